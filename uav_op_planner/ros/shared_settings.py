"""Keeps the settings that a node shares with the planner equal to the planner's."""

from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter

from uav_op_planner.model.config import Config
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.settings import flatten, specs


class SharedSettings:
    """A plan fits the battery only if it is flown by the settings that it was made with."""

    def __init__(self, node: SettingsNode[Any]) -> None:
        self._node = node
        self._names = sorted(specs(node.config).keys() & specs(Config()).keys() - {"frame_id"})
        self._client: Any = None
        self._is_due = False

    def on_plan(self) -> None:
        """The planner makes a new plan after every change of these settings."""
        self._is_due = True
        self.update()

    def update(self) -> None:
        """Ask whoever publishes the plans, as soon as it has been discovered."""
        if not self._is_due:
            return
        node = self._node
        if not (planners := node.get_publishers_info_by_topic(node.resolve_topic_name("plan"))):
            return
        # After a restart the dead planner lingers, under the same name.
        planner = planners[-1]
        service = f"{planner.node_namespace.rstrip('/')}/{planner.node_name}/get_parameters"
        if "_UNKNOWN_" in service:
            return
        if self._client is None or self._client.srv_name != service:
            self._client = node.create_client(GetParameters, service)
        if self._client.service_is_ready():
            self._is_due = False
            answer = self._client.call_async(GetParameters.Request(names=self._names))
            answer.add_done_callback(self._adopt)

    def _adopt(self, answer: Any) -> None:
        node = self._node
        ours, changes = flatten(node.config), []
        # A planner that lacks one of the names answers with no values at all.
        for name, value in zip(self._names, answer.result().values, strict=False):
            numbers = {
                Parameter.Type.INTEGER.value: value.integer_value,
                Parameter.Type.DOUBLE.value: value.double_value,
            }
            if (theirs := numbers.get(value.type, ours[name])) != ours[name]:
                changes.append(Parameter(name, value=theirs))
                node.get_logger().warning(f"{name} is the planner's {theirs}, not {ours[name]}.")
        if changes and not (result := node.set_parameters_atomically(changes)).successful:
            node.complain("The planner's settings", result.reason)
