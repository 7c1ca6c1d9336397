"""`uav-op check`: will a mission that was made elsewhere fit?"""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import click
import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.inspection import return_problems
from uav_op_planner.airspace.model import Airspace
from uav_op_planner.cli._common import json_option, print_fields, print_json, warn
from uav_op_planner.cli._conditions import with_conditions
from uav_op_planner.cli._flight_options import (
    PATH,
    FlightBudget,
    battery_level,
    budget_from,
    config_from,
    flight_options,
    input_files,
    zone_files,
)
from uav_op_planner.cli._plan_summary import wind_in_words
from uav_op_planner.formats.field import Field, load_field
from uav_op_planner.formats.parsing.mavlink import PX4
from uav_op_planner.formats.parsing.text import (
    Warn,
    check_output,
    minutes,
    printable,
    write_atomically,
)
from uav_op_planner.formats.sites.hazards import circle_problems, refuge_problems
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.planning.checking import Manner, Verdict, check_mission
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.envelope import WaysHome
from uav_op_planner.planning.headwind import headwind_survived
from uav_op_planner.planning.model import Plan
from uav_op_planner.planning.task import Task
from uav_op_planner.settings import Spec, updated
from uav_op_planner.vehicle.battery.endurance import ASSUMED
from uav_op_planner.vehicle.legs import Wind

_HEIGHT = Spec(0.0, "", "m", low=0, high=1e4)
#: The autopilots' defaults for a copter's return to launch: metres, and seconds above home.
_ARDUPILOT_RETURN, _PX4_RETURN = (15.0, 5.0), (30.0, 0.0)
_DOES_NOT_FIT = 3


@click.command("check", short_help="Tell whether a finished mission fits.")
@click.argument("file", metavar="MISSION", type=PATH)
@flight_options
@click.option(
    "--return-height",
    type=float,
    metavar="M",
    help="Height of a return to launch, if not ArduPilot's 15 m or PX4's 30 m.",
)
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
    plot: Path | None,
    default_altitude: float,
    config_path: Path | None,
    return_height: float | None,
    as_json: bool,
) -> None:
    """Time MISSION in its own order, along straight legs, against the battery, zones and terrain.

    MISSION is any file that `plan` reads. The exit status is 3 if it does not fit.
    """
    config = with_conditions(config_from(config_path, payload, terrain), wind)
    zone_paths = zone_files(keep_out, config)
    inputs = input_files(file, zone_paths, config_path, config)
    if plot:
        check_output(plot, inputs)
    if return_height is not None:
        _HEIGHT.check("--return-height", return_height)
    # With no clearance altitude, the mission's own take-off counts, however low.
    field = load_field(
        file,
        zone_paths,
        home,
        updated(config, {"mission.clearance_altitude": 0, "mission.takeoff_altitude": 0}),
        default_altitude,
        warn,
        goal_text=_only(goals),
        crs=crs,
        start_time=start_time,
        duration=t_max,
        as_flown=True,
        columns=columns,
    )
    budget = budget_from(battery, t_safe, t_max, config)
    remarks: list[str] = []
    verdict = _checked(field, config, budget, return_height, remarks.append)
    flight = PlacedPlan(
        verdict.plan, field.configured(config), field.airspace, field.frame, field.setup
    )
    verdict = replace(verdict, problems=(*verdict.problems, *circle_problems(flight)))
    remarks += refuge_problems(flight)
    for remark in remarks:
        warn(remark)
    flight = replace(flight, warnings=budget.warnings)
    if plot:
        # Loads matplotlib, which takes longer than the rest of the command's start.
        from uav_op_planner.plots import plot_writer

        write_atomically(plot, plot_writer(plot)(flight, warn), inputs)
    level = None if battery is None else _level_left(verdict.plan, battery_level(battery), config)
    flight = replace(flight, warnings=(*flight.warnings, *remarks))
    (_print_object if as_json else _print_summary)(flight, verdict, level)
    if verdict.problems:
        click.get_current_context().exit(_DOES_NOT_FIT)


