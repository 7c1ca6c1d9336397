"""OpenAir, the text in which gliding and aviation authorities publish airspace."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import REACH
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.source import Source, is_lines
from uav_op_planner.formats.parsing.text import Warn, at_line, blaming, quoted
from uav_op_planner.formats.zones.hours import Period, interval
from uav_op_planner.formats.zones.levels import NAUTICAL_MILE, HeightReference, parse_level
from uav_op_planner.formats.zones.model import LEAST_WIDTH, NO_RESTRICTION, Area
from uav_op_planner.formats.zones.vicinity import Vicinity
from uav_op_planner.geometry import Place

#: An arc is followed to within this many metres, on the side that leaves the zone no smaller.
_ARC_TOLERANCE = 1.0
_FIRST = re.compile(r'(?im)^[ \t"]*AC[ \t]+[A-Z]+[ \t"]*(\*.*)?$')
_LINE = re.compile(r"([A-Za-z]+)\s*(.*)")
_PART = r"(\d+(?:\.\d*)?)"
_NEXT = rf"(?:(?:\s*[:°º'\u2032]\s*|\s+){_PART})?"
_ANGLE = rf"{_PART}{_NEXT}{_NEXT}[\s°º'\"\u2032\u2033]*"
_POINT = re.compile(rf"(?i)\s*{_ANGLE}([NS])[\s,]*{_ANGLE}([EW])[\s,]*")
#: As an AIP writes it: 523000N 0093000E.
_RUN_TOGETHER = re.compile(
    r"(?i)(?<![\d:.])(\d\d(?=[\d.]*\s*[NS])|\d\d\d)(\d\d)(\d\d(?:\.\d+)?\s*[NSEW])"
)
#: The degrees and minutes of a position that is mistyped further on.
_ROUGHLY = re.compile(
    r"(?i)(?<![\d:.])(\d\d?):(\d\d?)[^NSEW]{0,12}([NS])\W{0,4}(\d{1,3}):(\d\d?)[^NSEW]{0,12}([EW])"
)
#: What a radius or a width that cannot be read is taken to be, at most.
_WIDEST = 50 * NAUTICAL_MILE
#: Radio, labels, pens and the map's own drawing, none of which shapes an airspace.
_IDLE = {"AF", "AG", "AI", "AT", "AX", "AM", "AK", "SP", "SB"}
_SHAPES = ("DP", "DA", "DB", "DC", "DY")
#: Regions that only say whom to call, and glider areas.
_OPEN = {"FIR", "UIR", "FIS", "ACCSEC", "GSEC", "W"}


def recognises(source: Source) -> bool:
    is_table = source.suffix in (".csv", ".tsv")
    return is_lines(source) and not is_table and bool(_FIRST.search(source.whole_text))


def zones(source: Source, vicinity: Vicinity) -> Iterator[Area]:
    unknown: list[str] = []
    for lines in _records(source):
        block = _Block(lines[0].place)
        try:
            for line in lines:
                with blaming(line.place):
                    if block.takes(line.command):
                        block.take(line.command, line.rest)
                    # It could be a corner with a typing error, without which the zone is another.
                    elif line.command[:1] in ("D", "V") or _POINT.search(line.text[:200]):
                        raise InputError(f"{quoted(line.text)} is not OpenAir.")
                    else:
                        unknown.append(f"{quoted(line.command or line.text)} line")
            yield from list(block.areas(source.warn))
        except InputError as fault:
            vicinity.excuse(fault, *_whereabouts(lines))
    source.report_skipped(unknown, "they are not OpenAir")


class _Line(NamedTuple):
    place: str
    text: str
    command: str
    rest: str


def _records(source: Source) -> Iterator[list[_Line]]:
    """The lines of each airspace, and any before the first. The map's own drawings are left out."""
    lines: list[_Line] = []
    is_drawing = False
    for number, text in enumerate(io.StringIO(source.whole_text), 1):
        if not (text := text.partition("*")[0].strip().strip('"')) or text[0] in "#;":
            continue
        words = _LINE.fullmatch(text)
        command, rest = (words[1].upper(), words[2]) if words else ("", text)
        if command == "AC":
            yield from [lines] if lines else ()
            lines, is_drawing = [], False
        if command in ("TO", "TC"):
            # Between an airspace's name and its shape, one begins no drawing.
            commands = {line.command for line in lines}
            is_drawing = "AN" not in commands or not commands.isdisjoint(_SHAPES)
        elif command not in _IDLE and not is_drawing:
            lines.append(_Line(at_line(source.path, number), text, command, rest))
    yield from [lines] if lines else ()


