"""Map features as waypoints, and a flight as map features."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.airspace.model import Limit
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.crs import height_unit, question_heights
from uav_op_planner.formats.parsing.features import Feature, Position, degrees_of
from uav_op_planner.formats.parsing.records import Datum, Record
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.tree import as_number, json_tree
from uav_op_planner.formats.sites.drawings import asks_for_survey, looks_like_zone, polygon
from uav_op_planner.formats.sites.fields import RecordMaker
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, Spot, WaypointFile, outline
from uav_op_planner.formats.sites.records import MAP_SYNONYMS, extras_of, listed_spot
from uav_op_planner.formats.sites.stops import setup_of_route
from uav_op_planner.geometry import Place, Point

_HEIGHTS = "heights_above_home"
#: What our exports add for the reader's eye, and what viewers add for their own.
_NO_LOSS = re.compile(
    rf"(?i)kind|order|arrival_time|{_HEIGHTS}|name|id|fid|(marker|stroke|fill|icon|style|label).*"
)


def waypoints_among(
    features: Iterable[Feature], source: Source, top: Mapping[str, Any] | None = None
) -> WaypointFile:
    """`top` is what the file says besides its features."""
    spots: list[Spot] = []
    skipped, fenced = [], False
    home: tuple[float, ...] = ()
    setup, fields = MissionSetup(), RecordMaker(source, MAP_SYNONYMS)
    systems: dict[str, None] = {}
    shared = fields.shared_in(top or {})
    fields.unused |= {name: None for name in top or {} if name not in shared}
    features = list(features)
    # In a file with zones, every polygon is one unless it says otherwise.
    surveys = source.surveys and all(f.properties.get("kind") != "zone" for f in features)
    for feature in features:
        if feature.is_route:
            start = feature.lines[0][0]
            home = (*degrees_of(start), *(start[2:] if feature.datum is Datum.SEA else ()))
            setup = setup_of_route(_vertices(feature, feature.lines[0]))
            continue
        if feature.properties.get("kind") == "zone":
            fenced = True
            continue
        properties = feature.properties
        if feature.polygons and (
            asks_for_survey(properties) or (surveys and not looks_like_zone(properties))
        ):
            spots += _areas(feature, fields.record(feature.place, properties, shared))
            # A point beside a polygon is where a map puts its label.
            if not feature.lines:
                continue
        else:
            skipped += ["polygon"] * len(feature.polygons)
        if not feature.points and not feature.lines:
            skipped += [] if feature.polygons else ["feature without a shape"]
            continue
        record = fields.record(feature.place, feature.properties, shared)
        if record.has("radius") and not record.has("score"):
            skipped.append("circle")
            continue
        shapes = [*([point] for point in feature.points), *feature.lines]
        for shape in shapes:
            spot = _spot(record, _vertices(feature, shape))
            if feature.system and spot.altitude is not None:
                is_converted = not record.has("alt") and height_unit(feature.system) != 1
                systems |= {} if is_converted else {feature.system: None}
            spots.append(replace(spot, id_may_repeat=True) if shapes[1:] else spot)
        if record.has("alt") and feature.datum and feature.properties.get("kind") != "waypoint":
            height = listed_spot(record, (0, 0)).altitude
            if any(any(each[2:]) and each[2] != height for each in shapes[0]):
                fields.unused["z (the third coordinate)"] = None
    source.report_skipped(
        skipped,
        "only points and lines are flown to. For zones, use --keep-out, and for areas --spacing",
    )
    fields.unused = {name: None for name in fields.unused if not _NO_LOSS.fullmatch(name)}
    fields.report("properties")
    for system in systems:
        question_heights(system, source.path, source.warn)
    return WaypointFile(source.path, without_drawn_routes(spots, source), home, fenced, setup)


def without_drawn_routes(spots: Sequence[Spot], source: Source) -> list[Spot]:
    """Ground stations draw their route as a line through its points, which is not flown twice."""

    def place(spot: Spot) -> Place:
        return round(spot.position[0], 5), round(spot.position[1], 5)

    points = {place(spot) for spot in spots if not spot.line}

    def is_drawn(spot: Spot) -> bool:
        if not spot.line or spot.drawing:
            return False
        met = len(points & set(map(place, (spot, *spot.line))))
        return spot.score is None and met > 1 and 2 * met >= min(len(points), 1 + len(spot.line))

    kept = [spot for spot in spots if not is_drawn(spot)]
    source.report_skipped(["line"] * (len(spots) - len(kept)), "it joins the file's own points")
    return kept


def _vertices(feature: Feature, shape: Sequence[Position]) -> list[Spot]:
    """With the altitudes that the geometry gives. Programs that know none write 0."""
    datum = feature.datum if any(any(position[2:]) for position in shape) else None
    heights = [position[2] if datum and position[2:] else None for position in shape]
    if given := feature.properties.get(_HEIGHTS):
        with blaming(feature.place):
            listing = json_tree(given, _HEIGHTS) if isinstance(given, str) else given
            if not isinstance(listing, list) or len(listing) != len(shape):
                raise InputError(f"{_HEIGHTS} must list one height for each point of the line.")
            datum, heights = Datum.HOME, [as_number(each, _HEIGHTS) for each in listing]
    return [
        Spot(feature.place, "", degrees_of(position), True, height, datum or Datum.UNSTATED)
        for position, height in zip(shape, heights, strict=True)
    ]


def _areas(feature: Feature, record: Record) -> Iterator[Spot]:
    """A third coordinate above sea level is the ground's, as an area is drawn on a map."""
    drawn = replace(feature, datum=None) if feature.datum is Datum.SEA else feature
    for rings in feature.polygons:
        if corners := [corner for ring in rings for corner in ring]:
            spot = polygon(_spot(record, _vertices(drawn, corners)), list(map(len, rings)))
            yield replace(spot, id_may_repeat=True) if feature.polygons[1:] else spot


