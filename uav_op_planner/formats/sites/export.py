"""A planned flight as a file, in the format that the file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites import csv_table, geojson, kml, kmz, qgc_plan, wpl
from uav_op_planner.formats.sites.model import Flight

Writer = Callable[[Flight, Warn], str | bytes]

WRITERS: dict[str, Writer] = {
    ".plan": qgc_plan.write,
    ".waypoints": wpl.write,
    ".wpl": wpl.write,
    ".txt": wpl.write,
    ".geojson": geojson.write,
    ".json": geojson.write,
    ".kml": kml.write,
    ".kmz": kmz.write,
    ".csv": csv_table.write,
}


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
