"""The fields that make a waypoint a shape, or say what its camera does."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from uav_op_planner.coverage.cameras import camera_of
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.records import LENGTH, METRES, Datum, Record, spellings
from uav_op_planner.formats.parsing.table import heading_key
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.sites.model import Drawing, Spot, WaypointFile
from uav_op_planner.model.config import SurveySettings
from uav_op_planner.settings import Spec, updated

_DEGREES, _TARGET = "- deg degrees", "look_at poi roi"
FIELDS = {
    "reach": spellings("reach", LENGTH),
    "spacing": spellings("- line pass lane", "spacing", LENGTH),
    "camera": [],
    "gsd": spellings("gsd", "- cm"),
    "overlap": spellings("front forward", "overlap"),
    "side_overlap": spellings("sidelap"),
    "cross": spellings("cross_grid"),
    "all_or_nothing": [],
    "cut": [],
    "direction": spellings("pass_direction"),
    "width": spellings("- corridor", "width", LENGTH),
    "orbit": spellings("orbit", "- radius", LENGTH),
    "orbit_heights": spellings("orbit_heights", LENGTH),
    "probability": spellings("poa poc"),
    "photo": spellings("take_photo"),
    "photo_distance": spellings("photo trigger", "distance", LENGTH),
    "heading": spellings("heading yaw", _DEGREES),
    "gimbal": spellings("gimbal", "- pitch angle", _DEGREES),
    "look_at": [],
    "look_at_a": spellings(_TARGET, "lat latitude x"),
    "look_at_b": spellings(_TARGET, "lon lng longitude y"),
    "look_at_height": spellings(_TARGET, "alt altitude height z", LENGTH),
}
_FLAGS = ("cross", "all_or_nothing", "cut", "photo")
#: A list of assets may mean anything by these, so they count only where they hold a number.
_VAGUE = ("reach", "spacing", "width", "orbit", "direction", "heading", "gimbal", "probability")
_NUMBER = re.compile(r"(?i)[-+\u2212]?([\d.,\s]+(e[-+]?\d+)?|nan|inf)\s*([a-z]{1,6}|%|°)?")
#: The setting in `survey` that a field overrides.
_SETTINGS = {name: name for name in ["spacing", "camera", "gsd", "cross", "all_or_nothing"]}
_SETTINGS |= {"cut": "cut_lines"}
_SURVEYING = frozenset(map(heading_key, ("spacing", *FIELDS["spacing"], "gsd", *FIELDS["gsd"])))
_ZONE_FIELD = re.compile(r"(?i)floor|ceiling|lower|upper|keep.?(in|out)|restriction|inclusion")
_ZONE_WORD = re.compile(r"(?i)no.?(fly|go)|\bnfz|keep.?(out|in)|exclusion|fence|prohibit|restrict")
METRES_SPEC, GSD_SPEC = Spec(0.0, "", "m", 0.01, 1e4), Spec(0.0, "", "cm", 0.001, 1000)
_ANGLE, _PITCH = Spec(0.0, "", "deg", -360, 360), Spec(0.0, "", "deg", -90, 90)
_CHANCE, _HEIGHT = Spec(0.0, "", "", 0), Spec(0.0, "", "m", -1e4, 1e4)
MAX_RINGS = 50


def asks_for_survey(properties: Mapping[str, Any]) -> bool:
    """Whether a polygon says itself that it is an area."""
    given = {
        heading_key(name): value for name, value in properties.items() if value not in (None, "")
    }
    with suppress(InputError):
        return bool(given.keys() & _SURVEYING or camera_of(str(given.get("camera"))))
    return False


def looks_like_zone(properties: Mapping[str, Any]) -> bool:
    given = {name: value for name, value in properties.items() if value not in (None, "")}
    words = (value for value in given.values() if isinstance(value, str) and len(value) < 100)
    return any(map(_ZONE_FIELD.match, given)) or any(map(_ZONE_WORD.search, words))


def polygon(spot: Spot, rings: Sequence[int]) -> Spot:
    """The spot's points are the corners of rings that have so many each."""
    drawing = replace(spot.drawing or Drawing(), rings=tuple(rings))
    return replace(spot, drawing=drawing)


def drawing_in(record: Record) -> Drawing | None:
    if FIELDS.keys().isdisjoint(record.cells):
        return None
    given = (field for field in FIELDS if record.has(field) and not _is_foreign(record, field))
    found = {field: _value(record, field) for field in given}
    own = {name: found.pop(field) for field, name in _SETTINGS.items() if field in found}
    place = [found.pop(axis) for axis in ("look_at_a", "look_at_b") if axis in found]
    if len(place) == 1:
        raise InputError("what to look at needs both its latitude and its longitude, or x and y.")
    found |= {"look_at": ";".join(place)} if place else {}
    return Drawing(survey=own, **found) if own or found else None


