"""The geofence of QGroundControl's .plan."""

from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.tree import Section, as_numbers
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.geometry import Place


def recognises(source: Source) -> bool:
    return "fileType" in source.keys


def zones(source: Source) -> list[Area]:
    fence, areas = source.tree.section("geoFence"), []
    # Version 1 has a single polygon, to stay inside.
    if fence.values_of("polygon"):
        areas.append(Area(fence.place, "fence", [[_ring(fence)]], keep_in=True))
    for number, entry in enumerate(fence.sections("polygons"), 1):
        areas.append(Area(entry.place, f"polygon {number}", [[_ring(entry)]], _inclusion(entry)))
    for number, entry in enumerate(fence.sections("circles"), 1):
        circle = entry.section("circle")
        centre, radius = _degrees(circle.get("center"), circle), circle.number("radius")
        areas.append(Area(entry.place, f"circle {number}", [[[centre]]], _inclusion(entry), radius))
    return areas


def _inclusion(entry: Section) -> bool:
    if not isinstance(entry.get("inclusion"), bool):
        raise InputError(f"{entry.place}: inclusion must be true or false.")
    return bool(entry["inclusion"])


def _ring(entry: Section) -> list[Place]:
    return [_degrees(corner, entry) for corner in entry.values_of("polygon")]


def _degrees(value: Any, within: Section) -> Place:
    with blaming(within.place):
        latitude, longitude, *_ = as_numbers(value, "a position")
    return latitude, longitude
