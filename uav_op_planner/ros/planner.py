"""The planner node: messages in, Mission called, messages out."""

import time
from collections.abc import Callable, Collection
from concurrent.futures import Future
from dataclasses import fields, replace
from typing import Any

from nav_msgs.msg import Path
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from uav_op_planner.flight import events
from uav_op_planner.flight.loop import Loop
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.formats.job import load_job
from uav_op_planner.formats.messages import INPUT_TYPES, LISTS, event_from, needs_more
from uav_op_planner.model.config import Config, SurveySettings
from uav_op_planner.model.plan import Plan
from uav_op_planner.ros.calls import Calls
from uav_op_planner.ros.diagnostics import Diagnostics
from uav_op_planner.ros.markers import Markers
from uav_op_planner.ros.node import SettingsNode, message_class
from uav_op_planner.ros.plans import full_topic
from uav_op_planner.ros.qos import LATCHED, TELEMETRY, subscribe, subscribe_to_any
from uav_op_planner.ros.saved_flight import SavedFlight
from uav_op_planner.ros.sorties import SortiesService
from uav_op_planner.ros.worker import Mailbox, Worker
from uav_op_planner_interfaces.msg import FullPlan, RoutePlan

#: Seconds between checks of the plan on the node's clock, and between reports on the wall's.
_POLL_PERIOD, _REPORT_PERIOD = 0.2, 0.5
#: How long a shutdown waits for cancelled solves to end, and then for their answers to leave.
_WIND_DOWN_TIME, _DELIVERY_TIME = 4.0, 0.3
#: Seconds of a call's time limit that are left for its messages: for each waypoint, and at most.
_MESSAGE_TIME, _MOST_MESSAGE_TIME = 1.3e-4, 0.13
#: What the loader reads, apart from mission.home.
_FILE_SETTINGS = {"origin", "waypoints_file", "keep_out.file", "keep_out.allow", "terrain.file"}
_FILE_SETTINGS |= {f"survey.{each.name}" for each in fields(SurveySettings)}


