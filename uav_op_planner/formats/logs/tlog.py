"""MAVLink telemetry logs, as ground stations record them: a stamp, then a message, and so on.

pymavlink's reader decodes every message and maps the whole file. This one steps from header to
header, and decodes the few that it needs by pymavlink's definitions.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.records import LogRecord, LogRequest
from uav_op_planner.formats.logs.tape import Tape
from uav_op_planner.formats.logs.telemetry import ARMED, TelemetryReader, is_autopilot
from uav_op_planner.formats.logs.timeline import steady

_V1, _V2 = 0xFE, 0xFD
_STAMP = 8
#: Microseconds since 1970, of a time before the year 2112, and a message's first byte.
_START = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.S)
_HEARTBEATS = (
    re.compile(rb"\xfe\x09...\x00", re.S),
    re.compile(rb"\xfd[\x06-\x09][\x00\x01]....\x00\x00\x00", re.S),
)
_UPLOADS = ("MISSION_COUNT", "MISSION_ITEM", "MISSION_ITEM_INT")

#: System id and component id.
_Sender = tuple[int, int]


def recognises(head: bytes) -> bool:
    """Whether three messages follow each other somewhere, or as many as the file has."""
    padded = head + bytes(300)
    for found in _START.finditer(head):
        at = found.start()
        for _ in range(3):
            at = _end(padded, at)
            if not _START.match(padded, at):
                break
        else:
            return True
        if at == len(head) and not found.start():
            return True
    return False


def read(request: LogRequest) -> Iterator[LogRecord]:
    return steady(_records(request), request)


def _records(request: LogRequest) -> Iterator[LogRecord]:
    telemetry, vehicle = TelemetryReader(), _choose_vehicle(request)
    for name, time, sender, fields in _messages(request, telemetry.handlers, telemetry.spared):
        if vehicle is None and name in ("SYS_STATUS", "BATTERY_STATUS", "GLOBAL_POSITION_INT"):
            vehicle = sender if request.vehicle in (None, sender[0]) else None
        is_upload = name in _UPLOADS and vehicle and fields["target_system"] == vehicle[0]
        if sender == vehicle or is_upload:
            yield from telemetry.handlers[name](time, fields)


def _messages(
    request: LogRequest, names: Iterable[str], spared: set[str]
) -> Iterator[tuple[str, float, _Sender, dict[str, Any]]]:
    wanted = {kind.id: kind for kind in map(_Definition, names)}
    tape, time = Tape(request), 0.0
    for data, stop in tape.pieces():
        at = 0
        while at < stop:
            mark = data[at + 8]
            if mark == _V2:
                end = at + 20 + data[at + 9] + 13 * (data[at + 10] & 1)
                kind = wanted.get(data[at + 15]) if not data[at + 16] | data[at + 17] else None
            elif mark == _V1:
                end, kind = at + 16 + data[at + 9], wanted.get(data[at + 13])
            else:
                end, kind = at, None
            if (kind is None or kind.name in spared) and _V2 <= data[end + 8] <= _V1:
                at = end
            elif end > tape.end or at + 9 >= tape.end:
                at = tape.cut()
            elif kind and (message := kind.decode(data, at + _STAMP)):
                if _START.match(data, at):
                    time = int.from_bytes(data[at : at + _STAMP], "big") / 1e6
                yield kind.name, time, *message
                at = end
            elif kind is None and end > at and end + 9 >= tape.end:
                at = end
            else:
                found = _START.search(data, at + 1, stop + 9)
                at = tape.skip(at, found.start() if found else stop)
        tape.at = at


def _end(data: bytes, at: int) -> int:
    is_signed = data[at + 10] & 1
    return at + data[at + 9] + (16 if data[at + 8] == _V1 else 20 + 13 * is_signed)


def _choose_vehicle(request: LogRequest) -> _Sender | None:
    """The autopilot that is meant; None where the log has no heartbeat of one."""
    armed = _autopilots(request)
    listed = ", ".join(map(str, sorted({system for system, _ in armed})))
    if request.vehicle is not None:
        chosen = [sender for sender in armed if sender[0] == request.vehicle]
        if armed and not chosen:
            raise InputError(f"{request.path}: no vehicle {request.vehicle}; it holds {listed}.")
        return min(chosen, default=None)
    chosen = [sender for sender in armed if armed[sender]] or list(armed)
    if len({system for system, _ in chosen}) > 1:
        raise InputError(f"{request.path}: it holds vehicles {listed}. Pick one with --vehicle.")
    if len({system for system, _ in armed}) > 1:
        request.warn(
            f"{request.path}: of vehicles {listed}, only {chosen[0][0]} flies and is read."
        )
    return min(chosen, default=None)


def _autopilots(request: LogRequest) -> dict[_Sender, bool]:
    """Each autopilot in the log, and whether it is ever armed."""
    heartbeat, armed = _Definition("HEARTBEAT"), dict[_Sender, bool]()
    tape, seen = Tape(replace(request, progress=lambda _: None)), set()
    for data, stop in tape.pieces():
        for pattern in _HEARTBEATS:
            for found in pattern.finditer(data, 0, max(stop, 0) + 10):
                # But for its number and checksum, nearly every one repeats an earlier one.
                after = found.end()
                mark = data[after - (3 if found[0][0] == _V1 else 5) : after + 8]
                if mark in seen or not (message := heartbeat.decode(data, found.start())):
                    continue
                seen.add(mark)
                sender, fields = message
                if is_autopilot(fields):
                    armed[sender] = armed.get(sender, False) or bool(fields["base_mode"] & ARMED)
        tape.at = max(stop, 0)
    return armed


@cache
def _dialect() -> Any:
    try:
        from pymavlink.dialects.v20 import ardupilotmega
    except ImportError:
        raise InputError("Telemetry logs need pymavlink: pip install pymavlink") from None
    return ardupilotmega


class _Definition:
    """One kind of message, and how to decode it."""

    def __init__(self, name: str) -> None:
        kind = getattr(_dialect(), f"MAVLink_{name.lower()}_message")
        self.name, self.id = name, kind.id
        self._checksum, self._seed = _dialect().x25crc, bytes([kind.crc_extra])
        self._unpacker, self._names = kind.unpacker, kind.ordered_fieldnames
        self._arrays = [(at, count) for at, count in enumerate(kind.lengths) if count > 1]
        self._texts = [name for name in ("param_id", "text") if name in self._names]

    def decode(self, data: bytes, at: int) -> tuple[_Sender, dict[str, Any]] | None:
        """The sender and fields of the message at `at`; None if its checksum is wrong."""
        sender, start = (at + 3, at + 6) if data[at] == _V1 else (at + 5, at + 10)
        end = start + data[at + 1]
        if self._checksum(data[at + 1 : end] + self._seed).crc != data[end] | data[end + 1] << 8:
            return None
        # MAVLink 2 leaves out the zeros at a payload's end, and MAVLink 1 the newer fields.
        values = self._unpacker.unpack_from(data[start:end].ljust(self._unpacker.size, b"\0"))
        for first, count in self._arrays:
            values = (*values[:first], values[first : first + count], *values[first + count :])
        fields = dict(zip(self._names, values, strict=True))
        for name in self._texts:
            fields[name] = fields[name].partition(b"\0")[0].decode("ascii", "replace")
        return (data[sender], data[sender + 1]), fields
