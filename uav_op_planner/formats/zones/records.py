"""A record as a zone."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.records import (
    LENGTH,
    METRES,
    PLACE_SYNONYMS,
    Record,
    Vocabulary,
    spellings,
)
from uav_op_planner.formats.parsing.table import heading_key, heading_unit
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.zones.levels import (
    LENGTHS,
    HeightReference,
    StatedHeight,
    has_unit,
    parse_level,
)
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.qualifiers import (
    HEIGHTS,
    Qualifier,
    Says,
    nearest,
    qualifiers_in,
)
from uav_op_planner.geometry import Place

#: The restrictions of ED-269 and ED-318, which spell one of them differently.
RESTRICTIONS = re.compile("PROHIBITED|REQ_AUTHORI[SZ]ATION|CONDITIONAL|USPACE|NO_RESTRICTION")
#: The kind of a cell of the FAA's UAS Facility Maps, and fields that only those have.
FACILITY_MAP = "LAANC"
_OF_THE_FAA = re.compile(r"(?i)map_?eff|ar?pt(\d_?[a-z]+|_?count)|airspace_?\d|.*(laanc|uasfm).*")
_LIMIT = re.compile("(?i)floor|ceiling|lower|upper")
_HEIGHT = re.compile(r"(?i)floor|ceil|lower|upper|height|altitude|(^|_|max|min)(alt|z)(_|$)")
_DIGITS = re.compile(r"\d([\d.,\s]*\d)?")
_IN_HEADING = re.compile(r"(agl|a?msl)?(m|meters|metres|ft|feet)?$")


def _level_names(words: str) -> list[str]:
    ends = spellings(words, "- limit", "- val alt altitude height")
    return spellings(" ".join(end.replace(" ", "") for end in ends), "- agl amsl msl", LENGTH)


SYNONYMS = Vocabulary(
    PLACE_SYNONYMS
    | {
        "floor": _level_names("floor lower"),
        "ceiling": _level_names("ceiling upper"),
        "radius": spellings("radius", LENGTH + " km nm"),
        "keep_in": spellings("inclusion fence geofence"),
        "zone_type": spellings("fence_type type kind role zone"),
        "restriction": ["restrictio"],
    }
)
_KEEP_IN = ("keepin", "inclusion", "include", "fence", "geofence", "keepinfence", "inclusionfence")


class ZoneRecord(NamedTuple):
    """A zone's record, and those of its other fields that may bear on it."""

    record: Record
    qualifiers: list[Qualifier]
    #: The names of the rest.
    unused: list[str]

    @classmethod
    def around(
        cls, record: Record, others: Mapping[str, Any], *outer: Mapping[str, Any]
    ) -> "ZoneRecord":
        """What `outer` says, such as the file of all its zones, holds unless the zone says."""
        found = list(qualifiers_in(others))
        unused = [
            name
            for name, value in others.items()
            if value not in (None, "") and all(each.name != name for each in found)
        ]
        for values in outer:
            said = {each.says for each in found if each.about >= HEIGHTS}
            found += [each for each in qualifiers_in(values) if each.says not in said]
        return cls(record, found, unused)


def entry_of(place: str, values: Mapping[str, Any], *outer: Mapping[str, Any]) -> ZoneRecord:
    """A list or a section is no single value. As a limit it is unclear, so the zone has none."""
    plain = {}
    for name, value in values.items():
        is_limit = _LIMIT.match(name) or name.casefold().startswith("restriction")
        plain[name] = "?" if is_limit and isinstance(value, list | dict) else value
    record = Record.of(place, plain, SYNONYMS)
    others = {name: value for name, value in values.items() if name not in record.headings.values()}
    return ZoneRecord.around(record, others, *outer)


def area_of(entry: ZoneRecord) -> Area:
    """All but the shape."""
    record = entry.record
    words = (record.cells.get(field, "").upper() for field in ("restriction", "zone_type"))
    restriction = next(filter(RESTRICTIONS.fullmatch, words), "")
    floor, ceiling = limits_of(entry)
    area = Area(record.place, record.name, (), floor=floor, ceiling=ceiling)
    area = replace(area, keep_in=not restriction and _keeps_in(record), restriction=restriction)
    if floor or ceiling or record.has("radius"):
        for each in (each for each in entry.qualifiers if each.is_guessed):
            area = area.noting("a field is taken for a unit or a reference by its value", str(each))
    if not area.keep_in and _is_facility_map(entry):
        return replace(area, ceiling=None, most_allowed=ceiling, restriction=FACILITY_MAP)
    if not (floor and ceiling) and (lost := next(filter(_HEIGHT.search, entry.unused), None)):
        finding = "a field looks like a limit and is not used (name it floor or ceiling)"
        return area.noting(finding, lost)
    return area


def limits_of(entry: ZoneRecord) -> tuple[StatedHeight | None, StatedHeight | None]:
    return _level(entry, "floor"), _level(entry, "ceiling")


