"""Waypoints and routes as CSV or TSV."""

import csv
import io
import re
from dataclasses import replace

from uav_op_planner.formats.parsing.records import POSITIONS, records_of
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.table import (
    parse_table,
)
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites.model import MAX_WAYPOINTS, Flight, WaypointFile
from uav_op_planner.formats.sites.records import SYNONYMS, spot_of

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def waypoints(source: Source) -> WaypointFile:
    # An exported route has rows for its detours too.
    table = parse_table(
        source.text, source.path, SYNONYMS, POSITIONS, source.warn, 3 * MAX_WAYPOINTS
    )
    if unused := [heading for heading in table.unused if heading != "arrival_time"]:
        source.warn(f"{source.path}: columns not used: {listed(list(map(quoted, unused)))}.")
    spots, skipped = [], []
    home: tuple[float, ...] = ()
    for record in records_of(table, source.warn):
        spot, kind = spot_of(record), record.cells.get("route_point")
        if kind in ("home", "via"):
            skipped.append(f"{kind} point")
            home = spot.position if kind == "home" and spot.geodetic else home
        elif spot.id.startswith("'") and _FORMULA.match(spot.id):
            spots.append(replace(spot, id=spot.id[1:]))
        else:
            spots.append(spot)
    source.report_skipped(skipped, "they belong to an earlier route")
    return WaypointFile(source.path, spots, home)


def write(flight: Flight, _warn: Warn) -> str:
    """Every point of the path, since the waypoints alone would lead through the zones."""
    text = io.StringIO()
    writer = csv.writer(text)
    axes = ("lat", "lon", "alt_rel") if flight.frame else ("x", "y", "z")
    writer.writerow(("route_point", "id", *axes, "score", "dwell_time", "required", "arrival_time"))
    stops = flight.stops()
    for index, (point, waypoint) in enumerate(stops):
        if flight.frame:
            position = [f"{angle:.8f}" for angle in flight.degrees(point)]
            position.append(str(flight.height(point)))
        else:
            position = [str(round(metres, 4)) for metres in point]
        if waypoint:
            name = "'" + waypoint.id if _FORMULA.match(waypoint.id) else waypoint.id
            required = str(waypoint.required).lower()
            row = ["waypoint", name, *position, waypoint.score, waypoint.dwell_time, required]
        else:
            row = ["via" if 0 < index < len(stops) - 1 else "home", "", *position, "", "", ""]
        writer.writerow([*row, f"{flight.plan.arrival_times[index]:.1f}"])
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
