"""The CSV that mavlogdump writes of a .bin or a .tlog, and ulog2csv of PX4's battery_status."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

from uav_op_planner.formats.logs.ardupilot import ArduPilotReader
from uav_op_planner.formats.logs.px4 import Px4Reader
from uav_op_planner.formats.logs.records import LogRecord, LogRequest
from uav_op_planner.formats.logs.tables import Required, has_header, number_reader, tables
from uav_op_planner.formats.logs.telemetry import TelemetryReader, is_autopilot
from uav_op_planner.formats.logs.timeline import steady
from uav_op_planner.formats.parsing.table import Synonyms

#: A row's cells that are not empty, by heading.
_Cells = dict[str, Any]

_CLOCKS = ("timestamp", "TimeUS", "TimeMS")
_BAT_FIELDS = (*_CLOCKS, "Inst", "Instance", "Volt", "Curr", "CurrTot", "RemPct", "Vcc", "H")
_PX4_FIELDS = "timestamp voltage_v current_a remaining capacity connected id discharged_mah"
_MAVLINK_FIELDS = {
    "SYS_STATUS": "voltage_battery current_battery battery_remaining",
    "BATTERY_STATUS": "id voltages current_battery battery_remaining",
    "GLOBAL_POSITION_INT": "time_boot_ms lat lon alt relative_alt",
    "HEARTBEAT": "type autopilot base_mode custom_mode system_status",
}
_LIST_COLUMN = "BATTERY_STATUS.voltages"
#: mavlogdump writes a list with its commas, and no quotes around it.
_LIST = re.compile(r"\[\d[\d, ]*\]")


@dataclass(frozen=True)
class Dump:
    columns: Synonyms
    required: Required
    records: Callable[[Iterable[_Cells]], Iterator[LogRecord]]

    def recognises(self, head: bytes) -> bool:
        return has_header(head, self.columns, self.required)

    def read(self, request: LogRequest) -> Iterator[LogRecord]:
        return steady(self.records(self._rows(request)), request)

    def _rows(self, request: LogRequest) -> Iterator[_Cells]:
        def prepare(text: str) -> str:
            text = _LIST.sub(lambda found: found[0].replace(",", " "), text)
            # These programs end every line, so a shorter last one was cut off.
            *lines, last = text.rsplit("\n", 2)
            if lines and last.strip() and _separators(last) < _separators(lines[-1]):
                request.warn(
                    f"{request.path}: the file is cut short, and was read as far as it goes."
                )
                return text[: -len(last)]
            return text

        for table in tables(request, self.columns, self.required, prepare):
            clock = next(name for name in _CLOCKS if name in table.headings)
            readers: dict[str, Callable[..., Any]] = {
                name: number_reader(table, name, None if name == clock else nan)
                for name in table.headings
            }
            if _LIST_COLUMN in readers:
                readers[_LIST_COLUMN] = lambda row: _whole_numbers(row.cells[_LIST_COLUMN])
            for row in table.rows:
                yield {
                    name: read(row)
                    for name, read in readers.items()
                    if row.cells[name] or name == clock
                }


def _separators(line: str) -> int:
    return max(map(line.count, ",;\t"))


def _whole_numbers(cell: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", cell)]


def _dataflash_records(rows: Iterable[_Cells]) -> Iterator[LogRecord]:
    autopilot = ArduPilotReader()
    for cells in rows:
        yield from autopilot.records("BAT", {"Volt": nan, **cells}, cells.get("timestamp"))


def _px4_records(rows: Iterable[_Cells]) -> Iterator[LogRecord]:
    autopilot = Px4Reader()
    for cells in rows:
        pack = int(cells["id"]) - 1 if cells.get("id", 0) >= 1 else 0
        yield from autopilot.records("battery_status", pack, {"voltage_v": nan, **cells})


def _telemetry_records(rows: Iterable[_Cells]) -> Iterator[LogRecord]:
    """Each row has the columns of every message, and fills those of one."""
    handlers = TelemetryReader().handlers
    needed = {message: names.split() for message, names in _MAVLINK_FIELDS.items()}
    for cells in rows:
        for message, names in needed.items():
            fields = {name: cells.get(f"{message}.{name}", nan) for name in names}
            if any(value != value for value in fields.values()):
                continue
            if message == "HEARTBEAT":
                fields = {name: int(value) for name, value in fields.items()}
            if message != "HEARTBEAT" or is_autopilot(fields):
                yield from handlers[message](cells["timestamp"], fields)


DATAFLASH = Dump(
    {name: (f"BAT.{name}", f"CURR.{name}") for name in _BAT_FIELDS},
    [(clock, "Volt", other) for clock in _CLOCKS for other in ("CurrTot", "RemPct")],
    _dataflash_records,
)
TELEMETRY = Dump(
    {
        "timestamp": (),
        **{
            f"{kind}.{name}": ()
            for kind, names in _MAVLINK_FIELDS.items()
            for name in names.split()
        },
    },
    [("timestamp", "SYS_STATUS.voltage_battery"), ("timestamp", _LIST_COLUMN)],
    _telemetry_records,
)
PX4 = Dump(
    dict.fromkeys(_PX4_FIELDS.split(), ()),
    [("timestamp", "voltage_v", other) for other in ("discharged_mah", "connected")],
    _px4_records,
)
