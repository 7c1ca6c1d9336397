"""The formats of waypoint and mission files, to read and to write."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing import geojson as geojson_syntax
from uav_op_planner.formats.parsing import kml as kml_syntax
from uav_op_planner.formats.parsing import wpl as wpl_syntax
from uav_op_planner.formats.parsing.source import Source, is_lines, is_tree
from uav_op_planner.formats.parsing.strangers import refusal
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites import csv_table, geojson, kml, qgc_plan, wpl, yaml_list
from uav_op_planner.formats.sites.model import Flight, WaypointFile
from uav_op_planner.formats.zones.qgc_plan import recognises as is_plan

Writer = Callable[[Flight, Warn], str | bytes]


class Format(NamedTuple):
    recognises: Callable[[Source], bool]
    read: Callable[[Source], WaypointFile]
    write: Writer | None = None
    #: How the name of an export ends that asks for it.
    endings: str = ""


#: The first that recognises a file reads it.
FORMATS = [
    Format(is_plan, qgc_plan.waypoints, qgc_plan.write, ".plan"),
    Format(wpl_syntax.recognises, wpl.waypoints, wpl.write, ".waypoints .wpl .txt"),
    Format(geojson_syntax.recognises, geojson.waypoints, geojson.write, ".geojson .json"),
    Format(kml_syntax.recognises, kml.waypoints, kml.write, ".kml"),
    Format(kml_syntax.recognises, kml.waypoints, kml.write_zipped, ".kmz"),
    Format(is_tree, yaml_list.waypoints),
    Format(is_lines, csv_table.waypoints, csv_table.write, ".csv"),
]
WRITERS = {end: each.write for each in FORMATS if each.write for end in each.endings.split()}


def read_spots(source: Source) -> WaypointFile:
    for each in FORMATS:
        if each.recognises(source):
            return each.read(source)
    raise refusal(source)


def writer_for(path: Path, on_earth: bool) -> Writer:
    """`on_earth` says whether the flight will have a geodetic frame."""
    writer = WRITERS.get(path.suffix.casefold())
    if writer is None:
        raise InputError(f"{path}: end the name of an export in {', '.join(WRITERS)}.")
    if not on_earth and writer is not csv_table.write:
        raise InputError(
            f"{path}: this format holds latitudes and longitudes, but the waypoints are in local "
            "metres. Set `origin` in the config, or export a .csv."
        )
    return writer
