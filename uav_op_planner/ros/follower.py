"""The follower node: `plan` and `pose` in, `setpoint` out."""

import math
from collections.abc import Collection
from typing import Any

from geometry_msgs.msg import PoseStamped

from uav_op_planner.errors import InputError
from uav_op_planner.follower.follower import Follower, FollowerConfig
from uav_op_planner.formats.messages import point_from
from uav_op_planner.geometry import Point, check_frame
from uav_op_planner.ros.node import SettingsNode, seconds, yaw_of
from uav_op_planner.ros.qos import TELEMETRY, subscribe, subscribe_to_any
from uav_op_planner.vehicle.pose import DRIFT
from uav_op_planner_interfaces.msg import RoutePlan

#: A younger plan is never taken for one that has been flown, however short it is.
_LEAST_AGE = 10.0


class FollowerNode(SettingsNode[FollowerConfig]):
    def __init__(self) -> None:
        super().__init__("follower", FollowerConfig())
        self._follower = Follower(self.config)
        self._plans = 0
        #: The first plan's start, and from when it may have been flown, until a pose tells.
        self._suspect: tuple[Point, float] | None = None
        # Reliable, which both kinds of subscription match.
        self._publisher = self.create_publisher(PoseStamped, "setpoint", 1)
        subscribe_to_any(self, RoutePlan, "plan", self.guarded("plan", self._on_plan), latched=True)
        subscribe(self, PoseStamped, "pose", self.guarded("pose", self._on_pose), TELEMETRY)
        self._timer = self.create_timer(1 / self.config.follower.rate, self._send_setpoint)

    def configure(self, config: FollowerConfig, names: Collection[str]) -> None:
        self._follower.configure(config)
        self._timer.timer_period_ns = round(1e9 / config.follower.rate)

    def _on_plan(self, plan: Any) -> None:
        check_frame("The plan", plan.header.frame_id, self.config.frame_id)
        poses, indices = plan.path.poses, plan.pose_indices
        if len(indices) != len(plan.dwell_times) or max(indices, default=-1) >= len(poses):
            raise InputError("The plan's pose_indices do not fit its path and its dwell_times.")
        holds = [0.0] * len(poses)
        for index, dwell_time in zip(indices, plan.dwell_times, strict=True):
            holds[index] += dwell_time
        path = [point_from(pose.pose.position) for pose in poses]
        times = [seconds(pose.header.stamp) - seconds(plan.header.stamp) for pose in poses]
        self._follower.on_plan(self.now, path, holds, times)
        self._plans += 1
        made = seconds(plan.header.stamp)
        is_first = self._plans == 1 and made > 0
        self._suspect = (path[0], made + max(times[-1] / 2, _LEAST_AGE)) if is_first else None

    def _on_pose(self, message: Any) -> None:
        check_frame("The pose", message.header.frame_id, self.config.frame_id)
        now, position = self.now, point_from(message.pose.position)
        self._follower.on_pose(now, position, yaw_of(message.pose))
        # Simulated time is 0 until the first /clock message.
        if self._suspect is not None and now > 0:
            (start, flown_by), self._suspect = self._suspect, None
            if now > flown_by and math.dist(position[:2], start[:2]) <= DRIFT:
                # Restarted after the return, it would set off again on an empty battery.
                self._follower = Follower(self.config)
                self.get_logger().error(
                    "The latched plan is old enough to have been flown, so it is not followed. "
                    "Call plan_route again."
                )

    def _send_setpoint(self) -> None:
        now = self.now
        if self._suspect is None and (setpoint := self._follower.setpoint(now)) is not None:
            self._publisher.publish(self.messages.pose(now, *setpoint))
