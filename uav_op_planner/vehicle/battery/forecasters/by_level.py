"""The level that is left, times the seconds that a whole pack lasts."""

from math import inf

from uav_op_planner.vehicle.battery import endurance
from uav_op_planner.vehicle.battery.forecasters.protocol import Forecast, PackKnowledge

ROUGH = "The level sags under load, so the budget is rough. Run `uav-op calibrate`."


def by_level(outlook: PackKnowledge) -> Forecast:
    pack = outlook.history.discharge
    seconds, assumed, _ = endurance.in_flight(outlook.before, pack, outlook.capacity)
    times = _straight(outlook, pack.steady_level, seconds, pack.lag)
    return times._replace(assumed=assumed).warning(ROUGH * pack.sags)


def by_drain(outlook: PackKnowledge) -> Forecast:
    """On what is measured alone: a profile does not notice a smaller pack than was fitted."""
    pack, capacity = outlook.history.discharge, outlook.capacity
    fitted = outlook.settings.profile.current * outlook.load
    seconds = min(
        endurance.by_current(pack, capacity),
        1 / pack.fall_rate if pack.fall_rate else inf,
        capacity * 3600 / fitted if capacity and not pack.flown else inf,
    )
    return Forecast() if seconds == inf else _straight(outlook, pack.level, seconds)


def _straight(outlook: PackKnowledge, level: float, seconds: float, lag: float = 0.0) -> Forecast:
    expected = (level - outlook.safe_reading) * seconds - lag
    longest = (level - outlook.min_reading) * seconds - lag
    kept = 1 - outlook.settings.margin
    return Forecast(expected, expected * kept, longest * kept)
