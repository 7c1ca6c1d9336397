"""A record as a zone."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from uav_op_planner.formats.parsing.records import (
    LENGTH,
    METRES,
    PLACE_SYNONYMS,
    Record,
    Vocabulary,
    spellings,
)
from uav_op_planner.formats.parsing.table import heading_key, heading_unit
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.zones.levels import Level, Reference, parse_level
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.geometry import Place

#: The restrictions of ED-269 and ED-318, which spell one of them differently.
RESTRICTIONS = re.compile("PROHIBITED|REQ_AUTHORI[SZ]ATION|CONDITIONAL|USPACE|NO_RESTRICTION")


def _level_fields(end: str, words: str) -> dict[str, list[str]]:
    """With the names as a shapefile cuts them off, at ten letters."""
    return {
        end: spellings(words, "- limit", "- val alt altitude", "- agl amsl msl", LENGTH),
        f"{end}_reference": spellings(words, "- limit", "- vertical alt", "reference ref code")
        + spellings(words, "verti refer"),
        f"{end}_unit": spellings(words, "- limit", "uom unit"),
    }


SYNONYMS = Vocabulary(
    PLACE_SYNONYMS
    | _level_fields("floor", "floor lower")
    | _level_fields("ceiling", "ceiling upper")
    | {
        "radius": spellings("radius", LENGTH + " km nm"),
        "keep_in": spellings("inclusion fence geofence"),
        "zone_type": spellings("fence_type type kind role zone"),
        "restriction": ["restrictio"],
        "uom": spellings("uom_dimensions uom_dimensi"),
    }
)
_KEEP_IN = ("keepin", "inclusion", "include", "fence", "geofence", "keepinfence", "inclusionfence")


def record_of(place: str, values: Mapping[str, Any]) -> Record:
    """A list or a section is no single value. As a limit it is unclear, so the zone has none."""
    plain = {}
    for name, value in values.items():
        is_limit = re.match("(?i)floor|ceiling|lower|upper|restriction", name)
        plain[name] = "?" if is_limit and isinstance(value, list | dict) else value
    # In the FAA's facility maps, CEILING is the height up to which one may fly.
    if "MAP_EFF" in plain:
        plain.pop("CEILING", None)
    return Record.of(place, plain, SYNONYMS)


def area_of(record: Record) -> Area:
    """All but the shape."""
    words = (record.cells.get(field, "").upper() for field in ("restriction", "zone_type"))
    restriction = next(filter(RESTRICTIONS.fullmatch, words), "")
    return Area(
        record.place,
        record.name,
        (),
        keep_in=not restriction and keeps_in(record),
        floor=_level(record, "floor"),
        ceiling=_level(record, "ceiling"),
        restriction=restriction,
    )


def circle_of(record: Record, degrees: Place | None = None) -> Area:
    area = area_of(record)
    with blaming(record.place):
        centre, geodetic = (degrees, True) if degrees else record.position()
        radius = record.number("radius", METRES)
    return replace(area, polygons=[[[centre]]], radius=radius, geodetic=geodetic)


def _level(record: Record, end: str) -> Level | None:
    """A plain floor or ceiling is above the ground. A lower or upper limit must say."""
    if not record.has(end):
        return None
    cells, heading = record.cells, record.headings[end]
    named = f"{heading_key(heading)} {heading_unit(heading)}".casefold()
    unit = (
        cells.get(f"{end}_unit")
        or cells.get("uom")
        or ("ft" if re.search(r"f(ee)?t\b", named) else "m")
    )
    reference = Reference.GROUND if named.startswith(end) or "agl" in named else Reference.UNKNOWN
    value = cells[end].replace(",", ".") if record.decimal(end) == "," else cells[end]
    text = f"{value} {cells.get(f'{end}_reference', '')}".strip()
    return parse_level(text, unit, Reference.SEA if "msl" in named else reference)


def keeps_in(record: Record) -> bool:
    if record.has("keep_in"):
        with blaming(record.place):
            return record.flag("keep_in")
    # Google Earth lets its user edit a shape's name, but not its data.
    kind = heading_key(record.cells.get("zone_type") or record.name)
    return kind in _KEEP_IN or bool(re.match(r"(?i)keep.?in\b", record.name))
