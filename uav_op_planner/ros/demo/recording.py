"""What the nodes published during the flight."""

from typing import Any

from rclpy.serialization import deserialize_message

from uav_op_planner.formats.logs.bag import BagWriter
from uav_op_planner.formats.messages import INPUT_TYPES, PLAN_TYPE
from uav_op_planner.ros.node import message_class, seconds

TELEMETRY_TYPES = {name: INPUT_TYPES[name] for name in ("pose", "battery_state", "wind")}
LATCHED_TYPES = {
    "waypoints": INPUT_TYPES["waypoints"],
    "plan": PLAN_TYPE,
    "planned_path": "nav_msgs/msg/Path",
}
_TYPES = TELEMETRY_TYPES | LATCHED_TYPES


class Capture:
    """Messages stay serialised until asked for, which leaves the processor to the nodes."""

    def __init__(self) -> None:
        self.data: dict[str, list[bytes]] = {topic: [] for topic in _TYPES}

    def messages(self, topic: str, first: int = 0) -> list[Any]:
        kind = message_class(_TYPES[topic])
        return [deserialize_message(data, kind) for data in self.data[topic][first:]]

    def save(self, bag: BagWriter) -> None:
        # The waypoints were published before the clock began.
        begin = seconds(self.messages("pose")[0].header.stamp)
        entries = []
        for topic, type_name in _TYPES.items():
            bag.add_topic(f"/{topic}", type_name, latched=topic in LATCHED_TYPES)
            for message, data in zip(self.messages(topic), self.data[topic], strict=True):
                entries.append((max(seconds(message.header.stamp), begin), f"/{topic}", data))
        for entry in sorted(entries):
            bag.write(*entry)
