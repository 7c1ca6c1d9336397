"""The follower node: `plan` and `pose` in, `setpoint` out."""

from collections.abc import Collection
from typing import Any

from geometry_msgs.msg import PoseStamped

from uav_op_planner.errors import InputError
from uav_op_planner.formats.messages import point_from
from uav_op_planner.mission.follower import Follower, FollowerConfig
from uav_op_planner.mission.telemetry import check_frame
from uav_op_planner.ros.node import SettingsNode, seconds, yaw_of
from uav_op_planner.ros.qos import TELEMETRY, subscribe, subscribe_to_any
from uav_op_planner_interfaces.msg import RoutePlan


class FollowerNode(SettingsNode[FollowerConfig]):
    def __init__(self) -> None:
        super().__init__("follower", FollowerConfig())
        self._follower = Follower(self.config)
        # Reliable, which both kinds of subscription match.
        self._publisher = self.create_publisher(PoseStamped, "setpoint", 1)
        subscribe_to_any(self, RoutePlan, "plan", self.guarded("plan", self._on_plan), latched=True)
        subscribe(self, PoseStamped, "pose", self.guarded("pose", self._on_pose), TELEMETRY)
        self._timer = self.create_timer(1 / self.config.follower.rate, self._send_setpoint)

    def configure(self, config: FollowerConfig, names: Collection[str]) -> None:
        self._follower.configure(config)
        self._timer.timer_period_ns = round(1e9 / config.follower.rate)

    def _on_plan(self, plan: Any) -> None:
        check_frame("The plan", plan.header.frame_id, self.config)
        poses, indices = plan.path.poses, plan.pose_indices
        if len(indices) != len(plan.dwell_times) or max(indices, default=-1) >= len(poses):
            raise InputError("The plan's pose_indices do not fit its path and its dwell_times.")
        holds = [0.0] * len(poses)
        for index, dwell_time in zip(indices, plan.dwell_times, strict=True):
            holds[index] += dwell_time
        path = [point_from(pose.pose.position) for pose in poses]
        times = [seconds(pose.header.stamp) - seconds(plan.header.stamp) for pose in poses]
        self._follower.on_plan(self.now, path, holds, times)

    def _on_pose(self, message: Any) -> None:
        check_frame("The pose", message.header.frame_id, self.config)
        self._follower.on_pose(self.now, point_from(message.pose.position), yaw_of(message.pose))

    def _send_setpoint(self) -> None:
        now = self.now
        if (setpoint := self._follower.setpoint(now)) is not None:
            self._publisher.publish(self.messages.pose(now, *setpoint))
