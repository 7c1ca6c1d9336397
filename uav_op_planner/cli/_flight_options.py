"""The options that say where a flight is, what it carries and how long it may take."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from uav_op_planner.api.job import Job
from uav_op_planner.coverage.cameras import CAMERAS
from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import check_output, quoted
from uav_op_planner.formats.sites.heights import DEFAULT_ALTITUDE
from uav_op_planner.formats.sites.windows import parse_start_time

_Command = TypeVar("_Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
_LOADING = inspect.signature(Job.load).parameters


def _columns(
    _context: click.Context, _option: click.Parameter, texts: Sequence[str]
) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in texts:
        name, equals, heading = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(
                f"--column: expected FIELD=HEADING, such as lat=Y, not {quoted(text)}."
            )
        if columns.setdefault(name, heading) != heading:
            raise InputError(f"--column: {quoted(name)} is given twice.")
    return columns


column_option = click.option(
    "--column",
    "columns",
    metavar="FIELD=HEADING",
    multiple=True,
    callback=_columns,
    help="Read a column of the first FILE as this field, such as id=Tag, agl_ft=Height, "
    "ground=Elevation or rank=Priority. With no HEADING, none is. Repeatable.",
)
wind_option = click.option(
    "--wind",
    metavar="FROM,SPEED",
    help="Degrees true or a compass point, and m/s unless kt, km/h or mph follows. Overrides "
    "mission.wind.",
)
clear_return_option = click.option(
    "--clear-return",
    is_flag=True,
    help="Plan only where the autopilot's straight return meets no zone and no hill.",
)
_SURVEY_OPTIONS = (
    click.option(
        "--spacing",
        type=float,
        metavar="M",
        help="Fly over polygons in passes at most this far apart; on a search map, the sensor's "
        "width.",
    ),
    click.option(
        "--camera",
        metavar="NAME",
        help=f"Map polygons with {', '.join(CAMERAS)}; or with any, by its sensor and focal length "
        "in mm and its pixels across: 13.2x8.8,8.8,5472.",
    ),
    click.option("--gsd", type=float, metavar="CM", help="Ground resolution; it sets the height."),
    click.option(
        "--overlap", metavar="FRONT[,SIDE]", help="Of the pictures, in percent.  [default: 75,65]"
    ),
    click.option("--cross", is_flag=True, help="Fly each area a second time, at right angles."),
    click.option("--all-or-nothing", is_flag=True, help="Fly each shape in full or not at all."),
    click.option(
        "--cut-lines", is_flag=True, help="Let lines be cut at zones and between flights."
    ),
)
_OPTIONS = (
    click.option(
        "--home",
        metavar="A,B[,C]",
        help="Where the flight starts and ends: LAT,LON and optionally the altitude above sea "
        "level, or X,Y,Z if FILE is in metres.",
    ),
    click.option(
        "--goal",
        metavar="A,B[,C]",
        multiple=True,
        help="Where the flight ends, if not at home. Given several, `plan` picks.",
    ),
    click.option("--crs", default="", metavar="EPSG:N", help="The system of x and y in the files."),
    column_option,
    *_SURVEY_OPTIONS,
    click.option(
        "--start-time",
        metavar="T",
        callback=lambda _context, _option, value: value and parse_start_time(value),
        help="When the flight starts, such as 14:30, for windows and for zones with hours.",
    ),
    click.option("--battery", metavar="LEVEL", help="Charge at take-off, such as 0.9 or 90%."),
    click.option("--t-safe", type=float, metavar="S", help="Seconds of flight without a penalty."),
    click.option("--t-max", type=float, metavar="S", help="Seconds that the flight never exceeds."),
    wind_option,
    click.option("--payload", type=float, metavar="KG", help="Overrides vehicle.payload."),
    click.option(
        "--keep-out", type=PATH, multiple=True, help="No-fly zones or a fence. Repeatable."
    ),
    click.option("--terrain", type=PATH, metavar="DEM", help="Overrides terrain.file."),
    click.option("--plot", type=PATH, help="Draw a map and a timeline: .png, .svg, .pdf, .jpg."),
    click.option(
        "--default-altitude",
        default=DEFAULT_ALTITUDE,
        metavar="M",
        show_default=True,
        help="Height of waypoints that have no altitude: above home, or the ground of --terrain.",
    ),
    click.option("--config", type=PATH, help="Settings: the node's parameter file."),
)


def flight_options(command: _Command) -> _Command:
    """What `plan` and `check` both take."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def survey_options(command: _Command) -> _Command:
    for option in reversed(_SURVEY_OPTIONS):
        command = option(command)
    return command


def split_options(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that `Job.load` takes, and the rest."""
    loading = {name: value for name, value in given.items() if name in _LOADING}
    return loading, {name: value for name, value in given.items() if name not in _LOADING}


def check_plot(plot: Path | None) -> None:
    if plot:
        # Loads matplotlib, which takes longer than the rest of the command's start.
        from uav_op_planner.plots import picture_format

        picture_format(plot)
        check_output(plot)
