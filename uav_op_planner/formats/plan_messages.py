"""Plans from RoutePlan and FullPlan messages. Duck-typed, like the others."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.waypoint_messages import point_from, waypoint_from
from uav_op_planner.geometry import checked_position
from uav_op_planner.model.checks import SECONDS, check_waypoints
from uav_op_planner.model.lines import with_lines
from uav_op_planner.model.plan import FlightPath, Plan, point_indices
from uav_op_planner.model.waypoint import Waypoint

#: The settings in `vehicle` that a FullPlan may overrule.
SPEEDS = ("cruise_speed", "climb_speed", "descent_speed")
#: An id that is used this many metres from where it is known is another waypoint's.
_SAME = 2.0


def plan_from(message: Any, known: Iterable[Waypoint] = ()) -> Plan:
    """A RoutePlan, with what it does not hold of its waypoints taken from those `known`."""
    plan, by_id = _route_from(message), {waypoint.id: waypoint for waypoint in known}
    waypoints = []
    for named in plan.waypoints:
        waypoint = by_id.get(named.id, named)
        if (
            min(math.dist(named.position, point) for point in waypoint.points)
            > _SAME + waypoint.reach
        ):
            waypoint = named
        waypoints.append(replace(waypoint, position=named.position, dwell_time=named.dwell_time))
    return with_lines(replace(plan, waypoints=tuple(waypoints)), by_id)


def full_plan_from(message: Any) -> Plan:
    plan = _route_from(message.route)
    given = check_waypoints(map(waypoint_from, message.waypoints), len(message.waypoints))
    waits = tuple(SECONDS.check("A wait", wait) for wait in message.waits)
    try:
        waypoints = []
        for named, waypoint, begun, _, index in zip(
            plan.waypoints, given, message.begun, waits, plan.pose_indices, strict=True
        ):
            if (named.id, named.position) != (waypoint.id, waypoint.position):
                raise ValueError
            point_indices(plan.path, waypoint, index)
            waypoints.append(replace(waypoint, begun=bool(begun)))
    except ValueError:
        raise InputError("The plan's path does not match its waypoints.") from None
    return replace(plan, waypoints=tuple(waypoints), waits=waits if any(waits) else ())


def _route_from(message: Any) -> Plan:
    poses, indices = message.path.poses, tuple(map(int, message.pose_indices))
    path = tuple(checked_position("The plan's point", point_from(p.pose.position)) for p in poses)
    is_whole = len(indices) == len(message.waypoint_ids) == len(message.dwell_times)
    # The rest of a line may be a single point, at which the next begins.
    is_in_order = all(a <= b for a, b in pairwise((1, *indices, len(path) - 2)))
    if not (is_whole and (is_in_order if indices else len(path) > 1)):
        raise InputError("The plan's path does not match its waypoints.")
    visits = zip(message.waypoint_ids, indices, message.dwell_times, strict=True)
    waypoints = tuple(
        Waypoint(name, path[index], 0.0, SECONDS.check("A dwell time", float(dwell)))
        for name, index, dwell in visits
    )
    stamps = [pose.header.stamp.sec + pose.header.stamp.nanosec / 1e9 for pose in poses]
    return FlightPath(path, waypoints, indices).timed(
        [stamp - stamps[0] for stamp in stamps],
        t_safe=message.t_safe,
        t_max=message.t_max,
        penalty=message.penalty,
    )
