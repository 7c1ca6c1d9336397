"""What the nodes share: settings as parameters, time in seconds, and quiet logging."""

import functools
import importlib
import math
import time
from collections.abc import Callable, Collection
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.timer import Timer

from uav_op_planner.errors import PlannerError
from uav_op_planner.formats.messages import Messages
from uav_op_planner.ros import parameters
from uav_op_planner.settings import Settings, specs, updated

_S = TypeVar("_S", bound=Settings)
#: A source that sends bad data at 50 Hz is logged once in this many seconds.
_COMPLAINT_PERIOD = 5.0


@functools.cache
def message_class(type_name: str) -> Any:
    """The class of a type such as "std_msgs/msg/Header"."""
    *module, name = type_name.split("/")
    return getattr(importlib.import_module(".".join(module)), name)


def make_message(type_name: str, /, **fields: Any) -> Any:
    return message_class(type_name)(**fields)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def yaw_of(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


class SettingsNode(Node, Generic[_S]):
    """A node whose parameters are the fields of `config`. Raises InputError for a bad one."""

    def __init__(self, name: str, defaults: _S) -> None:
        super().__init__(name)
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._complained: dict[str, float] = {}
        self.config = parameters.declare(self, defaults)
        self.add_on_set_parameters_callback(self._on_set_parameters)

    @property
    def now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    @property
    def messages(self) -> Messages:
        return Messages(make_message, self.get_parameter("frame_id").value)

    def configure(self, config: _S, names: Collection[str]) -> None:
        """Take `config`, in which `names` were just set, or raise PlannerError to refuse it."""
        raise NotImplementedError

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Finish what is under way before the node is destroyed."""

    def create_wall_timer(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs on while simulated time stands still."""
        return self.create_timer(period, callback, clock=self._wall_clock)

    def complain(self, subject: str, problem: object) -> None:
        if time.monotonic() >= self._complained.get(subject, 0.0):
            self._complained[subject] = time.monotonic() + _COMPLAINT_PERIOD
            self.get_logger().error(f"{subject}: {problem}")

    def guarded(self, topic: str, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """`callback` for a subscription, with the bad data that it refuses logged."""

        def receive(message: Any) -> None:
            try:
                callback(message)
            except PlannerError as error:
                self.complain(self.resolve_topic_name(topic), error)

        return receive

    def _on_set_parameters(self, given: list[Parameter]) -> SetParametersResult:
        known = specs(self.config)
        changes = {item.name: item.value for item in given if item.name in known}
        try:
            if changes:
                config = updated(self.config, changes)
                self.configure(config, changes.keys())
                self.config = config
        except PlannerError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
