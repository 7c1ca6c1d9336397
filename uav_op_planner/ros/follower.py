"""The follower node: `plan` and `pose` in, `trajectory` and `setpoint` out."""

import math
import time
from collections.abc import Callable, Collection
from typing import Any

from geometry_msgs.msg import PoseStamped, Transform, Twist
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from uav_op_planner.errors import InputError
from uav_op_planner.follower.follower import Follower, FollowerConfig, FollowerState, Setpoint
from uav_op_planner.formats.messages import point_from
from uav_op_planner.formats.plan_messages import SPEEDS, full_plan_from
from uav_op_planner.geometry import Point, check_frame, check_pose_frame
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.ros.mavros import Mavros
from uav_op_planner.ros.node import SettingsNode, seconds, yaw_of
from uav_op_planner.ros.plans import subscribe_to_plans
from uav_op_planner.ros.qos import LATCHED, TELEMETRY, subscribe
from uav_op_planner.ros.shared_settings import SharedSettings
from uav_op_planner.settings import updated
from uav_op_planner.vehicle.pose import DRIFT

#: A younger plan is never taken for one that has been flown, however short it is.
_LEAST_AGE = 10.0
#: Real seconds between looks at the graph, and by which one topic may overtake another.
_LOOK_PERIOD, _OVERTAKING = 0.5, 2.0
#: Real seconds for the last setpoint to leave.
_DELIVERY_TIME = 0.1
#: MAVROS sends a point after this delay, and then polls at that period: 0 would keep it spinning.
_MAVROS_DELAY_NS = 2_000_000
_NEWS = {
    FollowerState.IDLE: "Silent until the next plan.",
    FollowerState.WAITING: "Silent until the autopilot has taken off (see follower.take_off).",
    FollowerState.FLYING: "Flying the plan.",
    FollowerState.LANDING: "Descending until the vehicle is down.",
    FollowerState.HOVERING: "Hovering; the pilot has to land.",
}


