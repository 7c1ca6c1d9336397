"""The files that parameters name. Their readers are loaded only when there is one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from uav_op_planner.airspace.model import Airspace
from uav_op_planner.airspace.terrain import Terrain
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.surroundings import load_airspace, question_fences, terrain_of
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.planning.task import check_waypoints

#: The settings that `airspace` reads, apart from mission.home.
AIRSPACE_SETTINGS = frozenset({"origin", "keep_out.file", "keep_out.allow", "terrain.file"})


def waypoints(config: Config, warn: Callable[[str], None]) -> tuple[Waypoint, ...] | None:
    """Those of `waypoints_file`; None without one."""
    if not config.waypoints_file:
        return None
    from uav_op_planner.formats.sites.loading import load_waypoints

    path = Path(config.waypoints_file).expanduser()
    loaded = load_waypoints(
        path,
        config.origin,
        warn,
        ground=config.mission.home[2],
        cruise_speed=config.vehicle.cruise_speed,
        terrain_in=partial(_terrain, config) if config.terrain.file else None,
    )
    with blaming(path):
        return check_waypoints(loaded, config.max_waypoints)


def airspace(config: Config, warn: Callable[[str], None]) -> Airspace:
    """That of `keep_out.file` and `terrain.file`."""
    if not (config.keep_out.file or config.terrain.file):
        return Airspace()
    frame, home = LocalFrame.at(config.origin) if config.origin else None, config.rules.home
    paths = [Path(config.keep_out.file).expanduser()] if config.keep_out.file else []
    found = load_airspace(paths, terrain_of(config, frame, home, warn), config, frame, home, warn)
    question_fences(found, config, None, warn)
    return found


def _terrain(config: Config, frame: LocalFrame | None) -> Terrain | None:
    # What there is to say about it, `airspace` says.
    return terrain_of(config, frame, config.rules.home, lambda _: None)
