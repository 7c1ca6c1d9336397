"""A line as a plan holds it: in the direction flown, and perhaps only the rest of it."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from uav_op_planner.geometry import Point
from uav_op_planner.model.plan import Plan, point_indices
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint, moved

_LOOP_ENTRIES = 8


def turned_round(waypoint: Waypoint) -> Waypoint:
    """The same line from its other end, with each action at its own place or on its own stretch."""
    if not waypoint.line or _is_loop(waypoint):
        return waypoint
    end, actions = len(waypoint.line), []
    for action in waypoint.actions:
        if action.first != ON_THE_WAY:
            actions.append(replace(action, first=end - action.last, last=end - action.first))
        elif action.last in (0, end):
            actions.append(action)
        else:
            actions += [replace(action, last=0), replace(action, first=end - action.last, last=end)]
    position, *line = reversed((waypoint.position, *waypoint.line))
    return replace(waypoint, position=position, line=tuple(line), actions=tuple(actions))


def ways_to_fly(waypoint: Waypoint) -> list[Waypoint]:
    """A line from either end, and a loop from places all round it."""
    if not _is_loop(waypoint):
        return [waypoint, turned_round(waypoint)] if waypoint.line else [waypoint]
    ring = waypoint.points[:-1]
    entries = range(0, len(ring), math.ceil(len(ring) / _LOOP_ENTRIES))
    return [
        replace(waypoint, position=ring[at], line=(*ring[at + 1 :], *ring[: at + 1]))
        for at in entries
    ]


def _is_loop(waypoint: Waypoint) -> bool:
    return bool(waypoint.part and waypoint.part.is_loop) and not waypoint.begun


def continues(before: Waypoint, after: Waypoint) -> bool:
    """Whether two parts of a shape are flown as one line, with a point in common."""
    return (
        bool(before.part and after.part)
        and before.points[-1] == after.position
        and not (after.dwell_time or any(each.first == each.last == 0 for each in after.actions))
    )


def rest_of(line: Waypoint, vertex: int) -> Waypoint:
    """For a vehicle that is on the line, flying to that one of its points."""
    actions = tuple(
        replace(action, first=max(action.first - vertex, ON_THE_WAY), last=action.last - vertex)
        for action in line.actions
        if action.last >= vertex
    )
    position, *rest = line.points[vertex:]
    return Waypoint(
        line.id,
        position,
        line.score,
        sum(action.seconds for action in actions) + 0.0,
        line.required,
        tuple(rest),
        actions=actions,
        speed=line.speed,
        onward_speed=line.onward_speed,
        begun=True,
        part=line.part,
    )


def facing_as(line: Waypoint, flown: Waypoint) -> Waypoint | None:
    """The whole line in the direction of `flown`; None if that is not the line or its rest."""
    ways = ways_to_fly(line)
    return next((way for way in ways if way.points[-len(flown.points) :] == flown.points), None)


def as_planned(waypoint: Waypoint, planned: Waypoint) -> Waypoint:
    """In the direction, or from the place, that a plan has it, if that still does it."""
    if planned.centre == waypoint.position and planned.reach == waypoint.reach:
        return moved(waypoint, *planned.position[:2])
    return (facing_as(waypoint, planned) or waypoint) if waypoint.line else waypoint


def as_flown(line: Waypoint, path: Sequence[Point]) -> Waypoint | None:
    """As much of the line as `path` flies, from its first point on and to the line's end."""
    ways = ways_to_fly(line)
    for vertex in range(len(line.points)):
        for way in ways:
            if (way.line[vertex - 1] if vertex else way.position) == path[0]:
                with suppress(ValueError):
                    part = rest_of(way, vertex) if vertex else way
                    point_indices(path, part, 0)
                    return part
    return None


def with_lines(plan: Plan, known: Mapping[str, Waypoint], begun: str | None = None) -> Plan:
    """A plan that came as ids and a path, with its lines made out again.

    `begun` is the id of a line that it may start on without saying so.
    """
    visits = list(zip(plan.pose_indices, plan.waypoints, strict=True))
    ends = [*plan.pose_indices, len(plan.path) - 1]
    for number, (index, waypoint) in enumerate(visits):
        if (line := known.get(waypoint.id)) and line.line:
            flown = as_flown(line, plan.path[index : ends[number + 1] + 1])
            flown = flown or Waypoint(waypoint.id, waypoint.position, line.score)
            visits[number] = (index, replace(flown, dwell_time=waypoint.dwell_time))
    if begun and begun in known and begun not in plan.waypoint_ids:
        found = ((i, as_flown(known[begun], plan.path[i : ends[0]])) for i in range(1, ends[0]))
        visits[:0] = islice(((i, rest) for i, rest in found if rest and rest.begun), 1)
    indices, waypoints = tuple(i for i, _ in visits), tuple(w for _, w in visits)
    return replace(plan, waypoints=waypoints, pose_indices=indices)
