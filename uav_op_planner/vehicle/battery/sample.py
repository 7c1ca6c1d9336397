"""One BatteryState message, and which of its values are measurements."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan
from typing import Any

_CHARGING = 1
_FATAL_HEALTH = {2: "overheated", 3: "dead"}
_POOR_HEALTH = {4: "over its voltage", 5: "failing", 6: "cold"}
# MAVLink's "unknown" is UINT16_MAX millivolts and -1 centiampere. MAVROS scales both like data.
_UNKNOWN_VOLTAGE = 65.535
_UNKNOWN_CURRENT = 0.01


@dataclass(frozen=True)
class BatterySample:
    """The fields of a sensor_msgs/BatteryState as they arrived, sentinels included."""

    voltage: float = nan
    current: float = nan
    percentage: float = nan
    charge: float = nan
    capacity: float = nan
    design_capacity: float = nan
    present: bool = True
    status: int = 0
    health: int = 0
    cell_voltage: tuple[float, ...] = ()
    location: str = ""
    frame_id: str = ""
    serial_number: str = ""

    @classmethod
    def from_message(cls, message: Any) -> BatterySample:
        """Read a BatteryState of rclpy or of rosbags."""
        return cls(
            voltage=float(message.voltage),
            current=float(message.current),
            percentage=float(message.percentage),
            charge=float(message.charge),
            capacity=float(message.capacity),
            design_capacity=float(message.design_capacity),
            present=bool(message.present),
            status=int(message.power_supply_status),
            health=int(message.power_supply_health),
            cell_voltage=tuple(map(float, message.cell_voltage)),
            location=message.location,
            frame_id=message.header.frame_id,
            serial_number=message.serial_number,
        )

    @property
    def volts(self) -> float | None:
        """The pack's voltage, if it was measured."""
        if 0 < self.voltage < 2000 and abs(self.voltage - _UNKNOWN_VOLTAGE) > 1e-4:
            return self.voltage
        return None

    @property
    def load(self) -> float | None:
        """Amperes drawn, whichever sign the source uses, if known. An unset field reads 0."""
        if not abs(self.current) < 1e4 or abs(abs(self.current) - _UNKNOWN_CURRENT) < 1e-4:
            return None
        return 0.0 if self.status == _CHARGING else abs(self.current)

    @property
    def full_charge(self) -> float | None:
        """Ampere-hours in a full pack, if the source knows."""
        return next((c for c in (self.capacity, self.design_capacity) if 0 < c < 1e6), None)

    @property
    def fatal_fault(self) -> str:
        """Why the pack must not be flown on; empty if it may."""
        return _FATAL_HEALTH.get(self.health, "")

    @property
    def lesser_fault(self) -> str:
        return _POOR_HEALTH.get(self.health, "")
