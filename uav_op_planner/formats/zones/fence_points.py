"""ArduPilot's older fence file: a return point, then a closed polygon, as `lat lon` lines."""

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
    if len(points) < 5 or points[1] != points[-1]:
        raise InputError(
            f"{place}: a fence file has a return point, three or more corners, and then its first "
            "corner again."
        )
    return [Area(str(source.path), "fence", [[points[1:]]], keep_in=True)]
