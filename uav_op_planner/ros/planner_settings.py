"""Keeps the planner's parameters at what the autopilot says, also across its restarts."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter

from uav_op_planner.model.config import Config
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.settings import flatten

_PERIOD = 0.25
#: Periods after which a call is taken to have died with the planner.
_PATIENCE = 120
#: The launch keeps these from the planner until the origin is known.
_FILES = ("waypoints_file", "keep_out.file", "terrain.file")


class PlannerSettings:
    def __init__(self, node: SettingsNode[Any], on_ready: Callable[[], None]) -> None:
        self._node, self._on_ready = node, on_ready
        self._getter = node.create_client(GetParameters, "planner/get_parameters")
        self._setter = node.create_client(
            SetParametersAtomically, "planner/set_parameters_atomically"
        )
        self._wanted: dict[str, Any] = {}
        self._is_due, self._waiting = False, 0
        #: Whether the planner works in the autopilot's frame.
        self.is_ready = False
        node.create_wall_timer(_PERIOD, self._update)

    def want(self, config: Config, given: Config) -> None:
        """Only what differs from the `given` settings is set, so a user's other changes stand."""
        old, always = flatten(given), {"origin", "mission.home", *self._wanted}
        self._wanted = {
            name: value
            for name, value in flatten(config).items()
            if value != old[name] or name in always or (name in _FILES and value)
        }
        self._is_due = True

    def _update(self) -> None:
        self._waiting = max(self._waiting - 1, 0)
        if not (self._getter.service_is_ready() and self._setter.service_is_ready()):
            self._waiting = 0
        elif self._wanted and not self._waiting:
            self._waiting = _PATIENCE if self._is_due else _PATIENCE // 10
            if self._is_due:
                self._is_due = False
                values = [
                    Parameter(name, value=list(value) if isinstance(value, tuple) else value)
                    for name, value in self._wanted.items()
                ]
                request = SetParametersAtomically.Request()
                request.parameters = [value.to_parameter_msg() for value in values]
                self._setter.call_async(request).add_done_callback(self._on_set)
            else:
                request = GetParameters.Request(names=["origin"])
                self._getter.call_async(request).add_done_callback(self._on_origin)

    def _on_set(self, future: Any) -> None:
        result, was_ready = future.result().result, self.is_ready
        self.is_ready, self._waiting = (
            result.successful,
            0 if result.successful else _PATIENCE // 10,
        )
        if not result.successful:
            self._node.complain("The planner refused the autopilot's settings", result.reason)
        elif not was_ready:
            self._on_ready()

    def _on_origin(self, future: Any) -> None:
        self._waiting = 0
        origins = [tuple(value.double_array_value) for value in future.result().values]
        if not self._is_due and (origins != [self._wanted["origin"]] or not self.is_ready):
            self.is_ready, self._is_due = False, True
