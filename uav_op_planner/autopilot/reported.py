"""What the autopilot last said of itself."""

from __future__ import annotations

import math
import struct
from dataclasses import replace
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_op_planner.flight.events import WindReport
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner.vehicle.wind import Lean

#: Without a message for this long the link is lost.
SILENCE = 3.0
_ARDUPILOT_AUTO = 3
#: PX4's main and sub mode AUTO.MISSION, in the upper half of custom_mode.
_PX4_MISSION = 0x0404
_UNKNOWN = 65535
#: Parameters that only a simulator has: ArduPilot's, and PX4's.
SIMULATORS = ("SIM_SPEEDUP", "SIM_BAT_DRAIN")
#: Seconds for which an attitude stands.
_FRESH_LEAN = 0.8
#: BatteryState's healths, for the bits of a fault that are worst first.
_OVERHEAT, _DEAD, _FAILING, _COLD = 2, 3, 5, 6
_FAULTS = (
    (mavlink.MAV_BATTERY_FAULT_OVER_TEMPERATURE, _OVERHEAT),
    (mavlink.MAV_BATTERY_FAULT_DEEP_DISCHARGE | mavlink.MAV_BATTERY_FAULT_CELL_FAIL, _DEAD),
    (~mavlink.MAV_BATTERY_FAULT_UNDER_TEMPERATURE, _FAILING),
    (mavlink.MAV_BATTERY_FAULT_UNDER_TEMPERATURE, _COLD),
)


