"""What PX4's topics mean, whether they come from a .ulg or from ulog2csv."""

import re
from collections.abc import Callable
from math import inf, nan

from uav_op_planner.formats.logs.records import (
    BatteryRecord,
    Control,
    Fields,
    HomeRecord,
    ItemRecord,
    LogRecord,
    ParameterRecord,
    PoseRecord,
    PositionRecord,
    ReachedRecord,
    StateChanges,
    UptimeRecord,
    WindRecord,
    is_place,
    is_wind,
    pack_name,
)
from uav_op_planner.formats.logs.telemetry import COPTER_TYPES
from uav_op_planner.vehicle.battery import BatterySample

#: The fields that are used, by topic. No release has them all.
FIELDS = {
    "battery_status": "voltage_v current_a remaining capacity connected voltage_cell_v",
    "vehicle_global_position": "lat lon alt lat_lon_valid",
    "vehicle_local_position": "x y z xy_valid",
    "home_position": "lat lon alt",
    "vehicle_status": "arming_state nav_state system_type",
    "vehicle_land_detected": "landed",
    "mission_result": "seq_reached",
    "navigator_mission_item": "sequence_current nav_cmd latitude longitude altitude time_inside "
    "acceptance_radius altitude_is_relative",
    "wind": "windspeed_east windspeed_north",
    "wind_estimate": "windspeed_east windspeed_north",
}
#: By vehicle_status.nav_state.
_MODES = {
    3: Control.MISSION,
    5: Control.RETURN,
    14: Control.GUIDED,
    17: Control.TAKEOFF,
    18: Control.LAND,
    20: Control.LAND,
}
_ARMED = 2
_CAPACITY = re.compile(r"BAT([1-9]?)_CAPACITY")
#: The local position is logged up to some hundred times a second.
_POSE_PERIOD = 0.09


class Px4Reader:
    """Topics' messages in, records out."""

    def __init__(self) -> None:
        self._states = StateChanges()
        self._capacities: dict[int, float] = {}
        self._connected: set[int] = set()
        #: The navigator also makes up items of its own, such as for a return.
        self._in_mission = False
        self._last_position = self._last_pose = -inf
        self._handlers: dict[str, Callable[[float, Fields], list[LogRecord]]] = {
            "vehicle_global_position": self._position,
            "vehicle_local_position": self._pose,
            "home_position": _home,
            "vehicle_status": self._status,
            "vehicle_land_detected": lambda t, m: self._states.update(t, airborne=not m["landed"]),
            "mission_result": _reached,
            "navigator_mission_item": lambda t, m: _item(t, m) if self._in_mission else [],
            "wind": _wind,
            "wind_estimate": _wind,
        }

    def records(self, topic: str, instance: int, fields: Fields) -> list[LogRecord]:
        try:
            time = fields["timestamp"] / 1e6
            if topic == "battery_status":
                return [*self._battery(time, instance, fields), UptimeRecord(time, time)]
            return [] if instance else self._handlers[topic](time, fields)
        except (KeyError, TypeError):
            # A topic of a release that named its fields otherwise.
            return []

    def parameter(self, time: float, name: str, value: float) -> LogRecord:
        if (capacity := _CAPACITY.fullmatch(name)) and value > 0:
            self._capacities[int(capacity[1] or 1) - 1] = value / 1e3
        return ParameterRecord(time, name, value)

    def _battery(self, time: float, pack: int, m: Fields) -> list[LogRecord]:
        voltage, current = m["voltage_v"], m.get("current_a", nan)
        is_connected = m.get("connected") != 0
        if is_connected:
            self._connected.add(pack)
        if pack not in self._connected:
            return []
        level, capacity = m.get("remaining", nan), m.get("capacity", 0) / 1e3
        sample = BatterySample(
            voltage=voltage if voltage > 0 else nan,
            current=nan if current == -1 else current,
            percentage=level if level >= 0 else nan,
            design_capacity=capacity if capacity > 0 else self._capacities.get(pack, nan),
            present=is_connected,
            cell_voltage=tuple(cell for cell in m.get("voltage_cell_v", ()) if cell > 0),
            location=pack_name(pack),
        )
        return [BatteryRecord(time, sample)]

    def _position(self, time: float, m: Fields) -> list[LogRecord]:
        if not is_place(m["lat"], m["lon"]) or m.get("lat_lon_valid") == 0:
            return []
        self._last_position = time
        return [PositionRecord(time, m["lat"], m["lon"], nan, m["alt"]), UptimeRecord(time, time)]

    def _pose(self, time: float, m: Fields) -> list[LogRecord]:
        is_needed = abs(time - self._last_position) > 5 and m.get("xy_valid") != 0
        if not is_needed or abs(time - self._last_pose) < _POSE_PERIOD:
            return []
        self._last_pose = time
        return [PoseRecord(time, (m["y"], m["x"], -m["z"])), UptimeRecord(time, time)]

    def _status(self, time: float, m: Fields) -> list[LogRecord]:
        mode = _MODES.get(m["nav_state"], Control.PILOT)
        self._in_mission = mode is Control.MISSION
        return self._states.update(
            time,
            armed=m["arming_state"] == _ARMED,
            mode=mode,
            is_copter=m.get("system_type", 0) in (0, *COPTER_TYPES),
        )


def _home(time: float, m: Fields) -> list[LogRecord]:
    return [HomeRecord(time, m["lat"], m["lon"], m["alt"])] if is_place(m["lat"], m["lon"]) else []


def _reached(time: float, m: Fields) -> list[LogRecord]:
    return [ReachedRecord(time, m["seq_reached"])] if m["seq_reached"] >= 0 else []


def _item(time: float, m: Fields) -> list[LogRecord]:
    params = (m["time_inside"], m["acceptance_radius"], 0.0, nan)
    frame = 3 if m["altitude_is_relative"] else 0
    place = (m["latitude"], m["longitude"], m["altitude"])
    return [ItemRecord(time, m["sequence_current"], m["nav_cmd"], frame, params, *place)]


def _wind(time: float, m: Fields) -> list[LogRecord]:
    east, north = m["windspeed_east"], m["windspeed_north"]
    return [WindRecord(time, east, north)] if is_wind(east, north) else []
