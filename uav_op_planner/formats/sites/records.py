"""A record as a waypoint."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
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
from uav_op_planner.formats.parsing.table import heading_key, heading_unit, heading_words
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.parsing.tree import Section, as_number, json_tree
from uav_op_planner.formats.sites.drawings import FIELDS, drawing_in
from uav_op_planner.formats.sites.model import NOWHERE, THIRD_COORDINATE, Spot
from uav_op_planner.formats.sites.scores import score_in
from uav_op_planner.formats.sites.units import QUALIFIERS, height_meaning, length_unit, unit_in
from uav_op_planner.formats.sites.windows import moment_in, window_of
from uav_op_planner.geometry import Place
from uav_op_planner.model.waypoint import Action, Waypoint

_ABOVE = "- rel relative above_home agl amsl msl asl abs absolute above_sea_level"
#: The ground's own altitude, above which the flight is.
_GROUND = spellings("ground terrain base", "elevation elev level", "- amsl msl asl", LENGTH)
_GROUND += spellings("ground", LENGTH)
SYNONYMS = Vocabulary(
    PLACE_SYNONYMS
    | QUALIFIERS
    | FIELDS
    | {
        "alt": spellings("alt altitude height flight_altitude flight_height z", _ABOVE, LENGTH)
        + spellings("rel relative agl amsl msl abs absolute", "alt altitude height -", LENGTH)
        + spellings("up elevation elev ele", _ABOVE, LENGTH)
        + spellings("altitud altura altitudine altezza hauteur flughöhe höhe hoogte", LENGTH)
        + spellings("elevación elevacion cota", LENGTH)
        + _GROUND,
        "score": spellings("priority prio reward prize profit value weight importance points")
        + spellings("priority_level prioridad prioridade priorité priorität priorità rank ranking"),
        "dwell_time": spellings(
            "dwell hold hover loiter wait service", "time -", "- s sec seconds min"
        )
        + spellings("delay duration", "- s sec seconds min"),
        "required": spellings("mandatory must must_visit"),
        "earliest": spellings("earliest", "- time start", "- s min")
        + spellings("not_before window_start"),
        "latest": spellings("latest", "- time start", "- s min")
        + spellings("not_after window_end"),
        "speed": spellings("speed flight_speed", "- m_s"),
        "onward_speed": [],
        "mavlink_actions": [],
        "route_point": [],
    }
)
#: A map may hold zones beside its waypoints.
MAP_SYNONYMS = Vocabulary(SYNONYMS | {"radius": spellings("radius", LENGTH + " km nm")})

_SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_SPEEDS |= dict.fromkeys(("knots", "kts", "kt", "kn"), 1852 / 3600)
_ALTITUDES = frozenset(map(heading_key, SYNONYMS["alt"]))
_GROUNDS = frozenset(map(heading_key, _GROUND))
#: Under any other heading, an id is a label that may repeat.
_UNIQUE = ("id", "waypointid", "pointid", "siteid")
_MEANINGS = {"unit", "units", "uom", "datum", "reference", "crs", "srs", "epsg", "feet", "ft"}


def spot_of(
    record: Record, degrees: Place | None = None, altitude: tuple[float, Datum] | None = None
) -> Spot:
    """The waypoint. A map feature has its position, and maybe an altitude, in its geometry."""
    with blaming(record.place):
        position, geodetic = (degrees, True) if degrees else record.position(length_unit(record))
        name, (unit, reference) = "", height_meaning(record)
        if record.has("alt"):
            name = record.headings["alt"]
            altitude = record.number("alt", METRES, unit), _datum_of(name)
        elif altitude:
            name = "" if reference else THIRD_COORDINATE
            altitude = altitude[0] * METRES[unit or "m"], altitude[1]
        height, datum = altitude or (None, Datum.UNSTATED)
        score, scale = score_in(record)
        dwell_unit = unit_in(record, "dwell_unit", SECONDS) if record.has("dwell_time") else ""
        return Spot(
            record.place,
            record.name,
            position,
            geodetic,
            height,
            _stated_datum(record, datum, reference),
            score,
            record.number("dwell_time", SECONDS, dwell_unit) if record.has("dwell_time") else 0.0,
            record.flag("required"),
            id_may_repeat=heading_key(record.headings.get("id", "")) not in _UNIQUE,
            altitude_name=name,
            score_name=record.headings.get("score", ""),
            scale=scale,
            is_ground=heading_key(name) in _GROUNDS,
            earliest=moment_in(record, "earliest", 0.0),
            latest=moment_in(record, "latest", math.inf),
            actions=_actions(record.cells["mavlink_actions"])
            if record.has("mavlink_actions")
            else (),
            speed=_speed(record, "speed"),
            onward_speed=_speed(record, "onward_speed"),
            drawing=drawing_in(record),
        )


def listed_spot(
    record: Record, degrees: Place | None = None, altitude: tuple[float, Datum] | None = None
) -> Spot:
    """`spot_of` for a list, which a fault in a row that is far from home must not spoil."""
    try:
        return spot_of(record, degrees, altitude)
    except InputError as error:
        spot = Spot(record.place, record.name, NOWHERE, True, fault=str(error))
    with suppress(InputError):
        spot = replace(spot, required=record.flag("required"))
    with suppress(InputError):
        position, geodetic = (degrees, True) if degrees else record.position()
        spot = replace(spot, position=position, geodetic=geodetic)
    return spot


def _datum_of(heading: str) -> Datum:
    return Datum.SEA if heading_key(heading) in _GROUNDS else datum_in(heading)


def _stated_datum(record: Record, implied: Datum, words: str) -> Datum:
    if not words:
        return implied
    stated = datum_in(words)
    if stated is Datum.UNSTATED:
        raise InputError(
            f"the altitude reference {quoted(words)} is neither home nor amsl, nor agl."
        )
    if record.has("alt") and implied not in (stated, Datum.UNSTATED):
        raise InputError(
            f"the altitude reference {quoted(words)} contradicts the name "
            f"{quoted(record.headings['alt'])}."
        )
    return stated


def _speed(record: Record, field: str) -> float:
    cell, heading = record.cells.get(field, "").casefold(), record.headings.get(field, "")
    if not cell:
        return 0.0
    beside = unit_in(record, "speed_unit", _SPEEDS)
    unit = next(filter(cell.endswith, _SPEEDS), heading_unit(heading) or beside or "m/s")
    if unit not in _SPEEDS:
        raise InputError(f"{quoted(unit)} in {quoted(heading)} is no unit of speed. Use m/s.")
    if beside and _SPEEDS[beside] != _SPEEDS[unit]:
        raise InputError(f"the speed is in both {unit} and {beside}. Remove one.")
    return _SPEEDS[unit] * parse_number(cell.removesuffix(unit), heading, record.decimal(field))


def _actions(text: str) -> tuple[Action, ...]:
    listing = Section(mavlink_actions=json_tree(text, "mavlink_actions") if text else None)
    listing.place = "mavlink_actions"
    actions = []
    for entry in listing.sections("mavlink_actions"):
        params = [None if v is None else as_number(v, "a param") for v in entry.values_of("params")]
        if len(params) != 7:
            raise InputError(f"an action has 7 params, but one has {len(params)}.")
        command, frame, first, last = (
            int(entry.number(name)) for name in ("command", "frame", "first", "last")
        )
        actions.append(Action(command, tuple(params), frame, first, last, entry.number("seconds")))
    return tuple(actions)


def extras_of(waypoint: Waypoint) -> dict[str, Any]:
    """The fields that few waypoints have, as `spot_of` reads them back."""
    speeds = {"speed": waypoint.speed, "onward_speed": waypoint.onward_speed}
    extras: dict[str, Any] = window_of(waypoint) | {k: v for k, v in speeds.items() if v}
    if waypoint.actions:
        extras["mavlink_actions"] = json.dumps(list(map(asdict, waypoint.actions)))
    return extras


def report_unused(place: object, what: str, names: Iterable[str], used: str, warn: Warn) -> None:
    """Of a file's fields. `used` is the name of the one that gave the altitude."""
    names = list(names)
    if rivals := [name for name in names if used and heading_key(name) in _ALTITUDES]:
        warn(
            f"{place}: the altitude is taken from {quoted(used)}, but could also be "
            f"{listed(list(map(quoted, rivals)))}. If that is meant, name it with --column alt=..."
        )
    if doubts := [quoted(name) for name in names if _MEANINGS.intersection(heading_words(name))]:
        warn(
            f"{place}: {listed(doubts)} may change what the numbers mean, and is not understood. "
            "If it does, name it with --column altitude_unit=... or altitude_reference=..."
        )
    if names:
        warn(f"{place}: {what} not used: {listed(list(map(quoted, names)))}.")
