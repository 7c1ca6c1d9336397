"""Quality of service, and subscriptions that hear a publisher whichever it chose."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
#: What MAVROS publishes with. As a subscription it matches every publisher.
TELEMETRY = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
#: DDS drops requests and answers beyond the depth unseen; a burst should hear BUSY instead.
CALLS = QoSProfile(depth=1000)


def subscribe(
    node: Node, kind: Any, topic: str, callback: Any, qos: QoSProfile, **options: Any
) -> None:
    """Without rclpy's watch for incompatible publishers, which costs time at every message."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.create_subscription(kind, topic, callback, qos, event_callbacks=events, **options)


def subscribe_to_any(
    node: Node, kind: Any, topic: str, callback: Callable[[Any], None], *, latched: bool
) -> None:
    """Hear reliable and best-effort publishers, and lose nothing that a reliable one sends.

    With `latched`, only the newest message counts, and one latched before the node started is
    heard too. No one subscription does all that, so there are several and the copies are dropped.
    """
    depth = 1 if latched else 1000
    seen: deque[int] = deque(maxlen=1000)

    def receive(data: bytes, info: Mapping[str, Any]) -> None:
        sent = info["source_timestamp"]
        # A copy is taken again if an older message has slipped in after the original.
        if sent and sent in seen and sent <= seen[-1]:
            return
        seen.append(sent)
        callback(deserialize_message(data, kind))

    policies: list[dict[str, Any]] = [{}, {"reliability": ReliabilityPolicy.BEST_EFFORT}]
    if latched:
        policies.append({"durability": DurabilityPolicy.TRANSIENT_LOCAL})
    for policy in policies:
        subscribe(node, kind, topic, receive, QoSProfile(depth=depth, **policy), raw=True)
