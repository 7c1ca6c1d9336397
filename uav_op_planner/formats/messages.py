"""ROS messages to and from mission values. Duck-typed, so the node and the bags share them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.flight import events
from uav_op_planner.formats.plan_messages import SPEEDS, plan_from
from uav_op_planner.formats.waypoint_messages import point_from as point_from
from uav_op_planner.formats.waypoint_messages import waypoint_from, waypoint_message
from uav_op_planner.geometry import Point
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint, in_brief
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner.vehicle.wind import Lean

#: The planner's subscriptions and their types.
INPUT_TYPES = {
    "waypoints": "uav_op_planner_interfaces/msg/ScoredWaypointArray",
    "mission_waypoints": "uav_op_planner_interfaces/msg/MissionWaypointArray",
    "battery_state": "sensor_msgs/msg/BatteryState",
    "pose": "geometry_msgs/msg/PoseStamped",
    "wind": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "visited": "std_msgs/msg/String",
    "autopilot_state": "uav_op_planner_interfaces/msg/AutopilotState",
}
#: Those that carry the waypoints, in brief and in full.
LISTS = ("waypoints", "mission_waypoints")
PLAN_TYPE = "uav_op_planner_interfaces/msg/RoutePlan"

AUTOPILOTS_FENCE = "the autopilot's fence"
_LINK_TIMES = ("upload_time", "upload_time_per_pose", "switch_time")
#: builtin_interfaces/Time counts its seconds in an int32.
_LAST_NANOSECOND = 2**31 * 10**9 - 1
#: A leg shorter than this over the ground is vertical, and has no heading of its own.
_VERTICAL = 1e-6
#: A vehicle whose z points up by less than about this is tumbling, or its attitude is no tilt.
_STEEPEST = 0.2


def waypoints_from(message: Any) -> tuple[Waypoint, ...]:
    """The waypoints of a ScoredWaypointArray, not yet checked."""
    return tuple(
        Waypoint(
            id=item.id,
            position=point_from(item.position),
            score=float(item.score),
            dwell_time=float(item.dwell_time),
            required=bool(item.required),
        )
        for item in message.waypoints
    )


def listed_in(message: Any) -> events.Waypoints:
    """What a MissionWaypointArray says, not yet checked."""
    start = float(message.start_time.sec + message.start_time.nanosec / 1e9)
    waypoints = tuple(map(waypoint_from, message.waypoints))
    return events.Waypoints(waypoints, message.header.frame_id, start or None)


def needs_more(listed: events.Waypoints) -> bool:
    """Whether a ScoredWaypointArray would lose some of it."""
    return listed.start is not None or any(w != in_brief(w) for w in listed.waypoints)


def event_from(topic: str, message: Any) -> events.Report:
    """What a message on one of INPUT_TYPES' topics tells a Mission."""
    match topic:
        case "waypoints":
            return events.Waypoints(waypoints_from(message), message.header.frame_id, is_brief=True)
        case "mission_waypoints":
            return listed_in(message)
        case "battery_state":
            return BatterySample.from_message(message)
        case "pose":
            pose, header = message.pose, message.header
            stamp = header.stamp.sec + header.stamp.nanosec / 1e9
            lean = _lean_of(pose.orientation)
            return events.Pose(point_from(pose.position), header.frame_id, lean, stamp or None)
        case "wind":
            return events.WindReport(*point_from(message.twist.twist.linear)[:2])
        case "visited":
            return events.Visited(message.data)
        case "autopilot_state":
            fixed, per_pose, switch = (_seconds(getattr(message, name)) for name in _LINK_TIMES)
            return events.Autopilot(
                bool(message.in_command),
                bool(message.on_ground),
                fixed,
                per_pose,
                switch,
                int(message.most_poses),
                plan_from(message.aboard) if len(message.aboard.path.poses) else None,
                message.mode,
                tuple(map(_zone_from, message.fence)),
            )
    raise KeyError(topic)


def _lean_of(q: Any) -> Lean | None:
    """Where the body's z points. None if that is straight up, which no measured attitude is."""
    up = q.w * q.w - q.x * q.x - q.y * q.y + q.z * q.z
    if not (up > _STEEPEST * (q.w * q.w + q.z * q.z) and math.hypot(q.x, q.y) > _VERTICAL):
        return None
    return (2 * (q.x * q.z + q.w * q.y) / up, 2 * (q.y * q.z - q.w * q.x) / up)


