"""What the messages of ArduPilot's own log mean, from 3.0 on, whether binary, text or CSV."""

import re
from collections.abc import Callable, Mapping
from math import inf, isfinite, nan
from typing import Any

from uav_op_planner.formats.logs.records import (
    BatteryRecord,
    Control,
    Fields,
    HomeRecord,
    ItemRecord,
    LogRecord,
    MissionSizeRecord,
    ParameterRecord,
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

_COPTER_MODES = {
    3: Control.MISSION,
    4: Control.GUIDED,
    6: Control.RETURN,
    9: Control.LAND,
    21: Control.RETURN,
    27: Control.RETURN,
}
#: Plane's, which Rover shares.
_OTHER_MODES = {10: Control.MISSION, 11: Control.RETURN, 15: Control.GUIDED}
#: Mission Planner writes a mode's name into a text log.
_MODE_NAMES = {
    "auto": Control.MISSION,
    "guided": Control.GUIDED,
    "rtl": Control.RETURN,
    "land": Control.LAND,
}
_EVENTS = {10: {"armed": True}, 11: {"armed": False}, 18: {"airborne": False}}
_EVENTS[28] = {"armed": True, "airborne": True}
#: The pack that a message is about, until 4.0 gave the message a field for that.
_PACKS = {"CURR": 0, "CUR2": 1, "BAT": 0, **{f"BAT{number}": number - 1 for number in range(2, 10)}}
_CAPACITY = re.compile(r"BATT([2-9]?)_CAPACITY")
_REACHED = re.compile(r"Reached (?:command|waypoint) #(\d{1,5})", re.I)
_FIRMWARE = re.compile(r"(?:Ardu|APM:)(Copter|Plane|Rover|Sub)\b")
_3D_FIX = 3
_RELATIVE_FRAME = 3


def mode_of(number: float, is_copter: bool) -> Control:
    modes: Mapping[Any, Control] = _COPTER_MODES if is_copter else _OTHER_MODES
    return modes.get(number, Control.PILOT)


def reached_in(time: float, text: str) -> list[LogRecord]:
    found = _REACHED.match(text)
    return [ReachedRecord(time, int(found[1]))] if found else []


class ArduPilotReader:
    """Messages in, records out. `names` are the messages that it has a use for."""

    def __init__(self) -> None:
        self._states = StateChanges()
        self._time = 0.0
        self._is_copter = True
        self._capacities: dict[float, float] = {}
        self._last_estimate = -inf
        self._handlers: dict[str, Callable[[float, Fields], list[LogRecord]]] = {
            **{name: self._battery_of(pack) for name, pack in _PACKS.items()},
            **dict.fromkeys(("EKF2", "NKF2", "XKF2"), _wind),
            "POS": self._estimate,
            "GPS": self._fix,
            "ORGN": _home,
            "EV": lambda time, m: self._states.update(time, **_EVENTS.get(m["Id"], {})),
            "ARM": lambda time, m: self._states.update(time, armed=bool(m["ArmState"])),
            "MODE": self._mode,
            "MSG": self._text,
            "PARM": self._parameter,
            "CMD": _item,
        }
        self.names = frozenset(self._handlers)

    def records(self, name: str, fields: Fields, stamp: float | None = None) -> list[LogRecord]:
        """`stamp` is the message's time by another clock than the vehicle's."""
        uptime = _uptime(name, fields)
        # Old firmware gives many messages no time.
        self._time = self._time if uptime is None else uptime
        time = self._time if stamp is None else stamp
        try:
            records = self._handlers[name](time, fields)
        except (KeyError, TypeError, ValueError, OverflowError):
            # Another vehicle's message of the same name, or a damaged one.
            return []
        if uptime is not None and (name in _PACKS or name in ("POS", "GPS")):
            records.append(UptimeRecord(time, uptime))
        return records

    def _battery_of(self, usual_pack: int) -> Callable[[float, Fields], list[LogRecord]]:
        def battery(time: float, m: Fields) -> list[LogRecord]:
            pack = m.get("Inst", m.get("Instance", usual_pack))
            # Up to 3.3 the message also held the board's voltage, and counted in hundredths.
            scale = 0.01 if "Vcc" in m else 1.0
            capacity = self._capacities.get(pack, nan)
            sample = BatterySample(
                voltage=m["Volt"] * scale,
                current=m.get("Curr", nan) * scale,
                percentage=_level(m, capacity),
                design_capacity=capacity,
                present=m.get("H") != 0,
                location=pack_name(pack),
            )
            return [BatteryRecord(time, sample)]

        return battery

    def _estimate(self, time: float, m: Fields) -> list[LogRecord]:
        self._last_estimate = time
        return _position(time, m, m.get("RelHomeAlt", nan))

    def _fix(self, time: float, m: Fields) -> list[LogRecord]:
        """The receiver's position stands in where the filter's is not logged."""
        if abs(time - self._last_estimate) < 5 or m.get("I") or m["Status"] < _3D_FIX:
            return []
        return _position(time, m, m.get("RelAlt", m.get("RAlt", nan)))

    def _mode(self, time: float, m: Fields) -> list[LogRecord]:
        number = m.get("ModeNum", m["Mode"])
        if isinstance(number, str):
            return self._states.update(time, mode=_MODE_NAMES.get(number.casefold(), Control.PILOT))
        return self._states.update(time, mode=mode_of(number, self._is_copter))

    def _text(self, time: float, m: Fields) -> list[LogRecord]:
        if firmware := _FIRMWARE.match(m["Message"]):
            self._is_copter = firmware[1] == "Copter"
            return self._states.update(time, is_copter=self._is_copter)
        return reached_in(time, m["Message"])

    def _parameter(self, time: float, m: Fields) -> list[LogRecord]:
        name, value = m["Name"], float(m["Value"])
        if (capacity := _CAPACITY.fullmatch(name)) and value > 0:
            self._capacities[int(capacity[1] or 1) - 1] = value / 1e3
        return [ParameterRecord(time, name, value)]


def _uptime(name: str, m: Fields) -> float | None:
    if "TimeUS" in m:
        value, scale = m["TimeUS"], 1e6
    elif name == "GPS":
        # There TimeMS is the time of the week, which is the only clock before 3.1.
        value, scale = m.get("T", m.get("Time")), 1e3
    else:
        value, scale = m.get("TimeMS"), 1e3
    return value / scale if isinstance(value, int | float) and isfinite(value) else None


def _level(m: Fields, capacity: float) -> float:
    if "RemPct" in m:
        return m["RemPct"] / 100 if 0 <= m["RemPct"] <= 100 else nan
    # What the autopilot told the ground station, and did not log before 4.1. Without a current
    # sensor the count stays 0, which must not read as a full pack.
    drawn = m.get("CurrTot", 0) / 1e3
    return max(1 - drawn / capacity, 0.0) if drawn > 0 and capacity > 0 else nan


def _position(time: float, m: Fields, height: float) -> list[LogRecord]:
    place = (m["Lat"], m["Lng"])
    return (
        [PositionRecord(time, *place, float(height), float(m["Alt"]))] if is_place(*place) else []
    )


def _home(time: float, m: Fields) -> list[LogRecord]:
    # Type 0 is the filter's origin.
    is_home = m["Type"] == 1 and is_place(m["Lat"], m["Lng"])
    return [HomeRecord(time, m["Lat"], m["Lng"], float(m["Alt"]))] if is_home else []


def _wind(time: float, m: Fields) -> list[LogRecord]:
    is_first_filter = not m.get("C")
    return (
        [WindRecord(time, m["VWE"], m["VWN"])]
        if is_first_filter and is_wind(m["VWE"], m["VWN"])
        else []
    )


def _item(time: float, m: Fields) -> list[LogRecord]:
    params = tuple(float(m.get(f"Prm{number}", 0)) for number in range(1, 5))
    place = (float(m["Lat"]), float(m["Lng"]), float(m["Alt"]))
    item = ItemRecord(
        time, int(m["CNum"]), int(m["CId"]), m.get("Frame", _RELATIVE_FRAME), params, *place
    )
    return [MissionSizeRecord(time, int(m["CTot"])), item]
