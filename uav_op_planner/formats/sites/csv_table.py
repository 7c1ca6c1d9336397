"""Waypoints and routes as CSV or TSV."""

import csv
import io
from dataclasses import replace
from typing import Any

from uav_op_planner.formats.parsing.formulas import as_text_cell, from_text_cell
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.fields import RecordMaker
from uav_op_planner.formats.sites.model import PlacedPlan, Spot, WaypointFile
from uav_op_planner.formats.sites.records import extras_of, listed_spot, spot_of
from uav_op_planner.formats.sites.steps import report_losses, steps_of
from uav_op_planner.formats.sites.stops import setup_of_route


def waypoints(source: Source) -> WaypointFile:
    fields = RecordMaker(source)
    records = fields.rows()
    fields.unused.pop("arrival_time", None)
    fields.report("columns")
    spots: list[Spot] = []
    route, skipped = [], []
    for record in records:
        kind = record.cells.get("route_point")
        spot = spot_of(record) if kind else listed_spot(record)
        route += [spot] if kind else []
        if kind in ("home", "goal") or (kind == "via" and not source.as_flown):
            skipped.append(f"{kind} point")
        elif kind == "line" and spots:
            spots[-1] = replace(spots[-1], line=(*spots[-1].line, spot))
        elif "'" in spot.id:
            spots.append(replace(spot, id=from_text_cell(spot.id)))
        else:
            spots.append(spot)
    source.report_skipped(skipped, "they belong to an earlier route")
    if skipped[:1] != ["home point"] or records[0].cells["route_point"] != "home":
        return WaypointFile(source.path, spots)
    home = route[0].position if route[0].geodetic else ()
    return WaypointFile(source.path, spots, home, setup=setup_of_route(route, len(skipped) > 1))


def write(flight: PlacedPlan, warn: Warn) -> str:
    """Every point of the path, since the waypoints alone would lead through the zones."""
    report_losses(flight, "A .csv file", "windows", warn)
    plan, steps = flight.plan, steps_of(flight)
    axes = ("lat", "lon", "alt_rel") if flight.frame else ("x", "y", "z")
    columns = ["route_point", "id", *axes, "score", "dwell_time", "required", "arrival_time"]
    rows: list[dict[str, Any]] = [{"route_point": "home"}]
    for step in steps:
        if (waypoint := step.waypoint) and not step.vertex:
            name = as_text_cell(waypoint.id)
            row = {"route_point": "waypoint", "id": name, "score": waypoint.score}
            row |= {"dwell_time": waypoint.dwell_time, "required": str(waypoint.required).lower()}
            rows.append(row | extras_of(waypoint))
        else:
            rows.append({"route_point": "line" if waypoint else "via"})
    rows[-1] = {"route_point": "home" if plan.path[-1] == plan.path[0] else "goal"}
    for row, point, arrival in zip(rows, plan.path, plan.arrival_times, strict=True):
        if flight.frame:
            position = [*(f"{a:.8f}" for a in flight.degrees(point)), str(flight.height(point))]
        else:
            position = [str(round(metres, 4)) for metres in point]
        row |= dict(zip(axes, position, strict=True), arrival_time=f"{arrival:.1f}")
    return table_text(list(dict.fromkeys([*columns, *(key for row in rows for key in row)])), rows)


def table_text(columns: list[str], rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows(rows)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
