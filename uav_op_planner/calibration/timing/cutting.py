"""Finds in a flight's trace the route that it was told to fly: corners, holds and both ends."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.calibration.timing.track import STEP, Trace
from uav_op_planner.vehicle.legs import Array

#: A track that leaves a straight line by this much has turned.
_BEND = 2.5
#: Turns nearer to each other than this are one rounded corner.
_SHORTEST_LEG = 6.0
#: Staying within _NEAR of a point for _HOLD is a hold. Stopping and starting take _STOP of it.
_NEAR, _HOLD, _STOP = 1.5, 6.0, 4.2
#: How far a corner of a right angle or more lies from where the vehicle turned.
_LEAST_CUT, _FURTHEST_CUT = 1.0, 6.0
#: Sideways drift of a vertical take-off or landing: metres, and metres for each metre of height.
_DRIFT, _DRIFT_SLOPE = 4.0, 0.1
_LOWEST_END = 4.0


@dataclass(frozen=True, eq=False)
class FlownRoute:
    """What a trace flew. Point 0 and the last are where it begins and ends."""

    trace: Trace
    points: Array
    holds: Array
    #: The trace's sample at which each point is reached.
    arrivals: NDArray[np.intp]
    #: Whether the first leg goes straight up from the ground, and the last straight down to it.
    takes_off: bool
    lands: bool

    def samples(self, leg: int) -> slice:
        """From the end of the hold before the leg to the arrival."""
        begun = self.arrivals[leg] + round(self.holds[leg] / STEP)
        return slice(min(begun, self.arrivals[leg + 1]), self.arrivals[leg + 1] + 1)

    @property
    def seconds(self) -> Array:
        """What each leg took, the hold before it included."""
        return np.diff(self.arrivals) * STEP


def cut(trace: Trace) -> FlownRoute:
    places = trace.positions
    turns = _turns(places)
    turns, takes_off = _with_upright_start(places, turns)
    backwards, lands = _with_upright_start(places[::-1], [len(places) - 1 - i for i in turns[::-1]])
    turns = [len(places) - 1 - index for index in backwards[::-1]]
    points, holds, arrivals = places[turns], np.zeros(len(turns)), np.array(turns)
    lines = [_line(places[first : last + 1]) for first, last in pairwise(turns)]
    for number in range(1, len(turns) - 1):
        points[number] = _corner(points[number], lines[number - 1], lines[number])
        first, last = _stay(places, *turns[number - 1 : number + 2])
        stay = (last - first) * STEP
        holds[number] = stay - _STOP if stay >= _HOLD else 0.0
        if holds[number] == 0:
            points[number] = _widened(points[number], places[turns[number - 1 : number + 2]])
        if (planned := _waypoint_at(trace.track.waypoints, points[number])) is not None:
            points[number, :2], holds[number] = planned[:2], min(planned[3], stay)
        arrivals[number] = round((first + last - holds[number] / STEP) / 2)
    arrivals = np.maximum.accumulate(arrivals)
    return FlownRoute(trace, points, holds, arrivals, takes_off, lands and trace.lands)


def _turns(places: Array) -> list[int]:
    """The samples at which the track stands or bends, after Douglas and Peucker, and its ends."""
    fixed = [0, *_pauses(places), len(places) - 1]
    found, open_parts = set(fixed), list(pairwise(fixed))
    while open_parts:
        first, last = open_parts.pop()
        offsets = _offsets(places[first : last + 1], places[first], places[last])
        if offsets.max() > _BEND:
            worst = first + int(offsets.argmax())
            found.add(worst)
            open_parts += [(first, worst), (worst, last)]
    return _without_needless(places, sorted(found), set(fixed))


def _pauses(places: Array) -> list[int]:
    width = round(_HOLD / STEP)
    if len(places) <= width:
        return []
    windows = np.lib.stride_tricks.sliding_window_view(places, width + 1, axis=0)
    still = np.linalg.norm(np.ptp(windows, axis=2), axis=1) < _NEAR
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    return [int(first + last + width) // 2 for first, last in edges]


def _without_needless(places: Array, turns: list[int], fixed: set[int]) -> list[int]:
    """Splitting may begin in mid-leg, where laps lie on each other, or twice in one corner."""
    kept = turns[:1]
    for turn, after in pairwise(turns[1:]):
        before = kept[-1]
        bend = _offsets(places[before : after + 1], places[before], places[after]).max()
        if turn not in fixed and bend <= _BEND:
            continue
        if np.linalg.norm(places[turn] - places[before]) >= _SHORTEST_LEG:
            kept.append(turn)
        elif len(kept) > 1 and before not in fixed:
            between = _offsets(places[before : turn + 1], places[kept[-2]], places[after])
            kept[-1] = turn if turn in fixed else before + int(between.argmax())
    return [*kept, turns[-1]]


def _offsets(places: Array, one: Array, other: Array) -> Array:
    """How far each place is off the way from `one` to `other`, or ahead of a later place on it."""
    along = other - one
    length = max(float(np.linalg.norm(along)), 1e-9)
    shares = np.clip((places - one) @ along / length**2, 0, 1)
    flown_back = (shares - np.minimum.accumulate(shares[::-1])[::-1]) * length
    return np.maximum(np.linalg.norm(places - one - shares[:, None] * along, axis=1), flown_back)


def _with_upright_start(places: Array, turns: list[int]) -> tuple[list[int], bool]:
    """`turns` with a climb straight up from the first place as one leg, and whether it has one."""
    top = 0
    for number in range(1, len(turns) - 1):
        *sideways, rise = places[turns[number]] - places[0]
        if np.hypot(*sideways) > _DRIFT + _DRIFT_SLOPE * rise:
            break
        if rise >= max(_LOWEST_END, places[turns[top], 2] - places[0, 2] + _NEAR):
            top = number
    return ([turns[0], *turns[top:]], True) if top else (turns, False)


def _line(places: Array) -> tuple[Array, Array]:
    """A point on a leg's straight middle, and the matrix that gives offsets from that line."""
    from_ends = np.minimum(*(np.linalg.norm(places - places[end], axis=1) for end in (0, -1)))
    middle = places[from_ends > _BEND]
    if len(middle) < 3:
        middle = places
    centre = middle.mean(axis=0)
    heading = np.linalg.svd(middle - centre, full_matrices=False)[2][0]
    return centre, np.eye(3) - np.outer(heading, heading)


