"""Waypoints and routes as GeoJSON."""

import json
from typing import Any

from uav_op_planner.formats.parsing import geojson
from uav_op_planner.formats.parsing.features import Feature, Position
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.features import features_of, waypoints_among
from uav_op_planner.formats.sites.model import PlacedPlan, WaypointFile
from uav_op_planner.formats.sites.steps import report_losses

#: Those of the format itself.
_MEMBERS = (
    "type",
    "features",
    "geometry",
    "geometries",
    "coordinates",
    "properties",
    "bbox",
    "crs",
)


def waypoints(source: Source) -> WaypointFile:
    root = source.tree
    top = {**root.section("properties"), **root} if "features" in root else root
    top = {name: value for name, value in top.items() if name not in _MEMBERS}
    return waypoints_among(geojson.features(source), source, top)


def write(flight: PlacedPlan, warn: Warn) -> str:
    report_losses(flight, "GeoJSON", "zones windows", warn)
    features = ",\n".join(
        json.dumps(as_object(feature), ensure_ascii=False) for feature in features_of(flight)
    )
    return f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n'


def as_object(feature: Feature) -> dict[str, Any]:
    properties = dict(feature.properties)

    def position(values: Position) -> Position:
        # GeoJSON's third number is absolute, so a height above home may not stand there.
        return values if feature.datum is Datum.SEA else values[:2]

    geometry: dict[str, Any]
    if feature.points:
        geometry = {"type": "Point", "coordinates": position(feature.points[0])}
    elif feature.lines:
        line = feature.lines[0]
        geometry = {"type": "LineString", "coordinates": list(map(position, line))}
    else:
        geometry = {"type": "Polygon", "coordinates": feature.polygons[0]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
