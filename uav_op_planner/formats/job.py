"""The one loader: a waypoint file, zone files, terrain and a home, brought into one local frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, blaming
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, WaypointFile
from uav_op_planner.formats.surroundings import load_airspace, question_fences, terrain_of
from uav_op_planner.formats.zones.hours import When
from uav_op_planner.geometry import Point
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.settings import updated

#: Seconds beyond which a budget says nothing about when the flight ends.
_LONGEST = 1e6


@dataclass(frozen=True)
class JobFiles:
    """What a job is read from besides its config, which may name files too."""

    #: None: the config's waypoints_file, in the config's frame. Others may then come later.
    waypoints: Path | None = None
    zones: Sequence[Path] = ()
    #: x,y[,z] or lat,lon[,alt], as the waypoint file is.
    home: str | None = None
    goal: str | None = None
    crs: str = ""
    #: The file's heading for each field that the user names.
    columns: Mapping[str, str] = field(default_factory=dict)
    default_altitude: float | None = None
    #: A zone with hours is active unless they lie before `start_time`, or more than `duration`
    #: seconds after it.
    start_time: datetime | None = None
    duration: float | None = None
    #: It is a finished mission, to be flown in its own order.
    as_flown: bool = False

    def zone_paths(self, config: Config) -> list[Path]:
        return [*self.zones, *_named(config.keep_out.file)]

    def paths(self, config: Config) -> list[Path]:
        """What no output may overwrite."""
        waypoints = [self.waypoints] if self.waypoints else _named(config.waypoints_file)
        return [*waypoints, *self.zone_paths(config), *_named(config.terrain.file)]


@dataclass(frozen=True)
class PlacedJob(Job):
    """A job with its place on Earth, and what else its file says."""

    frame: LocalFrame | None = None
    setup: MissionSetup = field(default_factory=MissionSetup)
    #: The settings that the file overrides, by dotted name. `config` has them already.
    overrides: Mapping[str, Any] = field(default_factory=dict)
    #: The waypoint file as it was read, if there is one.
    file: WaypointFile | None = None
    #: A place on the ground, written as --home is, and what to blame if it is wrong.
    locate: Callable[[str, str], Point] | None = None

    def configured(self, config: Config, home: Point | None = None) -> Config:
        """With this job's home or another, and the file's take-off height, speeds and rally."""
        with blaming("--home"):
            config = updated(config, {"mission.home": home or self.home})
        with blaming("The mission's take-off or speed"):
            config = updated(config, self.overrides)
        rally = self.setup.rally_points if self.frame else ()
        return self.landing_at(config, (self.frame.to_local(*p[:2]) for p in rally if self.frame))

    def landing_at(self, config: Config, places: Iterable[Sequence[float]]) -> Config:
        """With the ground at these places among those to divert to."""
        found, terrain = dict.fromkeys(config.mission.places), self.airspace.terrain
        for x, y, *_ in places:
            ground = float(terrain.heights(np.array([[x, y]]))[0]) if terrain else self.home[2]
            found |= {(x, y, ground): None} if math.isfinite(ground) else {}
        return updated(config, {"mission.landing_places": [n for place in found for n in place]})

    def placed(self, plan: Plan) -> PlacedPlan:
        return PlacedPlan(plan, self.config, self.airspace, self.frame, self.setup, self.home)


def load_job(
    config: Config, warn: Warn, files: JobFiles | None = None, read: WaypointFile | None = None
) -> PlacedJob:
    """`read` is the waypoint file, where it is not to be read again."""
    files = files or JobFiles()
    path = files.waypoints or next(iter(_named(config.waypoints_file)), None)
    if path is None:
        frame = LocalFrame.at(config.origin) if config.origin and files.paths(config) else None
        job = PlacedJob((), config, frame=frame)
        terrain = terrain_of(config, frame, job.home, warn)
        airspace = load_airspace(files.zone_paths(config), terrain, config, frame, job.home, warn)
        question_fences(airspace, config, None, warn)
        return replace(job, airspace=airspace)
    return _with_waypoints(path, config, warn, files, read)


def _with_waypoints(
    path: Path, config: Config, warn: Warn, files: JobFiles, read: WaypointFile | None
) -> PlacedJob:
    # A node that has its waypoints from a topic loads none of the readers.
    from uav_op_planner.formats import ends
    from uav_op_planner.formats.sites import hazards, loading, passes, registers
    from uav_op_planner.formats.sites.heights import DEFAULT_ALTITUDE, Heights

    crs, as_flown, is_open = files.crs, files.as_flown, files.waypoints is None
    read = read or loading.read_waypoint_file(path, warn, crs, as_flown, columns=files.columns)
    if is_open and read.geodetic:
        # Poses come in the config's frame, so the file's own home cannot stand in for it.
        with blaming(path):
            LocalFrame.at(config.origin)
    origin, home = ends.origin_and_home(read, files.home, crs, config, warn)
    frame = loading.frame_for(read, origin, home[2]) if origin else None
    file = read if as_flown else registers.near_home(read, frame, warn)
    terrain = terrain_of(config, frame, home, warn)
    heights = Heights(file, frame, home[2], files.default_altitude or DEFAULT_ALTITUDE, terrain)
    speed = file.setup.speeds.get("cruise_speed", config.vehicle.cruise_speed)
    waypoints = loading.place_waypoints(
        file, heights, warn, cruise_speed=speed, start_time=files.start_time
    )
    goal = ends.goal_of(file, files.goal, crs, heights, home, warn)
    setup = ends.moved_setup(file.setup, heights.lift)
    overrides = ends.settings_of(file, heights, config, warn)
    points = [goal, *hazards.refuges(setup, frame, home).values()]
    points += (point for waypoint in waypoints for point in waypoint.points)
    airspace = load_airspace(
        [*files.zone_paths(config), *([path] if file.has_geofence else [])],
        terrain,
        config,
        frame,
        home,
        warn,
        points=() if is_open else points,
        when=_when(files, max((waypoint.earliest for waypoint in waypoints), default=0.0)),
        crs=crs,
    )
    question_fences(airspace, config, waypoints, warn)
    if not as_flown:
        waypoints = passes.cut_at_zones(waypoints, airspace, config, (home, goal), warn)
        with blaming(path):
            waypoints = check_waypoints(waypoints, config.max_waypoints)

    def locate(text: str, place: str) -> Point:
        return ends.goal_of(file, text, crs, heights, home, warn, place)

    landing = None if goal == home else goal
    with blaming("--home"):
        config = updated(config, {"mission.home": home})
    job = PlacedJob(waypoints, config, airspace, landing, (), frame, setup, overrides, read, locate)
    return replace(job, config=job.configured(config))


def _named(setting: str) -> list[Path]:
    return [Path(setting).expanduser()] if setting else []


def _when(files: JobFiles, delay: float) -> When | None:
    """A window may put the take-off off by `delay`."""
    if files.start_time is None:
        return None
    start, duration = files.start_time.astimezone(), files.duration
    if duration is None or not 0 <= duration + delay < _LONGEST:
        return start, None
    return start, start + timedelta(seconds=duration + delay)
