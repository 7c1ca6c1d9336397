"""Starts the installed nodes as processes, and plays vehicle and mission node to them over DDS."""

import itertools
import math
import os
import random
import time
from unittest import mock

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2; run scripts/test")

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

from uav_op_planner.ros.processes import NodeProcess, executable, isolate
from uav_op_planner_interfaces.action import ComputeRoute
from uav_op_planner_interfaces.msg import RoutePlan, ScoredWaypoint, ScoredWaypointArray
from uav_op_planner_interfaces.srv import PlanRoute

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 60.0
NUMBERS = itertools.count(1)


class Station:
    """A node in a namespace of its own. Its callbacks run while it waits.

    It reports `level` and `position` twenty times a second, unless they are None. With `clock`
    set, it publishes that too, and adds `tick` to it each time.
    """

    def __init__(self, folder, executor):
        self.folder, self.executor = folder, executor
        self.namespace = f"/uav{next(NUMBERS)}"
        self.node = rclpy.create_node(
            "station", namespace=self.namespace, start_parameter_services=False
        )
        executor.add_node(self.node)
        self.processes, self.publishers, self.clients = [], {}, {}
        self.level = self.position = self.clock = self.action = None
        self.tick, self.status, self.reports = 0.0, {}, 0
        self.plans = self.listen("plan", RoutePlan)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self.node.create_timer(0.05, self._report)

    def start(self, name, parameters=None, arguments=(), command=None):
        log = self.folder / f"{name}{next(NUMBERS)}.log"
        arguments = ["-r", f"__ns:={self.namespace}", *arguments]
        process = NodeProcess(command or [executable(name)], log, parameters, arguments)
        self.processes.append(process)
        return process

    def start_planner(self, parameters=None, **options):
        """Returns once the planner has heard whatever telemetry there is."""
        usual = {"solver.time_limit": 0.05, "solver.threads": 1}
        self.status = {}
        self.planner = self.start("planner", usual | (parameters or {}), **options)
        sources = {"battery_age": self.level, "pose_age": self.position}
        ages = [age for age, source in sources.items() if source is not None]
        self.wait(lambda: self.status and all(self.status[age] != "unknown" for age in ages))
        return self.planner

    def close(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            process.stop()
            print(f"--- {process.log.name}\n{process.output}")
        self.executor.remove_node(self.node)
        if self.action is not None:
            self.action.destroy()
        self.node.destroy_node()
        assert not [p.log.name for p in self.processes if "Traceback" in p.output]

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, f"waited in vain; the status is {self.status}"
            self.executor.spin_once()
        return result

    def wait_for(self, **values):
        self.wait(lambda: all(self.status.get(key) == str(v) for key, v in values.items()))

    def wait_for_reports(self, count=2):
        """The second report from now was made after the planner had read what is sent now."""
        target = self.reports + count
        self.wait(lambda: self.reports >= target)

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def listen(self, topic, kind, qos=LATCHED):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def publisher(self, topic, kind, qos=LATCHED):
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self.publishers[topic]

    def publish(self, topic, message, qos=LATCHED):
        self.publisher(topic, type(message), qos).publish(message)

    def send_waypoints(self, waypoints):
        self.publish("waypoints", waypoints)
        self.wait_for(waypoints=len(waypoints.waypoints))

    def client(self, name, kind):
        if name not in self.clients:
            self.clients[name] = self.node.create_client(
                kind, name, qos_profile=QoSProfile(depth=100)
            )
        self.wait(self.clients[name].service_is_ready)
        return self.clients[name]

    def ask(self, name, kind, **fields):
        """Fast DDS drops an answer if the server has yet to discover a new client, and says so."""

        def dropped():
            return sum(p.output.count("failed to send response") for p in self.processes)

        before = dropped()
        future = self.client(name, kind).call_async(kind.Request(**fields))
        self.wait(lambda: future.done() or dropped() > before)
        return future.result() if future.done() else self.ask(name, kind, **fields)

    def call(self, **fields):
        return self.ask("plan_route", PlanRoute, **fields)

    def plan(self, **fields):
        response = self.call(**fields)
        assert response.error_code == response.NONE, response.error_msg
        return response.plan

    def send_goal(self, **fields):
        """The goal's handle, and the list that its feedback goes to."""
        self.action = self.action or ActionClient(self.node, ComputeRoute, "compute_route")
        self.wait(self.action.server_is_ready)
        news = []
        future = self.action.send_goal_async(
            ComputeRoute.Goal(**fields), lambda message: news.append(message.feedback.plan)
        )
        return self.result(future), news

    def begin_long_solve(self, **fields):
        """The handle of a goal that is being solved, and will be until it is cancelled."""
        usual = {"waypoints": self.field(600), "use_budget": True, "t_safe": 3e3, "t_max": 3e3}
        handle, news = self.send_goal(**usual | fields, time_limit=500.0)
        self.wait(lambda: news)
        return handle

    def set(self, name, value, node="planner"):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.ask(f"{node}/set_parameters", SetParameters, parameters=[change]).results[0]

    @staticmethod
    def waypoints(*rows, frame_id=""):
        """From rows of id, x, y, score, and optionally dwell time and required, all 20 m up."""
        message = ScoredWaypointArray()
        message.header.frame_id = frame_id
        for name, x, y, score, *rest in rows:
            dwell_time, required = (*rest, *(0, False)[len(rest) :])
            message.waypoints.append(
                ScoredWaypoint(
                    id=name,
                    position=Point(x=float(x), y=float(y), z=20.0),
                    score=float(score),
                    dwell_time=float(dwell_time),
                    required=required,
                )
            )
        return message

    @classmethod
    def field(cls, count, reach=1000):
        draw = random.Random(count).uniform
        places = ((draw(-reach, reach), draw(-reach, reach)) for _ in range(count))
        return cls.waypoints(*((f"w{i}", *place, draw(1, 9)) for i, place in enumerate(places)))

    @staticmethod
    def points(plan):
        return [(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in plan.path.poses]

    def _report(self):
        assert not [p.log.name for p in self.processes if p.poll() and "Traceback" in p.output]
        if self.clock is not None:
            self.clock += self.tick
            clock = Clock(clock=rclpy.time.Time(seconds=self.clock).to_msg())
            self.publish("/clock", clock, qos_profile_sensor_data)
        if self.level is not None:
            battery = BatteryState(percentage=self.level, voltage=math.nan, present=True)
            self.publish("battery_state", battery, qos_profile_sensor_data)
        if self.position is not None:
            pose = PoseStamped()
            pose.pose.position = Point(**dict(zip("xyz", map(float, self.position), strict=True)))
            self.publish("pose", pose, qos_profile_sensor_data)

    def _on_diagnostics(self, message):
        for status in message.status:
            if status.hardware_id == self.namespace:
                self.status = {item.key: item.value for item in status.values}
                self.status.update(name=status.name, level=status.level, message=status.message)
                self.reports += 1


@pytest.fixture(scope="session")
def new_station(tmp_path_factory):
    with mock.patch.dict(os.environ):
        isolate(tmp_path_factory.mktemp("ros_home"))
        rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        executor = SingleThreadedExecutor()
        yield lambda: Station(tmp_path_factory.mktemp("station"), executor)
        executor.shutdown()
        rclpy.shutdown()


@pytest.fixture
def station(new_station):
    station = new_station()
    yield station
    station.close()


@pytest.fixture
def neighbour(new_station):
    station = new_station()
    yield station
    station.close()


@pytest.fixture(scope="module")
def ready(new_station):
    """A planner on the ground with a full battery, shared by a module's tests."""
    station = new_station()
    station.level, station.position = 1.0, (0, 0, 0)
    station.start_planner({"max_waypoints": 600})
    yield station
    station.close()
