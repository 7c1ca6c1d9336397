"""Waypoints and areas as lists in YAML, or in plain JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.records import METRES, Record, flattened
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.tree import Section, as_text
from uav_op_planner.formats.sites.drawings import polygon
from uav_op_planner.formats.sites.fields import RecordMaker
from uav_op_planner.formats.sites.model import Spot, WaypointFile
from uav_op_planner.formats.sites.records import listed_spot, spot_of
from uav_op_planner.formats.sites.units import length_unit
from uav_op_planner.formats.zones.yaml_list import corner_of

_LISTS = ("orbit_heights",)


def waypoints(source: Source) -> WaypointFile:
    top, fields = (
        source.tree if isinstance(source.tree, Section) else Section(),
        RecordMaker(source),
    )
    shared, spots = fields.shared_in(top), []

    def record_of(entry: Section, *left: str) -> Record:
        values = {name: value for name, value in flattened(entry).items() if name not in left}
        with blaming(entry.place):
            for name in (name for name in _LISTS if isinstance(values.get(name), list)):
                values[name] = ";".join(as_text(each, name) for each in values[name])
        return fields.record(entry.place, values, shared)

    for entry in source.entries("waypoints") if "waypoints" in top or "areas" not in top else ():
        spot = listed_spot(record := record_of(entry, "line"))
        # A line is a list. Assets are on lines too, which have names.
        line = entry["line"] if isinstance(entry.get("line"), list) else []
        fields.unused |= {"line": None} if entry.get("line") and not line else {}
        spots.append(
            replace(spot, line=tuple(_points(spot, entry, line, record))) if line else spot
        )
    for entry in top.sections("areas"):
        rings, record = (
            [entry.values_of("corners"), *entry.values_of("holes")],
            record_of(entry, "corners", "holes"),
        )
        if not all(isinstance(ring, list) and ring for ring in rings):
            raise InputError(f"{entry.place}: an area has a list of corners, and so has each hole.")
        spot = spot_of(record, (0.0, 0.0))
        first, *rest = _points(spot, entry, [corner for ring in rings for corner in ring], record)
        spot = replace(spot, position=first.position, geodetic=first.geodetic, line=tuple(rest))
        spots.append(polygon(spot, list(map(len, rings))))
    fields.unused |= dict.fromkeys(top.keys() - {"waypoints", "areas", "zones", "header", *shared})
    fields.unused = dict.fromkeys(sorted(fields.unused))
    fields.report("names")
    return WaypointFile(source.path, spots, has_geofence=bool(top.get("zones")))


def _points(spot: Spot, entry: Section, corners: Sequence[Any], record: Record) -> list[Spot]:
    """At the spot's height."""
    points, unit = [], METRES[length_unit(record) or "m"]
    for (a, b), geodetic in (corner_of(entry, corner) for corner in corners):
        place = (a, b) if geodetic else (a * unit, b * unit)
        point = Spot(spot.place, "", place, geodetic, spot.altitude, spot.datum)
        points.append(replace(point, is_ground=spot.is_ground))
    return points
