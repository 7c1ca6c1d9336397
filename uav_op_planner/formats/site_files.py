"""The files that parameters name. Their readers are loaded only when there is one."""

from collections.abc import Callable
from pathlib import Path

from uav_op_planner.airspace.model import Zone
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.planning.task import check_waypoints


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
    )
    with blaming(path):
        return check_waypoints(loaded, config.max_waypoints)


def zones(config: Config, warn: Callable[[str], None]) -> tuple[Zone, ...]:
    if not config.keep_out.file:
        return ()
    from uav_op_planner.formats.zones.loading import load_zones

    return load_zones(Path(config.keep_out.file).expanduser(), config.origin, warn)
