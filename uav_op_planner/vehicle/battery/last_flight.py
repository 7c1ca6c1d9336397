"""What a flight has shown, for the next pack to start from."""

from math import inf

from uav_op_planner.vehicle.battery.discharge import SETTLED
from uav_op_planner.vehicle.battery.endurance import Endurance, LastFlight
from uav_op_planner.vehicle.battery.forecasters import PackKnowledge, forecast
from uav_op_planner.vehicle.battery.forecasters.by_charge import MEASURED
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.settings import DEFAULT_ENDURANCE, BatterySettings

#: The most that one flight can show: a current sensor may read far too little.
_LONGEST = 3 * DEFAULT_ENDURANCE


def last_flight(
    history: History, load: float, capacity: float, settings: BatterySettings
) -> LastFlight | None:
    """What this flight has shown for the next; None if it was too short to show anything."""
    pack = history.discharge
    if history.follows_voltage or pack.sags:
        if pack.flown < MEASURED or not pack.rest_level > settings.safe_level:
            return None
        before = Endurance(DEFAULT_ENDURANCE / load, True)
        readings = (settings.safe_level, settings.min_level)
        left = forecast(PackKnowledge(history, *readings, before, capacity, load, settings))
        if left.t_safe > 0:
            seconds = (pack.flown + left.t_safe) / (pack.rest_level - settings.safe_level)
        else:
            seconds = (pack.flown + max(left.t_max, 0.0)) / (pack.rest_level - settings.min_level)
        return LastFlight(seconds * load, 0.0)
    seconds = 1 / pack.fall_rate if pack.fall_rate else inf
    if capacity and pack.flown > SETTLED and pack.drawn:
        seconds = min(seconds, capacity * pack.flown / pack.drawn)
    return LastFlight(min(seconds, _LONGEST) * load, capacity) if seconds < inf else None