class Reported:
    def __init__(self, heartbeat: Any) -> None:
        self._heartbeat = heartbeat
        self.is_px4 = heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4
        self.heard_at = self.beat_at = self.position_at = self.current_at = -math.inf
        #: Latitude, longitude, and metres: above home for the position, else above sea level.
        self.position: tuple[float, float, float] | None = None
        self.home: tuple[float, float, float] | None = None
        self.origin: tuple[float, float, float] | None = None
        self.velocity = (0.0, 0.0, 0.0)
        self._lean: tuple[float, Lean | None] = (-math.inf, None)
        #: The ids of the packs that have been heard of.
        self.packs: set[int] = set()
        self.parameters: dict[str, float] = {}
        #: The mission item being flown, and what changes when the mission does.
        self.current = 0
        self.mission_mark: tuple[int, bytes] | None = None
        self._landed_state = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._packs_at = -math.inf

    @property
    def armed(self) -> bool:
        return bool(self._heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def on_ground(self) -> bool:
        if not self.armed or self._landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
            return not self.armed or self._landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        return self._heartbeat.system_status == mavlink.MAV_STATE_STANDBY

    @property
    def flies_mission(self) -> bool:
        mode = self._heartbeat.custom_mode
        return bool(mode >> 16 == _PX4_MISSION if self.is_px4 else mode == _ARDUPILOT_AUTO)

    @property
    def lean(self) -> Lean | None:
        """That goes with the position."""
        return self._lean[1] if self.position_at - self._lean[0] <= _FRESH_LEAN else None

    @property
    def is_simulated(self) -> bool:
        return any(name in self.parameters for name in SIMULATORS)

    @property
    def mode(self) -> str:
        return str(mavutil.mode_string_v10(self._heartbeat))

    def update(self, now: float, message: Any) -> BatterySample | WindReport | None:
        """Take a message, and return what it says of the battery or the wind."""
        self.heard_at = now
        match message.get_type():
            case "HEARTBEAT":
                self._heartbeat, self.beat_at = message, now
            case "EXTENDED_SYS_STATE":
                self._landed_state = message.landed_state
            case "GLOBAL_POSITION_INT":
                self.position_at = now
                self.velocity = (message.vy / 100, message.vx / 100, -message.vz / 100)
                self.position = _place(message.lat, message.lon, message.relative_alt)
            case "ATTITUDE":
                self._lean = (now, _lean(message.roll, message.pitch, message.yaw))
            case "HOME_POSITION":
                self.home = _place(message.latitude, message.longitude, message.altitude)
            case "GPS_GLOBAL_ORIGIN":
                self.origin = _place(message.latitude, message.longitude, message.altitude)
            case "MISSION_CURRENT":
                self.current, self.current_at = message.seq, now
                self.mission_mark = (message.total, _mission_id(message))
            case "PARAM_VALUE":
                self._on_parameter(message)
            case "BATTERY_STATUS":
                self._packs_at = now
                self.packs.add(message.id)
                return self._pack(message)
            case "SYS_STATUS" if now - self._packs_at > 2 * SILENCE:
                volts = [message.voltage_battery]
                return self._sample(0, volts, message.current_battery, message.battery_remaining)
            case "WIND" if message.speed:
                # ArduPilot names where the wind comes from, and says 0 if it has no estimate.
                angle = math.radians(message.direction)
                return WindReport(
                    -message.speed * math.sin(angle), -message.speed * math.cos(angle)
                )
            case "WIND_COV" if math.isfinite(message.wind_x + message.wind_y):
                return WindReport(message.wind_y, message.wind_x)
        return None

    def capacity(self, pack: int) -> float:
        """Ampere-hours; NaN if the autopilot has not been told."""
        number = pack + 1 if pack or self.is_px4 else ""
        name = f"BAT{number}_CAPACITY" if self.is_px4 else f"BATT{number}_CAPACITY"
        capacity = self.parameters.get(name, 0.0)
        return capacity / 1000 if capacity > 0 else math.nan

    def _on_parameter(self, message: Any) -> None:
        value = message.param_value
        if self.is_px4 and message.param_type != mavlink.MAV_PARAM_TYPE_REAL32:
            # PX4 sends an integer's bytes in the float's place.
            (value,) = struct.unpack_from("<i", _payload(message).ljust(4, b"\0"))
        if math.isfinite(value):
            self.parameters[message.param_id] = float(value)

    def _pack(self, message: Any) -> BatterySample:
        volts = [*message.voltages, *filter(None, getattr(message, "voltages_ext", ()))]
        # PX4's percentage knows the voltage at boot, and the charge that it has counted does not.
        used = math.nan if self.is_px4 or message.current_consumed < 0 else message.current_consumed
        fields = (message.current_battery, message.battery_remaining, used / 1000)
        return replace(self._sample(message.id, volts, *fields), health=_health(message))

    def _sample(
        self, pack: int, volts: list[int], current: int, percent: int, used: float = math.nan
    ) -> BatterySample:
        known, capacity = [v / 1000 for v in volts if v != _UNKNOWN], self.capacity(pack)
        return BatterySample(
            voltage=sum(known) or math.nan,
            current=math.nan if current < 0 else -current / 100,
            percentage=percent / 100 if percent >= 0 else math.nan,
            charge=max(capacity - used, 0.0) if percent >= 0 and capacity > 0 <= used else math.nan,
            design_capacity=capacity,
            # A pack without a monitor for each cell sends its total as the first.
            cell_voltage=tuple(known) if len(known) > 1 and max(known) < 5 else (),
            location=f"id{pack}",
        )


def _health(status: Any) -> int:
    state, bits = getattr(status, "charge_state", 0), getattr(status, "fault_bitmask", 0)
    health = next((health for mask, health in _FAULTS if bits & mask), 0)
    if state == mavlink.MAV_BATTERY_CHARGE_STATE_FAILED and health != _OVERHEAT:
        return _DEAD
    return health or _FAILING * (state == mavlink.MAV_BATTERY_CHARGE_STATE_UNHEALTHY)


def _lean(roll: float, pitch: float, yaw: float) -> Lean | None:
    if not math.isfinite(roll + pitch + yaw) or math.cos(roll) * math.cos(pitch) < 0.2:
        return None
    forward, right = -math.tan(pitch), math.tan(roll) / math.cos(pitch)
    sine, cosine = math.sin(yaw), math.cos(yaw)
    return (forward * sine + right * cosine, forward * cosine - right * sine)


def _place(latitude: int, longitude: int, millimetres: int) -> tuple[float, float, float] | None:
    is_known = (latitude or longitude) and abs(latitude) <= 90e7 and abs(longitude) <= 180e7
    return (latitude / 1e7, longitude / 1e7, millimetres / 1000) if is_known else None


def _payload(message: Any) -> bytes:
    packet = bytes(message.get_msgbuf())
    start = 10 if packet[0] == mavlink.PROTOCOL_MARKER_V2 else 6
    return packet[start : start + packet[1]]


def _mission_id(message: Any) -> bytes:
    """PX4's checksum of the mission: an extension that pymavlink's dialect does not know."""
    return _payload(message)[6:10].ljust(4, b"\0")
