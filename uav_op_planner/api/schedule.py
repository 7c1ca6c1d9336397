"""`Schedule`: what `Job.plan` returns, and the files that are made of it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uav_op_planner.api import options, remarks, summary
from uav_op_planner.api.briefing import Briefing
from uav_op_planner.api.options import File
from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.parsing.text import Warn, check_output, same_file, write_together
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.formats.sites.table import WRITERS, holds, stops_at_corners, writer_for
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.planner import Planner, plan_job
from uav_op_planner.planning.splitting import split_sorties
from uav_op_planner.settings import updated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Schedule:
    """The sorties of a job. As text, it is the table that `uav-op plan` prints."""

    def __init__(self, briefing: Briefing, inputs: Sequence[Path], warn: Warn) -> None:
        """Only `Job.plan` makes one."""
        self._briefing, self._inputs, self._warn = briefing, inputs, warn
        self._written: list[Path] = []

    @property
    def sorties(self) -> tuple[Plan, ...]:
        """At least one, which may go straight to the goal."""
        return self._briefing.schedule.sorties

    @property
    def skipped(self) -> dict[str, str]:
        """By id, why a waypoint is on no route."""
        return {waypoint.id: why.value for waypoint, why in self._briefing.schedule.skipped}

    @property
    def net_score(self) -> float:
        return self._briefing.schedule.net_score

    @property
    def covered(self) -> dict[str, float]:
        """By id, the share of each area and corridor that is seen, and of a search map's chance."""
        return dict(self._briefing.covered)

    @property
    def cancelled(self) -> bool:
        return self._briefing.schedule.cancelled

    def to_dict(self) -> dict[str, Any]:
        """What `uav-op plan --json` prints."""
        return options.as_json(self._briefing.as_object())

    def export(self, *files: File, plot: File | None = None) -> list[Path]:
        """Write missions, in the formats that their names end in, and perhaps a picture.

        Several sorties go into numbered files. All are written, or none. Returns their paths.
        """
        briefing, paths = self._briefing, options.paths_of(files)
        picture = None if plot is None else options.path_of(plot)
        check_outputs([*paths, *filter(None, [picture])], self._inputs)
        if paths and not briefing.vehicles[0].may_delay:
            raise InputError("A mission file begins with a take-off, and this route in the air.")
        contents: dict[Path, str | bytes] = {}
        with remarks.SortieWarnings(len(briefing.flights), self._warn) as warnings:
            for path in paths:
                for number, flight in enumerate(briefing.flights, 1):
                    write = writer_for(path, flight.frame is not None)
                    target = _numbered(path, number) if briefing.is_split else path
                    contents[target] = write(self._suited(flight, path), warnings.of(number))
                if (
                    briefing.is_split
                    and (old := _numbered(path, len(briefing.flights) + 1)).exists()
                ):
                    self._warn(f"{old} is left from an earlier plan, and is no part of this one.")
        if picture:
            # Loads matplotlib, which takes longer than all the rest of a command's start.
            from uav_op_planner.plots import rendered

            contents[picture] = rendered(picture, self._figure)
        write_together(contents, self._inputs)
        self._written += [path for path in contents if path not in self._written]
        return list(contents)

    def draw(self, file: File | None = None) -> Figure:
        """A map above a timeline, also written to a .png, .svg, .pdf or .jpg `file`."""
        from uav_op_planner.plots import styled

        if file is not None:
            self.export(plot=file)
        return styled(self._figure)

    def __str__(self) -> str:
        return summary.of_schedule(self._briefing, self._written)

    def _figure(self) -> Figure:
        from uav_op_planner.plots import draw, sorties

        flights, vehicles = self._briefing.listed, self._briefing.vehicles
        names = [vehicles[each.plan.vehicle].name if vehicles[1:] else "" for each in flights]
        return sorties.draw(flights, names) if flights[1:] else draw(flights[0])

    def _suited(self, flight: PlacedPlan, path: Path) -> PlacedPlan:
        """An app that stops at every point takes longer than a route with round corners."""
        if not (stops_at_corners(path) and flight.config.vehicle.rounds_corners):
            return flight
        config, plan = updated(flight.config, {"vehicle.corner_radius": 0}), flight.plan
        vehicle, planner = self._briefing.vehicles[plan.vehicle], Planner(config, flight.airspace)
        budget = vehicle.packs[plan.pack]
        vehicle = replace(vehicle, goals=plan.path[-1:], packs=[budget], clock=plan.departure)
        slower = planner.follow(vehicle, plan.waypoints)
        is_unsafe = planner.ways_home(plan.path[-1]).first_unsafe(budget.envelope, slower)
        if slower.cost > plan.t_max or slower.late or is_unsafe:
            raise NoRouteError(
                f"{path}: its app stops at every point, and the route then no longer fits. Plan "
                f"with for_export={path.name!r}."
            )
        return replace(
            flight, plan=replace(slower, skipped=plan.skipped, passed=plan.passed), config=config
        )


def scheduled(
    job: PlacedJob,
    vehicles: Sequence[Vehicle],
    search: SearchOptions,
    exports: Sequence[Path],
    inputs: Sequence[Path],
    start_time: datetime | None,
    warn: Warn,
) -> Schedule:
    """With sorties that the `exports` can hold. No output may overwrite the `inputs`."""
    briefing = Briefing(job, vehicles, whole := plan_job(job, vehicles, search), start_time)

    def fits(plan: Plan) -> bool:
        return all(holds(path, briefing.placed(plan)) for path in exports)

    if not all(map(fits, whole.sorties)):
        briefing = replace(briefing, schedule=split_sorties(job, vehicles, whole, fits))
        remarks.on_split(whole, briefing.schedule, warn)
    # A writer repeats some of what the schedule has to say.
    warn = functools.cache(warn)
    remarks.on_schedule(briefing, warn)
    return Schedule(briefing, inputs, warn)


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for path in outputs:
        check_output(path, inputs)
    for one, other in combinations(outputs, 2):
        if same_file(one, other):
            raise InputError(f"{other} is named twice as an output.")


def _numbered(path: Path, number: int) -> Path:
    """The ending that chooses the format stays whole: site.dji.kmz gives site-1.dji.kmz."""
    ending = next(end for end in WRITERS if path.name.casefold().endswith(end))
    stem = path.name[: -len(ending)].rstrip(".-_")
    rest = path.name[len(stem) :]
    return path.with_name(f"{stem}-{number}{rest}" if stem else f"{number}.{rest.lstrip('.')}")