class PlannerNode(SettingsNode[Config]):
    def __init__(self) -> None:
        super().__init__("planner", Config())
        self._job = job = load_job(self.config, self._warn)
        self._mission = Mission(job.config, job.airspace, job.landing)
        self._loop = Loop(
            self._mission, self._publish, self._warn, self._start_replan, alarm=self._alarm
        )
        self._alarm_publisher = self.create_publisher(String, "alarm", 10)
        self._published: tuple[Plan, RoutePlan] | None = None
        self._file_publishers: dict[str, Publisher] = {}
        self._publish_file(self.config)
        self._saved = SavedFlight(self, self._loop)
        self._done = 0

        self._full_publisher = self.create_publisher(FullPlan, full_topic(self), LATCHED)
        self._plan_publisher = self.create_publisher(RoutePlan, "plan", LATCHED)
        self._path_publisher = self.create_publisher(Path, "planned_path", LATCHED)
        self._dropped_publisher = self.create_publisher(Header, "plan_dropped", LATCHED)
        self._markers = Markers(self)
        self._diagnostics = Diagnostics(self)
        for topic in INPUT_TYPES:
            self._subscribe(topic)

        mailbox = Mailbox(self)
        # Replans have a thread of their own, so no call can hold one up.
        self._replanner = Worker(mailbox)
        self._poll_timer = self.create_timer(_POLL_PERIOD, self._poll)
        self._report_timer = self.create_wall_timer(_REPORT_PERIOD, self._report)
        self.create_service(Trigger, "reset", self._on_reset)
        self._sorties = SortiesService(self, mailbox, self._mission, lambda: self._job)
        self._calls = Calls(self, mailbox, self._prepare, self._finish)
        self.get_logger().info(f"Ready on {self.resolve_service_name('plan_route')}.")

    def configure(self, config: Config, names: Collection[str]) -> None:
        job = old = self._job
        # Setting a file's name again reads it again.
        rereads = any(name.startswith(("waypoints_file", "survey.")) for name in names)
        if _FILE_SETTINGS & set(names) or config.mission.home != self.config.mission.home:
            job = load_job(config, self._warn, read=() if rereads else old.files)
        else:
            job = replace(job, config=job.configured(config))
        self._loop.send(self.now, events.Configure(job.config, job.airspace, job.landing))
        self._job = job
        if rereads or job.waypoints != old.waypoints:
            self._publish_file(config)

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        self._poll_timer.cancel()
        self._report_timer.cancel()
        self._saved.close()
        self._calls.close()
        self._sorties.close()
        self._replanner.cancel()
        deadline, until = time.monotonic() + _WIND_DOWN_TIME, 0.0
        while (now := time.monotonic()) < deadline:
            if self._calls.open or self._replanner.busy or self._sorties.busy:
                until = now + _DELIVERY_TIME
            elif now >= until:
                return
            spin_once()

    def _warn(self, message: str) -> None:
        self.get_logger().warning(message)

    def _alarm(self, message: str) -> None:
        self.get_logger().error(message)
        self._alarm_publisher.publish(String(data=message))

    def _subscribe(self, topic: str) -> None:
        kind = message_class(INPUT_TYPES[topic])
        receive = self.guarded(
            topic, lambda message: self._loop.send(self.now, event_from(topic, message))
        )
        if topic in (*LISTS, "visited"):
            subscribe_to_any(self, kind, topic, receive, latched=topic in LISTS)
        else:
            # What the link says of the plan on board it says once, so none of it may be lost.
            qos = QoSProfile(depth=100) if topic == "autopilot_state" else TELEMETRY
            subscribe(self, kind, topic, receive, qos)

    def _publish_file(self, config: Config) -> None:
        if not (waypoints := self._job.waypoints):
            return
        # Not only by way of the topic: a call may come before the message does.
        self._loop.send(self.now, listed := events.Waypoints(waypoints))
        messages, publishers = {}, self._file_publishers
        if needs_more(listed) or "mission_waypoints" in publishers:
            messages["mission_waypoints"] = self.messages.mission_waypoints(self.now, waypoints)
        messages["waypoints"] = self.messages.waypoints(self.now, waypoints)
        for topic, message in messages.items():
            if topic not in publishers:
                publishers[topic] = self.create_publisher(type(message), topic, LATCHED)
            message.header.frame_id = config.frame_id
            publishers[topic].publish(message)
        self.get_logger().info(f"Read {len(waypoints)} waypoints from {config.waypoints_file}.")

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self._loop.send(self.now, events.Reset())
        if self._mission.status(self.now).plan is None:
            self._dropped_publisher.publish(self.messages.header(self.now))
        self._saved.hurry()
        response.success, response.message = True, "No waypoint counts as visited any more."
        return response

    def _prepare(self, request: Request) -> Task:
        task, solver = self._loop.prepare(self.now, request), self.config.solver
        # The caller's time limit covers the messages too, and a long list's take a while.
        if limit := task.options.time_limit or (0.0 if solver.iterations else solver.time_limit):
            wanted = min(_MESSAGE_TIME * len(task.waypoints), _MOST_MESSAGE_TIME)
            messaging = min(wanted, limit * 2 / 3)
            task.options = replace(
                task.options, time_limit=max(limit - messaging, min(limit, 1e-3))
            )
        return task

    def _poll(self) -> None:
        # A result is taken in by way of the mailbox, which also frees the worker.
        if not self._replanner.busy:
            self._loop.step(self.now)
        self._saved.update()

    def _start_replan(self, task: Task) -> Future[Outcome]:
        return self._replanner.start(task, lambda _: self._loop.collect(self.now))

    def _finish(self, task: Task, outcome: Outcome) -> tuple[Outcome, RoutePlan | None]:
        outcome = self._loop.finish(self.now, task, outcome)
        plan, message = self._published or (None, None)
        return outcome, message if plan is outcome.plan else None

    def _publish(self, reason: Reason, plan: Plan) -> None:
        message = self.messages.plan(self.now, plan)
        self._published = (plan, message)
        full = self.messages.full_plan(message, plan, reason.value, self._job.overrides)
        self._full_publisher.publish(full)
        self._plan_publisher.publish(message)
        self._path_publisher.publish(message.path)
        self.get_logger().info(
            f"New plan ({reason}): {len(plan.waypoints)} waypoints, net score "
            f"{plan.net_score:g}, {plan.flight_time:.0f} s (T_safe {plan.t_safe:.0f} s, "
            f"T_max {plan.t_max:.0f} s)."
        )
        self._saved.hurry()

    def _report(self) -> None:
        # Simulated time may stand still, and the waypoints change all the same.
        self._poll()
        status = self._mission.status(self.now)
        if len(status.done) != self._done:
            self._done = len(status.done)
            self._saved.hurry()
        self._diagnostics.publish(status)
        self._markers.update(status, self._job.airspace.zones)
