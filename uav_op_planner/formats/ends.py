"""Where a flight starts and ends, and what else a mission file says about the flight as a whole."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import check_degrees
from uav_op_planner.formats.parsing.angles import parse_angle
from uav_op_planner.formats.parsing.crs import to_wgs84
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.text import Warn, blaming, quoted
from uav_op_planner.formats.sites.heights import Heights
from uav_op_planner.formats.sites.loading import horizontal
from uav_op_planner.formats.sites.model import MissionSetup, Spot, WaypointFile
from uav_op_planner.geometry import Geodetic, Point
from uav_op_planner.model.config import Config

#: Local metres this far from home are a map's eastings and northings.
_PROJECTED = 100_000.0


def origin_and_home(
    file: WaypointFile, text: str | None, crs: str, config: Config, warn: Warn
) -> tuple[tuple[float, ...], Point]:
    x, y, z = config.mission.home
    if text is not None:
        with blaming("--home"):
            given = parse_position(text, file.geodetic, crs)
        if file.geodetic:
            return config.origin if given == config.origin[:2] else given, (0.0, 0.0, 0.0)
        x, y, z = given[0], given[1], given[2] if given[2:] else z
    if not file.geodetic:
        refuse_projected(file, (x, y))
    if config.origin or not file.geodetic:
        return config.origin, (x, y, z)
    if not file.home:
        raise InputError(f"{file.path} does not say where the flight starts. Give --home LAT,LON.")
    warn(f"Home is the file's, {file.home[0]:.7f}, {file.home[1]:.7f}. --home sets another.")
    return file.home, (0.0, 0.0, 0.0)


def refuse_projected(file: WaypointFile, home: Sequence[float]) -> None:
    if min(math.dist(spot.position, home) for spot in file.spots) > _PROJECTED:
        x, y = file.spots[0].position
        raise InputError(
            f"{file.spots[0].place}: x and y are metres from the frame's origin, but ({x:.10g}, "
            f"{y:.10g}) is more than {_PROJECTED / 1000:g} km from home. If these are projected "
            "coordinates, such as UTM, name their system with --crs EPSG:N."
        )


def goal_of(
    file: WaypointFile,
    text: str | None,
    crs: str,
    heights: Heights,
    home: Point,
    warn: Warn,
    place: str = "--goal",
) -> Point:
    """`text` is as --home's. Without it, the file's own landing counts, and without that, home."""
    spot = file.setup.landing
    if text is not None:
        with blaming(place):
            a, b, *altitude = parse_position(text, file.geodetic, crs)
        datum = Datum.SEA if file.geodetic else Datum.UNSTATED
        spot = Spot(place, "", (a, b), file.geodetic, next(iter(altitude), None), datum)
    if spot is None:
        return home
    with blaming(spot.place):
        x, y = horizontal(spot, heights.frame)
        is_given = text is not None and spot.altitude is not None
        goal = (x, y, heights.z(spot) if is_given else heights.landing(spot, (x, y)))
    axes = 2 if heights.terrain and not is_given else 3
    if math.dist(goal[:axes], home[:axes]) < 0.5:
        return home
    if text is None:
        warn(
            f"{spot.place}: the flight ends where the file lands, "
            f"{math.dist(goal[:2], home[:2]):.0f} m from home. --goal sets another place."
        )
    return goal


def settings_of(file: WaypointFile, heights: Heights, config: Config, warn: Warn) -> dict[str, Any]:
    """The settings that the file overrides, by their dotted names."""
    settings = {f"vehicle.{name}": speed for name, speed in file.setup.speeds.items()}
    for name, speed in file.setup.speeds.items():
        if speed != (configured := getattr(config.vehicle, name)):
            warn(f"{file.path}: its {speed:g} m/s is used, not vehicle.{name} ({configured:g}).")
    assumed, cruise = file.setup.assumed_speed, config.vehicle.cruise_speed
    if assumed not in (0, cruise) and "cruise_speed" not in file.setup.speeds:
        warn(
            f"{file.path}: its hoverSpeed of {assumed:g} m/s is only QGroundControl's estimate. "
            f"Where the mission sets no speed, vehicle.cruise_speed ({cruise:g}) is flown."
        )
    # These aircraft come to rest at a waypoint. Only WPML lets them fly through along lines.
    is_survey = file.setup.app == "dji" and all(spot.line for spot in file.spots)
    if file.setup.app and not is_survey:
        settings["vehicle.corner_radius"] = 0.0
    if (takeoff := file.setup.takeoff) and takeoff.altitude:
        height, least = heights.takeoff(takeoff), config.mission.clearance_altitude
        if height is None:
            warn(f"{takeoff.place}: the take-off's altitude is not used, since home's is unknown.")
        elif height < least - 0.01:
            warn(
                f"{takeoff.place}: the take-off is raised from {height:g} m to "
                f"mission.clearance_altitude, {least:g} m."
            )
        elif file.setup.ending == "return" and 0 < least < height - 0.01:
            warn(
                f"{file.path}: its return to launch becomes a way home that descends to "
                f"mission.clearance_altitude, {least:g} m. Raise that to clear what is near home."
            )
        settings["mission.takeoff_altitude"] = height or 0.0
    return settings


def moved_setup(setup: MissionSetup, lift: float) -> MissionSetup:
    """With its heights counted from a home that is `lift` lower than the file's."""

    def moved(point: Geodetic) -> Geodetic:
        return (point[0], point[1], point[2] + lift)

    breach = setup.breach_return and moved(setup.breach_return)
    return replace(setup, rally_points=tuple(map(moved, setup.rally_points)), breach_return=breach)


def place_in_metres(text: str, place: str, ground: float) -> Point:
    with blaming(place):
        x, y, *z = parse_position(text, False, "")
    return (x, y, z[0] if z else ground)


def parse_position(text: str, geodetic: bool, crs: str) -> tuple[float, ...]:
    parts = text.strip("()[] ").split(";" if ";" in text else "," if "," in text else None)
    if len(parts) not in (2, 3):
        form = "LAT,LON or LAT,LON,ALT" if geodetic else "X,Y or X,Y,Z, as the file is in metres"
        raise InputError(f"expected {form}, not {quoted(text)}.")
    if not geodetic:
        return tuple(parse_number(part, axis, "") for axis, part in zip("xyz", parts, strict=False))
    a, b = parse_angle(parts[0], "latitude"), parse_angle(parts[1], "longitude")
    if crs and max(abs(a), abs(b)) > 180:
        b, a = to_wgs84(crs)(a, b)
    return (*check_degrees(a, b), *(parse_number(part, "altitude", "") for part in parts[2:]))
