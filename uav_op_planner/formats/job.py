"""The one loader: waypoint files, zone files, terrain and a home, brought into one local frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, blaming, same_file
from uav_op_planner.formats.sites.model import MissionSetup, PlacedPlan, Spot, WaypointFile
from uav_op_planner.formats.surroundings import load_airspace, question_fences, terrain_of
from uav_op_planner.formats.zones.hours import When
from uav_op_planner.geometry import Point
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import Plan
from uav_op_planner.planning.earnings import penalty_in_proportion
from uav_op_planner.settings import updated
from uav_op_planner.solver.penalty import Penalty

if TYPE_CHECKING:
    from uav_op_planner.coverage.targets import SurveyTarget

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
    #: Further waypoint files of the same job.
    more: Sequence[Path] = ()

    def waypoint_paths(self, config: Config) -> list[Path]:
        return [self.waypoints, *self.more] if self.waypoints else _named(config.waypoints_file)

    def read(self, config: Config, warn: Warn) -> list[WaypointFile]:
        """The first is the one whose home, take-off and landing count."""
        from uav_op_planner.formats.sites.loading import read_waypoint_file
        from uav_op_planner.formats.sites.several import lead_first

        surveys, zones = (
            bool(config.survey.spacing or config.survey.camera),
            self.zone_paths(config),
        )
        read = [
            read_waypoint_file(
                path,
                warn,
                self.crs,
                self.as_flown,
                columns={} if number else self.columns,
                surveys=surveys and not any(same_file(path, each) for each in zones),
            )
            for number, path in enumerate(dict.fromkeys(self.waypoint_paths(config)))
        ]
        return lead_first(read, bool(config.origin), warn)

    def zone_paths(self, config: Config) -> list[Path]:
        return [*self.zones, *_named(config.keep_out.file)]

    def paths(self, config: Config) -> list[Path]:
        """What no output may overwrite."""
        return [
            *self.waypoint_paths(config),
            *self.zone_paths(config),
            *_named(config.terrain.file),
        ]


@dataclass(frozen=True)
class PlacedJob(Job):
    """A job with its place on Earth, and what else its file says."""

    frame: LocalFrame | None = None
    setup: MissionSetup = field(default_factory=MissionSetup)
    #: The settings that the file overrides, by dotted name. `config` has them already.
    overrides: Mapping[str, Any] = field(default_factory=dict)
    #: The waypoint files as they were read.
    files: Sequence[WaypointFile] = ()
    #: A place on the ground, written as --home is, and what to blame if it is wrong.
    locate: Callable[[str, str], Point] | None = None
    #: What its shapes ask to be seen.
    targets: Sequence[SurveyTarget] = ()
    #: In place of the default, where the scores are ours.
    penalty: Penalty | None = None

    def configured(self, config: Config, home: Point | None = None) -> Config:
        """With this job's home or another, and the file's take-off height, speeds and rally."""
        with blaming("--home"):
            config = updated(config, {"mission.home": home or self.home})
        with blaming("The mission's take-off or speed"):
            config = updated(config, self.overrides)
        if self.penalty and config.penalty == Penalty():
            config = replace(config, penalty=self.penalty)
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
        flight = PlacedPlan(plan, self.config, self.airspace, self.frame, self.setup, self.home)
        return replace(flight, targets=self.targets)


def load_job(
    config: Config, warn: Warn, files: JobFiles | None = None, read: Sequence[WaypointFile] = ()
) -> PlacedJob:
    """`read` are the waypoint files, where they are not to be read again."""
    files = files or JobFiles()
    if not files.waypoint_paths(config):
        frame = LocalFrame.at(config.origin) if config.origin and files.paths(config) else None
        job = PlacedJob((), config, frame=frame)
        terrain = terrain_of(config, frame, job.home, warn)
        airspace = load_airspace(files.zone_paths(config), terrain, config, frame, job.home, warn)
        question_fences(airspace, config, None, warn)
        return replace(job, airspace=airspace)
    return _with_waypoints(read or files.read(config, warn), config, warn, files)


def _with_waypoints(
    read: Sequence[WaypointFile], config: Config, warn: Warn, files: JobFiles
) -> PlacedJob:
    # A node that has its waypoints from a topic loads none of the readers.
    from uav_op_planner.formats import ends
    from uav_op_planner.formats.sites import drawings, hazards, inspections, loading, registers
    from uav_op_planner.formats.sites.heights import DEFAULT_ALTITUDE, Heights
    from uav_op_planner.formats.sites.several import with_own_ids

    crs, is_open, lead = files.crs, files.waypoints is None, read[0]
    if is_open and lead.geodetic:
        # Poses come in the config's frame, so the file's own home cannot stand in for it.
        with blaming(lead.path):
            LocalFrame.at(config.origin)
    origin, home = ends.origin_and_home(lead, files.home, crs, config, warn)
    frame = loading.frame_for(lead, origin, home[2]) if origin else None
    near = [file if files.as_flown else registers.near_home(file, frame, warn) for file in read]
    terrain = terrain_of(config, frame, home, warn)
    near = [drawings.with_survey_heights(file, config.survey, bool(terrain)) for file in near]
    default = files.default_altitude or DEFAULT_ALTITUDE
    heights = [Heights(file, frame, home[2], default, terrain) for file in near]
    speed, lists = lead.setup.speeds.get("cruise_speed", config.vehicle.cruise_speed), []
    for file, own in zip(near, heights, strict=True):
        placed = loading.place_waypoints(
            file, own, warn, cruise_speed=speed, start_time=files.start_time
        )
        lists.append(inspections.inspected(file.spots, placed, own, home, crs))
    waypoints, spots = with_own_ids(near, lists, warn), [s for file in near for s in file.spots]

    def locate(text: str | None, place: str) -> Point:
        return ends.goal_of(near[0], text, crs, heights[0], home, warn, place)

    goal, setup = locate(files.goal, "--goal"), ends.moved_setup(lead.setup, heights[0].lift)
    overrides = ends.settings_of(near[0], heights[0], config, warn)
    points = [goal, *hazards.refuges(setup, frame, home).values()]
    points += (point for waypoint in waypoints for point in waypoint.points)
    airspace = load_airspace(
        [*files.zone_paths(config), *(Path(file.path) for file in near if file.has_geofence)],
        terrain,
        config,
        frame,
        home,
        warn,
        points=() if is_open else points,
        when=_when(files, max((waypoint.earliest for waypoint in waypoints), default=0.0)),
        crs=crs,
        work=[Path(file.path) for file in near if any(spot.drawing for spot in file.spots)],
    )
    question_fences(airspace, config, waypoints, warn)
    landing = None if goal == home else goal
    with blaming("--home"):
        config = updated(config, {"mission.home": home})
    job = PlacedJob(waypoints, config, airspace, landing, (), frame, setup, overrides, read, locate)
    job = _laid_out(replace(job, config=job.configured(config)), spots, files.as_flown, warn)
    return replace(job, config=job.configured(config))


def _laid_out(job: PlacedJob, spots: Sequence[Spot], as_flown: bool, warn: Warn) -> PlacedJob:
    """With its shapes as lines, and its passes cut at the zones. Each waypoint has a spot."""
    from uav_op_planner.formats.sites.drawings import is_shape
    from uav_op_planner.formats.sites.passes import cut_at_zones

    config, waypoints = job.config, job.waypoints
    if has_shapes := any(is_shape(spot, config.survey) for spot in spots):
        from uav_op_planner.formats.shapes import Layout

        layout = Layout(config, job.airspace, job.frame, warn)
        waypoints = tuple(layout.of(list(zip(spots, waypoints, strict=True)), job.goal, as_flown))
        # The order in which passes are laid out is not the user's, nor made to miss their holes.
        airspace = job.airspace if as_flown else layout.airspace
        job = replace(job, airspace=airspace, targets=layout.targets)
    elif not as_flown:
        waypoints = cut_at_zones(waypoints, job.airspace, config, (job.home, job.goal), warn)
    if not as_flown:
        with blaming(job.files[0].path):
            waypoints = check_waypoints(waypoints, config.max_waypoints)
    if waypoints and (has_shapes or all(spot.score is None for spot in spots)):
        job = replace(job, penalty=penalty_in_proportion(waypoints, config))
    return replace(job, waypoints=waypoints)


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