def vague_in(record: Record) -> list[str]:
    """The headings of fields that turned out to hold something else."""
    if FIELDS.keys().isdisjoint(record.cells):
        return []
    return [record.headings[f] for f in FIELDS if record.has(f) and _is_foreign(record, f)]


def _is_foreign(record: Record, field: str) -> bool:
    if field in _VAGUE:
        return not _NUMBER.fullmatch(record.cells[field].strip())
    try:
        if field in (*_FLAGS, "camera"):
            _value(record, field)
    except InputError:
        return True
    return False


def _value(record: Record, field: str) -> Any:
    name, cell = record.headings[field], record.cells[field]
    match field:
        case _ if field in _FLAGS:
            return record.flag(field)
        case "spacing":
            return METRES_SPEC.check(name, record.number(field, METRES))
        case "reach" | "width" | "orbit" | "photo_distance":
            return (metres := record.number(field, METRES)) and METRES_SPEC.check(name, metres)
        case "look_at_height":
            return _HEIGHT.check(name, record.number(field, METRES))
        case "orbit_heights":
            cells = re.split(r"[;/\s]+" if re.search(r"[;/]", cell) else r"[,\s]+", cell.strip())
            if len(cells) > MAX_RINGS:
                raise InputError(f"{name} may list {MAX_RINGS} heights at most.")
            each = (replace(record, cells={field: text}, decimal=lambda _: "") for text in cells)
            return tuple(_HEIGHT.check(name, one.number(field, METRES)) for one in each)
        case "camera":
            return camera_of(cell) and cell
        case "gsd":
            return GSD_SPEC.check(name, record.number(field))
        case "overlap" | "side_overlap":
            return percentage(cell, name)
        case "probability":
            share = parse_number(cell.removesuffix("%"), name, record.decimal(field))
            return _CHANCE.check(name, share / (100 if cell.endswith("%") else 1))
        case "direction" | "heading" | "gimbal":
            return (_PITCH if field == "gimbal" else _ANGLE).check(
                name, parse_number(cell.removesuffix("°"), name, record.decimal(field))
            )
    return cell


def percentage(text: str, name: str) -> float:
    """70, 70% and 0.7 are all the same."""
    number = parse_number(text.strip().removesuffix("%"), name, "")
    number *= 100 if number < 1 and "%" not in text else 1
    return float(Spec(0.0, "", "%", 0, 98).check(name, number))


def survey_of(spot: Spot, usual: SurveySettings) -> SurveySettings:
    if (drawing := spot.drawing) is None:
        return usual
    front = usual.overlap[0] if drawing.overlap is None else drawing.overlap
    side = usual.overlap[-1] if drawing.side_overlap is None else drawing.side_overlap
    return updated(usual, {**drawing.survey, "overlap": (front, side)})


def is_shape(spot: Spot, usual: SurveySettings) -> bool:
    """Whether it is flown as several lines."""
    drawing = spot.drawing or Drawing()
    if not spot.line:
        return bool(drawing.orbit)
    return bool(drawing.rings or drawing.width or survey_of(spot, usual).cut_lines)


def with_survey_heights(
    file: WaypointFile, usual: SurveySettings, has_terrain: bool
) -> WaypointFile:
    """Passes follow the ground unless their height says otherwise, and are no higher than the
    ground resolution allows."""

    def levelled(spot: Spot) -> Spot:
        if not (spot.line and spot.drawing and (spot.drawing.rings or spot.drawing.width)):
            return spot
        survey, height, datum = survey_of(spot, usual), spot.altitude, spot.datum
        if survey.gsd:
            with blaming(spot.place):
                if not survey.camera:
                    raise InputError("a ground resolution needs a camera. Give --camera.")
                highest = camera_of(survey.camera).height_for(survey.gsd)
            is_lower = height is not None and datum is not Datum.SEA and height < highest
            height, datum = (height, datum) if is_lower else (highest, Datum.UNSTATED)
        elif not spot.drawing.rings and datum is not Datum.UNSTATED:
            return spot
        datum = Datum.GROUND if datum is Datum.UNSTATED and has_terrain else datum
        first, *rest = (
            replace(p, altitude=height, datum=datum, line=()) for p in (spot, *spot.line)
        )
        return replace(first, line=tuple(rest))

    return replace(file, spots=list(map(levelled, file.spots)))
