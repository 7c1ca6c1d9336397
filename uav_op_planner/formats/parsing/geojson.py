"""GeoJSON (RFC 7946) as map features."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.features import Feature, in_wgs84
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming, quoted
from uav_op_planner.formats.parsing.tree import Section, as_numbers

#: For each geometry, the field of Feature that takes it and how deep its positions are nested.
_GEOMETRIES = {"Point": ("points", 0), "LineString": ("lines", 1), "Polygon": ("polygons", 2)}
_WGS84 = re.compile(r"(CRS84h?|\b4326|\b4979)$")


def recognises(source: Source) -> bool:
    return "type" in source.keys


def features(source: Source) -> Iterator[Feature]:
    root = source.tree
    shared = {key: root[key] for key in root if key == "altitude_reference"}
    for item in items_of(root):
        feature = feature_of(item, source, system_of(root))
        yield replace(feature, properties={**shared, **feature.properties})


def items_of(root: Section) -> list[Section]:
    return root.sections("features") if "features" in root else [root]


def system_of(root: Section) -> str:
    """The coordinate system that the file names, unless it is WGS84."""
    system = root.section("crs").section("properties").text("name")
    return "" if _WGS84.search(system) else system


def feature_of(item: Section, source: Source, system: str = "") -> Feature:
    """`item` is a feature, or a bare geometry."""
    is_bare = "coordinates" in item or "geometries" in item
    shapes: dict[str, Any] = {"points": [], "lines": [], "polygons": []}
    _collect(item if is_bare else item.section("geometry"), shapes)
    properties = dict(item.section("properties"))
    if not {"id", "name"} & {key.casefold() for key in properties}:
        properties["id"] = item.get("id")
    feature = Feature(properties, **shapes, datum=Datum.SEA, place=item.place)
    return in_wgs84(feature, system, source.crs)


def _collect(geometry: Section, shapes: dict[str, Any]) -> None:
    kind = geometry.text("type")
    if kind == "GeometryCollection":
        for part in geometry.sections("geometries"):
            _collect(part, shapes)
    elif kind.removeprefix("Multi") in _GEOMETRIES:
        field, depth = _GEOMETRIES[kind.removeprefix("Multi")]
        coordinates = geometry.get("coordinates")
        with blaming(geometry.place):
            parts = coordinates if kind.startswith("Multi") else [coordinates]
            shapes[field] += _positions(parts, depth + 1, kind)
    elif geometry:
        raise InputError(f"{geometry.place}: {quoted(kind)} is not a GeoJSON geometry.")


def _positions(value: Any, depth: int, kind: str) -> Any:
    if depth == 0:
        return as_numbers(value, f"a position of the {kind}")
    if not isinstance(value, list) or not value:
        raise InputError(f"the coordinates are missing, or not nested as a {kind}'s.")
    return [_positions(item, depth - 1, kind) for item in value]
