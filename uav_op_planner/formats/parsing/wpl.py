"""The `QGC WPL` text format of Mission Planner and MAVProxy, as mission items."""

import io
import math
import re
from collections.abc import Iterator
from itertools import islice

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import (
    Command,
    MissionItem,
)
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source, Syntax
from uav_op_planner.formats.parsing.text import at_line, blaming, quoted

HEADER = re.compile(r"(?im)^[ \t\"]*QGC[ \t]+WPL\b(.*)$")
_WHOLE = ("index", "current", "frame", "command")
_PARAMS = ("param1", "param2", "param3", "param4", "latitude", "longitude", "altitude")
MAX_ITEMS = 30_000
POLYGONS = (Command.NAV_FENCE_POLYGON_VERTEX_INCLUSION, Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
CIRCLES = (Command.NAV_FENCE_CIRCLE_INCLUSION, Command.NAV_FENCE_CIRCLE_EXCLUSION)


def recognises(source: Source) -> bool:
    return source.syntax is Syntax.LINES and bool(HEADER.search(source.head))


def read(source: Source) -> tuple[str, list[MissionItem]]:
    header = HEADER.search(source.text)
    assert header is not None
    line = source.text.count("\n", 0, header.start()) + 1
    version = header[1].strip(' \t,;"')
    if version not in ("110", "120"):
        raise InputError(
            f"{at_line(source.path, line)}: WPL version {quoted(version)} is not 110 or 120."
        )
    items = list(islice(_items(source, header.end(), line), MAX_ITEMS + 1))
    if len(items) > MAX_ITEMS:
        raise InputError(f"{items[-1].place}: more than the limit of {MAX_ITEMS} items.")
    return version, items


def _items(source: Source, start: int, first_line: int) -> Iterator[MissionItem]:
    for number, line in enumerate(io.StringIO(source.text[start:]), first_line):
        if line := line.partition("#")[0].replace('"', "").strip().strip(",;"):
            place = at_line(source.path, number)
            with blaming(place):
                yield _item(line, place)


def _item(line: str, place: str) -> MissionItem:
    cells = line.replace(";", " ").split(maxsplit=20)
    if len(cells) == 1 or cells[0].endswith(","):
        cells = line.split(",", maxsplit=20)
    if len(cells) != 12:
        raise InputError(f"a mission item has 12 values, but this line has {len(cells)}.")
    whole = [parse_number(cell, name, "") for name, cell in zip(_WHOLE, cells, strict=False)]
    if not all(value.is_integer() for value in whole):
        raise InputError("index, current, frame and command must be whole numbers.")
    index, _, frame, command = map(int, whole)
    params = [
        math.nan if cell.strip(" -").casefold() == "nan" else parse_number(cell, name, "")
        for name, cell in zip(_PARAMS, cells[4:], strict=False)
    ]
    return MissionItem(command, frame, params, str(index), place)
