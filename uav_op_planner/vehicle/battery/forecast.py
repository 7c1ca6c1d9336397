"""From a pack's state to seconds of flight, with a profile or without."""

from typing import NamedTuple

import numpy as np

from uav_op_planner.vehicle.battery.discharge import SETTLED, Discharge
from uav_op_planner.vehicle.battery.profile import CLIFF, Profile
from uav_op_planner.vehicle.battery.settings import BatterySettings

#: The share of the usual current above which the vehicle is flying.
FLYING_SHARE = 0.3
#: Seconds of flight after which the measured current counts.
_FIRST_SECONDS = 10.0
#: Passing T_safe costs points and passing T_max the aircraft, so T_max gets wider margins.
_T_MAX_CAUTION = 1.25
#: Without a current, a level that has fallen this far is taken to be under load.
_SAGGED = 0.05
#: A gauge that sags: seconds until its rate counts in full, the level at which it has
#: flattened, and how much steeper it is for each unit of level above that.
_SAG_FORGOTTEN, _PLATEAU, _FLATTENING = 180.0, 0.3, 3.0


class Forecast(NamedTuple):
    expected: float
    t_safe: float
    t_max: float
    warnings: tuple[str, ...] = ()


def forecast(pack: Discharge, source: str, capacity: float, settings: BatterySettings) -> Forecast:
    profile = settings.profile
    if not profile.version:
        return _from_endurance(pack, capacity, settings)
    fitted = _from_profile(pack, settings)
    if source == profile.source:
        return fitted
    plain = _from_endurance(pack, capacity, settings)
    warning = f"The profile was fitted to a level from {profile.source}, not from {source}."
    expected, t_safe, t_max = map(min, fitted[:3], plain[:3])
    return Forecast(expected, t_safe, t_max, (*fitted.warnings, warning))


def flight_current(capacity: float, settings: BatterySettings) -> float:
    if settings.flight_current:
        return settings.flight_current
    if settings.profile.version:
        return FLYING_SHARE * settings.profile.current
    return 0.5 * capacity * 3600 / settings.endurance if capacity else 5.0


def extrapolation_warning(settings: BatterySettings) -> str:
    lowest = settings.profile.levels[0]
    if settings.min_level >= lowest:
        return ""
    return (
        f"battery.min_level {settings.min_level:g} is below what the fitted flights reached "
        f"({lowest:g}); extrapolating with a steep fall from there."
    )


def _from_endurance(pack: Discharge, capacity: float, settings: BatterySettings) -> Forecast:
    """Measurements only shorten the configured endurance: to lengthen it takes a profile."""
    endurance = settings.endurance
    if capacity and pack.flown > _FIRST_SECONDS:
        endurance = min(endurance, capacity * 3600 / pack.current)
    if (excess := _rate_ahead(pack) * endurance - 1) > 0:
        trust = min(1.0, pack.flown / _SAG_FORGOTTEN) ** 2 if pack.sags else 1.0
        endurance /= 1 + trust * excess
    expected = (pack.steady_level - settings.safe_level) * endurance - pack.lag
    longest = (pack.steady_level - settings.min_level) * endurance - pack.lag
    kept = 1 - settings.margin
    advice = "The level sags under load, so the budget is rough. Run `uav-op battery fit`."
    return Forecast(expected, expected * kept, longest * kept, (advice,) if pack.sags else ())


def _rate_ahead(pack: Discharge) -> float:
    """A level that follows the voltage falls fastest at the top, and flattens into a plateau."""
    if not pack.sags:
        return pack.fall_rate
    return pack.fall_rate / (1 + _FLATTENING * max(0.0, pack.level - _PLATEAU))


def _from_profile(pack: Discharge, settings: BatterySettings) -> Forecast:
    expected, t_safe = _time_to(settings.safe_level, 1.0, pack, settings)
    _, t_max = _time_to(settings.min_level, _T_MAX_CAUTION, pack, settings)
    warnings = [extrapolation_warning(settings)]
    if not pack.has_current and pack.fallen > _SAGGED:
        warnings.append("No current is measured, so the profile goes by the level alone.")
    return Forecast(expected, t_safe, max(t_safe, t_max), tuple(warnings))


def _time_to(
    level: float, caution: float, pack: Discharge, settings: BatterySettings
) -> tuple[float, float]:
    """The expected and the cautious seconds until `level`."""
    profile = settings.profile
    known = max(level, profile.levels[0])
    expected, cautious = (0.0, 0.0)
    if pack.level > known:
        expected, cautious = _within_logs(known, caution, pack, profile)
    cliff = max(0.0, min(pack.level, known) - level) * CLIFF * profile.model.duration
    expected = max(expected, 0.0) + cliff
    return expected, min(max(cautious, 0.0) + cliff / 2, expected * (1 - settings.margin))


def _within_logs(
    level: float, caution: float, pack: Discharge, profile: Profile
) -> tuple[float, float]:
    model, state = profile.model, pack.state
    ground_margin = float(np.interp(level, profile.levels, profile.ground_margins))
    # Compounded, not multiplied, so that a wide margin still leaves something.
    kept = (1 - ground_margin) ** caution
    margin = caution * np.interp(level, profile.levels, profile.flight_margins)
    if not pack.flown:
        sagged = pack.loaded or (not pack.has_current and pack.fallen > _SAGGED)
        now = pack.level if sagged else model.under_load(pack.level)
        expected = float(model.time_between(now, level))
        return expected, min(expected * kept, expected - margin * model.error_scale(expected))
    expected = float(model.time_left(state, level))
    cautious = float(expected - margin * model.error_scale(expected))
    # The sag at take-off says little at first, so the estimate made on the ground fades slowly.
    trust = pack.flown / (2 * SETTLED - _FIRST_SECONDS)
    if trust >= 1:
        return expected, cautious
    whole = float(model.whole_time(state, level))
    from_ground = whole * kept - pack.flown
    return (
        trust * expected + (1 - trust) * (whole - pack.flown),
        min(cautious, trust * cautious + (1 - trust) * from_ground),
    )
