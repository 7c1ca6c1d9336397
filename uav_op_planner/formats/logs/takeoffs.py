"""When a logged vehicle was in the air."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.formats.logs.records import StateRecord

#: The seconds at which something starts and ends.
TimeSpan = tuple[float, float]

#: Flying takes this share of the usual current; an idling copter draws far less.
_FLYING_SHARE = 0.3
#: With no word from the autopilot, a flight rises by these metres or draws these amperes.
_LEAST_RISE, _LEAST_CURRENT = 2.0, 5.0
#: A copter that drops with its motors slow does not land in a break this short.
_LONGEST_BREAK = 4.0
_SHORTEST_FLIGHT = 5.0
#: With no sample for longer, nothing is known of what the vehicle did.
_LONGEST_SILENCE = 60.0


def find_flights(
    states: Sequence[StateRecord], currents: np.ndarray, heights: np.ndarray
) -> list[TimeSpan]:
    """`currents` and `heights` are rows of time and value, and may be empty.

    The current tells the moment best. The autopilot tells a flight from a test on the bench.
    """
    times = currents[:, 0] if len(currents) else heights[:, 0]
    if not len(times):
        return []
    has_risen = len(heights) > 0 and np.ptp(heights[:, 1]) >= _LEAST_RISE
    knows_airborne = any(state.airborne for state in states)
    if not len(currents):
        if knows_airborne:
            return _spans(times, _holds(times, [(s.time, s.airborne) for s in states], False))
        return _spans(times, heights[:, 1] > heights[0, 1] + _LEAST_RISE / 2) if has_risen else []
    usual = _usual(currents[:, 1])
    drawing = currents[:, 1] >= _FLYING_SHARE * usual
    if knows_airborne:
        # In a failsafe ArduPilot does not say, nor in a log that begins in the air.
        flags = [(s.time, s.armed if s.airborne is None else s.airborne) for s in states]
        return _spans(times, drawing & _holds(times, flags, True))
    # The height of a parked vehicle drifts by metres.
    is_parked = bool(states) and all(state.armed is False for state in states)
    has_flown = usual >= _LEAST_CURRENT or (has_risen and not is_parked)
    return _spans(times, drawing) if has_flown else []


def _holds(
    times: np.ndarray, changes: Sequence[tuple[float, bool | None]], at_first: bool
) -> np.ndarray:
    """At each time, the last flag that was not None."""
    known = [(time, flag) for time, flag in changes if flag is not None]
    last = np.searchsorted([time for time, _ in known], times, "right")
    return np.array([at_first, *(flag for _, flag in known)])[last]


def _usual(currents: np.ndarray) -> float:
    """The median current, weighted by its square so that hours of idling do not count."""
    ordered = np.sort(currents)
    weights = np.cumsum(np.minimum(ordered, np.quantile(ordered[ordered > 0], 0.99)) ** 2)
    return float(ordered[np.searchsorted(weights, weights[-1] / 2)])


def _spans(times: np.ndarray, flying: np.ndarray) -> list[TimeSpan]:
    at = np.flatnonzero(flying)
    if not len(at):
        return []
    longest = np.where(np.diff(at) > 1, _LONGEST_BREAK, _LONGEST_SILENCE)
    breaks = np.flatnonzero(np.diff(times[at]) > longest)
    starts, ends = times[at[np.r_[0, breaks + 1]]], times[at[np.r_[breaks, -1]]]
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return [(start, end) for start, end in spans if end - start >= _SHORTEST_FLIGHT]
