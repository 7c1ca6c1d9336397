"""Waypoints, circular zones and routes as CSV or TSV."""

import csv
import io
import math
import re
from dataclasses import replace

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.table import Table, parse_table
from uav_op_planner.formats.parsing.text import Warn, quoted
from uav_op_planner.formats.sites.model import (
    MAX_WAYPOINTS,
    Area,
    Flight,
    Source,
    WaypointFile,
    listed,
)
from uav_op_planner.formats.sites.records import SYNONYMS, Record

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?")
_POSITIONS = (("lat", "lon"), ("x", "y"))
_ZONE_COLUMNS = ("radius", "keep_in", "zone_type")


def waypoints(source: Source) -> WaypointFile:
    synonyms = {name: each for name, each in SYNONYMS.items() if name not in _ZONE_COLUMNS}
    # An exported route has rows for its detours too.
    table = parse_table(
        source.text, source.path, synonyms, _POSITIONS, source.warn, 3 * MAX_WAYPOINTS
    )
    if unused := [heading for heading in table.unused if heading != "arrival_time"]:
        source.warn(f"{source.path}: columns not used: {listed(list(map(quoted, unused)))}.")
    spots, skipped = [], []
    home: tuple[float, ...] = ()
    for record in _records(table, source.warn):
        spot, kind = record.spot(), record.cells.get("route_point")
        if kind in ("home", "via"):
            skipped.append(f"{kind} point")
            home = spot.position if kind == "home" and spot.geodetic else home
        elif spot.id.startswith("'") and _FORMULA.match(spot.id):
            spots.append(replace(spot, id=spot.id[1:]))
        else:
            spots.append(spot)
    source.report_skipped(skipped, "they belong to an earlier route")
    return WaypointFile(source.path, spots, home)


def zones(source: Source) -> list[Area]:
    required = [(*columns, "radius") for columns in _POSITIONS]
    table = parse_table(source.text, source.path, SYNONYMS, required, source.warn, MAX_WAYPOINTS)
    return [record.circle() for record in _records(table, source.warn)]


def _records(table: Table, warn: Warn) -> list[Record]:
    rows = table.rows
    if rows and _is_total(table):
        warn(f"{table.where(rows[-1])}: skipped as a row of totals.")
        rows = rows[:-1]
    return [Record(table.where(row), row.cells, table.headings, table.decimal) for row in rows]


def _is_total(table: Table) -> bool:
    """Whether the last row is called Total, and has no position or the sum of the others'."""
    *others, last = table.rows
    if not _TOTAL.fullmatch(last.cells.get("id", "")):
        return False
    column = "lat" if "lat" in table.headings else "x"
    if not last.cells[column]:
        return True
    try:
        total = sum(table.number(row, column) for row in others)
        return math.isclose(table.number(last, column), total, rel_tol=1e-3)
    except InputError:
        return False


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
