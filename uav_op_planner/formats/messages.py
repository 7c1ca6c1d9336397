"""ROS messages as mission values. Duck-typed, so the node and the bag replay share them."""

from typing import Any

from uav_op_planner.mission.model import Point, Waypoint
from uav_op_planner.vehicle.battery import BatterySample


def point_from(message: Any) -> Point:
    """A geometry_msgs/Point or Vector3."""
    return (float(message.x), float(message.y), float(message.z))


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


def deliver(mission: Any, now: float, topic: str, message: Any) -> None:
    """Hand a Mission a message from one of INPUT_TYPES' topics. Bad data raises PlannerError."""
    if topic == "waypoints":
        mission.on_waypoints(now, waypoints_from(message), message.header.frame_id)
    elif topic == "battery_state":
        mission.on_battery(now, BatterySample.from_message(message))
    elif topic == "pose":
        mission.on_pose(now, point_from(message.pose.position), message.header.frame_id)
    elif topic == "wind":
        mission.on_wind(now, point_from(message.twist.twist.linear)[:2])
    elif topic == "visited":
        mission.on_visited(now, message.data)
    else:
        raise KeyError(topic)


#: The planner's subscriptions and their types.
INPUT_TYPES = {
    "waypoints": "uav_op_planner_interfaces/msg/ScoredWaypointArray",
    "battery_state": "sensor_msgs/msg/BatteryState",
    "pose": "geometry_msgs/msg/PoseStamped",
    "wind": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "visited": "std_msgs/msg/String",
}
