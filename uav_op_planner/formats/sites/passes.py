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
from uav_op_planner.geometry import Point, toward
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Waypoint

#: A pass is cut to within so many metres of a zone's buffer, or one part in so many of its length.
_STEP, _MOST_STEPS = 2.0, 500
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
    if parts:
        warn(
            "Passes that cross a zone are cut there, and what is in it is not done: "
            f"{listed(list(map(quoted, parts)))}."
        )
    return tuple(part for waypoint in waypoints for part in parts.get(waypoint.id, [waypoint]))


def _may_be_cut(waypoint: Waypoint) -> bool:
    """A video is of use only whole, and so is what is required."""
    kinds = set(map(kind_of, waypoint.actions))
    is_whole = waypoint.required or waypoint.has_window or Kind.VIDEO in kinds
    return bool(waypoint.line) and not kinds.isdisjoint(WORK) and not is_whole


def _parts(whole: Waypoint, blocked: _Blocked) -> Iterator[Waypoint]:
    length = _length(whole.points)
    step = max(_STEP, length / _MOST_STEPS)
    # A mark counts the line's points, with a fraction for a place between two.
    marks, points = [0.0], [whole.position]
    for vertex, (a, b) in enumerate(pairwise(whole.points)):
        count = max(math.ceil(math.dist(a, b) / step), 1)
        marks += (vertex + n / count for n in range(1, count + 1))
        points += [*(toward(a, b, math.dist(a, b) * n / count) for n in range(1, count)), b]
    in_zone, number = blocked(list(pairwise(points))), 0
    for is_blocked, run in groupby(range(len(points) - 1), in_zone.__contains__):
        first, *rest = run
        last = first + len(rest) + 1
        kept = [n for n in range(first, last + 1) if n in (first, last) or marks[n].is_integer()]
        position, *line = (points[n] for n in kept)
        actions = tuple(_actions_on(whole.actions, [marks[n] for n in kept]))
        part_length = _length([position, *line])
        if is_blocked or part_length < _SHORTEST or not any(kind_of(a) in WORK for a in actions):
            continue
        number += 1
        hold = whole.dwell_time - sum(action.seconds for action in whole.actions)
        yield replace(
            whole,
            id=f"{whole.id}.{number}",
            position=position,
            line=tuple(line),
            score=float(f"{whole.score * part_length / length:.3g}"),
            dwell_time=max(hold, 0.0) * (first == 0) + sum(action.seconds for action in actions),
            actions=actions,
        )


def _actions_on(actions: Sequence[Action], marks: Sequence[float]) -> Iterator[Action]:
    """Those of the part whose points have these marks, counted from its own first point."""
    for action in actions:
        if action.first == action.last:
            if action.first in marks:
                at = marks.index(action.first)
                yield replace(action, first=at, last=at)
            continue
        within = [at for at, mark in enumerate(marks) if action.first <= mark <= action.last]
        if within and action.first == ON_THE_WAY:
            yield replace(action, last=within[-1])
        elif within[1:]:
            yield replace(action, first=within[0], last=within[-1])


def _length(points: Sequence[Point]) -> float:
    return sum(map(math.dist, points, points[1:]))