def _whereabouts(lines: list[_Line]) -> tuple[list[Place], float]:
    """What can be made out of a faulty record: its positions, and how far it goes beyond them."""
    places, radius = [], 0.0
    for line in lines:
        for found in _ROUGHLY.findall(_RUN_TOGETHER.sub(r"\1:\2:\3", line.rest[:200])):
            north, east = (int(d) + int(m) / 60 for d, m, _ in (found[:3], found[3:]))
            corners = [(north, east)]
            if max(int(found[1]), int(found[4])) > 60:
                corners = [(int(found[0]) + more, int(found[3]) + more) for more in (0, 1)]
            up, right = -1 if found[2] in "Ss" else 1, -1 if found[5] in "Ww" else 1
            places += [(up * north, right * east) for north, east in corners]
        if line.command in ("DC", "DA", "DY"):
            miles = re.match(r"\d+(\.\d+)?(?![\d:])", line.rest) if line.command != "DY" else None
            radius = max(radius, (float(miles[0]) + 1) * NAUTICAL_MILE if miles else _WIDEST)
        elif line.command == "DB" and places:
            # An arc goes as far beyond its centre as its ends are from it.
            radius = max(
                radius, *(_earth().inv(*places[-1][::-1], *p[::-1])[2] for p in places[-3:])
            )
    return places, radius


class _Block:
    """The lines of one airspace."""

    def __init__(
        self,
        place: str,
    ) -> None:
        self._place = place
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
        return command in ("AC", "AN", "AY", "AL", "AH", "AA", "V", *_SHAPES)

    def take(self, command: str, rest: str) -> None:
        if command != "AC" and "AC" not in self._fields and command in ("V", *_SHAPES):
            raise InputError(f"this {command} line comes before the first AC line.")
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

    def areas(self, warn: Warn) -> Iterator[Area]:
        fields = self._fields
        kind = fields.get("AY", "").upper().replace("NONE", "") or fields.get("AC", "").upper()
        floor, ceiling = (
            parse_level(fields.get(k, ""), "ft", HeightReference.SEA) for k in ("AL", "AH")
        )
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
            lack = f"{self._place}: {quoted(area.name)} has no DP, DA, DB, DC or DY line"
            if self._centre:
                raise InputError(f"{lack}.")
            # With no name and no limits, it only sets the pen for its class.
            if fields.keys() - {"AC", "AY"}:
                warn(f"{lack}, so it is skipped.")
        if len(set(self._ring)) > 2:
            yield replace(area, polygons=[[self._outline()]])
        elif self._ring:
            cable = area.noting("a bare point or line, such as a cable, so only the buffer is kept")
            yield replace(cable, polygons=[[self._ring]], width=LEAST_WIDTH)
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
    spelt = _RUN_TOGETHER.sub(r"\1:\2:\3", text[:201])
    found = list(_POINT.finditer(spelt[:200]))
    if len(found) != count or sum(len(each[0]) for each in found) != len(spelt):
        wanted = "a position" if count == 1 else "two positions"
        raise InputError(f"expected {wanted} such as 52:30:00 N 009:30:00 E, not {quoted(text)}.")
    places = [(_angle(*each.groups()[:4]), _angle(*each.groups()[4:])) for each in found]
    if any(abs(latitude) > 90 or abs(longitude) > 180 for latitude, longitude in places):
        raise InputError(f"{quoted(text)} has more degrees than there are. Is a colon missing?")
    return places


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
    metres = parse_number(text.casefold().removesuffix("nm").strip(), name, "") * NAUTICAL_MILE
    if not 0 < metres <= REACH:
        raise InputError(f"{name} must be above 0 and up to {REACH / NAUTICAL_MILE:.0f} NM.")
    return metres