class FollowerNode(SettingsNode[FollowerConfig]):
    def __init__(self) -> None:
        super().__init__("follower", FollowerConfig())
        self._follower = Follower(self.config)
        self._state = FollowerState.IDLE
        #: The stamp of the last plan. And that of the last reset, with when it came.
        self._planned_at: float | None = None
        self._reset = (0.0, -math.inf)
        #: The first plan's start, and from when it may have been flown, until a pose tells.
        self._suspect: tuple[Point, float] | None = None
        #: The settings that the plan in force overrules.
        self._speeds: dict[str, float] = {}
        self._mavros = Mavros(self, lambda landed: self._follower.on_landed(self.now, landed))
        self._shared = SharedSettings(self)
        # Reliable, which both kinds of subscription match.
        self._positions = self.create_publisher(PoseStamped, "setpoint", 1)
        self._trajectories = self.create_publisher(MultiDOFJointTrajectory, "trajectory", 1)
        subscribe_to_plans(self, self._on_plan)
        subscribe(self, Header, "plan_dropped", self._on_plan_dropped, LATCHED)
        subscribe(self, PoseStamped, "pose", self.guarded("pose", self._on_pose), TELEMETRY)
        self._timer = self.create_timer(1 / self.config.follower.rate, self._step)
        self.create_wall_timer(_LOOK_PERIOD, self._look)

    def configure(self, config: FollowerConfig, names: Collection[str]) -> None:
        self._follower.configure(updated(config, self._speeds))
        self._timer.timer_period_ns = round(1e9 / config.follower.rate)

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        if (setpoint := self._follower.last_setpoint()) is not None:
            self._publish(self.now, setpoint)
            time.sleep(_DELIVERY_TIME)

    def _on_plan(self, plan: Any, full: Any) -> None:
        check_frame("The plan", plan.header.frame_id, self.config.frame_id)
        poses, indices = plan.path.poses, plan.pose_indices
        if len(indices) != len(plan.dwell_times) or max(indices, default=-1) >= len(poses):
            raise InputError("The plan's pose_indices do not fit its path and its dwell_times.")
        holds = [0.0] * len(poses)
        for index, dwell_time in zip(indices, plan.dwell_times, strict=True):
            holds[index] += dwell_time
        path = [point_from(pose.pose.position) for pose in poses]
        own, overruled = None, {}
        if full is not None:
            own = path_speeds(path, full_plan_from(full).waypoints, indices, 0.0)
            overruled = {f"vehicle.{name}": v for name in SPEEDS if (v := getattr(full, name))}
        config = updated(self.config, overruled)
        self._follower.on_plan(
            self.now, path, holds, indices, None if own is None else own.tolist()
        )
        if overruled != self._speeds:
            self._speeds = overruled
            self._follower.configure(config)
        made, is_first = seconds(plan.header.stamp), self._planned_at is None
        self._planned_at, self._suspect = made, None
        if is_first and made > 0:
            duration = seconds(poses[-1].header.stamp) - made
            self._suspect = (path[0], made + max(duration / 2, _LEAST_AGE))
        # Latched messages come in any order. On a paused clock a later plan has the same stamp.
        reset_at, heard = self._reset
        is_dropped = made <= reset_at if is_first else made < reset_at
        if is_dropped and time.monotonic() < heard + _OVERTAKING:
            self._drop_plan()
        self._mavros.look()
        self._shared.on_plan()

    def _on_plan_dropped(self, header: Any) -> None:
        self._reset = (seconds(header.stamp), time.monotonic())
        if self._planned_at is not None and self._planned_at <= self._reset[0]:
            self._drop_plan()

    def _drop_plan(self) -> None:
        self._follower.on_reset()
        self._suspect = None
        self.get_logger().info("The planner was reset, and has dropped the plan.")

    def _on_pose(self, message: Any) -> None:
        check_pose_frame(message.header.frame_id, self.config.frame_id)
        now, position = self.now, point_from(message.pose.position)
        self._follower.on_pose(now, position, yaw_of(message.pose.orientation))
        # Simulated time is 0 until the first /clock message.
        if self._suspect is not None and now > 0:
            (start, flown_by), self._suspect = self._suspect, None
            if now > flown_by and math.dist(position[:2], start[:2]) <= DRIFT:
                # Restarted after the return, it would set off again on an empty battery.
                self._follower.on_reset()
                self.get_logger().error(
                    "The latched plan is old enough to have been flown, so it is not followed. "
                    "Call plan_route again."
                )

    def _look(self) -> None:
        self._mavros.look()
        self._shared.update()

    def _step(self) -> None:
        now, follower = self.now, self._follower
        if self._suspect is not None:
            return
        follower.autopilot_takes_off = self._mavros.may_be_ardupilot
        if (setpoint := follower.setpoint(now)) is not None:
            self._publish(now, setpoint)
        if follower.state is not self._state:
            self._state = follower.state
            self.get_logger().info(_NEWS[follower.state])

    def _publish(self, now: float, setpoint: Setpoint) -> None:
        message = self.messages.pose(now, setpoint.lead, setpoint.yaw)
        # Messages are slow to build in Python.
        if self._trajectories.get_subscription_count():
            self._trajectories.publish(self._trajectory(message, setpoint))
        if self._mavros.wants_positions:
            self._positions.publish(message)

    def _trajectory(self, pose: Any, setpoint: Setpoint) -> Any:
        """One point, because MAVROS goes by neither the stamp nor the true times of several."""
        position, velocity, acceleration = (self.messages.point(v, "Vector3") for v in setpoint[:3])
        point = MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=position, rotation=pose.pose.orientation)],
            velocities=[Twist(linear=velocity)],
            accelerations=[Twist(linear=acceleration)],
        )
        point.time_from_start.nanosec = _MAVROS_DELAY_NS
        return MultiDOFJointTrajectory(
            header=pose.header, joint_names=["base_link"], points=[point]
        )
