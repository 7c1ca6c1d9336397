"""Zones as GeoJSON."""

from uav_op_planner.formats.parsing import geojson
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.zones.features import zones_among
from uav_op_planner.formats.zones.model import Area


def zones(source: Source) -> list[Area]:
    return zones_among(geojson.features(source), source)
