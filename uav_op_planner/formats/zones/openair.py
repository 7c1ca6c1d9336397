"""OpenAir, the text in which gliding and aviation authorities publish airspace."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import REACH, check_degrees
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source, is_lines
from uav_op_planner.formats.parsing.text import at_line, blaming, quoted
from uav_op_planner.formats.zones.hours import Period, interval
from uav_op_planner.formats.zones.levels import Reference, parse_level
from uav_op_planner.formats.zones.model import NO_RESTRICTION, Area
from uav_op_planner.geometry import Place

_NAUTICAL_MILE = 1852.0
#: An arc is followed to within this many metres, on the side that leaves the zone no smaller.
_ARC_TOLERANCE = 1.0
_FIRST = re.compile(r'(?im)^[ \t"]*AC[ \t]+[A-Z]+[ \t"]*(\*.*)?$')
_LINE = re.compile(r"([A-Za-z]+)\s*(.*)")
_ANGLE = r"(\d+(?:\.\d+)?)(?:\s*:\s*(\d+(?:\.\d+)?))?(?:\s*:\s*(\d+(?:\.\d+)?))?\s*"
_POINT = re.compile(rf"(?i)\s*{_ANGLE}([NS])[\s,]*{_ANGLE}([EW])[\s,]*")
#: Radio, labels, pens and the map's own drawing, none of which shapes an airspace.
_IDLE = {"AF", "AG", "AI", "AT", "AX", "AM", "AK", "SP", "SB"}
#: Regions that only say whom to call, and glider areas.
_OPEN = {"FIR", "UIR", "FIS", "ACCSEC", "GSEC", "W"}


def recognises(source: Source) -> bool:
    is_table = source.suffix in (".csv", ".tsv")
    return is_lines(source) and not is_table and bool(_FIRST.search(source.whole_text))


def zones(source: Source) -> Iterator[Area]:
    block: _Block | None = None
    unknown = []
    for number, line in enumerate(io.StringIO(source.whole_text), 1):
        if not (line := line.partition("*")[0].strip().strip('"')) or line.startswith("#"):
            continue
        place, words = at_line(source.path, number), _LINE.fullmatch(line)
        command, rest = (words[1].upper(), words[2]) if words else ("", line)
        if command in ("AC", "TO", "TC"):
            yield from block.areas() if block else ()
            block = _Block(place, rest.upper(), is_drawing=command != "AC")
        elif command in _IDLE:
            continue
        elif block is None or not block.takes(command):
            # It could be a corner with a typing error, without which the zone would be another.
            if command[:1] in ("D", "V") or _POINT.search(line[:200]):
                cause = "comes before the first AC line" if block is None else "is not OpenAir"
                raise InputError(f"{place}: {quoted(line)} {cause}.")
            unknown.append(f"{quoted(command or line)} line")
        else:
            with blaming(place):
                block.take(command, rest)
    yield from block.areas() if block else ()
    source.report_skipped(unknown, "they are not OpenAir")


class _Block:
    """The lines of one airspace."""

    def __init__(self, place: str, kind: str, is_drawing: bool) -> None:
        self._place, self._class, self._is_drawing = place, kind, is_drawing
        self._fields: dict[str, str] = {}
        self._periods: list[Period] = []
        self._centre: Place | None = None
        self._turn, self._width = 1, 0.0
        self._ring: list[Place] = []
        #: For the corners that lie on arcs: index, centre, bearing, radius, and the step's angle.
        self._arcs: list[tuple[int, Place, Any, Any, float]] = []
        self._circles: list[tuple[Place, float]] = []
        self._airway: list[Place] = []

    def takes(self, command: str) -> bool:
        return command in ("AN", "AY", "AL", "AH", "AA", "V", "DP", "DA", "DB", "DC", "DY")

    def take(self, command: str, rest: str) -> None:
        if command != "AN":
            rest = rest.partition(";")[0].strip()
        if command == "AA":
            self._periods.append(interval(rest))
        elif command.startswith("A"):
            if self._fields.setdefault(command, rest) != rest:
                raise InputError(f"a second {command} line. Is the AC line before it missing?")
        elif command == "V":
            self._assign(*(part.strip() for part in rest.upper().partition("=")[::2]))
        elif command == "DC":
            self._circles.append((self._middle(), _miles(rest, "the radius")))
        elif command == "DA":
            radius, *bearings = _parts(rest, 3, "DA needs a radius and two bearings")
            first, last = (parse_number(each, "the bearing") for each in bearings)
            self._arc(first, last, *[_miles(radius, "the radius")] * 2)
        elif command == "DB":
            (latitude, longitude), ends = self._middle(), _points(rest, 2)
            seen = (_earth().inv(longitude, latitude, *end[::-1]) for end in ends)
            (first, _, inner), (last, _, outer) = seen
            self._arc(first, last, inner, outer)
        else:
            (self._ring if command == "DP" else self._airway).extend(_points(rest, 1))

    def areas(self) -> Iterator[Area]:
        if self._is_drawing:
            return
        fields = self._fields
        kind = fields.get("AY", "").upper().replace("NONE", "") or self._class
        floor, ceiling = (parse_level(fields.get(k, ""), "ft", Reference.SEA) for k in ("AL", "AH"))
        area = Area(
            self._place,
            fields.get("AN", ""),
            (),
            floor=floor,
            ceiling=ceiling,
            restriction=NO_RESTRICTION if kind in _OPEN or kind == "G" else kind,
            periods=() if Period() in self._periods else tuple(self._periods),
        )
        if not (self._ring or self._circles or self._airway):
            raise InputError(
                f"{self._place}: {quoted(area.name)} has no DP, DA, DB, DC or DY line."
            )
        if self._ring:
            yield replace(area, polygons=[[self._outline()]])
        for centre, radius in self._circles:
            yield replace(area, polygons=[[[centre]]], radius=radius)
        if self._airway:
            if not self._width:
                raise InputError(f"{self._place}: an airway needs its width, as in V W=5.")
            yield replace(area, polygons=[[self._airway]], width=self._width)

    def _assign(self, name: str, value: str) -> None:
        if name == "X":
            (self._centre,) = _points(value, 1)
        elif name == "D" and value in ("+", "-"):
            self._turn = int(value + "1")
        elif name == "W":
            self._width = _miles(value, "the width")
        elif name != "Z":
            raise InputError("V must set X to a position, D to + or -, or W to a width.")

    def _middle(self) -> Place:
        if self._centre is None:
            raise InputError(
                "an arc or circle needs its centre first, as in V X=52:30:00N 9:30:00E."
            )
        return self._centre

    def _arc(self, first: float, last: float, inner: float, outer: float) -> None:
        """A file's two ends are rounded, so their distances from the centre may differ."""
        sweep = self._turn * ((self._turn * (last - first)) % 360 or 360)
        radius = max(inner, outer, _ARC_TOLERANCE)
        count = math.ceil(math.radians(abs(sweep)) / (2 * math.acos(1 - _ARC_TOLERANCE / radius)))
        count = min(max(count, 2), 1000)
        shares = np.concatenate([[0], (np.arange(count) + 0.5) / count, [1]])
        bearings, radii = first + sweep * shares, inner + (outer - inner) * shares
        step = math.radians(sweep / count)
        self._arcs.append((len(self._ring), self._middle(), bearings, radii, step))
        self._ring += _around(self._middle(), bearings, radii)

    def _outline(self) -> list[Place]:
        """Chords would cut into an arc that bulges outwards, so it is drawn with tangents."""
        ring = list(self._ring)
        north, east = (np.array(ring) - ring[0]).T
        east = (east + 180) % 360 - 180
        is_clockwise = (north * np.roll(east, -1) - east * np.roll(north, -1)).sum() > 0
        for index, centre, bearings, radii, step in self._arcs:
            if (step > 0) == is_clockwise:
                corners = _around(centre, bearings[1:-1], radii[1:-1] / math.cos(step / 2))
                ring[index + 1 : index + 1 + len(corners)] = corners
        return ring


