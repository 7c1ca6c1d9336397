"""Map features as zones."""

from collections.abc import Iterable

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.features import Feature, degrees_of
from uav_op_planner.formats.parsing.records import Record
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.records import SYNONYMS, circle_of, keeps_in


def zones_among(features: Iterable[Feature], source: Source) -> list[Area]:
    areas, skipped = [], []
    for feature in features:
        if feature.is_route or (feature.properties.get("kind") == "waypoint" and feature.lines):
            continue
        record = Record.of(feature.place, feature.properties, SYNONYMS)
        if any(len(line) < 4 or line[0][:2] != line[-1][:2] for line in feature.lines):
            raise InputError(
                f"{feature.place}: an open line encloses nothing. Draw a polygon around what must "
                "be avoided, or remove the line."
            )
        if shapes := [*feature.polygons, *([line] for line in feature.lines)]:
            polygons = [[list(map(degrees_of, ring)) for ring in rings] for rings in shapes]
            areas.append(Area(feature.place, record.name, polygons, keeps_in(record)))
        elif not feature.points:
            skipped.append("feature without a shape")
        elif record.has("radius"):
            areas += (circle_of(record, degrees_of(point)) for point in feature.points)
        else:
            skipped.append("point without a radius")
    source.report_skipped(skipped, "only polygons and circles are zones")
    return areas
