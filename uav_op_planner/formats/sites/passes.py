"""A survey's passes, cut where they cross a zone so that the rest of each is still flown."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import Airspace, SkipReason
from uav_op_planner.errors import NoRouteError
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites.commands import WORK, Kind, kind_of
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.cuts import marks_of, stretch
from uav_op_planner.model.waypoint import Waypoint

#: A pass is cut to within so many metres of a zone's buffer, or one part in so many of its length.
_STEP, _MOST_STEPS = 2.0, 2500
#: Metres below which what is left of a pass is not worth the way there.
_SHORTEST = 10.0

#: The indices of those lines that a zone blocks.
_Blocked = Callable[[Sequence[Sequence[Point]]], set[int]]


def cut_at_zones(
    waypoints: Sequence[Waypoint],
    airspace: Airspace,
    config: Config,
    ends: tuple[Point, Point],
    warn: Warn,
) -> tuple[Waypoint, ...]:
    """The parts of a pass share its score by their length. `ends` are home and the goal."""
    passes = list(filter(_may_be_cut, waypoints))
    if not (passes and airspace.zones):
        return tuple(waypoints)
    airways = Airways(airspace, replace(config.rules, home=ends[0]), config.vehicle)
    try:
        ways = airways.open(*ends, np.array([point for each in passes for point in each.points]))
    except NoRouteError:
        # The planner will say why.
        return tuple(waypoints)

    def blocked(lines: Sequence[Sequence[Point]]) -> set[int]:
        return {at for at, why in ways.line_obstacles(lines).items() if why is SkipReason.IN_ZONE}

    taken, parts = {waypoint.id for waypoint in waypoints}, {}
    for at in sorted(blocked([each.points for each in passes])):
        found = list(_parts(passes[at], blocked))
        if found and taken.isdisjoint(part.id for part in found):
            parts[passes[at].id] = found
    if names := {w.part.shape if w.part else w.id: None for w in passes if w.id in parts}:
        warn(
            "Passes that cross a zone are cut there, and what is in it is not done: "
            f"{listed(list(map(quoted, names)))}."
        )
    return tuple(part for waypoint in waypoints for part in parts.get(waypoint.id, [waypoint]))


def _may_be_cut(waypoint: Waypoint) -> bool:
    """Unless the user allows it: a video is of use only whole, and so is what is required."""
    kinds = set(map(kind_of, waypoint.actions))
    is_whole = waypoint.required or waypoint.has_window or Kind.VIDEO in kinds
    return bool(waypoint.part or (waypoint.line and not kinds.isdisjoint(WORK) and not is_whole))


def _parts(whole: Waypoint, blocked: _Blocked) -> Iterator[Waypoint]:
    corners = marks_of(whole)
    step = max(_STEP, corners[-1] / _MOST_STEPS)
    legs = (
        np.linspace(a, b, max(math.ceil((b - a) / step), 1) + 1)[1:] for a, b in pairwise(corners)
    )
    marks = np.concatenate([[0.0], *legs])
    points = list(
        zip(
            *(np.interp(marks, corners, axis).tolist() for axis in np.transpose(whole.points)),
            strict=True,
        )
    )
    in_zone, number = blocked(list(pairwise(points))), 0
    for is_blocked, run in groupby(range(len(points) - 1), in_zone.__contains__):
        first, *rest = run
        begin, end = float(marks[first]), float(marks[first + len(rest) + 1])
        if is_blocked or end - begin < _SHORTEST:
            continue
        part = stretch(whole, begin, end)
        if whole.part or any(kind_of(action) in WORK for action in part.actions):
            number += 1
            yield replace(part, id=f"{whole.id}.{number}", score=float(f"{part.score:.3g}"))