@cache
def _earth() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _around(centre: Place, bearings: Any, radii: Any) -> list[Place]:
    latitudes, longitudes = (np.full(len(bearings), value) for value in centre)
    longitudes, latitudes, _ = _earth().fwd(longitudes, latitudes, bearings, radii)
    return list(zip(latitudes.tolist(), longitudes.tolist(), strict=True))


def _points(text: str, count: int) -> list[Place]:
    found = list(_POINT.finditer(text[:200]))
    if len(found) != count or sum(len(each[0]) for each in found) != len(text):
        wanted = "a position" if count == 1 else "two positions"
        raise InputError(f"expected {wanted} such as 52:30:00 N 009:30:00 E, not {quoted(text)}.")
    return [check_degrees(_angle(*p.groups()[:4]), _angle(*p.groups()[4:])) for p in found]


def _angle(degrees: str, minutes: str | None, seconds: str | None, side: str) -> float:
    # Published files round 59.6 seconds up to 60.
    if max(float(minutes or 0), float(seconds or 0)) > 60:
        raise InputError("a position has minutes or seconds above 60.")
    angle = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -angle if side in "SsWw" else angle


def _parts(text: str, count: int, needs: str) -> list[str]:
    if len(parts := text.replace(",", " ").split()) != count:
        raise InputError(f"{needs}, not {quoted(text)}.")
    return parts


def _miles(text: str, name: str) -> float:
    metres = parse_number(text.casefold().removesuffix("nm").strip(), name, "") * _NAUTICAL_MILE
    if not 0 < metres <= REACH:
        raise InputError(f"{name} must be above 0 and up to {REACH / _NAUTICAL_MILE:.0f} NM.")
    return metres
