"""Seconds of flight by the formulas and the margins of a fitted profile."""

from math import inf

import numpy as np

from uav_op_planner.vehicle.battery.discharge import Discharge
from uav_op_planner.vehicle.battery.forecasters.protocol import Forecast, PackKnowledge
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.profile import Profile
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.shape import CLIFF, Signs

#: Passing T_safe costs points and passing T_max the aircraft, so T_max gets wider margins.
_T_MAX_CAUTION = 1.25
#: Without a current, a level that has fallen this far is taken to be under load.
_SAGGED = 0.05
#: Seconds of flight over which the estimate made on the ground fades.
_FADING = 50.0


def by_profile(outlook: PackKnowledge) -> Forecast:
    settings, pack = outlook.settings, outlook.history.discharge
    signs = outlook.history.signs(outlook.load, settings)
    expected, t_safe = _time_to(outlook.safe_reading, 1.0, pack, signs, settings)
    _, t_max = _time_to(outlook.min_reading, _T_MAX_CAUTION, pack, signs, settings)
    times = Forecast(expected, t_safe, max(t_safe, t_max)).warning(extrapolation_warning(settings))
    if not pack.has_current and pack.fallen > _SAGGED:
        times = times.warning("No current is measured, so the profile goes by the level alone.")
    return times


def misfit_warning(history: History, profile: Profile) -> str:
    """Why the profile is not trusted alone; empty if it is, or if there is none."""
    if profile.version and history.source != profile.source:
        return (
            f"The profile was fitted to a level from {profile.source}, not from {history.source}."
        )
    if profile.version > 1 and profile.counts_charge and history.follows_voltage:
        return "The profile was fitted to a gauge that counts charge, and this one sags."
    return ""


def extrapolation_warning(settings: BatterySettings) -> str:
    profile = settings.profile
    if settings.min_level >= _lowest_known(profile):
        return ""
    how = "with a steep fall" if profile.version == 1 else "cautiously"
    return (
        f"battery.min_level {settings.min_level:g} is below what the fitted flights reached "
        f"({profile.levels[0]:g}); extrapolating {how} from there."
    )


def _lowest_known(profile: Profile) -> float:
    """A gauge that counts falls in a straight line, so any stretch of it shows the rest."""
    return 0.0 if profile.version > 1 and profile.counts_charge else profile.levels[0]


def _time_to(
    level: float, caution: float, pack: Discharge, signs: Signs, settings: BatterySettings
) -> tuple[float, float]:
    """The expected and the cautious seconds until `level`."""
    profile = settings.profile
    known = max(level, _lowest_known(profile))
    expected, cautious = _within_logs(known, caution, pack, signs, profile)
    expected, beyond, careful = max(expected, 0.0), 0.0, inf
    if level < known and profile.version == 1:
        beyond = max(0.0, min(pack.level, known) - level) * CLIFF * profile.model.duration
    elif level < known:
        whole, careful = _within_logs(level, caution, pack, signs, profile)
        beyond = max(whole - expected, 0.0)
    expected += beyond
    cautious = min(max(cautious, 0.0) + beyond / 2, max(careful, 0.0))
    return expected, min(cautious, expected * (1 - settings.margin))


def _within_logs(
    level: float, caution: float, pack: Discharge, signs: Signs, profile: Profile
) -> tuple[float, float]:
    if pack.level <= level:
        return 0.0, 0.0
    model, state = profile.model, pack.progress
    ground_margin = float(np.interp(level, profile.levels, profile.ground_margins))
    # Compounded, not multiplied, so that a wide margin still leaves something.
    kept = (1 - ground_margin) ** caution
    margin = caution * np.interp(level, profile.levels, profile.flight_margins)
    if not pack.flown:
        sagged = pack.state.is_loaded or (not pack.has_current and pack.fallen > _SAGGED)
        if profile.version > 1 and not sagged:
            expected = float(model.whole_time(state, signs, level))
        else:
            now = pack.level if sagged else model.under_load(pack.level)
            expected = float(model.time_between(now, level, signs.load))
        return expected, min(expected * kept, expected - margin * model.error_scale(expected))
    expected = float(model.time_left(state, signs, level))
    cautious = float(expected - margin * model.error_scale(expected))
    # The sag at take-off says little at first, so the estimate made on the ground fades slowly.
    trust = pack.flown / _FADING
    if trust >= 1:
        return expected, cautious
    whole = float(model.whole_time(state, signs, level))
    from_ground = whole * kept - pack.flown
    return (
        trust * expected + (1 - trust) * (whole - pack.flown),
        min(cautious, trust * cautious + (1 - trust) * from_ground),
    )
