"""Zones as GeoJSON, be it plain or ED-318."""

from collections.abc import Iterable, Iterator

from uav_op_planner.formats.parsing import geojson
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.tree import Section
from uav_op_planner.formats.zones import ed318, features
from uav_op_planner.formats.zones.model import Area


def zones(source: Source) -> Iterator[Area]:
    return areas_among(geojson.items_of(source.tree), source, geojson.system_of(source.tree))


def areas_among(items: Iterable[Section], source: Source, system: str) -> Iterator[Area]:
    skipped: list[str] = []
    for item in items:
        if ed318.is_zone(item):
            yield from ed318.areas_of(item, source, system)
        else:
            yield from features.areas_of(geojson.feature_of(item, source, system), source, skipped)
    features.report_skipped(skipped, source)
