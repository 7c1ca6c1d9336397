"""Waypoints as a list in YAML, or in plain JSON."""

from uav_op_planner.formats.parsing.records import flattened
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.tree import Section
from uav_op_planner.formats.sites.fields import RecordMaker
from uav_op_planner.formats.sites.model import WaypointFile
from uav_op_planner.formats.sites.records import listed_spot


def waypoints(source: Source) -> WaypointFile:
    entries, fields = source.entries("waypoints"), RecordMaker(source)
    top = source.tree if isinstance(source.tree, Section) else Section()
    shared = fields.shared_in(top)
    spots = [listed_spot(fields.record(entry.place, flattened(entry), shared)) for entry in entries]
    fields.unused |= dict.fromkeys(top.keys() - {"waypoints", "zones", "header", *shared})
    fields.unused = dict.fromkeys(sorted(fields.unused))
    fields.report("names")
    return WaypointFile(source.path, spots, has_geofence=bool(top.get("zones")))
