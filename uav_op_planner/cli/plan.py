"""`uav-op plan`: a waypoint file and battery levels in; routes, missions and a map out."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from pathlib import Path

import click

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.cli._common import json_option, print_json, warn
from uav_op_planner.cli._conditions import clear_return_option, with_conditions
from uav_op_planner.cli._fleet import Job, is_open, job_of, members_of, with_options
from uav_op_planner.cli._flight_options import (
    PATH,
    config_from,
    flight_options,
    input_files,
    zone_files,
)
from uav_op_planner.cli._job_summary import SortieWarnings, as_object, print_summary, warn_of_timing
from uav_op_planner.cli._plan_summary import warn_of_terrain
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.done import read_done
from uav_op_planner.formats.field import load_field
from uav_op_planner.formats.fleet import VehicleEntry, read_fleet
from uav_op_planner.formats.parsing.text import check_output, same_file, write_together
from uav_op_planner.formats.sites.hazards import circle_problems, refuge_problems
from uav_op_planner.formats.sites.loading import read_waypoint_file
from uav_op_planner.formats.sites.table import WRITERS, holds, stops_at_corners, writer_for
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.envelope import HOW_TO_NARROW
from uav_op_planner.planning.sorties import (
    TURNAROUND,
    Campaign,
    PlannedSortie,
    Vehicle,
    plan_sorties,
)
from uav_op_planner.planning.splitting import Fits, split_sorties
from uav_op_planner.settings import updated
from uav_op_planner.vehicle.legs import Wind


@click.command("plan", short_help="Plan one or more flights from a waypoint file.")
@click.argument("file", type=PATH)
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
    file: Path,
    home: str | None,
    goals: tuple[str, ...],
    crs: str,
    columns: dict[str, str],
    start_time: datetime | None,
    battery: str | None,
    t_safe: float | None,
    t_max: float | None,
    wind: Wind | None,
    payload: float | None,
    keep_out: tuple[Path, ...],
    terrain: Path | None,
    batteries: str | None,
    fleet: Path | None,
    turnaround: float | None,
    done: tuple[Path, ...],
    exports: tuple[Path, ...],
    plot: Path | None,
    default_altitude: float,
    clear_return: bool,
    time_limit: float | None,
    config_path: Path | None,
    as_json: bool,
) -> None:
    """Choose the waypoints of FILE that the batteries can reach, and their order.

    FILE is a table (CSV, TSV, .xlsx), YAML, GeoJSON, KML, KMZ, GPX, a shapefile or GeoPackage,
    or a mission: QGroundControl .plan, QGC WPL, DJI WPML or Litchi.
    Give the budget with --battery, or with --t-max and optionally --t-safe. For several packs
    add --batteries, or give each one's level: --battery 1.0,1.0,0.6.
    """
    config = with_conditions(config_from(config_path, payload, terrain), wind, clear_return)
    if any(map(stops_at_corners, exports)):
        config = updated(config, {"vehicle.corner_radius": 0})
    warn_once = functools.cache(warn)
    options = VehicleEntry(
        "1", "", None, goals, battery, batteries, t_safe, t_max, payload, turnaround
    )
    entries = [with_options(e, options) for e in read_fleet(fleet, warn)] if fleet else [options]
    zone_paths = zone_files(keep_out, config)
    inputs = input_files(file, zone_paths, config_path, config)
    inputs += [*done, *filter(None, [fleet, *(entry.config for entry in entries)])]
    _check_outputs([*exports, *([plot] if plot else [])], inputs)
    field = load_field(
        file,
        zone_paths,
        home or _home_of(entries, file, crs, columns, config),
        config,
        default_altitude,
        warn,
        goal_text=next(iter(goals), None),
        crs=crs,
        start_time=start_time,
        duration=None if fleet or batteries else t_max,
        columns=columns,
    )
    for path in exports:
        writer_for(path, field.frame is not None)
    if plot:
        # Loads matplotlib, which takes longer than the rest of the command's start.
        from uav_op_planner.plots import picture_format

        picture_format(plot)

    members = members_of(entries, field, config, warn_once)
    gone = dict.fromkeys(read_done(done, field, config.mission.acceptance_radius, warn))
    waypoints = [waypoint for waypoint in field.waypoints if waypoint.id not in gone]
    vehicles, fewest = [member.vehicle for member in members], any(map(is_open, entries))
    campaign = plan_sorties(waypoints, vehicles, fewest=fewest, time_limit=time_limit)

    def fits(sortie: PlannedSortie) -> bool:
        (flight,) = job_of(replace(campaign, sorties=(sortie,)), members, field, ()).flights
        return all(holds(path, flight) for path in exports)

    if not all(map(fits, campaign.sorties)):
        campaign = _split(campaign, vehicles, fits)
    job = job_of(campaign, members, field, list(gone))
    if not waypoints:
        warn("Every waypoint is done.")
    elif not job.flights[0].plan.waypoints:
        warn("No waypoint is on the route. Check the home position and the budget.")
    if any(why is SkipReason.NO_WAY_HOME for _, why in campaign.skipped):
        warn(f"Some waypoints are {SkipReason.NO_WAY_HOME.value}. {HOW_TO_NARROW}")
    warnings = SortieWarnings(job)
    for number, flight in enumerate(job.flights, 1):
        warn_of_terrain(flight, warnings.of(number))
        for problem in (*circle_problems(flight), *refuge_problems(flight)):
            warnings.of(number)(problem)
    warn_of_timing(job, start_time)
    try:
        # All are made before any is written, so that a refusal leaves no half of a set behind.
        contents = _contents(job, exports, plot, inputs, warnings)
    except NoRouteError:
        if not as_json:
            print_summary(job, (), start_time)
        raise
    finally:
        warnings.say()
    write_together(contents, inputs)
    if as_json:
        print_json(as_object(job))
    else:
        print_summary(job, list(contents), start_time)


def _home_of(
    entries: Sequence[VehicleEntry],
    file: Path,
    crs: str,
    columns: Mapping[str, str],
    config: Config,
) -> str | None:
    """The first vehicle's, unless heights count from a home that the file or the config names."""
    if entries[0].home is None or config.origin:
        return None
    return (
        None
        if read_waypoint_file(file, lambda _: None, crs, columns=columns).home
        else entries[0].home
    )


