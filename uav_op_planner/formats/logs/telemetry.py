"""What a vehicle's MAVLink messages mean, whether they come from a .tlog or from its CSV."""

import re
from collections.abc import Callable
from math import cos, nan, radians, sin

from uav_op_planner.formats.logs import ardupilot
from uav_op_planner.formats.logs.records import (
    BatteryRecord,
    Control,
    Fields,
    HomeRecord,
    ItemRecord,
    LogRecord,
    MissionSizeRecord,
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
from uav_op_planner.vehicle.battery import BatterySample

#: MAV_TYPE of the vehicles that hover on rotors all the way.
COPTER_TYPES = (2, 3, 4, 13, 14, 15, 29, 35, 43)
ARMED = 128
#: MAV_TYPE of antenna trackers, ground stations, companions, gimbals, ADS-B, cameras and the like.
_NO_VEHICLES = (5, 6, 18, 26, 27, *range(30, 35), *range(36, 43))
_NO_AUTOPILOT = 8
_ARDUPILOT, _PX4 = 3, 12
_UNKNOWN_MILLIVOLTS = 65535
#: In centiamperes. PX4 scales its own "unknown" like a reading.
_UNKNOWN_CURRENTS = (-1, -100)
#: By MAV_STATE, as ArduPilot sends it, and by MAV_LANDED_STATE.
_AIRBORNE_BY_STATUS = {3: False, 4: True}
_AIRBORNE_BY_LANDED_STATE = {1: False, 2: True, 3: True, 4: True}
#: By PX4's main mode and sub-mode.
_PX4_MODES = {
    (4, 2): Control.TAKEOFF,
    (4, 4): Control.MISSION,
    (4, 5): Control.RETURN,
    (4, 6): Control.LAND,
    (4, 9): Control.LAND,
    (6, 0): Control.GUIDED,
}
_CAPACITY = re.compile(r"BATT?([1-9]?)_CAPACITY")
_REAL32 = 9


def is_autopilot(heartbeat: Fields) -> bool:
    return heartbeat["autopilot"] != _NO_AUTOPILOT and heartbeat["type"] not in _NO_VEHICLES


class TelemetryReader:
    """One vehicle's messages in, records out. `handlers` has a function for each message's name."""

    def __init__(self) -> None:
        self._states = StateChanges()
        self._autopilot = _ARDUPILOT
        self._airborne: bool | None = None
        self._capacities: dict[int, float] = {}
        self._packs: set[int] = set()
        self._system_status_says_less = False
        self._unrepeated: str | None = None
        self._has_fix = False
        #: Messages that would add nothing just now, and need not be decoded.
        self.spared: set[str] = set()
        self.handlers: dict[str, Callable[[float, Fields], list[LogRecord]]] = {
            "HEARTBEAT": self._heartbeat,
            "EXTENDED_SYS_STATE": self._landed_state,
            "SYSTEM_TIME": lambda time, m: [UptimeRecord(time, m["time_boot_ms"] / 1e3)],
            "SYS_STATUS": self._system_status,
            "BATTERY_STATUS": self._battery_status,
            "BATTERY2": self._second_battery,
            "GLOBAL_POSITION_INT": self._position,
            "LOCAL_POSITION_NED": self._pose,
            "HOME_POSITION": _home,
            "WIND": _wind_from_direction,
            "WIND_COV": lambda time, m: _wind(time, m["wind_y"], m["wind_x"]),
            "PARAM_VALUE": self._parameter,
            "MISSION_COUNT": _mission_size,
            "MISSION_ITEM": lambda time, m: _item(time, m, 1.0),
            "MISSION_ITEM_INT": lambda time, m: _item(time, m, 1e-7),
            "MISSION_ITEM_REACHED": lambda time, m: [ReachedRecord(time, m["seq"])],
            "STATUSTEXT": lambda time, m: ardupilot.reached_in(time, m["text"]),
        }

    def _heartbeat(self, time: float, m: Fields) -> list[LogRecord]:
        self.spared.clear()
        self._autopilot, number = m["autopilot"], m["custom_mode"]
        is_copter, airborne = m["type"] in COPTER_TYPES, self._airborne
        if self._autopilot == _PX4:
            mode = _PX4_MODES.get((number >> 16 & 255, number >> 24), Control.PILOT)
        else:
            mode = ardupilot.mode_of(number, is_copter)
            if airborne is None:
                airborne = _AIRBORNE_BY_STATUS.get(m["system_status"])
        armed = bool(m["base_mode"] & ARMED)
        return self._states.update(
            time, armed=armed, airborne=airborne, mode=mode, is_copter=is_copter
        )

    def _landed_state(self, time: float, m: Fields) -> list[LogRecord]:
        self._airborne = _AIRBORNE_BY_LANDED_STATE.get(m["landed_state"])
        return [] if self._airborne is None else self._states.update(time, airborne=self._airborne)

    def _system_status(self, time: float, m: Fields) -> list[LogRecord]:
        if self._system_status_says_less or self._is_repeat("SYS_STATUS"):
            return []
        return self._battery(time, 0, [m["voltage_battery"]], m)

    def _battery_status(self, time: float, m: Fields) -> list[LogRecord]:
        pack, millivolts = int(m["id"]), [*m["voltages"], *m.get("voltages_ext", ())]
        self._packs.add(pack)
        # SYS_STATUS has no cells and ends at 65 V, and PX4 fills it from the weakest pack.
        has_parts = sum(0 < part < _UNKNOWN_MILLIVOLTS for part in millivolts) > 1
        self._system_status_says_less |= self._autopilot == _PX4 or (has_parts and not pack)
        if not (pack or self._system_status_says_less) and self._is_repeat("BATTERY_STATUS"):
            return []
        return self._battery(time, pack, millivolts, m)

    def _is_repeat(self, message: str) -> bool:
        """Two messages tell of the first pack. Each fills in where the other was lost."""
        is_repeat = self._unrepeated not in (None, message)
        self._unrepeated = None if is_repeat else message
        return is_repeat

    def _second_battery(self, time: float, m: Fields) -> list[LogRecord]:
        return [] if 1 in self._packs else self._battery(time, 1, [m["voltage"]], m)

    def _battery(
        self, time: float, pack: int, millivolts: list[float], m: Fields
    ) -> list[LogRecord]:
        parts = [part / 1e3 for part in millivolts if 0 < part < _UNKNOWN_MILLIVOLTS]
        current, percent = m["current_battery"], m.get("battery_remaining", -1)
        if not parts and percent <= 0 and pack:
            return []
        sample = BatterySample(
            voltage=sum(parts) if parts else nan,
            current=nan if current in _UNKNOWN_CURRENTS else current / 100,
            percentage=percent / 100 if 0 <= percent <= 100 else nan,
            design_capacity=self._capacities.get(pack, nan),
            # Where the cells are not measured, the fields hold the whole pack's voltage.
            cell_voltage=tuple(parts) if len(parts) > 1 and max(parts) < 5 else (),
            location=pack_name(pack),
        )
        return [BatteryRecord(time, sample)]

    def _position(self, time: float, m: Fields) -> list[LogRecord]:
        tick, place = UptimeRecord(time, m["time_boot_ms"] / 1e3), (m["lat"] / 1e7, m["lon"] / 1e7)
        self._has_fix = is_place(*place)
        if not self._has_fix:
            return [tick]
        self.spared.update(("SYSTEM_TIME", "LOCAL_POSITION_NED"))
        return [PositionRecord(time, *place, m["relative_alt"] / 1e3, m["alt"] / 1e3), tick]

    def _pose(self, time: float, m: Fields) -> list[LogRecord]:
        return [] if self._has_fix else [PoseRecord(time, (m["y"], m["x"], -m["z"]))]

    def _parameter(self, time: float, m: Fields) -> list[LogRecord]:
        name, value = m["param_id"], m["param_value"]
        if self._autopilot == _PX4 and m["param_type"] != _REAL32:
            # PX4 sends an integer's bytes in the float's place, where a small one is a denormal.
            value = value * 2.0**149 if abs(value) < 2.0**-126 else nan
        if (capacity := _CAPACITY.fullmatch(name)) and value > 0:
            self._capacities[int(capacity[1] or 1) - 1] = value / 1e3
        return [ParameterRecord(time, name, value)]


def _home(time: float, m: Fields) -> list[LogRecord]:
    place = (m["latitude"] / 1e7, m["longitude"] / 1e7)
    return [HomeRecord(time, *place, m["altitude"] / 1e3)] if is_place(*place) else []


def _wind_from_direction(time: float, m: Fields) -> list[LogRecord]:
    if not abs(m["direction"]) <= 360:
        return []
    source = radians(m["direction"])
    return _wind(time, -m["speed"] * sin(source), -m["speed"] * cos(source))


def _wind(time: float, east: float, north: float) -> list[LogRecord]:
    return [WindRecord(time, east, north)] if is_wind(east, north) else []


def _mission_size(time: float, m: Fields) -> list[LogRecord]:
    # Fences and rally points travel in the same messages.
    return [] if m["mission_type"] else [MissionSizeRecord(time, m["count"])]


def _item(time: float, m: Fields, scale: float) -> list[LogRecord]:
    # With `current` 2 or 3 the message is a command for ArduPilot's Guided mode.
    if m["mission_type"] or m["current"] > 1:
        return []
    params = (m["param1"], m["param2"], m["param3"], m["param4"])
    place = (m["x"] * scale, m["y"] * scale, m["z"])
    return [ItemRecord(time, m["seq"], m["command"], m["frame"], params, *place)]