def circle_of(entry: ZoneRecord, degrees: Place | None = None) -> Area:
    with blaming(entry.record.place):
        centre, geodetic = (degrees, True) if degrees else entry.record.position()
    area = replace(area_of(entry), polygons=[[[centre]]], geodetic=geodetic)
    return with_radius(in_metres(area, entry), entry)


def in_metres(area: Area, entry: ZoneRecord) -> Area:
    """With a word, where the unit of all else is not taken for its x and y."""
    for each in () if area.geodetic else entry.qualifiers:
        if each.about > HEIGHTS and _metres_in(each) != 1:
            area = area.noting("x and y are read as metres, whatever the unit", str(each))
    return area


def with_radius(area: Area, entry: ZoneRecord) -> Area:
    record, heading = entry.record, entry.record.headings.get("radius", "radius")
    with blaming(record.place):
        radius = record.number("radius", METRES)
    fields = nearest(entry.qualifiers, Says.UNIT, "radius")
    is_shared = any(len(each.about) > 1 for each in fields)
    has_own = heading_key(heading) != "radius" or heading_unit(heading)
    if not fields or record.cells["radius"][-1].isalpha() or (has_own and is_shared):
        return replace(area, radius=radius)
    said, factors = " and ".join(map(str, fields)), {_metres_in(each) for each in fields}
    factor = factors.pop() if len(factors) == 1 else None
    if is_shared and factor != 1 and (factor is None or any(map(record.has, HEIGHTS))):
        # The unit may be the limits' alone, so the radius is the one that forbids more.
        factor = (min if area.keep_in else max)(factor or 1.0, 1.0)
        taken = "metres" if factor == 1 else "that unit"
        area = area.noting(
            f"the radius is read in {taken} (if that is wrong, give radius_unit)", said
        )
    if factor is None or (has_own and radius != factor * record.number("radius")):
        raise InputError(
            f"{record.place}: {quoted(said)} gives {quoted(heading)} no clear unit. "
            "Use one of m, km, ft and NM."
        )
    return replace(area, radius=radius if has_own else radius * factor)


def _metres_in(unit: Qualifier) -> float | None:
    return LENGTHS.get(unit.value.casefold())


def _is_facility_map(entry: ZoneRecord) -> bool:
    """There, CEILING is the height up to which a flight may be authorised."""
    record, names = entry.record, [*entry.unused, *(each.name for each in entry.qualifiers)]
    is_spelt_so = record.headings.get("ceiling") == "CEILING" and "UNIT" in names
    is_faa = is_spelt_so or any(map(_OF_THE_FAA.fullmatch, names))
    return is_faa and record.has("ceiling") and not record.has("floor")


def _level(entry: ZoneRecord, end: str) -> StatedHeight | None:
    """A plain floor or ceiling is above the ground. A lower or upper limit must say."""
    record = entry.record
    if not record.has(end):
        return None
    heading, value = record.headings[end], record.cells[end]
    # A point or a comma may part thousands, as the rest of the table shows.
    if (digits := _DIGITS.match(value)) and (record.decimal(end) != "." or "," in digits[0]):
        # Where it shows nothing, the mark is taken that makes 1.200 doubtful rather than low.
        mark = record.decimal(end) or ("," if "." in digits[0] else ".")
        try:
            number = parse_number(digits[0], heading, mark)
        except InputError:
            return StatedHeight(1.0, HeightReference.UNKNOWN, value)
        value = f"{number:.12g}{value[digits.end() :]}"
    key = heading_key(heading)
    suffixes = _IN_HEADING.search(key)
    named = " ".join(
        filter(None, [*(suffixes.groups() if suffixes else ()), heading_unit(heading)])
    )
    usual = HeightReference.GROUND if key.startswith(end) else HeightReference.UNKNOWN
    if (own := parse_level(value)) is None:
        return None
    # What is said of several numbers yields to a value that says it for itself.
    is_said = {
        Says.UNIT: has_unit(value),
        Says.REFERENCE: own.reference is not HeightReference.UNKNOWN,
    }
    fields = [each for says in Says for each in nearest(entry.qualifiers, says, end)]
    fields = [each for each in fields if len(each.about) == 1 or not is_said[each.says]]
    if is_said[Says.UNIT]:
        named = " ".join(word for word in named.split() if not has_unit(word))
    level = parse_level(" ".join([value, named, *(each.value for each in fields)]), "m", usual)
    return level and level._replace(text=", ".join([f"{value} {named}".strip(), *map(str, fields)]))


def _keeps_in(record: Record) -> bool:
    if record.has("keep_in"):
        with blaming(record.place):
            return record.flag("keep_in")
    # Google Earth lets its user edit a shape's name, but not its data.
    kind = heading_key(record.cells.get("zone_type") or record.name)
    return kind in _KEEP_IN or bool(re.match(r"(?i)keep.?in\b", record.name))
