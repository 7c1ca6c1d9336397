"""A record as a waypoint."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict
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
from uav_op_planner.formats.parsing.table import heading_key, heading_unit
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.parsing.tree import Section, as_number, json_tree
from uav_op_planner.formats.sites.model import Spot
from uav_op_planner.formats.sites.windows import moment_in, window_of
from uav_op_planner.geometry import Place
from uav_op_planner.planning.model import Action, Waypoint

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
            earliest=moment_in(record, "earliest", 0.0),
            latest=moment_in(record, "latest", math.inf),
            actions=_actions(record.cells.get("mavlink_actions", "")),
            speed=_speed(record, "speed"),
            onward_speed=_speed(record, "onward_speed"),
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


def _speed(record: Record, field: str) -> float:
    cell, heading = record.cells.get(field, "").casefold(), record.headings.get(field, "")
    if not cell:
        return 0.0
    unit = next(filter(cell.endswith, _SPEEDS), heading_unit(heading) or "m/s")
    if unit not in _SPEEDS:
        raise InputError(f"{quoted(unit)} in {quoted(heading)} is no unit of speed. Use m/s.")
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
            f"{listed(list(map(quoted, rivals)))}. If that is meant, remove the other."
        )
    if names:
        warn(f"{place}: {what} not used: {listed(list(map(quoted, names)))}.")
