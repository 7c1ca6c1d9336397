"""The two topics of a plan: `plan` in brief, and `plan/full` with all that it takes to fly it."""

from collections import deque
from collections.abc import Callable
from typing import Any

from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.ros.qos import subscribe_to_any
from uav_op_planner_interfaces.msg import FullPlan, RoutePlan


def full_topic(node: SettingsNode[Any]) -> str:
    """It goes wherever `plan` is remapped to, so that a node in between is not bypassed."""
    return f"{node.resolve_topic_name('plan')}/full"


def subscribe_to_plans(node: SettingsNode[Any], receive: Callable[[Any, Any], None]) -> None:
    """`receive` gets each RoutePlan, and its FullPlan unless its publisher has none."""
    brief, full = node.resolve_topic_name("plan"), full_topic(node)
    heard: deque[Any] = deque(maxlen=8)

    def on_full(message: Any) -> None:
        heard.append(message.route)
        receive(message.route, message)

    def on_brief(route: Any) -> None:
        comes_in_full = node.count_publishers(full) >= max(node.count_publishers(brief), 1)
        if not comes_in_full and route not in heard:
            receive(route, None)

    subscribe_to_any(node, FullPlan, full, node.guarded("plan/full", on_full), latched=True)
    subscribe_to_any(node, RoutePlan, "plan", node.guarded("plan", on_brief), latched=True)
