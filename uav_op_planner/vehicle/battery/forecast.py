"""From a pack's state to seconds of flight."""

from typing import NamedTuple

from uav_op_planner.vehicle.battery.discharge import Discharge
from uav_op_planner.vehicle.battery.settings import BatterySettings


class Forecast(NamedTuple):
    expected: float
    t_safe: float
    t_max: float
    warnings: tuple[str, ...] = ()


def forecast(pack: Discharge, capacity: float, settings: BatterySettings) -> Forecast:
    endurance = settings.endurance
    if capacity and pack.loaded and pack.flown > 10:
        endurance = capacity * 3600 / pack.current
    if pack.fall_rate * endurance > 1:
        endurance = 1 / pack.fall_rate
    expected = (pack.level - settings.safe_level) * endurance
    longest = (pack.level - settings.min_level) * endurance
    return Forecast(expected, expected * (1 - settings.margin), longest * (1 - settings.margin))


def flight_current(capacity: float, settings: BatterySettings) -> float:
    if settings.flight_current:
        return settings.flight_current
    return 0.5 * capacity * 3600 / settings.endurance if capacity else 5.0
