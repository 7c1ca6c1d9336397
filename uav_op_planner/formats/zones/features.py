"""Map features as zones."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.features import Feature, degrees_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.sites.drawings import asks_for_survey
from uav_op_planner.formats.zones import ed318
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.records import area_of, circle_of, entry_of
from uav_op_planner.formats.zones.vicinity import Vicinity, may_be_fence


def zones_among(features: Iterable[Feature], source: Source, vicinity: Vicinity) -> Iterator[Area]:
    skipped: list[str] = []
    for feature in features:
        try:
            yield from list(areas_of(feature, source, skipped, {}))
        except InputError as fault:
            # A point's radius may be what cannot be read.
            if feature.points or may_be_fence(feature.properties):
                raise
            corners = chain(*feature.lines, *chain(*feature.polygons))
            vicinity.excuse(fault, list(map(degrees_of, corners)))
    report_skipped(skipped, source)


def report_skipped(kinds: Iterable[str], source: Source) -> None:
    source.report_skipped(kinds, "only polygons and circles are zones")


def areas_of(
    feature: Feature, source: Source, skipped: list[str], preamble: Mapping[str, Any]
) -> Iterator[Area]:
    """What is no zone is named in `skipped`."""
    if feature.is_route or (feature.properties.get("kind") == "waypoint" and feature.lines):
        return
    is_open = feature.lines and not all(map(ed318.is_closed, feature.lines))
    is_work = is_open or (feature.polygons and asks_for_survey(feature.properties))
    if source.holds_work and is_work and feature.properties.get("kind") != "zone":
        return
    entry = entry_of(feature.place, feature.properties, preamble)
    area = area_of(entry)
    if feature.points and entry.record.has("radius"):
        yield from (circle_of(entry, degrees_of(point)) for point in feature.points)
        if not (feature := replace(feature, points=())).lines and not feature.polygons:
            return
    if area.restriction:
        yield from ed318.shaped(area, feature, source)
        return
    if not all(map(ed318.is_closed, feature.lines)):
        raise InputError(
            f"{feature.place}: an open line encloses nothing. Draw a polygon around what must "
            "be avoided, or remove the line."
        )
    if shapes := [*feature.polygons, *([line] for line in feature.lines)]:
        polygons = [[list(map(degrees_of, ring)) for ring in rings] for rings in shapes]
        yield _as_drawn(replace(area, polygons=polygons), feature.properties.get("circle"))
    if feature.points or not shapes:
        skipped.append("point without a radius" if feature.points else "feature without a shape")


def _as_drawn(area: Area, circle: object) -> Area:
    """Our exports draw a circle as a polygon. It is that circle unless it has been edited since."""
    try:
        latitude, longitude, radius = map(float, str(circle).split())
        (ring,), frame = area.polygons[0], LocalFrame(latitude, longitude)
    except ValueError:
        return area
    is_round = all(abs(frame.distance(*corner) - radius) <= 0.01 + radius / 500 for corner in ring)
    if not is_round or area.polygons[1:]:
        return area
    return replace(area, polygons=[[[(latitude, longitude)]]], radius=radius)
