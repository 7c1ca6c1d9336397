"""The last of the charge: when a worn pack would be down to its reserve, and this one empty."""

from uav_op_planner.vehicle.battery.forecasters.by_charge import time_to_share
from uav_op_planner.vehicle.battery.forecasters.protocol import Forecast, PackKnowledge
from uav_op_planner.vehicle.battery.shortfall import Shortfall

#: The shares of the true charge at which t_worst and t_empty end.
_RESERVE, _EMPTY = 0.08, 0.04
#: What a gauge that shows whole percents may hide, and the seconds by which its level may lag.
_ROUNDING, _LAG = 0.01, 3.0
#: The same power takes more current as the voltage falls. That costs this share of the time near
#: the end, and this much more for a full pack: at worst, as for Li-ion, and usually.
_MOST_FADING, _USUAL_FADING = (0.04, 0.09), (0.02, 0.07)


def reserve_times(outlook: PackKnowledge, shortfall: Shortfall, endurance: float) -> Forecast:
    """`endurance` counts until this flight has measured how fast the gauge falls."""
    history, settings = outlook.history, outlook.settings
    profile = settings.profile
    if history.follows_voltage:
        return Forecast(t_empty=time_to_share(outlook, _EMPTY))
    fitted_to_voltage = not profile.counts_charge and history.source == profile.source
    if not history.may_count or (profile.version and fitted_to_voltage):
        return Forecast()
    reading, seconds = history.discharge.level, history.counted_endurance or endurance

    def time_to(share: float, pack: Shortfall, fading: tuple[float, float], unseen: float) -> float:
        kept = 1 - fading[0] - fading[1] * max(pack.level_at(reading), 0.0)
        left = reading - unseen - pack.reading_at(share)
        return left * seconds * kept - max(history.discharge.lag, _LAG)

    t_empty = time_to(_EMPTY, shortfall, _USUAL_FADING, 0.0)
    if settings.least_capacity >= 1:
        return Forecast(t_empty=t_empty)
    least = history.wear.least if history.wear and settings.voltage_check else 0.0
    worst = shortfall._replace(
        capacity=min(max(least, settings.least_capacity), shortfall.capacity),
        # What a gauge has yet to show takes more of a worn pack.
        skipped=max(shortfall.skipped + shortfall.uncounted, reading - 1 + history.spent),
        uncounted=0.0,
    )
    t_worst = time_to(_RESERVE, worst, _MOST_FADING, _ROUNDING)
    return Forecast(t_worst=t_worst, t_empty=t_empty)
