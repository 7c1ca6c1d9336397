"""A schedule with its job and vehicles, from which its JSON, its table and its files are made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from uav_op_planner.airspace.inspection import return_height
from uav_op_planner.formats.ends import moved_setup
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.parsing.text import minutes
from uav_op_planner.formats.sites.heights import with_targets_lifted
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.schedule import Schedule
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.headwind import headwind_survived
from uav_op_planner.planning.passing import Passing
from uav_op_planner.planning.separation import NOT_KEPT_APART, closest_approach

if TYPE_CHECKING:
    from uav_op_planner.coverage.targets import SurveyTarget

_TOTALS = ("score", "penalty", "net_score", "flight_time", "cost")
_OF_A_PLAN = ("waypoint_ids", "path", "arrival_times", "pose_indices", *_TOTALS, "t_safe", "t_max")
_SHARED = ("skipped", "origin")


@dataclass(frozen=True)
class Briefing:
    job: PlacedJob
    vehicles: Sequence[Vehicle]
    schedule: Schedule
    start_time: datetime | None

    @cached_property
    def flights(self) -> list[PlacedPlan]:
        return list(map(self.placed, self.schedule.sorties))

    @cached_property
    def listed(self) -> list[PlacedPlan]:
        """For people to read: with what is done in passing among the waypoints."""
        return [
            replace(each, plan=Passing(each.plan.passed, self.job.config).listed(each.plan))
            for each in self.flights
        ]

    @cached_property
    def covered(self) -> dict[str, float]:
        """By shape, the share that has been seen once all has been flown."""
        ids = set(self.job.done)
        done = [waypoint for waypoint in self.job.waypoints if waypoint.id in ids]
        return shares(self.job.targets, self.schedule.sorties, done)

    @property
    def is_split(self) -> bool:
        """Whether more than one pack was on offer, or there is more than one flight."""
        return len(self.flights) > 1 or sum(len(vehicle.packs) for vehicle in self.vehicles) > 1

    @property
    def has_windows(self) -> bool:
        return any(w.has_window for plan in self.schedule.sorties for w in plan.waypoints)

    def placed(self, plan: Plan) -> PlacedPlan:
        job, vehicle = self.job, self.vehicles[plan.vehicle]
        config, setup = vehicle.config or job.config, job.setup
        # A mission's heights count from where its own vehicle takes off.
        if lift := job.home[2] - config.rules.home[2]:
            waypoints = tuple(with_targets_lifted(waypoint, lift) for waypoint in plan.waypoints)
            plan, setup = replace(plan, waypoints=waypoints), moved_setup(setup, lift)
        warnings = tuple(dict.fromkeys(text for pack in vehicle.packs for text in pack.warnings))
        home, targets = config.rules.home, job.targets
        return PlacedPlan(plan, config, job.airspace, job.frame, setup, home, warnings, targets)

    def moment(self, seconds: float) -> str:
        """A time on the mission's clock, in words."""
        if self.start_time is None or seconds > 1e7:
            return f"{minutes(seconds)} min after the start"
        return f"{self.start_time + timedelta(seconds=round(seconds)):%H:%M:%S}"

    def as_object(self) -> dict[str, Any]:
        sorties = list(map(self._sortie, self.listed))
        top = dict(sorties[0])
        if len(sorties) > 1:
            top = {key: math.fsum(sortie[key] for sortie in sorties) for key in _TOTALS}
            top |= {key: sorties[0][key] for key in _SHARED}
            top["waypoint_ids"] = [name for sortie in sorties for name in sortie["waypoint_ids"]]
        warnings = dict.fromkeys(text for sortie in sorties for text in sortie["warnings"])
        top |= {"sorties": sorties, "warnings": [*warnings, *self.schedule.warnings]}
        top["covered"] = self.covered
        if self.job.done:
            top["done"] = self.job.done
        if self.is_split:
            top["packs"] = [row._asdict() for row in self.schedule.yields]
        if len(self.vehicles) > 1:
            approach = closest_approach(self.schedule.sorties)
            top["closest_approach"] = approach and approach._asdict()
            top["warnings"].append(NOT_KEPT_APART)
        return top

    def _sortie(self, flight: PlacedPlan) -> dict[str, Any]:
        plan, frame = flight.plan, flight.frame
        origin = (frame.latitude, frame.longitude, frame.altitude) if frame else ()
        found = {name: getattr(plan, name) for name in _OF_A_PLAN} | {
            "headwind": headwind_survived(flight.config, plan),
            "skipped": self._skipped,
            "warnings": flight.warnings,
            "origin": [value for value in origin if value is not None],
        }
        is_all = len(self.flights) == 1 and not self.job.done
        found |= coverage_of(plan, self.covered if is_all else shares(flight.targets, [plan]))
        if flight.airspace.terrain:
            found["return_height"] = return_height_of(flight)
        if self.has_windows:
            found["arrival_times"] = [plan.departure + time for time in plan.arrival_times]
            found["takeoff_time"], found["visit_times"] = plan.departure, plan.visit_times
            found["waits"] = plan.all_waits
        if self.is_split:
            found |= {"vehicle": self.vehicles[plan.vehicle].name, "pack": plan.pack + 1}
        return found

    @cached_property
    def _skipped(self) -> list[dict[str, str]]:
        return [{"id": waypoint.id, "reason": why.value} for waypoint, why in self.schedule.skipped]


def shares(
    targets: Sequence[SurveyTarget], plans: Sequence[Plan], done: Sequence[Waypoint] = ()
) -> dict[str, float]:
    return {target.id: round(target.share(plans, done), 5) for target in targets}


def coverage_of(plan: Plan, covered: dict[str, float]) -> dict[str, Any]:
    """Its lines, with the indices in its path between which each is flown."""
    lines = zip(plan.waypoints, plan.pose_indices, plan.exit_indices, strict=True)
    passes = [
        {"id": w.id, "shape": w.part.shape if w.part else w.id, "first": first, "last": last}
        for w, first, last in lines
        if w.line
    ]
    return {"passes": passes, "covered": covered}


def return_height_of(flight: PlacedPlan) -> float | None:
    return return_height(flight.airspace, flight.config.rules, flight.plan.path, flight.home)
