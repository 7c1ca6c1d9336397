"""The dispatcher node: it shares one waypoint file out among vehicles, once, before they fly."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.waypoint_messages import point_from
from uav_op_planner.geometry import Point, checked_position
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.planning.planner import plan_job
from uav_op_planner.planning.separation import closest_approach, in_words
from uav_op_planner.planning.sharing import shares
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.ros.qos import LATCHED, TELEMETRY, subscribe
from uav_op_planner.settings import Settings, setting
from uav_op_planner.vehicle.battery import BatteryEstimator, BatterySample
from uav_op_planner_interfaces.msg import MissionWaypointArray


@dataclass(frozen=True)
class DispatchSettings(Settings):
    _prefix = "dispatcher."

    vehicles: int = setting(2, "How many there are, named uav1, uav2 and so on", low=1, high=8)


@dataclass(frozen=True)
class DispatcherConfig(Config):
    dispatcher: DispatchSettings = field(default_factory=DispatchSettings)


class DispatcherNode(SettingsNode[DispatcherConfig]):
    def __init__(self) -> None:
        super().__init__("dispatcher", DispatcherConfig())
        config, warn = self.config, lambda text: self.get_logger().warning(text)
        if not config.waypoints_file:
            raise InputError("A shared job needs waypoints_file.")
        self._job = job = load_job(config, warn)
        if job.landing or job.overrides or any(file.has_geofence for file in job.files):
            warn(
                f"{config.waypoints_file}: each vehicle gets only its waypoints. Give its fence as "
                "keep_out.file, and its speeds and take-off height as parameters. All land at home."
            )
        if any(waypoint.reach or waypoint.part for waypoint in job.waypoints):
            warn(
                f"{config.waypoints_file}: each vehicle gets its passes as plain lines, and flies "
                "all the way to a waypoint that has a reach."
            )
        self._names = [f"uav{number + 1}" for number in range(config.dispatcher.vehicles)]
        self._homes: dict[str, Point] = {}
        self._batteries = {
            n: BatteryEstimator(config.battery, config.vehicle.load) for n in self._names
        }
        self._lists = [
            self.create_publisher(MissionWaypointArray, f"{name}/mission_waypoints", LATCHED)
            for name in self._names
        ]
        inputs = (
            ("pose", PoseStamped, self._on_pose),
            ("battery_state", BatteryState, self._on_battery),
        )
        for name in self._names:
            for topic, kind, receive in inputs:
                topic = f"{name}/{topic}"
                subscribe(self, kind, topic, self.guarded(topic, partial(receive, name)), TELEMETRY)
        self._timer = self.create_wall_timer(0.2, self._share)

    def configure(self, config: DispatcherConfig, names: Collection[str]) -> None:
        raise InputError("The job is shared out once, by the settings at the start.")

    def _on_pose(self, name: str, message: Any) -> None:
        self._homes[name] = checked_position("The pose", point_from(message.pose.position))

    def _on_battery(self, name: str, message: Any) -> None:
        self._batteries[name].update(self.now, BatterySample.from_message(message))

    def _share(self) -> None:
        if len(self._homes) < len(self._names):
            return
        try:
            vehicles = [self._vehicle(name) for name in self._names]
            schedule = plan_job(self._job, vehicles)
        except PlannerError as error:
            if error.code is not ErrorCode.NO_BATTERY:
                self.complain("The job is not shared out", error)
            return
        self._timer.cancel()
        for vehicle, output, share in zip(
            vehicles, self._lists, shares(self._job.waypoints, vehicles, schedule), strict=True
        ):
            output.publish(self.messages.mission_waypoints(self.now, share))
            self.get_logger().info(f"{vehicle.name} has {len(share)} waypoints.")
        self.get_logger().warning(in_words(closest_approach(schedule.sorties)))

    def _vehicle(self, name: str) -> Vehicle:
        home, budget = self._homes[name], self._batteries[name].budget(self.now)
        config = self._job.configured(self.config, home)
        wind = config.mission.usual_wind
        packs = [Budget.of(budget, config, wind)]
        return Vehicle(home, [home], packs, wind, may_delay=True, name=name, config=config)
