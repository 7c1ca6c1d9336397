"""Waypoints as a list in YAML, or in plain JSON."""

from uav_op_planner.formats.parsing.records import Record, flattened
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.tree import Section
from uav_op_planner.formats.sites.model import WaypointFile
from uav_op_planner.formats.sites.records import SYNONYMS, report_unused, spot_of


def waypoints(source: Source) -> WaypointFile:
    spots, root = [], source.tree
    unused: dict[str, None] = {}
    entries = source.entries("waypoints")
    shared, altitude = {}, ""
    if isinstance(root, Section):
        shared = {key: root[key] for key in root if key == "altitude_reference"}
        unused = dict.fromkeys(root.keys() - {"waypoints", "zones", "header", *shared})
    for entry in entries:
        values = shared | flattened(entry)
        record = Record.of(entry.place, values, SYNONYMS)
        spots.append(spot_of(record))
        altitude = record.headings.get("alt", altitude)
        used = record.headings.values()
        unused |= {key: None for key in values if key not in used and values[key] is not None}
    report_unused(source.path, "names", sorted(unused), altitude, source.warn)
    fenced = isinstance(root, Section) and bool(root.get("zones"))
    return WaypointFile(source.path, spots, has_geofence=fenced)
