"""`uav-op plan`: a waypoint file and a battery level in; a route, missions and a map out."""

import dataclasses
import functools
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import click

from uav_op_planner.cli._common import json_option, print_json, warn
from uav_op_planner.cli._plan_summary import as_object, print_summary
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.field import Field, load_field
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import blaming, check_output, same_file, write_atomically
from uav_op_planner.formats.sites.loading import DEFAULT_ALTITUDE
from uav_op_planner.formats.sites.model import Flight
from uav_op_planner.formats.sites.table import WRITERS, writer_for
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.planner import Planner, Task
from uav_op_planner.settings import Spec, updated
from uav_op_planner.vehicle.battery import BatteryEstimator, BatterySample

_PATH = click.Path(path_type=Path)
_ALTITUDE = Spec(DEFAULT_ALTITUDE, "", "m", low=0.1, high=1e4)


@click.command("plan", short_help="Plan a flight from a waypoint file.")
@click.argument("file", type=_PATH)
@click.option(
    "--home",
    metavar="A,B[,C]",
    help="Where the flight starts and ends: LAT,LON and optionally the altitude above sea level, "
    "or X,Y,Z if FILE is in metres.",
)
@click.option("--battery", metavar="LEVEL", help="Charge at take-off, such as 0.9 or 90%.")
@click.option("--t-safe", type=float, metavar="S", help="Seconds of flight without a penalty.")
@click.option("--t-max", type=float, metavar="S", help="Seconds that the flight never exceeds.")
@click.option("--keep-out", type=_PATH, multiple=True, help="No-fly zones or a fence. Repeatable.")
@click.option(
    "--export",
    "exports",
    type=_PATH,
    multiple=True,
    help=f"Write the route: {', '.join(WRITERS)}. Repeatable.",
)
@click.option("--plot", type=_PATH, help="Draw a map and a timeline: .png, .svg, .pdf, .jpg.")
@click.option(
    "--default-altitude",
    default=DEFAULT_ALTITUDE,
    metavar="M",
    show_default=True,
    help="Height above home of waypoints that have no altitude.",
)
@click.option("--time-limit", type=float, metavar="S", help="Overrides solver.time_limit.")
@click.option("--config", "config_path", type=_PATH, help="Settings: the node's parameter file.")
@json_option
def command(
    file: Path,
    home: str | None,
    battery: str | None,
    t_safe: float | None,
    t_max: float | None,
    keep_out: tuple[Path, ...],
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
    config = read_config(config_path) if config_path else Config()
    zone_paths = list(keep_out)
    if config.keep_out.file:
        zone_paths.append(Path(config.keep_out.file).expanduser())
    inputs = [file, *zone_paths, *([config_path] if config_path else [])]
    _check_outputs([*exports, *([plot] if plot else [])], inputs)
    altitude = _ALTITUDE.check("--default-altitude", default_altitude)
    field = load_field(file, zone_paths, home, config, altitude, warn)
    writers = {path: writer_for(path, field.frame is not None) for path in exports}
    if plot:
        # Loads matplotlib, which takes longer than the rest of the command's start.
        from uav_op_planner.plots import plot_writer

        writers[plot] = plot_writer(plot)

    flight = _fly(field, config, _budget(battery, t_safe, t_max, config), time_limit)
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


def _budget(
    battery: str | None, t_safe: float | None, t_max: float | None, config: Config
) -> tuple[float, float]:
    if battery is None:
        if t_max is None:
            raise InputError(
                "Say how long the vehicle can fly: --battery LEVEL, or --t-max SECONDS with or "
                "without --t-safe. A full battery is never assumed."
            )
        return t_max if t_safe is None else t_safe, t_max
    if t_safe is not None or t_max is not None:
        raise InputError("Give either --battery, or --t-safe and --t-max, but not both.")
    level = parse_number(battery.removesuffix("%"), "--battery", "")
    level /= 100 if battery.endswith("%") else 1
    if not 0 <= level <= 1:
        raise InputError(f"--battery must be 0 to 1, or 0% to 100%, not {battery}.")
    if level <= config.battery.min_level:
        raise NoRouteError(
            f"A battery at {level:.0%} leaves no time to fly: battery.min_level is "
            f"{config.battery.min_level:.0%}."
        )
    settings = dataclasses.replace(config.battery, pack="", percentage_scale="fraction")
    estimator = BatteryEstimator(settings)
    estimator.update(0.0, BatterySample(percentage=level))
    budget = estimator.budget(0.0)
    for warning in budget.warnings:
        warn(warning)
    return budget.t_safe, budget.t_max


def _fly(
    field: Field, config: Config, budget: tuple[float, float], time_limit: float | None
) -> Flight:
    with blaming("--home"):
        config = updated(config, {"mission.home": field.home})
    wind = (config.mission.wind[0], config.mission.wind[1])
    task = Task(field.waypoints, field.home, field.home, *budget, wind, time_limit)
    plan = Planner(config, field.zones).plan(task).plan
    if not plan.waypoints:
        warn("No waypoint is on the route. Check the home position and the budget.")
    return Flight(plan, config, field.zones, field.frame)
