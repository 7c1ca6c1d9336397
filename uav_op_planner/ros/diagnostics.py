"""The mission's state on /diagnostics."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.status import Status
from uav_op_planner.ros.node import SettingsNode


class Diagnostics:
    def __init__(self, node: SettingsNode[Any]) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, status: Status) -> None:
        node = self._node
        level = DiagnosticStatus.WARN if status.warnings else DiagnosticStatus.OK
        report = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if status.errors else level,
            name=f"{node.get_fully_qualified_name()[1:]}: mission",
            message=" ".join((*status.errors, *status.warnings)) or _phase(status),
            hardware_id=node.get_namespace(),
            values=[
                KeyValue(key=key, value=_text(value)) for key, value in _values(status).items()
            ],
        )
        header = node.messages.header(node.now, "")
        self._publisher.publish(DiagnosticArray(header=header, status=[report]))
        if status.errors:
            node.complain("Mission", " ".join(status.errors))


def _phase(status: Status) -> str:
    """To a mission node, a vehicle that came back early is waiting."""
    return str(Phase.WAITING if status.phase is Phase.RETURNED else status.phase)


def _values(status: Status) -> dict[str, object]:
    limits, battery = status.limits, status.battery
    return {
        "phase": _phase(status),
        "waypoints": len(status.waypoints),
        "done": len(status.done),
        "time_left": status.time_left,
        "t_safe": limits and limits.t_safe,
        "t_max": limits and limits.t_max,
        "battery_level": battery and battery.level,
        "battery_source": battery and battery.source,
        "battery_age": battery and battery.age,
        "pose_age": status.pose_age,
        "wind_age": status.wind_age,
        "solve_time": status.solve_time,
        "replans": status.replans,
    }


def _text(value: object) -> str:
    if value is None:
        return "unknown"
    return f"{value:.3f}" if isinstance(value, float) else str(value)
