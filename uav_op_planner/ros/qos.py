"""Quality of service, and subscriptions that hear a publisher whichever it chose."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

#: Humble does not tell a callback when its message was sent.
HAS_MESSAGE_INFO = hasattr(Subscription, "CallbackType")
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

    # Failing that, a message is a copy if it equals the last and comes by another subscription.
    last, heard_by = b"", set[int]()

    def receiver(number: int) -> Callable[[bytes], None]:
        def receive_bare(data: bytes) -> None:
            nonlocal last, heard_by
            if data == last and number not in heard_by:
                heard_by.add(number)
            else:
                last, heard_by = data, {number}
                callback(deserialize_message(data, kind))

        return receive_bare

    policies: list[dict[str, Any]] = [{}, {"reliability": ReliabilityPolicy.BEST_EFFORT}]
    if latched:
        policies.append({"durability": DurabilityPolicy.TRANSIENT_LOCAL})
    for number, policy in enumerate(policies):
        chosen = receive if HAS_MESSAGE_INFO else receiver(number)
        subscribe(node, kind, topic, chosen, QoSProfile(depth=depth, **policy), raw=True)
