"""A waypoint file, zone files and a home position, brought into one local frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.ends import goal_of, moved_setup, origin_and_home, settings_of
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, blaming
from uav_op_planner.formats.sites.heights import Heights
from uav_op_planner.formats.sites.loading import frame_for, place_waypoints, read_waypoint_file
from uav_op_planner.formats.sites.model import Setup
from uav_op_planner.formats.zones.loading import place_zones, read_zone_file
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.settings import updated


@dataclass(frozen=True)
class Field:
    home: Point
    waypoints: tuple[Waypoint, ...]
    zones: tuple[Zone, ...]
    frame: LocalFrame | None
    goal: Point
    setup: Setup
    #: What the file overrides, by dotted name.
    settings: Mapping[str, Any]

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
) -> Field:
    """`home_text` and `goal_text` are x,y[,z] or lat,lon[,alt], as the waypoint file is."""
    file = read_waypoint_file(path, warn, crs)
    origin, home = origin_and_home(file, home_text, crs, config, warn)
    frame = frame_for(file, origin, home[2]) if origin else None
    heights = Heights(file, frame, home[2], default_altitude)
    speed = file.setup.speeds.get("cruise_speed", config.vehicle.cruise_speed)
    waypoints = place_waypoints(file, heights, warn, cruise_speed=speed, start_time=start_time)
    goal = goal_of(file, goal_text, crs, heights, home, warn)
    setup, settings = (
        moved_setup(file.setup, heights.lift),
        settings_of(file, heights, config, warn),
    )
    zones: list[Zone] = []
    for zone_path in dict.fromkeys([*zone_paths, *([path] if file.has_geofence else [])]):
        areas = read_zone_file(zone_path, warn, crs)
        is_moved = config.origin and origin[:2] != config.origin[:2]
        if is_moved and not all(area.geodetic for area in areas):
            raise InputError(
                f"{zone_path}: its metres could count from --home or from the config's origin. "
                "Leave out one of the two."
            )
        zones += place_zones(areas, zone_path, origin, warn)
    return Field(home, waypoints, tuple(zones), frame, goal, setup, settings)
