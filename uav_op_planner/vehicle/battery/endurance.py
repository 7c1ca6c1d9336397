"""How long a whole pack lasts: by the settings, by the last flight, and by this one."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from uav_op_planner.vehicle.battery.discharge import SETTLED, Discharge
from uav_op_planner.vehicle.battery.settings import DEFAULT_ENDURANCE, BatterySettings

#: The share of the usual current above which the vehicle is flying.
FLYING_SHARE = 0.3
#: Amperes above which a vehicle that nothing is known of is flying.
_FLYING = 5.0
#: Seconds of flight after which the measured current counts.
_FIRST_SECONDS = 2.0
#: A gauge that sags: seconds until its rate counts in full, the level at which it has
#: flattened, and how much steeper it is for each unit of level above that.
_SAG_FORGOTTEN, _PLATEAU, _FLATTENING = 180.0, 0.3, 3.0
#: No measurement lengthens an endurance by more: a current sensor may read far too little.
_MOST_GAIN = 3.0

ASSUMED = (
    f"The budget rests on the default battery.endurance of {DEFAULT_ENDURANCE:g} s, which is too "
    "long for most vehicles. Set it, or battery.capacity and battery.hover_current, or run "
    "`uav-op calibrate`."
)


class LastFlight(NamedTuple):
    """With the payload taken out."""

    #: The endurance for which level x endurance would have been right at take-off.
    endurance: float
    #: Ah, if the gauge counted and the capacity was known; else 0.
    capacity: float


class Endurance(NamedTuple):
    """Real seconds from full to empty."""

    seconds: float
    #: Nothing but the default speaks for it.
    assumed: bool = False
    #: The user gave it, so measurements only shorten it.
    given: bool = False


def flight_current(capacity: float, settings: BatterySettings) -> float:
    if settings.flight_current:
        return settings.flight_current
    if usual := settings.profile.current if settings.profile.version else settings.hover_current:
        return FLYING_SHARE * usual
    if not capacity:
        return _FLYING
    half = 0.5 * capacity * 3600 / settings.endurance
    if settings.endurance != DEFAULT_ENDURANCE:
        return half
    # A large pack may well last an hour.
    return min(half, max(_FLYING, 0.5 * capacity))


def before_flight(
    capacity: float, load: float, last: LastFlight | None, settings: BatterySettings
) -> Endurance:
    known = [settings.endurance] if settings.endurance != DEFAULT_ENDURANCE else []
    given = bool(known)
    if capacity and settings.hover_current:
        known.append(capacity * 3600 / settings.hover_current)
    if last and not given:
        known.append(last.endurance * (capacity / last.capacity if capacity * last.capacity else 1))
    return Endurance(min(known, default=DEFAULT_ENDURANCE) / load, not known, given)


def by_current(pack: Discharge, capacity: float) -> float:
    measured = capacity and pack.flown > _FIRST_SECONDS and pack.current
    return capacity * 3600 / pack.current if measured else inf


def in_flight(before: Endurance, pack: Discharge, capacity: float) -> Endurance:
    seconds, measured = before.seconds, by_current(pack, capacity)
    may_gain = measured < inf and not before.given and pack.flown > SETTLED and not pack.sags
    seconds = min(measured, seconds * (_MOST_GAIN if may_gain else 1))
    if (excess := _rate_ahead(pack) * seconds - 1) > 0:
        trust = min(1.0, pack.flown / _SAG_FORGOTTEN) ** 2 if pack.sags else 1.0
        seconds /= 1 + trust * excess
    unchecked = measured == inf and (pack.sags or not pack.fall_rate)
    return Endurance(seconds, before.assumed and unchecked, before.given)


def _rate_ahead(pack: Discharge) -> float:
    """A level that follows the voltage falls fastest at the top, and flattens into a plateau."""
    if not pack.sags:
        return pack.fall_rate
    return pack.fall_rate / (1 + _FLATTENING * max(0.0, pack.level - _PLATEAU))
