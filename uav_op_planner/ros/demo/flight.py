"""Starts the nodes, asks for a route as a mission node would, and watches it being flown."""

import contextlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from uav_op_planner.errors import PlannerError
from uav_op_planner.ros.demo.recording import LATCHED_TYPES, TELEMETRY_TYPES, Capture
from uav_op_planner.ros.node import message_class, seconds
from uav_op_planner.ros.processes import NodeProcess, executable, isolate
from uav_op_planner.ros.qos import LATCHED, subscribe
from uav_op_planner_interfaces.srv import PlanRoute

#: Real seconds to wait for the nodes to start, or for any sign of life after that.
_PATIENCE = 60.0
#: A flight that takes this many times its first T_max is not going to end.
_OVERTIME = 2.0
_EVERY_MESSAGE = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


def fly(config: Path, waypoints: Path, speed: float, home: Path) -> Capture:
    """Raises PlannerError if a node fails or there is no route."""
    isolate(home)
    print(f"Starting planner, follower and simulator in ROS domain {os.environ['ROS_DOMAIN_ID']}.")
    parameters: dict[str, dict[str, object]] = {
        "planner": {
            "use_sim_time": True,
            "mission.auto_plan": False,
            "waypoints_file": json.dumps(str(waypoints), ensure_ascii=False),
        },
        "follower": {"use_sim_time": True},
        "simulator": {"sim.speed": speed},
    }
    with contextlib.ExitStack() as stack:
        nodes = {}
        for name, values in parameters.items():
            # A rule for one node outranks the file's sections for all.
            own = {f"{name}:{key}": value for key, value in values.items()}
            log = home / f"{name}.log"
            nodes[name] = NodeProcess([executable(name)], log, own, ["--params-file", config])
            stack.callback(nodes[name].stop)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        watcher = _Watcher(nodes)
        watcher.watch(watcher.call_planner())
        return watcher.recording


class _Watcher:
    def __init__(self, nodes: dict[str, NodeProcess]) -> None:
        self.recording = Capture()
        self._nodes = nodes
        self._status: dict[str, str] = {}
        self._now = 0.0
        self._node = node = rclpy.create_node("demo")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        for types, qos in ((TELEMETRY_TYPES, _EVERY_MESSAGE), (LATCHED_TYPES, LATCHED)):
            for topic, name in types.items():
                keep = self.recording.data[topic].append
                subscribe(node, message_class(name), topic, keep, qos, raw=True)
        subscribe(node, DiagnosticArray, "/diagnostics", self._on_diagnostics, _EVERY_MESSAGE)
        node.create_timer(0.2, self._check_nodes)

    def call_planner(self) -> Any:
        client, data = self._node.create_client(PlanRoute, "plan_route"), self.recording.data

        def is_ready() -> bool:
            ages = (self._status.get(age, "unknown") for age in ("pose_age", "battery_age"))
            heard = "unknown" not in ages and all(data[t] for t in ("waypoints", "battery_state"))
            return heard and client.service_is_ready() and self._node.count_subscribers("plan") > 1

        self._wait(is_ready, "the nodes to start")
        count = len(self.recording.messages("waypoints")[-1].waypoints)
        level = self.recording.messages("battery_state")[-1].percentage
        print(
            f"The planner has {count} waypoints and a battery at {level:.0%}. Calling plan_route."
        )
        future = client.call_async(PlanRoute.Request())
        self._wait(future.done, "plan_route to answer")
        response: Any = future.result()
        if response.error_code:
            raise PlannerError(response.error_msg)
        self._wait(lambda: bool(data["planned_path"]), "planned_path")
        poses = len(self.recording.messages("planned_path")[0].poses)
        print(f"planned_path is a nav_msgs/Path of {poses} poses.\n")
        return response.plan

    def watch(self, first: Any) -> None:
        """Print each plan, until the mission is finished or is long overdue."""
        start, shown = seconds(first.header.stamp), 0
        while self._status["phase"] != "finished" and self._now < start + _OVERTIME * first.t_max:
            self._wait(lambda then=self._now: self._now != then, "the clock")  # type: ignore[misc]
            for plan in self.recording.messages("plan", shown):
                print(
                    f"{seconds(plan.header.stamp) - start:5.0f} s  "
                    f"{'replan' if shown else 'plan  '}  {len(plan.waypoint_ids):3} waypoints "
                    f"to go in {plan.flight_time:3.0f} s   T_safe {plan.t_safe:3.0f} s, "
                    f"T_max {plan.t_max:3.0f} s",
                    flush=True,
                )
                shown += 1

    def _on_diagnostics(self, message: Any) -> None:
        self._now = seconds(message.header.stamp)
        self._status = {item.key: item.value for item in message.status[0].values}

    def _check_nodes(self) -> None:
        for name, process in self._nodes.items():
            if process.poll() is not None:
                raise PlannerError(f"The {name} has exited:\n{process.output.strip()}")

    def _wait(self, condition: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise PlannerError(f"Waited {_PATIENCE:.0f} s in vain for {what}.")
            self._executor.spin_once()
