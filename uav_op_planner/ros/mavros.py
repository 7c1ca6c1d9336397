"""What the follower can learn of a MAVROS without mavros_msgs."""

import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from uav_op_planner.ros.qos import subscribe

_POSITIONS, _TRAJECTORIES = "/setpoint_position/local", "/setpoint_trajectory/local"
#: Real seconds after which a MAVROS that has stopped reporting is forgotten.
_MEMORY = 5.0
#: ArduPilot's system status tells whether it has landed, unless a failsafe is in force.
_LANDED = {"STANDBY": True, "ACTIVE": False}
_REPORTS = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


class Mavros:
    """Knows nothing unless `setpoint` or `trajectory` is remapped to MAVROS's topic."""

    def __init__(self, node: Node, on_landed: Callable[[bool], None]) -> None:
        self._node, self._on_landed = node, on_landed
        self._gets_positions = node.resolve_topic_name("setpoint").endswith(_POSITIONS)
        self._gets_trajectories = node.resolve_topic_name("trajectory").endswith(_TRAJECTORIES)
        self._takes_trajectory = False
        #: By vehicle, when it was last heard of and whether it is an ArduPilot.
        self._vehicles: dict[str, tuple[float, bool]] = {}
        if self._gets_positions or self._gets_trajectories:
            subscribe(node, DiagnosticArray, "/diagnostics", self._on_diagnostics, _REPORTS)

    @property
    def wants_positions(self) -> bool:
        """False where `setpoint` would fight `trajectory` for the autopilot."""
        return not (self._gets_positions and self._takes_trajectory)

    @property
    def is_ardupilot(self) -> bool | None:
        """None unless all vehicles on the graph agree: a report does not name its namespace."""
        kinds = {is_ardupilot for _, is_ardupilot in self._vehicles.values()}
        return kinds.pop() if len(kinds) == 1 else None

    @property
    def may_be_ardupilot(self) -> bool:
        return self._takes_trajectory if self.is_ardupilot is None else self.is_ardupilot

    def look(self) -> None:
        """See whether MAVROS has loaded its plugin for trajectories."""
        if self._gets_trajectories:
            node, name = self._node, self._node.resolve_topic_name
            # A recorder listens too, but only MAVROS does so from where the poses come from.
            vehicle = {
                end.node_namespace for end in node.get_publishers_info_by_topic(name("pose"))
            }
            listeners = node.get_subscriptions_info_by_topic(name("trajectory"))
            self._takes_trajectory = any(end.node_namespace in vehicle for end in listeners)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if not status.name.endswith(": Heartbeat") or status.level == DiagnosticStatus.ERROR:
                continue
            values, now = {item.key: item.value for item in status.values}, time.monotonic()
            if "Autopilot type" not in values:
                continue
            recent = {name: v for name, v in self._vehicles.items() if now - v[0] < _MEMORY}
            is_ardupilot = values["Autopilot type"].lower().startswith("ardupilot")
            self._vehicles = recent | {status.hardware_id: (now, is_ardupilot)}
            landed = _LANDED.get(values.get("System status", "").upper())
            if is_ardupilot and len(self._vehicles) == 1 and landed is not None:
                self._on_landed(landed)
