"""The autopilot node: the MAVLink link, with topics and parameters where `fly` has a planner."""

import math
import time
import traceback
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from uav_op_planner.autopilot import require_pymavlink
from uav_op_planner.errors import InputError, PlannerError
from uav_op_planner.flight import events
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.messages import INPUT_TYPES, LISTS, listed_in
from uav_op_planner.formats.plan_messages import full_plan_from, plan_from
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.waypoint import Waypoint, as_listed, in_brief
from uav_op_planner.ros.autopilot_config import AutopilotConfig
from uav_op_planner.ros.node import SettingsNode, message_class
from uav_op_planner.ros.planner_settings import PlannerSettings
from uav_op_planner.ros.plans import subscribe_to_plans
from uav_op_planner.ros.qos import subscribe, subscribe_to_any
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner_interfaces.msg import MissionWaypointArray

require_pymavlink()

from uav_op_planner.autopilot.connection import Connection  # noqa: E402
from uav_op_planner.autopilot.link import Link, Outlet  # noqa: E402
from uav_op_planner.autopilot.site import FlyingSite  # noqa: E402

#: Seconds on the wall's clock between reads of the link, and between words of a wait.
_PERIOD, _NAG_PERIOD = 0.01, 10.0
#: No plan is made without the battery, which so waits until the planner has heard all else.
_HEAD_START = 0.5
#: The launch restarts a node that exits with this in flight.
_CRASHED = 70


class AutopilotNode(SettingsNode[AutopilotConfig]):
    def __init__(self) -> None:
        super().__init__("autopilot", AutopilotConfig())
        settings, log = self.config.autopilot, self.get_logger()
        if not settings.connect:
            raise InputError("Set autopilot.connect, or launch with connect:=ADDRESS.")
        self._connection = Connection(settings.connect)
        # rclpy ties a severity to the line that logs, so each needs a line of its own.
        outlet = Outlet(
            self._connection.write,
            self._emit,
            self._settle,
            lambda text: log.info(text),
            lambda text: log.warning(text),
            lambda text: log.error(text),
        )
        self._link = Link(
            self.config.planners(),
            lambda config: FlyingSite.of(load_job(config, outlet.warn)),
            outlet,
            system=settings.system,
            credentials=settings.credentials(),
        )
        self._planner = PlannerSettings(self, self._on_planner_ready)
        self._battery_from, self._nag_at = math.inf, time.monotonic() + _NAG_PERIOD
        #: What makes the autopilot's time the wall's, at first.
        self._epoch: float | None = None
        self._refusal: PlannerError | None = None
        self._outputs = {
            topic: self.create_publisher(message_class(kind), topic, QoSProfile(depth=1000))
            for topic, kind in INPUT_TYPES.items()
            if topic not in LISTS
        }
        self._clock_publisher = self.create_publisher(Clock, "autopilot_clock", 10)
        subscribe_to_plans(self, self._on_plan)
        subscribe(
            self, String, "alarm", lambda text: self._link.alarm(text.data), QoSProfile(depth=10)
        )
        #: All that a plan may visit, if they are not the file's.
        self._listed: tuple[Waypoint, ...] = ()
        on_list = self.guarded("mission_waypoints", self._on_list)
        subscribe_to_any(self, MissionWaypointArray, "mission_waypoints", on_list, latched=True)
        self.create_wall_timer(_PERIOD, self._step)

    def configure(self, config: AutopilotConfig, names: Collection[str]) -> None:
        raise InputError("The link takes its settings at its start. Set the planner's instead.")

    def _step(self) -> None:
        link, before = self._link, self._link.now
        try:
            link.step(time.monotonic(), self._connection.read(0.0))
        except PlannerError as error:
            self.get_logger().fatal(str(error))
            raise SystemExit(2) from None
        except Exception:
            # The exchange that failed cannot go on. What is on board is safe without us.
            self.get_logger().fatal(traceback.format_exc())
            raise SystemExit(_CRASHED) from None
        if link.uploader is None and time.monotonic() >= self._nag_at:
            self._nag_at += _NAG_PERIOD
            cause = f" ({self._connection.error})" if self._connection.error else ""
            self.get_logger().warning(
                f"Waiting for {link.waits_for} on {self._connection.url}{cause}."
            )
        if self._epoch is not None and link.now > before:
            stamp = self.messages.header(self._epoch + link.now).stamp
            self._clock_publisher.publish(Clock(clock=stamp))
        if link.uploader is not None and link.uploader.refusal is not self._refusal:
            self._refusal = link.uploader.refusal
            if self._refusal is not None:
                self.get_logger().error(str(self._refusal))

    def _settle(self, now: float, site: FlyingSite) -> None:
        self._epoch = self.now - now if self._epoch is None else self._epoch
        self._planner.want(site.config, self.config.planners())

    def _on_planner_ready(self) -> None:
        """A planner that has just started has missed what was said once."""
        self._battery_from = time.monotonic() + _HEAD_START
        self._link.repeat()

    def _emit(self, now: float, event: events.Report) -> None:
        is_early = isinstance(event, BatterySample) and time.monotonic() < self._battery_from
        if self._planner.is_ready and self._epoch is not None and not is_early:
            topic, message = self.messages.report(self._epoch + now, event)
            self._outputs[topic].publish(message)

    def _on_list(self, message: Any) -> None:
        self._listed = check_waypoints(listed_in(message).waypoints, self.config.max_waypoints)

    def _on_plan(self, route: Any, full: Any) -> None:
        if (uploader := self._link.uploader) is not None:
            if self._listed:
                # A list has no place for the reach and the shapes of the file's own.
                own = {as_listed(w): w for w in uploader.site.waypoints if w.reach or w.part}
                listed = tuple(own.get(w, w) for w in self._listed)
                uploader.site = replace(uploader.site, waypoints=listed)
            known = uploader.site.waypoints
            plan = plan_from(route, known) if full is None else full_plan_from(full)
            # A way home or a later route must end their commands, even if no list has named them.
            ids = {waypoint.id for waypoint in known}
            new = (w for w in plan.waypoints if w.id not in ids and w != in_brief(w))
            uploader.site = replace(uploader.site, waypoints=(*known, *new))
            self._link.offer(plan)
