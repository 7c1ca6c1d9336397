"""A stretch cut out of a line, and the parts of a shape put together again."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from uav_op_planner.geometry import Point, distance_to_leg, toward
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import ON_THE_WAY, Action, Waypoint

#: Metres within which a cut is at one of the line's points, or a point on a straight leg.
_SAME = 0.01


def marks_of(line: Waypoint) -> list[float]:
    """Metres from its beginning to each of its points."""
    return list(accumulate(map(math.dist, line.points, line.line), initial=0.0))


def stretch(line: Waypoint, begin: float, end: float) -> Waypoint:
    """From and to so many metres along it, with that share of its score."""
    marks, points = marks_of(line), line.points

    def cut(metres: float) -> tuple[float, Point]:
        """Counted in the line's points, with a fraction for a place between two."""
        at = min(bisect_right(marks, metres + _SAME), len(marks)) - 1
        if (beyond := metres - marks[at]) <= _SAME or at == len(marks) - 1:
            return at, points[at]
        return at + beyond / (marks[at + 1] - marks[at]), toward(points[at], points[at + 1], beyond)

    first, last = cut(begin), cut(end)
    inner = range(math.floor(first[0]) + 1, math.ceil(last[0]))
    places, (position, *rest) = zip(first, *((at, points[at]) for at in inner), last, strict=True)
    actions = tuple(_actions_on(line.actions, places))
    hold = max(line.dwell_time - sum(action.seconds for action in line.actions), 0.0)
    return replace(
        line,
        position=position,
        line=tuple(rest),
        score=line.score * (end - begin) / marks[-1],
        dwell_time=hold * (begin == 0) + sum(action.seconds for action in actions),
        actions=actions,
        part=line.part and replace(line.part, is_loop=False),
    )


def _actions_on(actions: Sequence[Action], places: Sequence[float]) -> Iterator[Action]:
    for action in actions:
        if action.first == action.last:
            if action.first in places:
                at = places.index(action.first)
                yield replace(action, first=at, last=at)
            continue
        within = [at for at, place in enumerate(places) if action.first <= place <= action.last]
        if within and action.first == ON_THE_WAY:
            yield replace(action, last=within[-1])
        elif within[1:]:
            yield replace(action, first=within[0], last=within[-1])


def joined(plan: Plan) -> Plan:
    """Parts that are flown as one line become one, so that a mission has no needless points."""
    waypoints: list[Waypoint] = []
    places, dropped, path, exits = [], set(), plan.path, plan.exit_indices
    for place, (waypoint, index) in enumerate(zip(plan.waypoints, plan.pose_indices, strict=True)):
        is_joint = waypoints and waypoint.part and index == exits[place - 1]
        if not is_joint or waypoints[-1].speed != waypoint.speed:
            waypoints.append(waypoint)
            places.append(place)
            continue
        is_straight = distance_to_leg(path[index], path[index - 1], path[index + 1]) <= _SAME
        waypoints[-1] = both = _followed_by(waypoints[-1], waypoint)
        at = len(both.line) - len(waypoint.line)
        if is_straight and at and all(at not in (a.first, a.last) for a in both.actions):
            waypoints[-1] = _without_point(both, at)
            dropped.add(index)
    if len(waypoints) == len(plan.waypoints):
        return plan
    kept = [index for index in range(len(path)) if index not in dropped]
    return replace(
        plan,
        path=tuple(path[index] for index in kept),
        arrival_times=tuple(plan.arrival_times[index] for index in kept),
        arrival_costs=plan.arrival_costs and tuple(plan.arrival_costs[index] for index in kept),
        waypoints=tuple(waypoints),
        pose_indices=tuple(kept.index(plan.pose_indices[place]) for place in places),
        waits=plan.waits and tuple(plan.waits[place] for place in places),
    )


def _followed_by(line: Waypoint, more: Waypoint) -> Waypoint:
    end, actions = len(line.line), list(line.actions)
    for action in more.actions:
        moved = replace(action, first=max(action.first, 0) + end, last=action.last + end)
        running = (
            at
            for at, each in enumerate(actions)
            if action.first <= 0
            and each.first < each.last == end
            and replace(each, first=moved.first, last=moved.last) == moved
        )
        if (at := next(running, None)) is not None:
            actions[at] = replace(actions[at], last=moved.last)
        elif moved.first < moved.last or action.first == action.last:
            actions.append(moved)
    score = line.score + more.score
    return replace(line, line=line.line + more.line, score=score, actions=tuple(actions))


def _without_point(line: Waypoint, at: int) -> Waypoint:
    actions = (
        replace(each, first=each.first - (each.first > at), last=each.last - (each.last > at))
        for each in line.actions
    )
    return replace(line, line=line.line[: at - 1] + line.line[at:], actions=tuple(actions))
