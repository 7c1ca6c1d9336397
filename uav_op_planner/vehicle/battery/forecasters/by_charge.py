"""Seconds of flight for a gauge that follows the voltage, by the charge that the circuit finds."""

from math import exp, inf

from uav_op_planner.vehicle.battery import endurance
from uav_op_planner.vehicle.battery.charge import Belief
from uav_op_planner.vehicle.battery.discharge import Discharge
from uav_op_planner.vehicle.battery.forecasters.by_level import ROUGH
from uav_op_planner.vehicle.battery.forecasters.protocol import Forecast, PackKnowledge
from uav_op_planner.vehicle.battery.shape import CURRENT_RISE

#: How far the logarithm of the capacity may be from a guess, and from a stated figure.
_GUESSED_SPREAD, _STATED_SPREAD = 0.5, 0.35
#: Standard deviations of the circuit's own doubt that are held back.
_DOUBTS = 1.6
#: The share of the recent peak of the current that is allowed for: for T_safe and for T_max.
_PEAK = (0.2, 1.0)
#: Seconds of flight after which the circuit has measured enough to replace the default.
MEASURED = 60.0


def by_charge(outlook: PackKnowledge) -> Forecast:
    """The gauge is down to a level when the voltage under load is, or else the charge."""
    history, before, capacity = outlook.history, outlook.before, outlook.capacity
    pack, charge, settings = history.discharge, history.charge, outlook.settings
    assert charge is not None
    usual, prior = _usual_current(pack), _prior(outlook)

    def time_to(level: float, peak: float = 0.0, surge: float = 0.0) -> tuple[float, float]:
        volts = max(history.gauge.volts_at(level), 1e-3)
        # The same power takes more current as the voltage falls.
        last = max(history.power.value / volts, usual)
        load = last + max(peak * history.means.peak, surge * last)
        mean, doubt = charge.until(volts, load, settings.min_level, prior)
        if not mean or pack.steady_level <= level:
            return 0.0, 0.0
        seconds = mean * 3600 / ((usual + last) / 2)
        cautious = seconds * exp(-_DOUBTS * doubt / mean) * (1 - settings.margin)
        return seconds, cautious

    expected, _ = time_to(outlook.safe_reading)
    _, t_safe = time_to(outlook.safe_reading, _PEAK[0])
    _, t_max = time_to(outlook.min_reading, _PEAK[1], history.surge)
    assumed = before.assumed and not capacity and pack.flown < MEASURED
    times = Forecast(expected, min(t_safe, t_max), t_max, assumed=assumed)
    if before.given or capacity:
        seconds = min(before.seconds if before.given else inf, endurance.by_current(pack, capacity))
        share, kept = charge.estimate(prior).share, 1 - settings.margin
        longest = (share - settings.min_level) * seconds
        times = times.within(Forecast(longest, longest * kept, longest * kept))
    return times.less(pack.flown - history.stepped).warning(ROUGH)


def time_to_share(outlook: PackKnowledge, share: float) -> float:
    """The best guess of the seconds until `share` of the charge is left."""
    history = outlook.history
    assert history.charge is not None
    estimate = history.charge.estimate(_prior(outlook))
    return (estimate.share - share) * estimate.capacity * 3600 / _usual_current(history.discharge)


def _usual_current(pack: Discharge) -> float:
    return float(max(pack.usual_current, pack.progress.recent_current / CURRENT_RISE, 1e-3))


def _prior(outlook: PackKnowledge) -> Belief:
    before, capacity = outlook.before, outlook.capacity
    guess = _usual_current(outlook.history.discharge) * before.seconds / 3600
    spread = _GUESSED_SPREAD if before.assumed and not capacity else _STATED_SPREAD
    return Belief(capacity or guess, spread)
