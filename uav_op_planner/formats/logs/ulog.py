"""PX4's log, .ulg: definitions, then messages that each start with their size and a letter.

pyulog keeps each topic in memory whole, and gives up on more damaged logs, so this reader is our
own. benchmarks/logs.py measures both.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.logs.px4 import FIELDS, Px4Reader
from uav_op_planner.formats.logs.records import LogRecord, LogRequest
from uav_op_planner.formats.logs.tape import Tape
from uav_op_planner.formats.logs.timeline import steady

_MAGIC = b"ULog\x01\x12\x35"
_HEADER = 16
_DATA = ord("D")
_LETTERS = frozenset(b"BFIMPQARDLCSO")
_CODES = {
    **{"int8_t": "b", "int16_t": "h", "int32_t": "i", "int64_t": "q", "float": "f", "double": "d"},
    **{"uint8_t": "B", "uint16_t": "H", "uint32_t": "I", "uint64_t": "Q", "bool": "B", "char": "B"},
}
_FIELD = re.compile(r"(\w+)(?:\[(\d{1,5})\])? (\w+)", re.A)
_ANCHOR, _DEFINITION = re.compile(rb"[ADF]"), re.compile(rb"\w+:u?int\d+_t \w+;")
_DEEPEST_NESTING, _LARGEST = 8, 2**16


def recognises(head: bytes) -> bool:
    return head.startswith(_MAGIC)


def read(request: LogRequest) -> Iterator[LogRecord]:
    return steady(_records(request), request)


def _records(request: LogRequest) -> Iterator[LogRecord]:
    autopilot, tape, topics = Px4Reader(), Tape(request), _Topics()
    sizes, wanted, time = topics.sizes, topics.wanted, 0.0
    for number, (data, stop) in enumerate(tape.pieces()):
        at = 0
        if number == 0:
            at, time = min(_HEADER, tape.end), int.from_bytes(data[8:_HEADER], "little") / 1e6
        while at < stop:
            size, letter = data[at] | data[at + 1] << 8, data[at + 2]
            end, topic = at + 3 + size, data[at + 3] | data[at + 4] << 8
            is_data = letter == _DATA and size in sizes.get(topic, ())
            if is_data and topic not in wanted and end <= tape.end:
                at = end
                continue
            is_known = is_data or (letter in _LETTERS and letter != _DATA)
            if (is_known and end > tape.end and (is_data or size < 256)) or at + 5 > tape.end:
                at = tape.cut()
                continue
            # There is no checksum: a message counts as whole if the next starts where it ends.
            if not letter or not (data[end + 2] in _LETTERS or 0 <= tape.end - end < 3):
                at = tape.skip(at, topics.next_message(data, at + 1, stop))
                continue
            if is_data:
                layout = wanted[topic]
                fields = layout.decode(data, at + 5)
                time = fields.get("timestamp", 0) / 1e6
                yield from autopilot.records(layout.name, layout.instance, fields)
            elif letter == ord("P"):
                if parameter := _parameter(data[at + 3 : end]):
                    yield autopilot.parameter(time, *parameter)
            elif letter == ord("F"):
                topics.define(data[at + 3 : end])
            elif letter == ord("A") and size > 3:
                topics.subscribe(data[at + 3 : end])
            elif letter == ord("B") and not sizes:
                _check_flags(data[at + 3 : end], request)
            elif not is_known and not topics.starts_data(data, end):
                # Letters of later versions are to be passed over, but this is no message.
                end = tape.skip(at, topics.next_message(data, at + 1, stop))
            at = end
        tape.at = at


def _check_flags(body: bytes, request: LogRequest) -> None:
    # The one flag that is defined says that a crash report was appended.
    if int.from_bytes(body[8:16], "little") > 1:
        raise InputError(f"{request.path}: it uses a newer kind of ULog than this release reads.")


def _parameter(body: bytes) -> tuple[str, float] | None:
    split = 1 + body[0] if body else 0
    kind, _, name = body[1:split].decode("latin-1").partition(" ")
    if kind not in ("float", "int32_t") or len(body) != split + 4:
        return None
    return name, float(struct.unpack("<" + _CODES[kind], body[split:])[0])


class _Topics:
    """The definitions and subscriptions so far."""

    def __init__(self) -> None:
        #: The type, array length (0 for none) and name of each field, by message.
        self._formats: dict[str, list[tuple[str, int, str]]] = {}
        self._known_sizes: dict[str, int] = {}
        #: By subscription: the sizes that its messages may have, and how to decode them.
        self.sizes: dict[int, range] = {}
        self.wanted: dict[int, _Layout] = {}

    def define(self, body: bytes) -> None:
        name, _, fields = body.decode("latin-1").partition(":")
        found = _FIELD.findall(fields)
        self._formats[name] = [(kind, int(count or 0), field) for kind, count, field in found]

    def subscribe(self, body: bytes) -> None:
        instance, number = struct.unpack_from("<BH", body)
        name = body[3:].decode("latin-1")
        self.wanted.pop(number, None)
        fields = self._formats.get(name, [])
        sizes = [self._size(kind) * (count or 1) for kind, count, _ in fields]
        if not 0 < sum(sizes) < _LARGEST:
            return
        # Padding at the end of a message need not be logged.
        padding = sizes[-1] if fields[-1][2].startswith("_padding") else 0
        self.sizes[number] = range(2 + sum(sizes) - padding, 3 + sum(sizes))
        if name in FIELDS:
            self.wanted[number] = _Layout(name, instance, fields, sizes)

    def starts_data(self, data: bytes, at: int) -> bool:
        size, letter, number = struct.unpack_from("<HBH", data, at)
        return letter == _DATA and size in self.sizes.get(number, ())

    def next_message(self, data: bytes, at: int, stop: int) -> int:
        """Where the next definition, subscription or message of a known topic starts, or `stop`."""
        for found in _ANCHOR.finditer(data, at + 2, stop + 2):
            start = found.start() - 2
            body = data[start + 3 : start + 3 + min(data[start] | data[start + 1] << 8, 200)]
            is_subscription = found[0] == b"A" and body[3:].decode("latin-1") in self._formats
            is_definition = found[0] == b"F" and _DEFINITION.match(body)
            if is_subscription or is_definition or self.starts_data(data, start):
                return start
        return stop

    def _size(self, kind: str, depth: int = 0) -> int:
        if kind in _CODES:
            return struct.calcsize("<" + _CODES[kind])
        if kind not in self._formats or depth > _DEEPEST_NESTING:
            return _LARGEST
        if kind not in self._known_sizes:
            parts = (self._size(part, depth + 1) * (n or 1) for part, n, _ in self._formats[kind])
            self._known_sizes[kind] = min(sum(parts), _LARGEST)
        return self._known_sizes[kind]


class _Layout:
    """Picks the fields that are used out of one topic's messages."""

    def __init__(
        self, name: str, instance: int, fields: list[tuple[str, int, str]], sizes: list[int]
    ) -> None:
        self.name, self.instance = name, instance
        used, codes, taken = FIELDS[name].split(), "<", 0
        self._places: dict[str, int | slice] = {}
        for (kind, count, field), size in zip(fields, sizes, strict=True):
            is_array = field == "voltage_cell_v"
            if kind in _CODES and field in ("timestamp", *used) and bool(count) == is_array:
                codes += f"{count or 1}{_CODES[kind]}"
                self._places[field] = slice(taken, taken + count) if count else taken
                taken += count or 1
            else:
                codes += f"{size}x"
        self._struct = struct.Struct(codes)

    def decode(self, data: bytes, at: int) -> dict[str, Any]:
        values = self._struct.unpack_from(data, at)
        return {field: values[place] for field, place in self._places.items()}
