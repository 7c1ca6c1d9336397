"""A record as a waypoint."""

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.records import (
    LENGTH,
    METRES,
    PLACE_SYNONYMS,
    SECONDS,
    Datum,
    Record,
    Vocabulary,
    datum_in,
    spellings,
)
from uav_op_planner.formats.parsing.table import heading_key
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.sites.model import Spot
from uav_op_planner.geometry import Place

_ABOVE = "- rel relative above_home agl amsl msl asl abs absolute above_sea_level"
SYNONYMS = Vocabulary(
    PLACE_SYNONYMS
    | {
        "alt": spellings("alt altitude height flight_altitude flight_height z", _ABOVE, LENGTH)
        + spellings("rel relative agl amsl msl abs absolute", "alt altitude height -", LENGTH)
        + spellings("up elevation elev ele", _ABOVE, LENGTH),
        "altitude_reference": spellings("alt altitude height", "reference ref mode datum type"),
        "score": spellings("priority prio reward prize profit value weight importance points"),
        "dwell_time": spellings(
            "dwell hold hover loiter wait service", "time -", "- s sec seconds min"
        )
        + spellings("delay duration", "- s sec seconds min"),
        "required": spellings("mandatory must must_visit"),
        "route_point": [],
    }
)
#: A map may hold zones beside its waypoints.
MAP_SYNONYMS = Vocabulary(SYNONYMS | {"radius": spellings("radius", LENGTH + " km nm")})


def spot_of(
    record: Record, degrees: Place | None = None, altitude: tuple[float, Datum] | None = None
) -> Spot:
    """The waypoint. A map feature has its position, and maybe an altitude, in its geometry."""
    with blaming(record.place):
        position, geodetic = (degrees, True) if degrees else record.position()
        if record.has("alt"):
            altitude = record.number("alt", METRES), datum_in(record.headings["alt"])
        height, datum = altitude or (None, Datum.UNSTATED)
        return Spot(
            record.place,
            record.name,
            position,
            geodetic,
            height,
            _stated_datum(record, datum),
            record.number("score") if record.has("score") else None,
            record.number("dwell_time", SECONDS) if record.has("dwell_time") else 0.0,
            record.flag("required"),
            id_may_repeat=not heading_key(record.headings.get("id", "")).endswith("id"),
            score_is_priority=heading_key(record.headings.get("score", "")).startswith("prio"),
        )


def _stated_datum(record: Record, implied: Datum) -> Datum:
    words = record.cells.get("altitude_reference", "")
    if not words or words.casefold().startswith("clamp"):
        return implied
    stated = datum_in(words)
    if stated is Datum.UNSTATED:
        raise InputError(f"the altitude reference {quoted(words)} is neither home nor amsl.")
    if record.has("alt") and implied not in (stated, Datum.UNSTATED):
        raise InputError(
            f"the altitude reference {quoted(words)} contradicts the name "
            f"{quoted(record.headings['alt'])}."
        )
    return stated
