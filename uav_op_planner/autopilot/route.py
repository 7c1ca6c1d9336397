"""A mission as a list of steps that know their place, and where a new plan joins it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from uav_op_planner.formats.parsing.mavlink import Command, MissionItem
from uav_op_planner.geometry import Point, distance_to_leg
from uav_op_planner.model.lines import rest_of
from uav_op_planner.model.plan import FlightPath, Plan, point_indices
from uav_op_planner.model.waypoint import Waypoint

#: Points this near each other are the same one.
_SAME = 0.5
#: And so are waits for a window that differ by no more seconds than these.
_SAME_WAIT = 1.0
#: As a step's `route`: it belongs to a way home.
WAY_HOME = -1
RETURN_PATH_START = 188


@dataclass(frozen=True)
class OnboardItem:
    item: MissionItem
    #: Where it flies to, if it does.
    point: Point | None = None
    #: The waypoint whose visit begins at `point`, and the one that is done after this step.
    begins: str = ""
    ends: str = ""
    #: Counts the routes of one flight.
    route: int = 0

    @property
    def lands(self) -> bool:
        return self.item.command == Command.NAV_LAND

    @property
    def takes_off(self) -> bool:
        return self.item.command == Command.NAV_TAKEOFF

    @property
    def marks_return(self) -> bool:
        return self.item.command == RETURN_PATH_START

    @property
    def holds(self) -> bool:
        return self.item.command == Command.NAV_WAYPOINT and self.item.params[0] > 0


def steps_of(plan: Plan, items: Sequence[MissionItem]) -> list[OnboardItem]:
    """`items` are those made from `plan`."""
    steps: list[OnboardItem] = []
    arrivals: dict[int, int] = {}
    for seq, item in enumerate(items):
        # A further item at the same point, such as a turn, is something done on the spot.
        arrives = item.flies and (item.path_index not in arrivals or seq == len(items) - 1)
        steps.append(OnboardItem(item, plan.path[item.path_index] if arrives else None))
        if arrives:
            arrivals[item.path_index] = seq
    for index, left, waypoint in zip(
        plan.pose_indices, plan.exit_indices, plan.waypoints, strict=True
    ):
        first, last = arrivals[index], arrivals[left + 1] - 1
        steps[first] = replace(steps[first], begins="" if waypoint.begun else waypoint.id)
        steps[last] = replace(steps[last], ends=waypoint.id)
    return steps


def ahead(steps: Sequence[OnboardItem], current: int) -> range:
    """What the autopilot will carry out from `current` on: up to the next landing."""
    end = next((n + 1 for n in range(current, len(steps)) if steps[n].lands), len(steps))
    return range(current, end)


def first_of_route(steps: Sequence[OnboardItem], seq: int) -> int:
    route = steps[seq].route
    while seq > 0 and steps[seq - 1].route == route and not steps[seq - 1].lands:
        seq -= 1
    return seq


def as_plan(steps: Sequence[OnboardItem], position: Point, speed: float) -> Plan:
    """The plan that `steps` fly from `position`, roughly timed and without limits."""
    flying = [step for step in steps if step.point is not None]
    path = (position, *(step.point for step in flying if step.point is not None))
    visits = {
        index: Waypoint(step.begins, path[index], 0.0, step.item.params[0] if step.holds else 0.0)
        for index, step in enumerate(flying, 1)
        if step.begins
    }
    return FlightPath(path, tuple(visits.values()), tuple(visits)).at_speed(speed)


@dataclass(frozen=True)
class Join:
    #: The first step on board that the new plan does not share.
    cut: int
    #: The new plan from the last point that is shared. Its first leg is part of that step's.
    tail: Plan


def join(steps: Sequence[OnboardItem], current: int, plan: Plan) -> Join | None:
    """None if the plan is what the vehicle flies anyway.

    The plan may have been made a few points before `current`, or just beyond it.
    """
    route = range(first_of_route(steps, current), ahead(steps, current).stop)
    flying = [(seq, point) for seq in route if (point := steps[seq].point) is not None]
    now = next((n for n, (seq, _) in enumerate(flying) if seq >= current), len(flying) - 1)
    start = next(
        (
            n
            for n in sorted(range(len(flying)), key=lambda n: abs(n - now))
            if distance_to_leg(plan.path[1], plan.path[0], flying[n][1]) < _SAME
        ),
        now,
    )
    visits = {i: w for i, w in zip(plan.pose_indices, plan.waypoints, strict=True) if not w.begun}
    ids, holds = {index: waypoint.id for index, waypoint in visits.items()}, plan.holds
    for shared, (seq, point) in enumerate(flying[start:]):
        step, index = steps[seq], shared + 1
        # Flying through a waypoint that is no longer wanted costs nothing.
        is_same = step.begins == ids.get(index, "") or not (index in ids or step.holds)
        is_same &= math.dist(plan.path[index], point) <= _SAME
        if (waypoint := visits.get(index)) and waypoint.earliest:
            held = holds[index] - sum(action.seconds for action in waypoint.actions)
            is_same &= abs(held - (step.item.params[0] if step.holds else 0.0)) <= _SAME_WAIT
        if step.lands != (index == len(plan.path) - 1) or not (is_same or step.takes_off):
            return Join(seq, _from(plan, shared))
    return None


def _from(plan: Plan, index: int) -> Plan:
    """Of a line that has begun by then, it keeps the rest."""
    first = sum(at <= index for at in plan.exit_indices)
    waypoints, indices = list(plan.waypoints[first:]), list(plan.pose_indices[first:])
    waits = list(plan.waits[first:])
    if indices and indices[0] <= index:
        points = point_indices(plan.path, waypoints[0], indices[0])
        vertex = sum(at <= index for at in points)
        waypoints[0], indices[0] = rest_of(waypoints[0], vertex), points[vertex]
        waits[:1] = [0.0] if waits else []
    return replace(
        plan,
        path=plan.path[index:],
        arrival_times=plan.arrival_times[index:],
        waypoints=tuple(waypoints),
        pose_indices=tuple(at - index for at in indices),
        waits=tuple(waits),
    )
