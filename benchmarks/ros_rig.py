"""What the node's benchmarks share: a running planner, its telemetry, and a client."""

import contextlib
import gc
import itertools
import os
import random
import tempfile
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import Point, PoseStamped
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import BatteryState

from uav_op_planner.ros.processes import NodeProcess, isolate
from uav_op_planner.ros.qos import TELEMETRY
from uav_op_planner_interfaces.msg import ScoredWaypoint, ScoredWaypointArray
from uav_op_planner_interfaces.srv import PlanRoute

TELEMETRY_RATE = 50
#: An answer that takes this many seconds longer than its time limit is lost.
PATIENCE = 10.0


def field(count, reach=1000.0):
    draw = random.Random(count).uniform
    places = (Point(x=draw(-reach, reach), y=draw(-reach, reach), z=30.0) for _ in range(count))
    scored = [
        ScoredWaypoint(id=f"w{i}", position=p, score=draw(1, 9)) for i, p in enumerate(places)
    ]
    return ScoredWaypointArray(waypoints=scored)


class Rig(contextlib.ExitStack):
    """Publishes battery and pose whenever it waits."""

    def __enter__(self):
        super().__enter__()
        self._home = Path(self.enter_context(tempfile.TemporaryDirectory()))
        isolate(self._home)
        rclpy.init(args=[])
        self.callback(rclpy.try_shutdown)
        self.node = rclpy.create_node("rig")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._client = self.node.create_client(PlanRoute, "plan_route")
        telemetry = {
            "battery_state": BatteryState(percentage=1.0, present=True),
            "pose": PoseStamped(),
        }
        self._telemetry = itertools.cycle(
            (self.node.create_publisher(type(message), topic, TELEMETRY), message)
            for topic, message in telemetry.items()
        )
        # In turn, since two messages at once would wake the node only once.
        self.node.create_timer(1 / TELEMETRY_RATE / len(telemetry), self._publish)
        # Or the client's full garbage collections would count as the node's delay.
        gc.freeze()
        return self

    @contextlib.contextmanager
    def running(self, command, parameters=None):
        """The process, and the seconds from its start until its first answer."""
        self.wait(lambda: not self._client.service_is_ready(), PATIENCE)
        began = time.perf_counter()
        process = NodeProcess(command, self._home / "node.log", parameters)
        try:
            if not self.wait(self._client.service_is_ready, 60) or not self.call()[0]:
                raise SystemExit(f"The node does not answer:\n{process.output}")
            yield process, time.perf_counter() - began
        finally:
            process.stop()

    def call(self, **fields):
        """The response, or None if it is lost, and the seconds that it took."""
        request, began = PlanRoute.Request(**fields), time.perf_counter()
        future = self._client.call_async(request)
        self.wait(future.done, request.time_limit + PATIENCE)
        return future.result(), time.perf_counter() - began

    def wait(self, condition, seconds):
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self._executor.spin_once()
        return condition()

    def idle(self, seconds):
        self.wait(lambda: False, seconds)

    def _publish(self):
        publisher, message = next(self._telemetry)
        publisher.publish(message)


def cpu_seconds(process):
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")")[1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resident_megabytes(process):
    pages = Path(f"/proc/{process.pid}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE") / 1e6
