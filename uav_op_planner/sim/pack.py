"""A four-cell LiPo pack that sags under load, and the gauge that reports on it."""

import math

from uav_op_planner.sim.multirotor import HOVER_POWER
from uav_op_planner.sim.settings import SimSettings

CELLS = 4
#: Ohms of a healthy pack: the part that acts at once, and the part that builds up over seconds.
_RESISTANCE, _SLOW_RESISTANCE, _SLOW_TIME = 0.03, 0.025, 12.0
#: Mean voltage of a whole discharge in a hover, which turns the endurance into a capacity.
_MEAN_VOLTAGE = 14.35
#: A voltage gauge reads 0 and 1 at these voltages, after smoothing over this time.
_EMPTY_VOLTAGE, _FULL_VOLTAGE, _GAUGE_TIME = 13.3, 16.5, 3.0


def _resting_voltage(charge: float) -> float:
    """Steep at the top, then a long plateau, then the cliff."""
    return CELLS * (3.68 + 0.1 * charge + 0.42 * charge**3 - 0.5 * math.exp(-charge / 0.05))


class Pack:
    def __init__(self, settings: SimSettings) -> None:
        self._follows_voltage = settings.gauge == "voltage"
        self._missing = 1 - settings.initial_charge if settings.gauge == "boot" else 0.0
        self._wear = 1 / settings.pack_strength
        self._coulombs = settings.pack_strength * settings.endurance * HOVER_POWER / _MEAN_VOLTAGE
        self._slow_sag = 0.0
        #: The share of the charge that is left.
        self.charge = settings.initial_charge
        self.current = 0.0
        self.voltage = self._smoothed_voltage = _resting_voltage(self.charge)

    @property
    def level(self) -> float:
        """What an honest gauge of this kind would read, without noise and rounding."""
        if not self._follows_voltage:
            return self.charge
        level = (self._smoothed_voltage - _EMPTY_VOLTAGE) / (_FULL_VOLTAGE - _EMPTY_VOLTAGE)
        return min(max(level, 0.0), 1.0)

    @property
    def reading(self) -> float:
        """What the gauge reads. ArduPilot's takes any pack for full at boot."""
        return self.level + self._missing

    def step(self, dt: float, power: float) -> None:
        """Draw `power`: the lower the voltage, the more current that takes."""
        source, resistance = (
            _resting_voltage(self.charge) - self._slow_sag,
            _RESISTANCE * self._wear,
        )
        self.voltage = (source + math.sqrt(max(source**2 - 4 * resistance * power, 0.0))) / 2
        self.current = (source - self.voltage) / resistance
        self.charge = max(self.charge - self.current * dt / self._coulombs, 0.0)
        settled = self.current * _SLOW_RESISTANCE * self._wear
        self._slow_sag += (settled - self._slow_sag) * dt / (dt + _SLOW_TIME)
        self._smoothed_voltage += (self.voltage - self._smoothed_voltage) * dt / (dt + _GAUGE_TIME)
