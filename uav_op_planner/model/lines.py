"""A line as a plan holds it: in the direction flown, and perhaps only the rest of it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from uav_op_planner.geometry import Point
from uav_op_planner.model.plan import Plan, point_indices
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint


def turned_round(waypoint: Waypoint) -> Waypoint:
    """The same line from its other end, with each action at its own place or on its own stretch."""
    if not waypoint.line:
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
    )


def facing_as(line: Waypoint, flown: Waypoint) -> Waypoint | None:
    """The whole line in the direction of `flown`; None if that is not the line or its rest."""
    ways = (line, turned_round(line))
    return next((way for way in ways if way.points[-len(flown.points) :] == flown.points), None)


def as_flown(line: Waypoint, path: Sequence[Point]) -> Waypoint | None:
    """As much of the line as `path` flies, from its first point on and to the line's end."""
    ways = (line, turned_round(line))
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
            flown = as_flown(line, plan.path[index : ends[number + 1]])
            flown = flown or Waypoint(waypoint.id, waypoint.position, line.score)
            visits[number] = (index, replace(flown, dwell_time=waypoint.dwell_time))
    if begun and begun in known and begun not in plan.waypoint_ids:
        found = ((i, as_flown(known[begun], plan.path[i : ends[0]])) for i in range(1, ends[0]))
        visits[:0] = islice(((i, rest) for i, rest in found if rest and rest.begun), 1)
    indices, waypoints = tuple(i for i, _ in visits), tuple(w for _, w in visits)
    return replace(plan, waypoints=waypoints, pose_indices=indices)
