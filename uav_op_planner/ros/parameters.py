"""Declares a node's settings as ROS parameters, with their descriptions and ranges."""

import sys
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from uav_op_planner.errors import InputError
from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.ros.autopilot_config import AutopilotConfig
from uav_op_planner.ros.simulator_config import SimulatorConfig
from uav_op_planner.settings import Settings, Spec, flatten, specs, updated

_S = TypeVar("_S", bound=Settings)
_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides")


def declare(node: Node, defaults: _S) -> _S:
    """Declare every setting, and return them with the values that the node was started with."""
    config = updated(defaults, _given(node, defaults))
    values = flatten(config)
    node.declare_parameters(
        "",
        [(name, _ros_value(values[name]), _descriptor(s)) for name, s in specs(config).items()],
        ignore_override=True,
    )
    # rclpy takes an empty list for one of bytes.
    empty = (name for name, value in values.items() if value == ())
    node.set_parameters([Parameter(name, Parameter.Type.DOUBLE_ARRAY, []) for name in empty])
    return config


def _given(node: Node, defaults: Settings) -> dict[str, Any]:
    """A misspelt `battery.min_level` must not pass, but a `/**` section serves other nodes too."""
    ours = specs(defaults)
    sections = {name.split(".")[0] for name in ours}
    siblings = {
        n
        for other in (AutopilotConfig(), FollowerConfig(), SimulatorConfig())
        for n in specs(other)
    }
    overrides: dict[str, Parameter] = node._parameter_overrides
    given = {}
    for name, parameter in overrides.items():
        section = name.split(".")[0]
        if name in ours:
            # An empty list reaches a node as a parameter without a value.
            is_empty_list = parameter.value is None and isinstance(ours[name].default, tuple)
            given[name] = () if is_empty_list else parameter.value
        elif name not in siblings and section not in _BUILT_IN:
            try:
                updated(defaults, {name: parameter.value})
            except InputError as error:
                if section in sections:
                    raise
                node.get_logger().warning(f"{error} It is ignored.")
    return given


def _ros_value(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    # Dynamic typing, so that 10 and 10.0 both work. The settings check the type themselves.
    descriptor = ParameterDescriptor(
        description=spec.meaning + (f" ({spec.unit})" if spec.unit else ""),
        additional_constraints=spec.allowed,
        dynamic_typing=True,
    )
    low = -sys.maxsize if spec.low is None else spec.low
    high = sys.maxsize if spec.high is None else spec.high
    if type(spec.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    elif type(spec.default) is float:
        limits = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [limits]
    return descriptor
