"""ArduPilot's binary log, .bin. Its FMT messages describe all the others.

pymavlink's reader maps the whole file and indexes every message, so this one is our own.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any

from uav_op_planner.formats.logs.ardupilot import ArduPilotReader
from uav_op_planner.formats.logs.records import LogRecord, LogRequest
from uav_op_planner.formats.logs.tape import Tape
from uav_op_planner.formats.logs.timeline import steady

_MARK = b"\xa3\x95"
_FMT = 0x80
_FMT_LAYOUT = struct.Struct("<3xBB4s16s64s")
_TWO_FMTS = re.compile(rb"\xa3\x95\x80.{86}\xa3\x95\x80", re.S)
#: Each of the log's type letters, as `struct` calls it.
_CODES = {
    **{letter: letter for letter in "bBhHiIfdqQ"},
    **{"c": "h", "C": "H", "e": "i", "E": "I", "L": "i", "M": "B", "g": "e"},
    **{"n": "4s", "N": "16s", "Z": "64s", "a": "64s"},
}
_DIVISORS = {"c": 100, "C": 100, "e": 100, "E": 100, "L": 1e7}


def recognises(head: bytes) -> bool:
    return head.startswith(_MARK + bytes([_FMT])) or bool(_TWO_FMTS.search(head))


def read(request: LogRequest) -> Iterator[LogRecord]:
    return steady(_records(request), request)


def _records(request: LogRequest) -> Iterator[LogRecord]:
    autopilot, tape = ArduPilotReader(), Tape(request)
    lengths = [0] * 256
    lengths[_FMT] = _FMT_LAYOUT.size
    wanted: dict[int, _Layout] = {}
    for data, stop in tape.pieces():
        at = 0
        while at < stop:
            kind = data[at + 2]
            end = at + lengths[kind]
            # There is no checksum: a message counts as whole if the next starts where it ends.
            if end == at or data[end] != 0xA3 or data[end + 1] != 0x95 or data[at] != 0xA3:
                is_message = end > at and data.startswith(_MARK, at)
                if (is_message and end > tape.end) or at + 3 > tape.end:
                    at = tape.cut()
                    continue
                if not is_message or (end + 2 < tape.end and kind != _FMT):
                    found = data.find(_MARK, at + 1, stop + 2)
                    at = tape.skip(at, stop if found < 0 else found)
                    continue
            if kind in wanted:
                layout = wanted[kind]
                yield from autopilot.records(layout.name, layout.decode(data, at))
            elif kind == _FMT and (layout := _Layout(data, at)).is_sound:
                lengths[layout.kind] = layout.length
                wanted.pop(layout.kind, None)
                if layout.name in autopilot.names and layout.can_decode:
                    wanted[layout.kind] = layout
            at = end
        tape.at = at


class _Layout:
    """What one FMT message says."""

    def __init__(self, data: bytes, at: int) -> None:
        self.kind, self.length, *texts = _FMT_LAYOUT.unpack_from(data, at)
        self.name, letters, columns = map(_text, texts)
        self._columns = [column.strip() for column in columns.split(",")]
        self._struct = struct.Struct("<3x" + "".join(_CODES.get(letter, "") for letter in letters))
        typed = list(zip(self._columns, letters, strict=False))
        self._scaled = [(name, _DIVISORS[letter]) for name, letter in typed if letter in _DIVISORS]
        self._texts = [name for name, letter in typed if letter in "nNZ"]
        self.is_sound = self.kind != _FMT and self.length >= 3 and self.name.isprintable()
        self.can_decode = (
            self._struct.size <= self.length
            and set(letters) <= _CODES.keys()
            and len(set(self._columns)) == len(self._columns)
        )

    def decode(self, data: bytes, at: int) -> dict[str, Any]:
        fields = dict(zip(self._columns, self._struct.unpack_from(data, at), strict=False))
        for name, divisor in self._scaled:
            fields[name] /= divisor
        for name in self._texts:
            fields[name] = _text(fields[name])
        return fields


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1")
