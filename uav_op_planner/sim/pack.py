"""A pack that sags under load, and the gauge that reports on it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from uav_op_planner.sim.multirotor import HOVER_POWER
from uav_op_planner.sim.settings import SimSettings

#: Seconds over which the slow part of the sag builds up, and a voltage gauge is smoothed.
_SLOW_TIME, _GAUGE_TIME = 12.0, 3.0


class _Chemistry(NamedTuple):
    #: The whole pack's, at a share of its charge.
    resting_voltage: Callable[[float], float]
    #: Ohms of a healthy pack: the part that acts at once, and the part that builds up.
    resistance: float
    slow_resistance: float
    #: Of a whole discharge in a hover, which turns the endurance into a capacity.
    mean_voltage: float
    #: A voltage gauge reads 0 and 1 at these.
    empty_voltage: float
    full_voltage: float


def _lipo(charge: float) -> float:
    """Four cells: steep at the top, then a long plateau, then the cliff."""
    return 4 * (3.68 + 0.1 * charge + 0.42 * charge**3 - 0.5 * math.exp(-charge / 0.05))


def _li_ion(charge: float) -> float:
    """Three cells: a steady slope that steepens in the last third, like ArduCopter's simulator."""
    return 3 * (3.44 + 0.68 * charge + 0.08 * charge**4 - 0.45 * math.exp(-charge / 0.18))


_CHEMISTRIES = {
    "lipo": _Chemistry(_lipo, 0.03, 0.025, 14.35, 13.3, 16.5),
    "li-ion": _Chemistry(_li_ion, 0.01, 0.0, 10.92, 9.0, 12.4),
}


class SimPack:
    def __init__(self, settings: SimSettings) -> None:
        self._cells = cells = _CHEMISTRIES[settings.chemistry]
        self._follows_voltage = settings.gauge == "voltage"
        self._missing = 1 - settings.initial_charge if settings.gauge == "boot" else 0.0
        self._wear = 1 / settings.pack_strength
        self._coulombs = (
            settings.pack_strength * settings.endurance * HOVER_POWER / cells.mean_voltage
        )
        self._slow_sag = 0.0
        #: The share of the charge that is left.
        self.charge = settings.initial_charge
        self.current = 0.0
        self.voltage = self._smoothed_voltage = cells.resting_voltage(self.charge)

    @property
    def level(self) -> float:
        """What an honest gauge of this kind would read, without noise and rounding."""
        if not self._follows_voltage:
            return self.charge
        empty, full = self._cells.empty_voltage, self._cells.full_voltage
        level = (self._smoothed_voltage - empty) / (full - empty)
        return min(max(level, 0.0), 1.0)

    @property
    def reading(self) -> float:
        """What the gauge reads. ArduPilot's takes any pack for full at boot."""
        return self.level + self._missing

    def step(self, dt: float, power: float) -> None:
        """Draw `power`: the lower the voltage, the more current that takes."""
        source, resistance = (
            self._cells.resting_voltage(self.charge) - self._slow_sag,
            self._cells.resistance * self._wear,
        )
        self.voltage = (source + math.sqrt(max(source**2 - 4 * resistance * power, 0.0))) / 2
        self.current = (source - self.voltage) / resistance
        self.charge = max(self.charge - self.current * dt / self._coulombs, 0.0)
        settled = self.current * self._cells.slow_resistance * self._wear
        self._slow_sag += (settled - self._slow_sag) * dt / (dt + _SLOW_TIME)
        self._smoothed_voltage += (self.voltage - self._smoothed_voltage) * dt / (dt + _GAUGE_TIME)
