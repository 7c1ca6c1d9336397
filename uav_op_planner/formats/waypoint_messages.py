"""MissionWaypoint messages, which hold all of a waypoint. Duck-typed, like the others."""

import math
from collections.abc import Callable
from typing import Any

from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Action, Waypoint

_PACKAGE = "uav_op_planner_interfaces/msg/"


def point_from(message: Any) -> Point:
    """A geometry_msgs/Point or Vector3."""
    return (float(message.x), float(message.y), float(message.z))


def waypoint_from(item: Any) -> Waypoint:
    """Not yet checked."""
    return Waypoint(
        item.id,
        point_from(item.position),
        float(item.score),
        float(item.dwell_time),
        bool(item.required),
        tuple(map(point_from, item.line)),
        float(item.earliest),
        float(item.latest) if item.use_latest else math.inf,
        tuple(map(_action_from, item.actions)),
        float(item.speed),
        float(item.onward_speed),
    )


def waypoint_message(make: Callable[..., Any], waypoint: Waypoint) -> Any:
    position, *line = (
        make("geometry_msgs/msg/Point", x=float(x), y=float(y), z=float(z))
        for x, y, z in waypoint.points
    )
    numbers = ("score", "dwell_time", "earliest", "speed", "onward_speed")
    return make(
        _PACKAGE + "MissionWaypoint",
        id=waypoint.id,
        position=position,
        required=waypoint.required,
        line=line,
        use_latest=waypoint.latest < math.inf,
        latest=float(waypoint.latest) if waypoint.latest < math.inf else 0.0,
        actions=[_action_message(make, action) for action in waypoint.actions],
        **{name: float(getattr(waypoint, name)) for name in numbers},
    )


def _action_from(item: Any) -> Action:
    places = (int(item.frame), int(item.first), int(item.last))
    return Action(int(item.command), tuple(item.params), *places, float(item.seconds))


def _action_message(make: Callable[..., Any], action: Action) -> Any:
    return make(
        _PACKAGE + "WaypointAction",
        params=[math.nan if each is None else each for each in action.params],
        seconds=float(action.seconds),
        **{name: int(getattr(action, name)) for name in ("command", "frame", "first", "last")},
    )
