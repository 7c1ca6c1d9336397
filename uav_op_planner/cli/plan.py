"""`uav-op plan`: a waypoint file and a battery level in; a route, missions and a map out."""

import functools
from collections.abc import Sequence
from datetime import datetime
from itertools import combinations
from pathlib import Path

import click

from uav_op_planner.cli._common import json_option, print_json, warn
from uav_op_planner.cli._flight_options import (
    PATH,
    FlightBudget,
    budget_from,
    config_from,
    flight_options,
    input_files,
    zone_files,
)
from uav_op_planner.cli._plan_summary import as_object, print_summary, warn_of_terrain
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.field import Field, load_field
from uav_op_planner.formats.parsing.text import check_output, same_file, write_atomically
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.formats.sites.table import WRITERS, writer_for
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.planner import Planner, Task


@click.command("plan", short_help="Plan a flight from a waypoint file.")
@click.argument("file", type=PATH)
@flight_options
@click.option(
    "--export",
    "exports",
    type=PATH,
    multiple=True,
    help=f"Write the route: {', '.join(WRITERS)}. Repeatable.",
)
@click.option("--time-limit", type=float, metavar="S", help="Overrides solver.time_limit.")
@json_option
def command(
    file: Path,
    home: str | None,
    goal: str | None,
    crs: str,
    start_time: datetime | None,
    battery: str | None,
    t_safe: float | None,
    t_max: float | None,
    payload: float | None,
    keep_out: tuple[Path, ...],
    terrain: Path | None,
    exports: tuple[Path, ...],
    plot: Path | None,
    default_altitude: float,
    time_limit: float | None,
    config_path: Path | None,
    as_json: bool,
) -> None:
    """Choose the waypoints of FILE that one battery can reach, and their order.

    FILE is CSV, TSV, YAML, GeoJSON, KML, KMZ, a QGroundControl .plan or a QGC WPL file.
    Give the budget with --battery, or with --t-max and optionally --t-safe.
    """
    config = config_from(config_path, payload, terrain)
    zone_paths = zone_files(keep_out, config)
    inputs = input_files(file, zone_paths, config_path, config)
    _check_outputs([*exports, *([plot] if plot else [])], inputs)
    field = load_field(
        file,
        zone_paths,
        home,
        config,
        default_altitude,
        warn,
        goal_text=goal,
        crs=crs,
        start_time=start_time,
        duration=t_max,
    )
    writers = {path: writer_for(path, field.frame is not None) for path in exports}
    if plot:
        # Loads matplotlib, which takes longer than the rest of the command's start.
        from uav_op_planner.plots import plot_writer

        writers[plot] = plot_writer(plot)

    flight = _fly(field, config, budget_from(battery, t_safe, t_max, config), time_limit)
    warn_of_terrain(flight)
    warn_once = functools.cache(warn)
    try:
        # All are made before any is written, so that a refusal leaves no half of a set behind.
        contents = {path: write(flight, warn_once) for path, write in writers.items()}
    except NoRouteError:
        if not as_json:
            print_summary(flight, ())
        raise
    for path, content in contents.items():
        write_atomically(path, content, inputs)
    if as_json:
        print_json(as_object(flight))
    else:
        print_summary(flight, list(contents))


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        check_output(path, inputs)
    for one, other in combinations(outputs, 2):
        if same_file(one, other):
            raise InputError(f"{other} is named twice as an output.")


def _fly(field: Field, config: Config, budget: FlightBudget, time_limit: float | None) -> Flight:
    config = field.configured(config)
    wind = (config.mission.wind[0], config.mission.wind[1])
    task = Task(
        field.waypoints, field.home, field.goal, budget.t_safe, budget.t_max, wind, time_limit
    )
    plan = Planner(config, field.airspace).plan(task).plan
    if not plan.waypoints:
        warn("No waypoint is on the route. Check the home position and the budget.")
    return Flight(
        plan, config, field.airspace, field.frame, setup=field.setup, warnings=budget.warnings
    )
