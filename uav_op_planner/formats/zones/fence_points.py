"""A fence as `lat lon` lines: Mission Planner's .poly, and ArduPilot's older fence file.

Both end with their first corner again. The older file has a return point in front.
"""

import io
import re

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source, Syntax
from uav_op_planner.formats.parsing.text import at_line, blaming
from uav_op_planner.formats.zones.model import MAX_ROWS, Area

#: A line of this format, which no other format begins with.
POINT = re.compile(r"([+-]?\d+(?:[.,]\d+)?)(?:\s*;\s*|,?\s+|,)([+-]?\d+(?:[.,]\d+)?)")


def recognises(source: Source) -> bool:
    return source.syntax is Syntax.LINES and bool(POINT.fullmatch(source.first_line))


def zones(source: Source) -> list[Area]:
    points: list[tuple[float, float]] = []
    place = str(source.path)
    for number, line in enumerate(io.StringIO(source.text), 1):
        if line := line.partition("#")[0].strip():
            place = at_line(source.path, number)
            with blaming(place):
                if len(points) == MAX_ROWS:
                    raise InputError(f"more than the limit of {MAX_ROWS} points.")
                if not (point := POINT.fullmatch(line[:100])):
                    raise InputError("expected a latitude and a longitude.")
                latitude = parse_number(point[1], "latitude", "")
                points.append((latitude, parse_number(point[2], "longitude", "")))
    has_return_point = points[0] != points[-1] and points[1:2] == points[-1:]
    # Written by hand or by a script, a .poly may be open. Any other may have been cut short.
    is_whole = points[0] == points[-1] or has_return_point or source.suffix == ".poly"
    if not is_whole or len(set(points[has_return_point:])) < 3:
        raise InputError(
            f"{place}: a fence file has three or more corners, and then its first corner again."
        )
    if points[-1] not in points[:2]:
        source.warn(f"{place}: the polygon is closed from here to its first corner.")
    return [Area(str(source.path), "fence", [[points[has_return_point:]]], keep_in=True)]