def _spot(record: Record, vertices: Sequence[Spot]) -> Spot:
    """An altitude among the properties, or its reference, holds for every point of a line."""

    def described(vertex: Spot) -> Spot:
        altitude = None if vertex.altitude is None else (vertex.altitude, vertex.datum)
        return listed_spot(record if vertex is vertices[0] else heights, vertex.position, altitude)

    cells = {
        key: text
        for key, text in record.cells.items()
        if key.startswith(("alt", "unit", "reference"))
    }
    heights = replace(record, cells=cells)
    first, *rest = map(described, vertices)
    return replace(first, line=tuple(rest))


def features_of(flight: PlacedPlan) -> Iterator[Feature]:
    """The route, its waypoints and the zones. Altitudes are above sea level if that is known."""
    plan, sea = flight.plan, flight.home_altitude
    datum = Datum.HOME if sea is None else Datum.SEA

    def position(point: Point) -> Position:
        return (*flight.degrees(point)[::-1], round(flight.height(point) + (sea or 0), 3))

    figures = ("score", "penalty", "net_score", "flight_time", "t_safe", "t_max")
    totals: dict[str, Any] = {name: round(getattr(plan, name), 3) for name in figures}
    route = [list(map(position, plan.path))]
    totals[_HEIGHTS] = list(map(flight.height, plan.path))
    yield Feature({"name": "Route", "kind": "route", **totals}, lines=route, datum=datum)
    for order, (waypoint, index) in enumerate(zip(plan.waypoints, plan.pose_indices, strict=True)):
        properties: dict[str, Any] = {
            "id": waypoint.id,
            "name": waypoint.id,
            "kind": "waypoint",
            "order": order + 1,
            "alt_rel": flight.height(waypoint.position),
            "score": waypoint.score,
            "dwell_time": waypoint.dwell_time,
            "required": waypoint.required,
            "arrival_time": round(plan.arrival_times[index], 1),
        } | extras_of(waypoint)
        if points := waypoint.line and (waypoint.position, *waypoint.line):
            del properties["alt_rel"]
            properties[_HEIGHTS] = list(map(flight.height, points))
            yield Feature(properties, lines=[list(map(position, points))], datum=datum)
        else:
            yield Feature(properties, points=[position(waypoint.position)], datum=datum)
    yield from zone_features(flight)


def _level(limit: Limit, flight: PlacedPlan) -> str:
    if limit.above_ground:
        return f"{limit.height:.2f} m AGL"
    height, sea = limit.height - flight.home[2], flight.home_altitude
    return f"{height:.2f} m above home" if sea is None else f"{height + sea:.2f} m AMSL"


def zone_features(flight: PlacedPlan) -> Iterator[Feature]:
    for zone in flight.zones:
        rings = [
            [flight.degrees(corner)[::-1] for corner in _closed(ring, anticlockwise=not number)]
            for number, ring in enumerate((outline(zone), *zone.holes))
        ]
        properties = {"name": zone.name, "kind": "zone", "keep_in": zone.keep_in}
        if zone.radius:
            properties["circle"] = "{} {} {}".format(*flight.degrees(zone.corners[0]), zone.radius)
        for end, limit in ("floor", zone.floor), ("ceiling", zone.ceiling):
            if math.isfinite(limit.height):
                properties[end] = _level(limit, flight)
        yield Feature(properties, polygons=[rings])


def _closed(ring: Sequence[Place], anticlockwise: bool) -> list[Place]:
    closed = [*ring, ring[0]]
    area = sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in zip(ring, closed[1:], strict=True))
    return closed if (area > 0) == anticlockwise else closed[::-1]
