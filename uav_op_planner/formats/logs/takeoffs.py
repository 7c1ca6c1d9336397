"""When a logged vehicle was in the air."""

from collections.abc import Sequence

import numpy as np

from uav_op_planner.formats.logs.records import State

#: The seconds at which something starts and ends.
Span = tuple[float, float]

#: Flying takes this share of the usual current; an idling copter draws far less.
_FLYING_SHARE = 0.3
#: With no word from the autopilot, a flight rises by these metres or draws these amperes.
_LEAST_RISE, _LEAST_CURRENT = 2.0, 5.0
#: A copter that drops with its motors slow does not land in a break this short.
_LONGEST_BREAK = 4.0
_SHORTEST_FLIGHT = 5.0
#: With no sample for longer, nothing is known of what the vehicle did.
_LONGEST_SILENCE = 60.0


def find_flights(states: Sequence[State], currents: np.ndarray, heights: np.ndarray) -> list[Span]:
    """`currents` and `heights` are rows of time and value, and may be empty.

    The current tells the moment best. The autopilot tells a flight from a test on the bench.
    """
    times = currents[:, 0] if len(currents) else heights[:, 0]
    if not len(times):
        return []
    said = _said_airborne(states, times)
    has_risen = len(heights) > 0 and np.ptp(heights[:, 1]) >= _LEAST_RISE
    if len(currents):
        usual = _usual(currents[:, 1])
        drawing = currents[:, 1] >= _FLYING_SHARE * usual
        if said.any():
            return _spans(times, said & drawing)
        if has_risen or usual >= _LEAST_CURRENT:
            return _spans(times, drawing) if not _stayed_disarmed(states, usual) else []
    elif said.any() and any(state.airborne for state in states):
        return _spans(times, said)
    elif has_risen:
        return _spans(times, heights[:, 1] > heights[0, 1] + _LEAST_RISE / 2)
    return []


def _stayed_disarmed(states: Sequence[State], usual: float) -> bool:
    # The height of a parked vehicle drifts by metres.
    return usual < _LEAST_CURRENT and any(state.armed is False for state in states)


def _said_airborne(states: Sequence[State], times: np.ndarray) -> np.ndarray:
    """Where the autopilot is in the air, or armed and silent on that."""
    trusted = any(state.airborne for state in states)
    flags = [
        bool(state.armed if state.airborne is None or not trusted else state.airborne)
        for state in states
    ]
    return np.array([False, *flags])[np.searchsorted([s.time for s in states], times, "right")]


def _usual(currents: np.ndarray) -> float:
    """The current at which half of the charge was drawn, so that idling does not count."""
    ordered = np.sort(currents)
    weights = np.cumsum(np.minimum(ordered, np.quantile(ordered[ordered > 0], 0.99)) ** 2)
    return float(ordered[np.searchsorted(weights, weights[-1] / 2)])


def _spans(times: np.ndarray, flying: np.ndarray) -> list[Span]:
    at = np.flatnonzero(flying)
    if not len(at):
        return []
    longest = np.where(np.diff(at) > 1, _LONGEST_BREAK, _LONGEST_SILENCE)
    breaks = np.flatnonzero(np.diff(times[at]) > longest)
    starts, ends = times[at[np.r_[0, breaks + 1]]], times[at[np.r_[breaks, -1]]]
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return [(start, end) for start, end in spans if end - start >= _SHORTEST_FLIGHT]