def _corner(turn: Array, *lines: tuple[Array, Array]) -> Array:
    """Where the legs meet. Legs that are nearly parallel leave it where the vehicle turned."""
    stiffness = 0.05 * np.eye(3) + sum(across for _, across in lines)
    shift = np.linalg.solve(stiffness, sum(across @ (centre - turn) for centre, across in lines))
    return turn + shift if np.linalg.norm(shift) <= _FURTHEST_CUT else turn


def _widened(corner: Array, turns: Array) -> Array:
    """An autopilot turns for the next waypoint before it is quite at this one."""
    steps = np.diff(turns[:, :2], axis=0)
    headings = steps / np.maximum(np.linalg.norm(steps, axis=1), _SHORTEST_LEG)[:, None]
    outward = np.append(headings[0] - headings[1], 0.0)
    sharpness = max(float(np.linalg.norm(outward)), 1e-9)
    missing = (
        _LEAST_CUT * min(sharpness / np.sqrt(2), 1) - (corner - turns[1]) @ outward / sharpness
    )
    return corner + max(missing, 0.0) * outward / sharpness


def _stay(places: Array, before: int, turn: int, after: int) -> tuple[int, int]:
    """The first and the last sample of the vehicle's stay near a turn."""
    away = before + np.flatnonzero(
        np.linalg.norm(places[before : after + 1] - places[turn], axis=1) > _NEAR
    )
    return int(away[away < turn].max(initial=before - 1)) + 1, int(
        away[away > turn].min(initial=after + 1)
    ) - 1


def _waypoint_at(waypoints: Array | None, corner: Array) -> Array | None:
    if waypoints is None or not len(waypoints):
        return None
    distances = np.nan_to_num(np.linalg.norm(waypoints[:, :3] - corner, axis=1), nan=np.inf)
    return waypoints[distances.argmin()] if distances.min() <= _FURTHEST_CUT else None
