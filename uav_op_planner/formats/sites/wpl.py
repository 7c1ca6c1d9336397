"""The `QGC WPL` text format of Mission Planner and MAVProxy, for missions and for fences."""

import io
import math
import re
from collections.abc import Iterator
from itertools import islice

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import Warn, at_line, blaming, quoted
from uav_op_planner.formats.sites import mavlink
from uav_op_planner.formats.sites.mavlink import Command, Item
from uav_op_planner.formats.sites.model import MAX_WAYPOINTS, Area, Flight, Source, WaypointFile

HEADER = re.compile(r"(?im)^[ \t\"]*QGC[ \t]+WPL\b(.*)$")
_WHOLE = ("index", "current", "frame", "command")
_PARAMS = ("param1", "param2", "param3", "param4", "latitude", "longitude", "altitude")
_MAX_ITEMS = 3 * MAX_WAYPOINTS
_POLYGONS = (Command.NAV_FENCE_POLYGON_VERTEX_INCLUSION, Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
_CIRCLES = (Command.NAV_FENCE_CIRCLE_INCLUSION, Command.NAV_FENCE_CIRCLE_EXCLUSION)


def waypoints(source: Source) -> WaypointFile:
    version, items = _read(source)
    home: tuple[float, ...] = ()
    # As in QGroundControl, version 110 begins with home and version 120 has none.
    first = items[0] if version == "110" and items else None
    if first and first.number == "0" and first.command in (0, Command.NAV_WAYPOINT):
        if first.frame not in (mavlink.LOCAL_NED, mavlink.LOCAL_ENU):
            latitude, longitude, altitude = first.params[4:]
            home = mavlink.home_at(latitude, longitude, altitude * (first.frame == mavlink.GLOBAL))
        source.warn(f"{first.place}: item 0 is the home position, not a waypoint.")
        items = items[1:]
    fenced = any(item.command in _POLYGONS + _CIRCLES for item in items)
    return WaypointFile(source.path, mavlink.spots_among(items, source), home, fenced)


def zones(source: Source) -> list[Area]:
    areas, skipped = [], []
    items = iter(_read(source)[1])
    for item in items:
        size, name = item.params[0], f"item {item.number}"
        if item.command in _CIRCLES:
            centre = (item.params[4], item.params[5])
            areas.append(Area(item.place, name, [[[centre]]], item.command == _CIRCLES[0], size))
        elif item.command in _POLYGONS:
            vertices = [item, *islice(items, int(size) - 1 if 1 <= size <= _MAX_ITEMS else 0)]
            alike = [v for v in vertices if (v.command, v.params[0]) == (item.command, size)]
            if len(alike) != size:
                raise InputError(
                    f"{item.place}: the polygon should have {size:g} corners, but has {len(alike)}."
                )
            ring = [(vertex.params[4], vertex.params[5]) for vertex in vertices]
            areas.append(Area(item.place, name, [[ring]], item.command == _POLYGONS[0]))
        else:
            skipped.append(item.name)
    source.report_skipped(skipped, "they are not part of a fence")
    return areas


def _read(source: Source) -> tuple[str, list[Item]]:
    header = HEADER.search(source.text)
    assert header is not None
    line = source.text.count("\n", 0, header.start()) + 1
    version = header[1].strip(' \t,;"')
    if version not in ("110", "120"):
        raise InputError(
            f"{at_line(source.path, line)}: WPL version {quoted(version)} is not 110 or 120."
        )
    items = list(islice(_items(source, header.end(), line), _MAX_ITEMS + 1))
    if len(items) > _MAX_ITEMS:
        raise InputError(f"{items[-1].place}: more than the limit of {_MAX_ITEMS} items.")
    return version, items


def _items(source: Source, start: int, first_line: int) -> Iterator[Item]:
    for number, line in enumerate(io.StringIO(source.text[start:]), first_line):
        if line := line.partition("#")[0].replace('"', "").strip().strip(",;"):
            place = at_line(source.path, number)
            with blaming(place):
                yield _item(line, place)


def _item(line: str, place: str) -> Item:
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
    return Item(command, frame, params, str(index), place)


def write(flight: Flight, warn: Warn) -> str:
    home = (0, 0, 0, 0, *flight.degrees(flight.home), flight.home_altitude or 0)
    items = [Item(Command.NAV_WAYPOINT, mavlink.GLOBAL, home), *mavlink.items_of(flight, warn)]
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        params = (f"{0 if math.isnan(value) else value:.8f}" for value in item.params)
        cells = (index, int(index == 0), item.frame, int(item.command), *params, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"
