"""Map features as zones."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.features import Feature, degrees_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.zones import ed318
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.records import area_of, circle_of, record_of


def zones_among(features: Iterable[Feature], source: Source) -> Iterator[Area]:
    skipped: list[str] = []
    for feature in features:
        yield from areas_of(feature, source, skipped)
    report_skipped(skipped, source)


def report_skipped(kinds: Iterable[str], source: Source) -> None:
    source.report_skipped(kinds, "only polygons and circles are zones")


def areas_of(feature: Feature, source: Source, skipped: list[str]) -> Iterator[Area]:
    """What is no zone is named in `skipped`."""
    if feature.is_route or (feature.properties.get("kind") == "waypoint" and feature.lines):
        return
    record = record_of(feature.place, feature.properties)
    area = area_of(record)
    if feature.points and record.has("radius"):
        yield from (circle_of(record, degrees_of(point)) for point in feature.points)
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
