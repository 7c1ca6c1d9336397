"""The limits on waypoints, and their check at the boundary."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.geometry import MAX_COORDINATE
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint
from uav_op_planner.settings import Spec

MAX_SCORE = 1e12
MAX_SECONDS = 1e12
MAX_LINE_POINTS = 10_000

POSITION = Spec((), "", "m", -MAX_COORDINATE, MAX_COORDINATE, lengths=(3,))
SECONDS = Spec(0.0, "", "s", 0, MAX_SECONDS)
CLOCK = Spec(0.0, "", "s", -MAX_SECONDS, MAX_SECONDS)
_SCORE = Spec(0.0, "", "", 0, MAX_SCORE)
_SPEED = Spec(0.0, "", "m/s", 0, 1e3)
_REACH = Spec(0.0, "", "m", 0, 1e5)


def check_waypoints(waypoints: Iterable[Waypoint], max_waypoints: int) -> tuple[Waypoint, ...]:
    """The waypoints with plain floats and unique ids. An empty id becomes the index in the list."""
    waypoints = tuple(waypoints)
    if len(waypoints) > max_waypoints:
        raise InputError(
            f"There are {len(waypoints)} waypoints; max_waypoints is {max_waypoints}.",
            ErrorCode.TOO_MANY_WAYPOINTS,
        )
    taken = _given_ids(waypoints)
    checked = []
    for index, waypoint in enumerate(waypoints):
        if waypoint.id and _is_plain(waypoint):
            checked.append(waypoint)
            continue
        name = waypoint.id or str(index)
        while not waypoint.id and name in taken:
            name += "_"
        checked.append(_converted(waypoint, name))
    return tuple(checked)


def _given_ids(waypoints: Sequence[Waypoint]) -> dict[str, int]:
    indices: dict[str, int] = {}
    for index, waypoint in enumerate(waypoints):
        if not isinstance(waypoint, Waypoint):
            raise InputError(f"Waypoint {index} is no Waypoint, but {waypoint!r:.60}.")
        if not isinstance(waypoint.id, str):
            raise InputError(f"Waypoint {index}: the id must be text, not {waypoint.id!r:.60}.")
        if waypoint.id and indices.setdefault(waypoint.id, index) != index:
            raise InputError(
                f"Duplicate id {waypoint.id!r:.80}: waypoints {indices[waypoint.id]} and {index} "
                "both have it. Ids must be unique, or empty."
            )
    return indices


def _is_plain(waypoint: Waypoint) -> bool:
    """Whether `_converted` would change nothing, found out ten times as quickly."""
    position, score, dwell_time = waypoint.position, waypoint.score, waypoint.dwell_time
    return (
        type(position) is tuple
        and len(position) == 3
        and set(map(type, (*position, score, dwell_time))) == {float}
        and math.hypot(*position) <= MAX_COORDINATE
        and 0 <= score <= MAX_SCORE
        and 0 <= dwell_time <= MAX_SECONDS
        and (waypoint.earliest, waypoint.latest) == (0.0, math.inf)
        and not (waypoint.line or waypoint.actions or waypoint.speed or waypoint.onward_speed)
        and not (waypoint.reach or waypoint.centre)
    )


def _converted(waypoint: Waypoint, name: str) -> Waypoint:
    subject = f"Waypoint {name!r:.80}:"
    if len(waypoint.line) >= MAX_LINE_POINTS:
        raise InputError(f"{subject} a line may have {MAX_LINE_POINTS} points at most.")
    if waypoint.line and waypoint.reach:
        raise InputError(f"{subject} only a point has a reach. A line may have a width.")
    earliest, latest = SECONDS.check(f"{subject} earliest", waypoint.earliest), waypoint.latest
    if latest != math.inf and (latest := SECONDS.check(f"{subject} latest", latest)) < earliest:
        raise InputError(f"{subject} latest ({latest:g} s) is before earliest ({earliest:g} s).")
    for action in waypoint.actions:
        SECONDS.check(f"{subject} an action's seconds", action.seconds)
        is_placed = ON_THE_WAY <= action.first <= action.last <= len(waypoint.line)
        if len(action.params) != 7 or not is_placed:
            raise InputError(
                f"{subject} command {action.command} needs seven parameters, and `first` and "
                f"`last` in order from {ON_THE_WAY} to {len(waypoint.line)}."
            )
    return replace(
        waypoint,
        id=name,
        position=POSITION.check(f"{subject} position", waypoint.position),
        score=_SCORE.check(f"{subject} score", waypoint.score),
        dwell_time=SECONDS.check(f"{subject} dwell_time", waypoint.dwell_time),
        required=bool(waypoint.required),
        line=tuple(POSITION.check(f"{subject} line", point) for point in waypoint.line),
        earliest=earliest,
        latest=latest,
        speed=_SPEED.check(f"{subject} speed", waypoint.speed),
        onward_speed=_SPEED.check(f"{subject} onward_speed", waypoint.onward_speed),
        reach=_REACH.check(f"{subject} reach", waypoint.reach),
        centre=waypoint.centre and POSITION.check(f"{subject} centre", waypoint.centre),
    )
