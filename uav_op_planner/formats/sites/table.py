"""The formats of waypoint and mission files, to read and to write."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uav_op_planner.errors import ErrorCode, InputError, OtherContentError, PlannerError
from uav_op_planner.formats.parsing import geojson as geojson_syntax
from uav_op_planner.formats.parsing import gis, xlsx
from uav_op_planner.formats.parsing import kml as kml_syntax
from uav_op_planner.formats.parsing import wpl as wpl_syntax
from uav_op_planner.formats.parsing.source import Source, is_lines, is_tree
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites import (
    csv_table,
    geojson,
    gpx,
    kml,
    litchi,
    qgc_plan,
    rasters,
    wpl,
    wpml,
    wpml_export,
    yaml_list,
)
from uav_op_planner.formats.sites.features import waypoints_among
from uav_op_planner.formats.sites.model import PlacedPlan, WaypointFile
from uav_op_planner.formats.strangers import naming_strangers, refusal, zone_hint
from uav_op_planner.formats.zones.qgc_plan import recognises as is_plan
from uav_op_planner.model.cuts import joined

Writer = Callable[[PlacedPlan, Warn], str | bytes]


class Format(NamedTuple):
    recognises: Callable[[Source], bool]
    read: Callable[[Source], WaypointFile]
    write: Writer | None = None
    #: How the name of an export ends that asks for it.
    endings: str = ""
    #: The aircraft stops at every point of an export.
    stops: bool = False


def _table(source: Source) -> WaypointFile:
    return (litchi if litchi.recognises(source) else csv_table).waypoints(source)


def _zipped(flight: PlacedPlan, warn: Warn) -> bytes:
    """A mission goes back to the app that it came from."""
    return (wpml_export.write if flight.setup.app == "dji" else kml.write_zipped)(flight, warn)


def _tabled(flight: PlacedPlan, warn: Warn) -> str:
    return (litchi.write if flight.setup.app == "litchi" else csv_table.write)(flight, warn)


#: The first that recognises a file reads it, and the first whose ending fits writes an export.
FORMATS = [
    Format(rasters.recognises, rasters.waypoints),
    Format(gis.recognises, lambda source: waypoints_among(gis.features(source), source)),
    Format(xlsx.recognises, lambda source: xlsx.read_sheet(source, _table)),
    Format(wpml.recognises, wpml.waypoints, wpml_export.write, "dji.kmz wpml.kmz"),
    Format(wpml.recognises, wpml.waypoints, wpml_export.write_for_fly, "dji-fly.kmz", stops=True),
    Format(litchi.recognises, litchi.waypoints, litchi.write, "litchi.csv", stops=True),
    Format(gpx.recognises, gpx.waypoints),
    Format(is_plan, qgc_plan.waypoints, qgc_plan.write, ".plan"),
    Format(wpl_syntax.recognises, wpl.waypoints, wpl.write, ".waypoints .wpl .txt"),
    Format(geojson_syntax.recognises, geojson.waypoints, geojson.write, ".geojson .json"),
    Format(kml_syntax.recognises, kml.waypoints, kml.write, ".kml"),
    Format(kml_syntax.recognises, kml.waypoints, _zipped, ".kmz"),
    Format(is_tree, yaml_list.waypoints),
    Format(is_lines, csv_table.waypoints, _tabled, ".csv"),
]
WRITERS = {end: each.write for each in FORMATS if each.write for end in each.endings.split()}


def read_spots(source: Source) -> WaypointFile:
    with nullcontext() if rasters.recognises(source) else naming_strangers(source):
        read = next((each.read for each in FORMATS if each.recognises(source)), None)
        if read is None:
            raise refusal(source)
        try:
            file = read(source)
        except OtherContentError as error:
            raise error.reworded(f"{error}{zone_hint(source)}") from None
        if not file.spots:
            raise InputError(
                f"{source.path}: there are no waypoints in it.{zone_hint(source)}",
                ErrorCode.NO_WAYPOINTS,
            )
        return file


def stops_at_corners(path: Path) -> bool:
    """Whether the app that this export is for rounds none."""
    endings = (end for each in FORMATS if each.stops for end in each.endings.split())
    return path.name.casefold().endswith(tuple(endings))


def holds(path: Path, flight: PlacedPlan) -> bool:
    """Whether the app that this export is for takes as many points as the flight has."""
    if not path.name.casefold().endswith((".kmz", ".csv")):
        return True
    try:
        writer_for(path, flight.frame is not None)(flight, lambda _: None)
    except PlannerError as error:
        return error.code is not ErrorCode.TOO_MANY_WAYPOINTS
    return True


def writer_for(path: Path, on_earth: bool) -> Writer:
    """`on_earth` says whether the flight will have a geodetic frame."""
    writer = next((w for end, w in WRITERS.items() if path.name.casefold().endswith(end)), None)
    if writer is None:
        raise InputError(f"{path}: end the name of an export in {', '.join(WRITERS)}.")
    if not on_earth and writer is not _tabled:
        raise InputError(
            f"{path}: this format holds latitudes and longitudes, but the waypoints are in local "
            "metres. Set `origin` in the config, or export a .csv."
        )
    return lambda flight, warn: writer(replace(flight, plan=joined(flight.plan)), warn)
