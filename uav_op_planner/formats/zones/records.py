"""A record as a zone."""

import re

from uav_op_planner.formats.parsing.records import (
    LENGTH,
    METRES,
    PLACE_SYNONYMS,
    Record,
    Vocabulary,
    spellings,
)
from uav_op_planner.formats.parsing.table import heading_key
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.geometry import Place

SYNONYMS = Vocabulary(
    PLACE_SYNONYMS
    | {
        "radius": spellings("radius", LENGTH + " km nm"),
        "keep_in": spellings("inclusion fence geofence"),
        "zone_type": spellings("fence_type type kind role zone"),
    }
)
_KEEP_IN = ("keepin", "inclusion", "include", "fence", "geofence", "keepinfence", "inclusionfence")


def circle_of(record: Record, degrees: Place | None = None) -> Area:
    keep_in = keeps_in(record)
    with blaming(record.place):
        centre, geodetic = (degrees, True) if degrees else record.position()
        radius = record.number("radius", METRES)
    return Area(record.place, record.name, [[[centre]]], keep_in, radius, geodetic)


def keeps_in(record: Record) -> bool:
    if record.has("keep_in"):
        with blaming(record.place):
            return record.flag("keep_in")
    # Google Earth lets its user edit a shape's name, but not its data.
    kind = heading_key(record.cells.get("zone_type") or record.name)
    return kind in _KEEP_IN or bool(re.match(r"(?i)keep.?in\b", record.name))
