"""Named values, be they a table's row, a YAML entry or a map feature's properties."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.angles import parse_angle
from uav_op_planner.formats.parsing.numbers import parse_number, tidy
from uav_op_planner.formats.parsing.table import heading_key, heading_unit, match_headings
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.parsing.tree import as_text
from uav_op_planner.formats.sites.model import Area, Datum, Spot
from uav_op_planner.geometry import Place

_METRES = {"m": 1, "meters": 1, "metres": 1, "km": 1000, "ft": 0.3048, "feet": 0.3048, "nm": 1852}
_SECONDS = {"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 0.001}
_SECONDS |= {"min": 60, "mins": 60, "minutes": 60}
_YES = {"1", "1.0", "true", "yes", "y", "x", "on", "required", "ja", "wahr", "oui", "vrai"}
_NO = {"", "0", "0.0", "false", "no", "n", "-", "off", "optional", "nein", "falsch", "non", "faux"}
_DATUMS = (
    (Datum.SEA, "msl|asl|sea|abs"),
    (Datum.GROUND, "agl|ground|terrain"),
    (Datum.HOME, "rel|home|take.?off|launch"),
    (Datum.SEA, "^ele"),
)
_DATUM_WORDS = re.compile(
    r"a?msl|asl|sea|level|abs(olute)?|agl|ground|terrain|rel(ative)?|home|take|off|takeoff|launch"
    r"|above|to|in"
)


def _spellings(*choices: str) -> list[str]:
    """Every way to take one word from each choice, where - stands for none."""
    return [" ".join(words) for words in product(*(choice.split() for choice in choices))]


_LENGTH = "- m meters metres ft feet"
_ABOVE = "- rel relative above_home agl amsl msl asl abs absolute above_sea_level"
SYNONYMS = {
    "id": _spellings("waypoint_id point_id site_id name waypoint_name point_name site_name")
    + _spellings("label title waypoint wp point site ident no nr"),
    "lat": _spellings("- gps", "latitude lat", "- deg degrees dd dms wgs84"),
    "lon": _spellings("- gps", "longitude lon lng long", "- deg degrees dd dms wgs84"),
    "x": _spellings("x east easting", _LENGTH),
    "y": _spellings("y north northing", _LENGTH),
    "alt": _spellings("alt altitude height flight_altitude flight_height z", _ABOVE, _LENGTH)
    + _spellings("rel relative agl amsl msl abs absolute", "alt altitude height -", _LENGTH)
    + _spellings("up elevation elev ele", _ABOVE, _LENGTH),
    "altitude_reference": _spellings("alt altitude height", "reference ref mode datum type"),
    "score": _spellings("priority prio reward prize profit value weight importance points"),
    "dwell_time": _spellings(
        "dwell hold hover loiter wait service", "time -", "- s sec seconds min"
    )
    + _spellings("delay duration", "- s sec seconds min"),
    "required": _spellings("mandatory must must_visit"),
    "route_point": [],
    "radius": _spellings("radius", _LENGTH + " km nm"),
    "keep_in": _spellings("inclusion fence geofence"),
    "zone_type": _spellings("fence_type type kind role zone"),
}
_KEEP_IN = ("keepin", "inclusion", "include", "fence", "geofence", "keepinfence", "inclusionfence")


@dataclass(frozen=True)
class Record:
    place: str
    #: Text by field, and the file's own name for each field.
    cells: Mapping[str, str]
    headings: Mapping[str, str]
    #: The decimal mark of a field, as `parse_number` takes it.
    decimal: Callable[[str], str | None] = lambda _: "."

    @classmethod
    def of(cls, place: str, values: Mapping[str, Any]) -> "Record":
        given = tuple(name for name, value in values.items() if value is not None)
        with blaming(place):
            headings = _fields(given)
            cells = {field: as_text(values[name], name) for field, name in headings.items()}
        return cls(place, cells, headings)

    @property
    def name(self) -> str:
        """The id, spelt the same whichever program saved it."""
        # JSON can spell half a surrogate pair, which no message or terminal can carry.
        text = self.cells.get("id", "").encode("utf-8", "backslashreplace").decode()
        return unicodedata.normalize("NFC", text).replace("\xa0", " ")

    def has(self, field: str) -> bool:
        return bool(self.cells.get(field))

    def spot(
        self, degrees: Place | None = None, altitude: tuple[float, Datum] | None = None
    ) -> Spot:
        """The waypoint. A map feature has its position, and maybe an altitude, in its geometry."""
        with blaming(self.place):
            position, geodetic = (degrees, True) if degrees else self._position()
            if self.has("alt"):
                altitude = self._number("alt", _METRES), _datum(self.headings["alt"])
            height, datum = altitude or (None, Datum.UNSTATED)
            return Spot(
                self.place,
                self.name,
                position,
                geodetic,
                height,
                self._stated_datum(datum),
                self._number("score") if self.has("score") else None,
                self._number("dwell_time", _SECONDS) if self.has("dwell_time") else 0.0,
                self._flag("required"),
                id_may_repeat=not heading_key(self.headings.get("id", "")).endswith("id"),
                score_is_priority=heading_key(self.headings.get("score", "")).startswith("prio"),
            )

    def circle(self, degrees: Place | None = None) -> Area:
        keep_in = self.keep_in
        with blaming(self.place):
            centre, geodetic = (degrees, True) if degrees else self._position()
            radius = self._number("radius", _METRES)
        return Area(self.place, self.name, [[[centre]]], keep_in, radius, geodetic)

    @property
    def keep_in(self) -> bool:
        if self.has("keep_in"):
            with blaming(self.place):
                return self._flag("keep_in")
        # Google Earth lets its user edit a shape's name, but not its data.
        kind = heading_key(self.cells.get("zone_type") or self.name)
        return kind in _KEEP_IN or bool(re.match(r"(?i)keep.?in\b", self.name))

    def _position(self) -> tuple[Place, bool]:
        if {"lat", "lon"} <= self.cells.keys():
            latitude = parse_angle(self.cells["lat"], "latitude")
            return (latitude, parse_angle(self.cells["lon"], "longitude")), True
        if {"x", "y"} <= self.cells.keys():
            return (self._number("x", _METRES), self._number("y", _METRES)), False
        raise InputError("no position. Give lat and lon, or x and y.")

    def _number(self, field: str, units: Mapping[str, float] | None = None) -> float:
        cell, name = self.cells.get(field, ""), self.headings.get(field, field)
        factor = 1.0
        if units:
            factor = _factor(name, tuple(units.items()))
            number = cell.rstrip("abcdefghijklmnopqrstuvwxyz")
            if number and cell[len(number) :] in units:
                cell, factor = number, units[cell[len(number) :]]
        return factor * parse_number(cell, name, self.decimal(field))

    def _flag(self, field: str) -> bool:
        word = tidy(self.cells.get(field, "")).casefold()
        if word not in _YES | _NO:
            raise InputError(f"{self.headings[field]} {quoted(word)} is neither yes nor no.")
        return word in _YES

    def _stated_datum(self, implied: Datum) -> Datum:
        words = self.cells.get("altitude_reference", "")
        if not words or words.casefold().startswith("clamp"):
            return implied
        stated = _datum(words)
        if stated is Datum.UNSTATED:
            raise InputError(f"the altitude reference {quoted(words)} is neither home nor amsl.")
        if self.has("alt") and implied not in (stated, Datum.UNSTATED):
            raise InputError(
                f"the altitude reference {quoted(words)} contradicts the name "
                f"{quoted(self.headings['alt'])}."
            )
        return stated


@lru_cache(maxsize=64)
def _fields(names: tuple[str, ...]) -> dict[str, str]:
    fields = {}
    for field, (first, *others) in match_headings(names, SYNONYMS).items():
        if others:
            both = f"{quoted(names[first])} and {quoted(names[others[0]])}"
            raise InputError(f"both {both} could be the {field}. Rename one.")
        fields[field] = names[first]
    return fields


@lru_cache(maxsize=64)
def _datum(words: str) -> Datum:
    found = (datum for datum, pattern in _DATUMS if re.search(pattern, words.casefold()))
    return next(found, Datum.UNSTATED)


@lru_cache(maxsize=64)
def _factor(heading: str, units: tuple[tuple[str, float], ...]) -> float:
    """What the unit in a heading such as "Alt (ft AMSL)" or "dwell_min" multiplies by."""
    factors = dict(units)
    words = re.findall(r"[^\W\d_]+", heading_unit(heading))
    for word in words:
        if word not in factors and not _DATUM_WORDS.fullmatch(word):
            raise InputError(
                f"{quoted(word)} in {quoted(heading)} is no unit or reference that can be "
                f"converted. Use {units[0][0]}."
            )
    key = heading_key(heading)
    words += sorted(filter(key.endswith, factors), key=len, reverse=True)
    return next((factors[word] for word in words if word in factors), 1.0)
