"""A waypoint file, zone files, terrain and a home position, brought into one local frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.formats.ends import goal_of, moved_setup, origin_and_home, settings_of
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, blaming
from uav_op_planner.formats.sites.hazards import refuges
from uav_op_planner.formats.sites.heights import Heights
from uav_op_planner.formats.sites.loading import frame_for, place_waypoints, read_waypoint_file
from uav_op_planner.formats.sites.model import MissionSetup
from uav_op_planner.formats.sites.passes import cut_at_zones
from uav_op_planner.formats.sites.registers import near_home
from uav_op_planner.formats.surroundings import load_airspace, question_fences, terrain_of
from uav_op_planner.formats.zones.hours import When
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.settings import updated

#: Seconds beyond which a budget says nothing about when the flight ends.
_LONGEST = 1e6


@dataclass(frozen=True)
class Field:
    home: Point
    waypoints: tuple[Waypoint, ...]
    airspace: Airspace
    frame: LocalFrame | None
    goal: Point
    setup: MissionSetup
    #: What the file overrides, by dotted name.
    settings: Mapping[str, Any]
    #: A place on the ground, written as --home is, and what to blame if it is wrong.
    locate: Callable[[str, str], Point]

    def configured(self, config: Config) -> Config:
        """With this home, and the file's take-off height and speeds."""
        with blaming("--home"):
            config = updated(config, {"mission.home": self.home})
        with blaming("The mission's take-off or speed"):
            return updated(config, self.settings)


def load_field(
    path: Path,
    zone_paths: Sequence[Path],
    home_text: str | None,
    config: Config,
    default_altitude: float,
    warn: Warn,
    *,
    goal_text: str | None = None,
    crs: str = "",
    start_time: datetime | None = None,
    duration: float | None = None,
    as_flown: bool = False,
    columns: Mapping[str, str] | None = None,
) -> Field:
    """`home_text` and `goal_text` are x,y[,z] or lat,lon[,alt], as the waypoint file is.

    A zone with hours is active unless they lie before `start_time`, or more than `duration` seconds
    after it. `columns` has the file's heading for each field that the user names.
    """
    file = read_waypoint_file(path, warn, crs, as_flown, columns=columns)
    origin, home = origin_and_home(file, home_text, crs, config, warn)
    frame = frame_for(file, origin, home[2]) if origin else None
    file = file if as_flown else near_home(file, frame, warn)
    terrain = terrain_of(config, frame, home, warn)
    heights = Heights(file, frame, home[2], default_altitude, terrain)
    speed = file.setup.speeds.get("cruise_speed", config.vehicle.cruise_speed)
    waypoints = place_waypoints(file, heights, warn, cruise_speed=speed, start_time=start_time)
    goal = goal_of(file, goal_text, crs, heights, home, warn)
    setup, settings = (
        moved_setup(file.setup, heights.lift),
        settings_of(file, heights, config, warn),
    )
    if duration is not None:
        # A window may put the take-off off.
        duration += max((waypoint.earliest for waypoint in waypoints), default=0.0)
    airspace = load_airspace(
        [*zone_paths, *([path] if file.has_geofence else [])],
        terrain,
        config,
        frame,
        home,
        warn,
        points=[
            goal,
            *refuges(setup, frame, home).values(),
            *(point for w in waypoints for point in (w.position, *w.line)),
        ],
        when=_when(start_time, duration),
        crs=crs,
    )
    question_fences(airspace, config, waypoints, warn)
    if not as_flown:
        waypoints = cut_at_zones(waypoints, airspace, config, (home, goal), warn)

    def locate(text: str, place: str) -> Point:
        return goal_of(file, text, crs, heights, home, warn, place)

    return Field(home, waypoints, airspace, frame, goal, setup, settings, locate)


def _when(start: datetime | None, duration: float | None) -> When | None:
    if start is None:
        return None
    start = start.astimezone()
    is_bounded = duration is not None and 0 <= duration < _LONGEST
    return start, start + timedelta(seconds=duration or 0) if is_bounded else None
