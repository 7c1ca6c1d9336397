"""`uav-op plan`: a waypoint file and battery levels in; routes, missions and a map out."""

from pathlib import Path
from typing import Any

import click

from uav_op_planner.api.job import Job
from uav_op_planner.cli._common import json_option, print_json
from uav_op_planner.cli._flight_options import (
    PATH,
    check_plot,
    clear_return_option,
    flight_options,
    split_options,
)
from uav_op_planner.cli._progress import StageLine
from uav_op_planner.errors import NoRouteError
from uav_op_planner.formats.sites.table import WRITERS
from uav_op_planner.model.vehicle import TURNAROUND


@click.command("plan", short_help="Plan one or more flights from a waypoint file.")
@click.argument("files", metavar="FILE...", type=PATH, nargs=-1, required=True)
@flight_options
@click.option(
    "--batteries",
    metavar="N|all",
    help="Plan so many packs together, or the fewest that visit everything within reach.",
)
@click.option("--fleet", type=PATH, help="Vehicles with their own homes, packs and configs.")
@click.option(
    "--turnaround",
    type=float,
    metavar="S",
    help=f"Seconds from a landing to the next take-off.  [default: {TURNAROUND.default:g}]",
)
@click.option(
    "--done", type=PATH, multiple=True, help="A log, bag or list of ids to leave out. Repeatable."
)
@click.option(
    "--export",
    "exports",
    type=PATH,
    multiple=True,
    help=f"Write the route, numbered if there may be several: {', '.join(WRITERS)}. Repeatable.",
)
@clear_return_option
@click.option("--time-limit", type=float, metavar="S", help="Overrides solver.time_limit.")
@json_option
def command(
    files: tuple[Path, ...],
    exports: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Choose the waypoints of FILE that the batteries can reach, and their order.

    FILE is a table (CSV, TSV, .xlsx), YAML, GeoJSON, KML, KMZ, GPX, a shapefile or GeoPackage,
    or a mission: QGroundControl .plan, QGC WPL, DJI WPML or Litchi. With --spacing it may be a
    GeoTIFF of probabilities. Several files are one job.
    Give the budget with --battery, or with --t-max and optionally --t-safe. For several packs
    add --batteries, or give each one's level: --battery 1.0,1.0,0.6.
    """
    check_plot(plot)
    loading, planning = split_options(given)
    duration = None if given["fleet"] or given["batteries"] else given["t_max"]
    schedule = None
    try:
        with StageLine("Reading the files") as line:
            job = Job.load(*files, duration=duration, warn=line.warn, **loading)
            schedule = job.plan(for_export=exports, on_progress=line.begin, **planning)
            line.begin("Writing the files")
            schedule.export(*exports, plot=plot)
    except NoRouteError:
        # An export was refused, and the table shows why.
        if schedule is not None and not as_json:
            click.echo(schedule)
        raise
    if as_json:
        print_json(schedule.to_dict())
    else:
        click.echo(schedule)
