"""The terrain and the zones that a configuration and its files describe."""

import math
from collections.abc import Sequence
from pathlib import Path

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.airspace.terrain import Terrain
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.terrain.loading import load_terrain
from uav_op_planner.formats.zones.hours import When
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint

#: A national file is read this many times as far as the furthest point, and this many metres more.
_REACH_FACTOR, _REACH_MARGIN = 1.5, 3000.0
_ASK_FOR_UNION = "Set keep_out.fences to union to fly inside any one of them"


def terrain_of(config: Config, frame: LocalFrame | None, home: Point, warn: Warn) -> Terrain | None:
    """Gives the frame its altitude, if it has none."""
    return load_terrain(config.terrain.file, frame, home, warn) if config.terrain.file else None


def load_airspace(
    zone_paths: Sequence[Path],
    terrain: Terrain | None,
    config: Config,
    frame: LocalFrame | None,
    home: Point,
    warn: Warn,
    *,
    points: Sequence[Point] = (),
    when: When | None = None,
    crs: str = "",
    work: Sequence[Path] = (),
) -> Airspace:
    """`points` are all that the flight may visit, if they are known. `work` has waypoints too."""
    if not zone_paths:
        return Airspace((), terrain)
    # Loads shapely, which a mission without zones never needs.
    from uav_op_planner.formats.zones.loading import DEFAULT_REACH, Setting, read_zones

    reach = math.hypot(*home[:2]) + DEFAULT_REACH
    if points:
        furthest = max(math.hypot(x, y) for x, y, _ in (home, *points))
        reach = min(_REACH_FACTOR * furthest, furthest + DEFAULT_REACH) + _REACH_MARGIN
    given = frame.altitude if frame else None
    altitude = terrain.altitude if terrain and not terrain.is_ellipsoidal else given
    allow = config.keep_out.allow
    setting = Setting(frame, home, altitude, bool(terrain), reach, when, allow, crs, given)
    zones: list[Zone] = []
    known = math.inf
    for path in dict.fromkeys(zone_paths):
        file = read_zones(path, setting, warn, path in work)
        is_moved = (
            frame and config.origin and config.origin[:2] != (frame.latitude, frame.longitude)
        )
        if is_moved and file.has_metres:
            raise InputError(
                f"{path}: its metres could count from --home or from the config's origin. "
                "Leave out one of the two."
            )
        zones += file.zones
        known = min(known, file.reach)
    return Airspace(tuple(zones), terrain, known)


def question_fences(
    airspace: Airspace, config: Config, waypoints: Sequence[Waypoint] | None, warn: Warn
) -> None:
    """Say what it costs that several fences mean their overlap. None: waypoints are yet to come."""
    fences = [zone for zone in airspace.zones if zone.keep_in]
    if len(fences) < 2 or config.keep_out.fences == "union":
        return
    if waypoints is None:
        warn(f"The vehicle stays inside all {len(fences)} fences at once. {_ASK_FOR_UNION}.")
        return
    from uav_op_planner.airspace.inspection import in_some_fences

    flags = in_some_fences(fences, [(w.position, *w.line) for w in waypoints])
    if lost := [quoted(w.id) for w, is_lost in zip(waypoints, flags, strict=True) if is_lost]:
        warn(
            f"Inside one fence but not inside all, so skipped: {listed(lost)}. Several fences mean "
            f"their overlap, as they do to the autopilots. {_ASK_FOR_UNION}."
        )
