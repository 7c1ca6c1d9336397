"""`Job`: the way into the planner from Python, and from `uav-op plan` and `check`."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.api import options
from uav_op_planner.api.checking import CheckResult, checked
from uav_op_planner.api.options import Coordinates, File, NamedSettings
from uav_op_planner.api.schedule import Schedule, check_outputs, scheduled
from uav_op_planner.api.vehicles import entry_of, fleet_of, is_open, vehicles_of, with_options
from uav_op_planner.errors import InputError
from uav_op_planner.formats.done import read_done
from uav_op_planner.formats.ends import place_in_metres
from uav_op_planner.formats.fleet import VehicleEntry
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import JobFiles, PlacedJob, load_job
from uav_op_planner.formats.parsing.text import Warn
from uav_op_planner.formats.sites.heights import DEFAULT_ALTITUDE
from uav_op_planner.formats.sites.table import stops_at_corners, writer_for
from uav_op_planner.geometry import Point
from uav_op_planner.model.checks import POSITION, check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.settings import updated
from uav_op_planner.vehicle.legs import binding_wind

Fleet = File | Sequence[Mapping[str, Any]]
_LOG = logging.getLogger("uav_op_planner")


class Job:
    """Waypoints, with the home, zones, terrain and settings that they are flown with.

    Its keywords are the options of `uav-op plan`. Bad input raises InputError. Warnings go to
    `warn`, or else to the logger `uav_op_planner`.
    """

    def __init__(
        self,
        waypoints: Iterable[Waypoint],
        *,
        home: Sequence[float] | None = None,
        goal: Coordinates | Sequence[Coordinates] | None = None,
        zones: Iterable[Zone] = (),
        origin: Sequence[float] | None = None,
        config: File | NamedSettings | None = None,
        fleet: Fleet | None = None,
        warn: Warn | None = None,
    ) -> None:
        """From objects, in metres east, north and up of `origin`, a place on Earth."""
        self._warn = warn or _LOG.warning
        changes: dict[str, Any] = {"waypoints_file": ""}
        changes |= {} if origin is None else {"origin": origin}
        self._config = updated(options.config_of(config), changes)
        if home is not None:
            z = self._config.rules.home[2]
            self._config = updated(
                self._config, {"mission.home": place_in_metres(options.text_of(home), "home", z)}
            )
        job = load_job(self._config, self._warn)
        self._goals, self._fleet = options.places_of(goal), fleet_of(fleet, self._warn)
        self._files, self._inputs = JobFiles(), options.files_among(config, fleet)
        self._logs: list[Path] = []

        def locate(text: str, place: str) -> Point:
            return place_in_metres(text, place, job.home[2])

        self._job = replace(
            job,
            waypoints=check_waypoints(waypoints, self._config.max_waypoints),
            airspace=replace(
                job.airspace, zones=(*job.airspace.zones, *options.checked_zones(zones))
            ),
            landing=locate(self._goals[0], "goal") if self._goals else None,
            frame=job.frame or (LocalFrame.at(job.config.origin) if job.config.origin else None),
            locate=locate,
        )

    @classmethod
    def load(
        cls,
        file: File,
        *more: File,
        home: Coordinates | None = None,
        goal: Coordinates | Sequence[Coordinates] | None = None,
        keep_out: File | Iterable[File] = (),
        terrain: File | None = None,
        config: File | NamedSettings | None = None,
        fleet: Fleet | None = None,
        done: File | Iterable[File] = (),
        crs: str = "",
        columns: Mapping[str, str] | None = None,
        default_altitude: float = DEFAULT_ALTITUDE,
        start_time: datetime | str | None = None,
        duration: float | None = None,
        as_flown: bool = False,
        warn: Warn | None = None,
        spacing: float | None = None,
        camera: str | Sequence[float] | None = None,
        gsd: float | None = None,
        overlap: float | str | Sequence[float] | None = None,
        cross: bool = False,
        all_or_nothing: bool = False,
        cut_lines: bool = False,
    ) -> Job:
        """From any files that `uav-op plan` reads.

        A zone whose hours begin more than `duration` seconds after `start_time` is left out.
        With `as_flown`, the file is read as a finished mission, which `check` otherwise does anew.
        """
        self = cls.__new__(cls)
        self._warn = warn = warn or _LOG.warning
        self._config = options.with_survey(
            options.config_of(config, terrain),
            spacing=spacing,
            camera=camera,
            gsd=gsd,
            overlap=overlap,
            cross=cross,
            all_or_nothing=all_or_nothing,
            cut_lines=cut_lines,
        )
        self._goals, self._fleet = options.places_of(goal), fleet_of(fleet, warn)
        self._files = files = JobFiles(
            options.path_of(file),
            options.paths_of(keep_out),
            None if home is None else options.text_of(home),
            next(iter(self._goals), None),
            crs,
            dict(columns or {}),
            options.ALTITUDE.check("--default-altitude", default_altitude),
            options.start_time_of(start_time),
            duration,
            as_flown,
            options.paths_of(more),
        )
        self._logs = logs = options.paths_of(done)
        self._inputs = [*options.files_among(config, fleet), *logs]
        if home is None:
            self._files = replace(files, home=_home_of(self._fleet, files, self._config))
        self._job = self._less_done(self._loaded(as_flown), warn)
        return self

    @property
    def waypoints(self) -> tuple[Waypoint, ...]:
        return self._job.waypoints

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self._job.airspace.zones

    @property
    def home(self) -> Point:
        """In metres, as the waypoints are."""
        return self._job.home

    def plan(
        self,
        *,
        battery: float | str | Sequence[float | str] | None = None,
        batteries: int | str | None = None,
        t_max: float | None = None,
        t_safe: float | None = None,
        wind: str | Sequence[float] | None = None,
        payload: float | None = None,
        turnaround: float | None = None,
        clear_return: bool = False,
        start: Sequence[float] | None = None,
        for_export: File | Iterable[File] = (),
        time_limit: float | None = None,
        cancel: threading.Event | None = None,
        on_progress: Callable[[str], None] | None = None,
    ) -> Schedule:
        """Choose the waypoints and their order. Raises NoRouteError if nothing can be flown.

        `start` is where a vehicle in the air is, in metres. `for_export` names files that the
        schedule must suit, as some apps stop at every point or take few. Once `cancel` is set,
        the best schedule so far is returned.
        """
        exports = options.paths_of(for_export)
        check_outputs(exports, self._all_inputs())
        for path in exports:
            writer_for(path, self._job.frame is not None)
        search = SearchOptions(time_limit, cancel=cancel, on_stage=on_progress or (lambda _: None))
        changes = options.conditions(wind, clear_return)
        changes |= {"vehicle.corner_radius": 0} if any(map(stops_at_corners, exports)) else {}
        job = self._laid_out_for(changes)
        given = entry_of(self._goals, battery, batteries, t_safe, t_max, payload, turnaround)
        entries = [with_options(entry, given) for entry in self._fleet] or [given]
        vehicles = vehicles_of(entries, job, self._config, changes, self._warn)
        if start is not None:
            if vehicles[1:] or vehicles[0].packs[1:]:
                raise InputError("A vehicle in the air has one pack: give no fleet or batteries.")
            vehicles = [replace(vehicles[0], start=POSITION.check("start", start), may_delay=False)]
        search = replace(search, fewest=any(map(is_open, entries)))
        inputs, start_time = self._all_inputs(), self._files.start_time
        return scheduled(job, vehicles, search, exports, inputs, start_time, self._warn)

    def check(
        self,
        *,
        battery: float | str | None = None,
        t_max: float | None = None,
        t_safe: float | None = None,
        wind: str | Sequence[float] | None = None,
        payload: float | None = None,
        return_height: float | None = None,
    ) -> CheckResult:
        """Time the waypoints in their own order, along straight legs, as an autopilot would."""
        if self._goals[1:] or self._fleet:
            raise InputError("A finished mission has one vehicle and one --goal.")
        is_read = self._files.waypoints is None or self._files.as_flown
        job = self._job if is_read else self._loaded(as_flown=True)
        if not job.waypoints:
            raise InputError("There are no waypoints to check.")
        config = options.with_payload(updated(self._config, options.conditions(wind)), payload)
        given = entry_of((), battery, None, t_safe, t_max, None, None)
        return checked(job, config, given, return_height, self._all_inputs(), self._warn)

    def _loaded(self, as_flown: bool) -> PlacedJob:
        # With no clearance altitude, a mission's own take-off counts, however low.
        lowest = {"mission.clearance_altitude": 0, "mission.takeoff_altitude": 0}
        config = updated(self._config, lowest if as_flown else {})
        job = load_job(config, self._warn, replace(self._files, as_flown=as_flown))
        return replace(job, config=job.configured(self._config)) if as_flown else job

    def _laid_out_for(self, changes: Mapping[str, Any]) -> PlacedJob:
        """A wind that slows the vehicle may turn the passes."""
        job, config = self._job, updated(self._config, changes)
        vehicle = job.config.vehicle
        winds = {binding_wind(vehicle, each.mission.usual_wind) for each in (config, job.config)}
        if not job.targets or len(winds) == 1:
            return job
        windy = updated(self._config, {"mission.wind": config.mission.wind})
        # Its other warnings have been given.
        return self._less_done(load_job(windy, lambda _: None, self._files, job.files), self._warn)

    def _less_done(self, job: PlacedJob, warn: Warn) -> PlacedJob:
        radius = job.config.mission.acceptance_radius
        return replace(job, done=tuple(read_done(self._logs, job, radius, warn)))

    def _all_inputs(self) -> list[Path]:
        own = filter(None, (entry.config for entry in self._fleet))
        return [*self._files.paths(self._config), *self._inputs, *own]


def _home_of(fleet: Sequence[VehicleEntry], files: JobFiles, config: Config) -> str | None:
    """The first vehicle's, unless heights count from a home that the file or the config names."""
    if not fleet or fleet[0].home is None or config.origin or files.waypoints is None:
        return None
    return None if files.read(config, lambda _: None)[0].home else fleet[0].home
