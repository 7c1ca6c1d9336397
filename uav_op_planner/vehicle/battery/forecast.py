"""From a pack's history to seconds of flight, without a profile."""

from math import exp, inf

from uav_op_planner.vehicle.battery import endurance
from uav_op_planner.vehicle.battery.budget import Forecast
from uav_op_planner.vehicle.battery.circuit import Belief
from uav_op_planner.vehicle.battery.discharge import SETTLED
from uav_op_planner.vehicle.battery.endurance import Endurance, LastFlight
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.settings import DEFAULT_ENDURANCE, BatterySettings
from uav_op_planner.vehicle.battery.shape import CURRENT_RISE

_ROUGH = "The level sags under load, so the budget is rough. Run `uav-op calibrate`."
#: How far the logarithm of the capacity may be from a guess, and from a stated figure.
_GUESSED_SPREAD, _STATED_SPREAD = 0.5, 0.35
#: Standard deviations of the circuit's own doubt that are held back.
_DOUBTS = 1.6
#: The share of the recent peak of the current that is allowed for: for T_safe and for T_max.
_PEAK = (0.2, 1.0)
#: Seconds of flight after which the circuit has measured enough to replace the default.
_MEASURED = 60.0
#: The most that one flight can show: a current sensor may read far too little.
_LONGEST = 3 * DEFAULT_ENDURANCE


def forecast(
    history: History,
    shortfall: float,
    before: Endurance,
    capacity: float,
    settings: BatterySettings,
) -> Forecast:
    if history.follows_voltage:
        return from_circuit(history, before, capacity, settings)
    pack = history.discharge
    seconds, assumed, _ = endurance.in_flight(before, pack, capacity)
    level, kept = pack.steady_level - shortfall, 1 - settings.margin
    expected = (level - settings.safe_level) * seconds - pack.lag
    longest = (level - settings.min_level) * seconds - pack.lag
    times = Forecast(expected, expected * kept, longest * kept, assumed=assumed)
    return times.warning(_ROUGH * pack.sags)


def from_circuit(
    history: History, before: Endurance, capacity: float, settings: BatterySettings
) -> Forecast:
    """The gauge is down to a level when the voltage under load is, or else the charge."""
    pack, circuit = history.discharge, history.circuit
    assert circuit is not None
    usual = max(pack.usual_current, pack.state.recent_current / CURRENT_RISE, 1e-3)
    spread = _GUESSED_SPREAD if before.assumed and not capacity else _STATED_SPREAD
    prior = Belief(capacity or usual * before.seconds / 3600, spread)

    def time_to(level: float, peak: float = 0.0, surge: float = 0.0) -> tuple[float, float]:
        volts = max(history.gauge.volts_at(level), 1e-3)
        # The same power takes more current as the voltage falls.
        last = max(history.power.value / volts, usual)
        load = last + max(peak * history.means.peak, surge * last)
        mean, doubt = circuit.charge_until(volts, load, settings.min_level, prior)
        if not mean or pack.steady_level <= level:
            return 0.0, 0.0
        seconds = mean * 3600 / ((usual + last) / 2)
        cautious = seconds * exp(-_DOUBTS * doubt / mean) * (1 - settings.margin)
        return seconds, cautious

    expected, _ = time_to(settings.safe_level)
    _, t_safe = time_to(settings.safe_level, _PEAK[0])
    _, t_max = time_to(settings.min_level, _PEAK[1], history.surge)
    assumed = before.assumed and not capacity and pack.flown < _MEASURED
    times = Forecast(expected, min(t_safe, t_max), t_max, assumed=assumed)
    if before.given or capacity:
        seconds = min(before.seconds if before.given else inf, endurance.by_current(pack, capacity))
        share, kept = circuit.estimate(prior).share, 1 - settings.margin
        longest = (share - settings.min_level) * seconds
        times = times.within(Forecast(longest, longest * kept, longest * kept))
    return times.less(pack.flown - history.stepped).warning(_ROUGH)


def last_flight(
    history: History, load: float, capacity: float, settings: BatterySettings
) -> LastFlight | None:
    """What this flight has shown for the next; None if it was too short to show anything."""
    pack = history.discharge
    if history.follows_voltage or pack.sags:
        if pack.flown < _MEASURED or not pack.rest_level > settings.safe_level:
            return None
        left = forecast(history, 0.0, Endurance(DEFAULT_ENDURANCE / load, True), capacity, settings)
        if left.t_safe > 0:
            seconds = (pack.flown + left.t_safe) / (pack.rest_level - settings.safe_level)
        else:
            seconds = (pack.flown + max(left.t_max, 0.0)) / (pack.rest_level - settings.min_level)
        return LastFlight(seconds * load, 0.0)
    seconds = 1 / pack.fall_rate if pack.fall_rate else inf
    if capacity and pack.flown > SETTLED and pack.drawn:
        seconds = min(seconds, capacity * pack.flown / pack.drawn)
    return LastFlight(min(seconds, _LONGEST) * load, capacity) if seconds < inf else None
