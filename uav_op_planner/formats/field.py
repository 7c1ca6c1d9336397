"""A waypoint file, zone files and a home position, brought into one local frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame, check_degrees
from uav_op_planner.formats.parsing.angles import parse_angle
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.sites.loading import frame_for, place_waypoints, read_waypoint_file
from uav_op_planner.formats.sites.model import WaypointFile
from uav_op_planner.formats.zones.loading import place_zones, read_zone_file
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint


@dataclass(frozen=True)
class Field:
    home: Point
    waypoints: tuple[Waypoint, ...]
    zones: tuple[Zone, ...]
    frame: LocalFrame | None


def load_field(
    path: Path,
    zone_paths: Sequence[Path],
    home_text: str | None,
    config: Config,
    default_altitude: float,
    warn: Warn,
) -> Field:
    """`home_text` is x,y[,z] or lat,lon[,alt], as the waypoint file is."""
    file = read_waypoint_file(path, warn)
    origin, home = _origin_and_home(file, home_text, config, warn)
    frame = frame_for(file, origin, home[2]) if origin else None
    waypoints = place_waypoints(
        file, frame, warn, ground=home[2], default_altitude=default_altitude
    )
    zones: list[Zone] = []
    for zone_path in dict.fromkeys([*zone_paths, *([path] if file.has_geofence else [])]):
        areas = read_zone_file(zone_path, warn)
        is_moved = config.origin and origin[:2] != config.origin[:2]
        if is_moved and not all(area.geodetic for area in areas):
            raise InputError(
                f"{zone_path}: its metres could count from --home or from the config's origin. "
                "Leave out one of the two."
            )
        zones += place_zones(areas, zone_path, origin, warn)
    return Field(home, waypoints, tuple(zones), frame)


def _origin_and_home(
    file: WaypointFile, text: str | None, config: Config, warn: Warn
) -> tuple[tuple[float, ...], Point]:
    x, y, z = config.mission.home
    if text is not None:
        with blaming("--home"):
            given = _parse_home(text, file.geodetic)
        if not file.geodetic:
            return config.origin, (given[0], given[1], given[2] if given[2:] else z)
        return config.origin if given == config.origin[:2] else given, (0.0, 0.0, 0.0)
    if config.origin or not file.geodetic:
        return config.origin, (x, y, z)
    if not file.home:
        raise InputError(f"{file.path} does not say where the flight starts. Give --home LAT,LON.")
    warn(f"Home is the file's, {file.home[0]:.7f}, {file.home[1]:.7f}. --home sets another.")
    return file.home, (0.0, 0.0, 0.0)


def _parse_home(text: str, geodetic: bool) -> tuple[float, ...]:
    parts = text.strip("()[] ").split(";" if ";" in text else "," if "," in text else None)
    if len(parts) not in (2, 3):
        form = "LAT,LON or LAT,LON,ALT" if geodetic else "X,Y or X,Y,Z, as the file is in metres"
        raise InputError(f"expected {form}, not {quoted(text)}.")
    if not geodetic:
        return tuple(parse_number(part, axis, "") for axis, part in zip("xyz", parts, strict=False))
    degrees = check_degrees(parse_angle(parts[0], "latitude"), parse_angle(parts[1], "longitude"))
    return (*degrees, *(parse_number(part, "altitude", "") for part in parts[2:]))