def _zone_from(area: Any) -> Zone:
    corners = tuple(zip(map(float, area.x), map(float, area.y), strict=False))
    is_whole = len(corners) == 1 if area.radius else len(corners) >= 3
    if not (is_whole and 0 <= area.radius < math.inf and math.isfinite(sum(map(sum, corners)))):
        raise InputError("A fence area needs three or more corners, or a centre and a radius.")
    return Zone(AUTOPILOTS_FENCE, corners, float(area.radius), bool(area.keep_in))


def _seconds(value: float) -> float:
    if not 0 <= value < math.inf:
        raise InputError(f"{value:g} is not a number of seconds.")
    return float(value)


class Messages:
    """Builds messages from mission values. Times are seconds.

    `make(type_name, **fields)` returns a message such as "std_msgs/msg/Header", with the fields
    that are not given at their defaults.
    """

    def __init__(self, make: Callable[..., Any], frame_id: str = "map") -> None:
        self._make = make
        self._frame_id = frame_id

    def header(self, now: float, frame_id: str | None = None) -> Any:
        sec, nanosec = _stamp(now)
        return self._make(
            "std_msgs/msg/Header",
            stamp=self._make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec),
            frame_id=self._frame_id if frame_id is None else frame_id,
        )

    def point(self, position: Sequence[float], kind: str = "Point") -> Any:
        x, y, z = map(float, position)
        return self._make(f"geometry_msgs/msg/{kind}", x=x, y=y, z=z)

    def pose(self, now: float, position: Point, yaw: float = 0.0, lean: Lean | None = None) -> Any:
        # Filled in place: rclpy builds a default for each nested message, even one that is given.
        message = self._make(INPUT_TYPES["pose"])
        header, point, facing = message.header, message.pose.position, message.pose.orientation
        header.stamp.sec, header.stamp.nanosec = _stamp(now)
        header.frame_id = self._frame_id
        point.x, point.y, point.z = map(float, position)
        facing.z, facing.w = math.sin(yaw / 2), math.cos(yaw / 2)
        if lean and (size := math.hypot(*lean)):
            # The shortest rotation from upright to that lean, after the yaw.
            half = math.atan(size) / 2
            x, y = -lean[1] / size * math.sin(half), lean[0] / size * math.sin(half)
            facing.x, facing.y = x * facing.w + y * facing.z, y * facing.w - x * facing.z
            facing.z, facing.w = facing.z * math.cos(half), facing.w * math.cos(half)
        return message

    def wind(self, now: float, wind: tuple[float, float]) -> Any:
        twist = self._make("geometry_msgs/msg/Twist", linear=self.point((*wind, 0), "Vector3"))
        return self._make(
            INPUT_TYPES["wind"],
            header=self.header(now),
            twist=self._make("geometry_msgs/msg/TwistWithCovariance", twist=twist),
        )

    def battery(self, now: float, sample: BatterySample) -> Any:
        measured = ("voltage", "current", "percentage", "charge", "capacity", "design_capacity")
        return self._make(
            INPUT_TYPES["battery_state"],
            header=self.header(now, sample.frame_id),
            **{name: float(getattr(sample, name)) for name in measured},
            temperature=math.nan,
            present=sample.present,
            power_supply_status=sample.status,
            power_supply_health=sample.health,
            cell_voltage=list(sample.cell_voltage),
            location=sample.location,
            serial_number=sample.serial_number,
        )

    def waypoints(self, now: float, waypoints: Iterable[Waypoint]) -> Any:
        items = [
            self._make(
                "uav_op_planner_interfaces/msg/ScoredWaypoint",
                id=waypoint.id,
                position=self.point(waypoint.position),
                score=float(waypoint.score),
                dwell_time=float(waypoint.dwell_time),
                required=waypoint.required,
            )
            for waypoint in waypoints
        ]
        return self._make(INPUT_TYPES["waypoints"], header=self.header(now), waypoints=items)

    def report(self, now: float, event: events.Report) -> tuple[str, Any]:
        """The topic and the message that `event_from` reads this event from."""
        match event:
            case events.Waypoints(waypoints, _, start) if needs_more(event):
                return "mission_waypoints", self.mission_waypoints(now, waypoints, start)
            case events.Waypoints(waypoints):
                return "waypoints", self.waypoints(now, waypoints)
            case BatterySample():
                return "battery_state", self.battery(now, event)
            case events.Pose(position, _, lean):
                return "pose", self.pose(now, position, lean=lean)
            case events.WindReport(east, north):
                return "wind", self.wind(now, (east, north))
            case events.Visited(name):
                return "visited", self._make(INPUT_TYPES["visited"], data=name)
        return "autopilot_state", self._make(
            INPUT_TYPES["autopilot_state"],
            header=self.header(now),
            mode=event.mode,
            in_command=event.in_command,
            on_ground=event.on_ground,
            most_poses=event.most_points,
            fence=[self._area(zone) for zone in event.fence],
            **dict(zip(_LINK_TIMES, map(float, event[2:5]), strict=True)),
            **({} if event.aboard is None else {"aboard": self.plan(now, event.aboard)}),
        )

    def _area(self, zone: Zone) -> Any:
        x, y = ([float(corner[axis]) for corner in zone.corners] for axis in (0, 1))
        kind = "uav_op_planner_interfaces/msg/FenceArea"
        return self._make(kind, keep_in=zone.keep_in, radius=float(zone.radius), x=x, y=y)

    def mission_waypoints(
        self, now: float, waypoints: Iterable[Waypoint], start: float | None = None
    ) -> Any:
        return self._make(
            INPUT_TYPES["mission_waypoints"],
            header=self.header(now),
            start_time=self.header(start or 0.0).stamp,
            waypoints=[waypoint_message(self._make, waypoint) for waypoint in waypoints],
        )

    def plan(self, now: float, plan: Plan) -> Any:
        """A RoutePlan that starts at `now`. Its `path` is the nav_msgs/Path."""
        stops = zip(plan.arrival_times, plan.path, _headings(plan.path), strict=True)
        poses = [self.pose(now + arrival, position, yaw) for arrival, position, yaw in stops]
        totals = ("score", "penalty", "net_score", "flight_time", "t_safe", "t_max")
        return self._make(
            PLAN_TYPE,
            header=self.header(now),
            path=self._make("nav_msgs/msg/Path", header=self.header(now), poses=poses),
            waypoint_ids=list(plan.waypoint_ids),
            pose_indices=[int(index) for index in plan.pose_indices],
            dwell_times=[float(stay) for stay in plan.stays],
            **{name: float(getattr(plan, name)) for name in totals},
        )

    def full_plan(self, route: Any, plan: Plan, reason: str, overrides: Mapping[str, Any]) -> Any:
        """`route` is its RoutePlan, and `overrides` the settings that its mission file sets."""
        return self._make(
            "uav_op_planner_interfaces/msg/FullPlan",
            route=route,
            reason=reason,
            waypoints=[waypoint_message(self._make, waypoint) for waypoint in plan.waypoints],
            waits=list(map(float, plan.all_waits)),
            begun=[waypoint.begun for waypoint in plan.waypoints],
            skipped_ids=[waypoint.id for waypoint, _ in plan.skipped],
            skipped_reasons=[why.value for _, why in plan.skipped],
            **{name: float(overrides.get(f"vehicle.{name}", 0)) for name in SPEEDS},
        )


def _stamp(now: float) -> tuple[int, int]:
    return divmod(min(max(round(now * 1e9), 0), _LAST_NANOSECOND), 10**9)


def _headings(path: Sequence[Point]) -> list[float]:
    """Each point faces along the next leg over the ground, or else the last one."""
    legs = [
        math.atan2(b[1] - a[1], b[0] - a[0]) if math.dist(a[:2], b[:2]) > _VERTICAL else None
        for a, b in zip(path, (*path[1:], *path[-1:]), strict=True)
    ]
    yaw = next((leg for leg in reversed(legs) if leg is not None), 0.0)
    headings = []
    for leg in reversed(legs):
        yaw = yaw if leg is None else leg
        headings.append(yaw)
    return headings[::-1]