def _split(campaign: Campaign, vehicles: Sequence[Vehicle], fits: Fits) -> Campaign:
    split = split_sorties(campaign, vehicles, fits)
    added, lost = (
        len(split.sorties) - len(campaign.sorties),
        len(split.skipped) - len(campaign.skipped),
    )
    if added > 0 or lost:
        shared = len({sortie[:2] for sortie in split.sorties}) < len(split.sorties)
        warn(
            f"The route has more points than the app takes, so it is split into "
            f"{len(split.sorties)} flights."
            + " Those with the same pack share its charge." * shared
            + f" That leaves no time for {lost} waypoints; --batteries offers more packs."
            * bool(lost)
        )
    return split


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        check_output(path, inputs)
    for one, other in combinations(outputs, 2):
        if same_file(one, other):
            raise InputError(f"{other} is named twice as an output.")


def _contents(
    job: Job,
    exports: Sequence[Path],
    plot: Path | None,
    inputs: Sequence[Path],
    warnings: SortieWarnings,
) -> dict[Path, str | bytes]:
    contents: dict[Path, str | bytes] = {}
    for path in exports:
        for number, flight in enumerate(job.flights, 1):
            target = _numbered(path, number) if job.is_split else path
            check_output(target, inputs)
            contents[target] = writer_for(path, flight.frame is not None)(
                flight, warnings.of(number)
            )
        if job.is_split and (old := _numbered(path, len(job.flights) + 1)).exists():
            warn(f"{old} is left from an earlier plan, and is no part of this one.")
    if plot:
        from uav_op_planner.plots import draw, rendered, sorties

        names = [job.name_of(n) if job.members[1:] else "" for n in range(len(job.flights))]
        contents[plot] = rendered(
            plot, lambda: sorties.draw(job.flights, names) if names[1:] else draw(job.flights[0])
        )
    return contents


def _numbered(path: Path, number: int) -> Path:
    """The ending that chooses the format stays whole: site.dji.kmz gives site-1.dji.kmz."""
    ending = next(end for end in WRITERS if path.name.casefold().endswith(end))
    stem = path.name[: -len(ending)].rstrip(".-_")
    rest = path.name[len(stem) :]
    return path.with_name(f"{stem}-{number}{rest}" if stem else f"{number}.{rest.lstrip('.')}")
