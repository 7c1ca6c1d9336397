"""`CheckResult`: whether a mission that was made elsewhere fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.inspection import return_problems
from uav_op_planner.airspace.model import Airspace
from uav_op_planner.api import options
from uav_op_planner.api.briefing import coverage_of, shares
from uav_op_planner.api.summary import wind_in_words
from uav_op_planner.api.vehicles import battery_level, budget_of
from uav_op_planner.formats.fleet import VehicleEntry
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.parsing.mavlink import PX4
from uav_op_planner.formats.parsing.text import Warn, aligned, minutes, printable, write_atomically
from uav_op_planner.formats.sites.hazards import circle_problems, refuge_problems
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.planning.checking import Manner, Verdict, check_mission
from uav_op_planner.planning.headwind import headwind_survived
from uav_op_planner.planning.ways_home import WaysHome
from uav_op_planner.settings import Spec
from uav_op_planner.vehicle.battery.endurance import ASSUMED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEIGHT = Spec(0.0, "", "m", low=0, high=1e4)
#: The autopilots' defaults for a copter's return to launch: metres, and seconds above home.
_ARDUPILOT_RETURN, _PX4_RETURN = (15.0, 5.0), (30.0, 0.0)


class CheckResult:
    """As text, it is what `uav-op check` prints."""

    def __init__(
        self,
        flight: PlacedPlan,
        verdict: Verdict,
        remarks: Sequence[str],
        level: float | None,
        inputs: Sequence[Path],
    ) -> None:
        """Only `Job.check` makes one."""
        self._flight, self._verdict, self._remarks = flight, verdict, remarks
        self._level, self._inputs = level, inputs

    @property
    def fits(self) -> bool:
        return not self.problems

    @property
    def problems(self) -> tuple[str, ...]:
        """Why it must not be flown, a sentence each."""
        return self._verdict.problems

    def to_dict(self) -> dict[str, Any]:
        """What `uav-op check --json` prints."""
        flight, last_safe = self._flight, self._verdict.last_safe
        shown = "waypoint_ids path arrival_times pose_indices flight_time cost t_safe t_max"
        return options.as_json(
            {name: getattr(flight.plan, name) for name in shown.split()}
            | coverage_of(flight.plan, shares(flight.targets, [flight.plan]))
            | {
                "fits": self.fits,
                "problems": self.problems,
                "warnings": (*flight.warnings, *self._remarks),
                "landing_level": self._level,
                "headwind": headwind_survived(flight.config, flight.plan),
                "last_safe_item": last_safe and last_safe.id,
            }
        )

    def draw(self, file: options.File | None = None) -> Figure:
        """A map above a timeline, also written to a .png, .svg, .pdf or .jpg `file`."""
        # Loads matplotlib, which takes longer than all the rest of a command's start.
        from uav_op_planner.plots import draw, rendered, styled

        figure = styled(lambda: draw(self._flight))
        if file is not None:
            path = options.path_of(file)
            write_atomically(path, rendered(path, lambda: figure), self._inputs)
        return figure

    def __str__(self) -> str:
        flight, level, last = self._flight, self._level, self._verdict.last_safe
        plan = flight.plan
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
        verdict = "It fits." if self.fits else "It does not fit:"
        return "\n".join([aligned(fields), "", verdict, *(f"  {each}" for each in self.problems)])


def checked(
    job: PlacedJob,
    config: Config,
    entry: VehicleEntry,
    return_height: float | None,
    inputs: Sequence[Path],
    warn: Warn,
) -> CheckResult:
    """`config` are the settings without what the mission overrides."""
    if return_height is not None:
        _HEIGHT.check("--return-height", return_height)
    job, budget = (
        replace(job, config=job.configured(config)),
        budget_of(entry.battery, entry, config, warn),
    )
    remarks: list[str] = []
    verdict = _verdict(job, config, budget, return_height, remarks.append)
    flight = replace(job.placed(verdict.plan), warnings=budget.warnings)
    verdict = replace(verdict, problems=(*verdict.problems, *circle_problems(flight)))
    remarks += refuge_problems(flight)
    for remark in remarks:
        warn(remark)
    level = (
        _level_left(verdict.plan, battery_level(entry.battery), config) if entry.battery else None
    )
    return CheckResult(flight, verdict, remarks, level, inputs)


def _verdict(
    job: PlacedJob, given: Config, budget: Budget, return_height: float | None, warn: Warn
) -> Verdict:
    config, setup = job.config, job.setup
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
    vehicle = Vehicle(job.home, [job.goal], [budget], config.mission.usual_wind)
    verdict = check_mission(job, vehicle, manner)
    plan = verdict.plan
    if plan.t_safe < plan.cost <= plan.t_max:
        warn(f"The mission lands {plan.cost - plan.t_safe:.0f} s beyond T_safe.")
    if not verdict.problems:
        ids, rules = dict(zip(plan.pose_indices, plan.waypoint_ids, strict=True)), config.rules
        for finding in return_problems(job.airspace, rules, plan.path, job.home, height, ids):
            warn(finding)
        # As the mission's own legs, and any return of an autopilot's, the ways home are straight.
        ways = WaysHome(config, Airways(Airspace(), rules, config.vehicle), job.goal)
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
