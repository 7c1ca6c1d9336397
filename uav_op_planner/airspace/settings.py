"""The `keep_out` section of the configuration."""

from dataclasses import dataclass

from uav_op_planner.settings import Settings, setting


@dataclass(frozen=True)
class KeepOutSettings(Settings):
    _prefix = "keep_out."

    file: str = setting("", "No-fly zones and fence: GeoJSON, KML, .plan or an ArduPilot fence")
    buffer: float = setting(
        5.0, "Distance kept from every zone and from the fence", unit="m", low=0, high=1e4
    )
