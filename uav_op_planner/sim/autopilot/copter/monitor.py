"""The battery monitor: it counts charge from boot, and raises the two failsafes."""

import math

from uav_op_planner.sim.autopilot.copter.airframe import Airframe
from uav_op_planner.sim.autopilot.copter.parameters import SimParameters
from uav_op_planner.sim.autopilot.vehicle import TICK

#: The worse first: its word in the parameters' names, and in the text.
_FAILSAFES = {"CRT": "critical", "LOW": "low"}


class Monitor:
    def __init__(self, airframe: Airframe, parameters: SimParameters) -> None:
        self._airframe, self._parameters = airframe, parameters
        self._low_for = dict.fromkeys(_FAILSAFES, 0.0)
        #: Milliampere-hours and joules since boot.
        self.consumed = self.energy = 0.0
        #: The worst that has been raised. It lasts until the next boot.
        self.failsafe = ""

    @property
    def is_present(self) -> bool:
        return bool(self._parameters["BATT_MONITOR"])

    @property
    def percentage(self) -> int:
        capacity = self._parameters["BATT_CAPACITY"]
        if capacity <= 10 or not self.is_present:
            return -1
        return max(math.floor(100 * (1 - self.consumed / capacity)), 0)

    def _lacks_voltage(self, level: str) -> bool:
        return self._airframe.voltage < self._parameters[f"BATT_{level}_VOLT"]

    def _lacks_charge(self, level: str) -> bool:
        least = self._parameters[f"BATT_{level}_MAH"]
        return least > 0 and self._parameters["BATT_CAPACITY"] - self.consumed < least

    def objection(self) -> str:
        """Why it must not be armed, if so."""
        for level, word in reversed(_FAILSAFES.items()):
            if self._lacks_voltage(level) or self._lacks_charge(level):
                cause = "voltage" if self._lacks_voltage(level) else "capacity"
                return f"Battery 1 {word} {cause} failsafe"
        return "Battery failsafe" if self.failsafe else ""

    def step(self, armed: bool) -> tuple[str, int] | None:
        """The text and the action of a failsafe that begins."""
        airframe, patience = self._airframe, self._parameters["BATT_LOW_TIMER"]
        self.consumed += airframe.current * TICK / 3.6
        self.energy += airframe.current * airframe.voltage * TICK
        for level, word in _FAILSAFES.items():
            if not armed or not self.is_present or self.failsafe == level:
                break
            self._low_for[level] = self._low_for[level] + TICK if self._lacks_voltage(level) else 0
            if self._lacks_charge(level) or 0 < patience < self._low_for[level]:
                self.failsafe = level
                text = f"Battery 1 is {word} {airframe.voltage:.2f}V used {self.consumed:.0f} mAh"
                return text, int(self._parameters[f"BATT_FS_{level}_ACT"])
        return None
