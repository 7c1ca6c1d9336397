"""ArduPilot's log as text, .log, as Mission Planner converts it: one message a line."""

import re
from collections.abc import Iterator

from uav_op_planner.formats.logs.ardupilot import ArduPilotReader
from uav_op_planner.formats.logs.records import LogRecord, LogRequest
from uav_op_planner.formats.logs.tape import head_text, text_pieces
from uav_op_planner.formats.logs.timeline import steady
from uav_op_planner.formats.parsing.text import at_line

_FMT = re.compile(r"^ *FMT *, *\d+ *, *\d+ *, *\w+ *,", re.M)
#: The type letters of fields that may hold words.
_WORDS = "nNZM"


def recognises(head: bytes) -> bool:
    return bool(_FMT.search(head_text(head)))


def read(request: LogRequest) -> Iterator[LogRecord]:
    return steady(_records(request), request)


def _records(request: LogRequest) -> Iterator[LogRecord]:
    autopilot = ArduPilotReader()
    wanted = re.compile(rf"^ *(FMT|{'|'.join(autopilot.names)}) *,(.*)", re.M)
    layouts: dict[str, tuple[str, list[str]]] = {}
    damaged, first_damaged = 0, 0
    for first_line, text in text_pieces(request, may_be_damaged=True):
        for line in wanted.finditer(text):
            name, cells = line[1], [cell.strip() for cell in line[2].split(",")]
            if name == "FMT" and len(cells) > 4:
                layouts[cells[2]] = (cells[3], cells[4 : 4 + len(cells[3])])
            elif name in layouts:
                try:
                    fields = _fields(cells, *layouts[name])
                except ValueError:
                    damaged += 1
                    first_damaged = first_damaged or first_line + text.count("\n", 0, line.start())
                else:
                    yield from autopilot.records(name, fields)
    if damaged:
        where = at_line(request.path, first_damaged)
        request.warn(f"{where}: skipped this damaged line, and {damaged - 1} more.")


def _fields(cells: list[str], letters: str, columns: list[str]) -> dict[str, float | str]:
    # A text may hold commas. Any other line of the wrong length has lost or gained a piece.
    if len(cells) < len(columns) or (any(cells[len(columns) :]) and "Z" not in letters):
        raise ValueError
    return {
        column: cell if letter in _WORDS and not cell.isdecimal() else float(cell)
        for column, letter, cell in zip(columns, letters, cells, strict=False)
    }
