"""From a pack's history to seconds of flight. Of the forecasters that apply, the least counts."""

from functools import reduce

from uav_op_planner.vehicle.battery.forecasters.by_charge import by_charge
from uav_op_planner.vehicle.battery.forecasters.by_level import by_drain, by_level
from uav_op_planner.vehicle.battery.forecasters.by_profile import by_profile, misfit_warning
from uav_op_planner.vehicle.battery.forecasters.protocol import Forecast, Forecaster, PackKnowledge

__all__ = ["Forecast", "PackKnowledge", "forecast"]


def forecast(outlook: PackKnowledge) -> Forecast:
    history, profile = outlook.history, outlook.settings.profile
    misfit = misfit_warning(history, profile)
    unaided = not profile.version or bool(misfit)
    # The first that applies gives the warnings.
    choices: tuple[tuple[Forecaster, bool], ...] = (
        (by_profile, bool(profile.version)),
        (by_drain, profile.version > 1 and profile.counts_charge),
        (by_charge, unaided and history.follows_voltage),
        (by_level, unaided and not history.follows_voltage),
    )
    forecasts = (forecaster(outlook) for forecaster, applies in choices if applies)
    return reduce(Forecast.within, forecasts).warning(misfit)