def _checked(
    field: Field, given: Config, budget: FlightBudget, return_height: float | None, warn: Warn
) -> Verdict:
    config, setup = field.configured(given), field.setup
    usual_height, wait = _PX4_RETURN if setup.firmware == PX4 else _ARDUPILOT_RETURN
    height = usual_height if return_height is None else return_height
    is_mission = bool(setup.ending or setup.takeoff)
    if is_mission and not setup.ending:
        warn("The mission ends in the air. A return to launch from there is counted.")
    returns = is_mission and setup.ending != "land"
    manner = Manner(
        takeoff_height=config.mission.takeoff_altitude or config.mission.clearance_altitude,
        takeoff_wait=sum(action.seconds for action in setup.opening),
        return_height=height if returns else 0.0 if is_mission else None,
        # A return is flown at the autopilot's own speed, for which the settings stand.
        return_speed=given.vehicle.cruise_speed if returns else np.inf,
        landing_wait=wait * (returns and not setup.app),
        follows_ground=setup.needs_terrain,
    )
    wind = (config.mission.wind[0], config.mission.wind[1])
    task = Task(field.waypoints, field.home, field.goal, budget.t_safe, budget.t_max, wind)
    verdict = check_mission(config, field.airspace, task, manner)
    plan = verdict.plan
    if plan.t_safe < plan.cost <= plan.t_max:
        warn(f"The mission lands {plan.cost - plan.t_safe:.0f} s beyond T_safe.")
    if not verdict.problems:
        ids, rules = dict(zip(plan.pose_indices, plan.waypoint_ids, strict=True)), config.rules
        for finding in return_problems(field.airspace, rules, plan.path, field.home, height, ids):
            warn(finding)
        # As the mission's own legs, and any return of an autopilot's, the ways home are straight.
        ways = WaysHome(config, Airways(Airspace(), rules, config.vehicle), field.goal)
        if unsafe := ways.first_unsafe(budget.envelope, plan):
            warn(
                f"From {printable(unsafe.id, 40)!r} the way home may not fit in a wind of "
                f"{config.envelope.wind * config.vehicle.max_airspeed:.0f} m/s, on a pack that "
                f"holds {config.battery.least_capacity:.0%}. `plan` and `fly` would turn earlier."
            )
    endless = [f"Item {number} loiters for ever." for number in setup.endless]
    return Verdict(plan, (*endless, *verdict.problems), verdict.last_safe)


def _level_left(plan: Plan, level: float, config: Config) -> float:
    """As cautious as the budget: it is min_level at T_max, and safe_level at T_safe."""
    battery = config.battery
    if plan.cost >= plan.t_max:
        drawn = (level - battery.min_level) * plan.cost / max(plan.t_max, 1e-9)
        return max(level - drawn, 0.0)
    marks = {plan.t_safe: battery.safe_level, plan.t_max: battery.min_level, 0.0: level}
    times = sorted(marks)
    return float(np.interp(plan.cost, times, [marks[time] for time in times]))


def _print_object(flight: PlacedPlan, verdict: Verdict, level: float | None) -> None:
    plan = flight.plan
    shown = "waypoint_ids path arrival_times pose_indices flight_time cost t_safe t_max"
    print_json(
        {name: getattr(plan, name) for name in shown.split()}
        | {
            "fits": not verdict.problems,
            "problems": verdict.problems,
            "warnings": flight.warnings,
            "landing_level": level,
            "headwind": headwind_survived(flight.config, plan),
            "last_safe_item": verdict.last_safe and verdict.last_safe.id,
        }
    )


def _print_summary(flight: PlacedPlan, verdict: Verdict, level: float | None) -> None:
    plan, last = flight.plan, verdict.last_safe
    fields = {
        "Flight": f"{minutes(plan.flight_time)} min, {flight.distance / 1000:.2f} km",
        "Budget": f"{minutes(plan.cost)} with payload and climbs, of T_safe "
        f"{minutes(plan.t_safe)} and T_max {minutes(plan.t_max)}",
    }
    if ASSUMED in flight.warnings:
        fields["Budget"] += " (a guess, from the default endurance)"
    if level is not None:
        fields["Battery"] = f"{level:.0%} at landing" if level else "empty before the landing"
    fields["Wind"] = wind_in_words(flight)
    fields["Gets home"] = "from no item"
    if last is not None:
        extent = "every item, up to" if last is plan.waypoints[-1] else "no further than"
        fields["Gets home"] = f"from {extent} {printable(last.id, 40)}"
    print_fields(fields)
    click.echo("\nIt does not fit:" if verdict.problems else "\nIt fits.")
    for problem in verdict.problems:
        click.echo(f"  {problem}")


def _only(goals: tuple[str, ...]) -> str | None:
    if len(goals) > 1:
        raise click.UsageError("A finished mission has one --goal.")
    return goals[0] if goals else None
