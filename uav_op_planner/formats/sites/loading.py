"""Any waypoint file, as checked waypoints in the local frame."""

import math
from collections.abc import Sequence
from pathlib import Path

from uav_op_planner.errors import ErrorCode, InputError
from uav_op_planner.formats.geo import REACH, LocalFrame, check_degrees
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.sites.model import MAX_WAYPOINTS, Spot, WaypointFile
from uav_op_planner.formats.sites.table import read_spots
from uav_op_planner.geometry import Place
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.planning.task import check_waypoints

DEFAULT_SCORE = 1.0
#: Metres above home.
DEFAULT_ALTITUDE = 30.0
#: A file's own home tells the altitude of a home within this many metres of it.
_SAME_HOME = 25.0
#: The usual legal ceiling, 400 ft. A mission that is wholly above it may count from sea level.
_CEILING = 122.0


def load_waypoints(
    path: str | Path, origin: Sequence[float], warn: Warn, *, ground: float = 0.0
) -> tuple[Waypoint, ...]:
    """The file's waypoints. `origin` is the setting of that name and `ground` is home's z."""
    file = read_waypoint_file(path, warn)
    if file.has_geofence:
        warn(f"{path}: its geofence applies only if keep_out.file names this file too.")
    with blaming(path):
        frame = frame_for(file, origin, ground) if file.geodetic else None
    return place_waypoints(file, frame, warn, ground=ground)


def read_waypoint_file(path: str | Path, warn: Warn) -> WaypointFile:
    file = read_spots(Source(path, warn))
    if not file.spots:
        raise InputError(f"{path}: there are no waypoints in it.", ErrorCode.NO_WAYPOINTS)
    if len(file.spots) > MAX_WAYPOINTS:
        raise InputError(
            f"{path}: {len(file.spots)} waypoints are more than the limit of {MAX_WAYPOINTS}.",
            ErrorCode.TOO_MANY_WAYPOINTS,
        )
    for spot in file.spots:
        with blaming(spot.place):
            if spot.geodetic != file.geodetic:
                raise InputError("local metres and latitudes are mixed. Use one or the other.")
            if spot.geodetic:
                check_degrees(*spot.position)
    if file.home:
        with blaming(f"{path}, home position"):
            check_degrees(*file.home[:2])
    if not file.geodetic:
        _refuse_degrees_as_metres(file)
    return file


def frame_for(file: WaypointFile, origin: Sequence[float], ground: float = 0.0) -> LocalFrame:
    """The frame at `origin`, which takes a missing altitude from a file whose home is there."""
    frame = LocalFrame.at(origin)
    if frame.altitude is None and file.home[2:] and frame.distance(*file.home[:2]) < _SAME_HOME:
        frame.altitude = file.home[2] - ground
    return frame


def place_waypoints(
    file: WaypointFile,
    frame: LocalFrame | None,
    warn: Warn,
    *,
    ground: float = 0.0,
    default_altitude: float = DEFAULT_ALTITUDE,
) -> tuple[Waypoint, ...]:
    waypoints: list[Waypoint] = []
    for spot, name in zip(file.spots, _unique_ids(file, warn), strict=True):
        with blaming(spot.place):
            position = (*_horizontal(spot, frame), _z(spot, frame, ground, default_altitude))
            score = DEFAULT_SCORE if spot.score is None else spot.score
            waypoint = Waypoint(name, position, score, spot.dwell_time, spot.required)
            waypoints += check_waypoints([waypoint], 1)
    if file.geodetic and frame:
        _question_plain_altitudes(file, frame, ground, warn)
    if any(spot.score_is_priority for spot in file.spots):
        warn(f"{file.path}: the priority is read as a score, so higher is better.")

    def remark(affected: Sequence[bool], finding: str) -> None:
        names = [quoted(w.id) for w, is_hit in zip(waypoints, affected, strict=True) if is_hit]
        if names:
            warn(f"{file.path}: {finding}: {'all waypoints' if all(affected) else listed(names)}.")

    remark([spot.score is None for spot in file.spots], f"no score, so {DEFAULT_SCORE:g} is used")
    remark(
        [spot.altitude is None for spot in file.spots],
        f"no altitude, so {default_altitude:g} m above home is used",
    )
    remark(
        [spot.datum is Datum.GROUND for spot in file.spots],
        "heights above ground are taken as above home, which holds on level ground only",
    )
    remark([w.position[2] <= ground for w in waypoints], "at or below the height of home")
    return tuple(waypoints)


def _unique_ids(file: WaypointFile, warn: Warn) -> list[str]:
    """A missing id becomes the index, as on the topic, and a repeated label gets a number."""
    taken = {spot.id for spot in file.spots}
    first: dict[str, Spot] = {}
    counts: dict[str, int] = {}
    names, renamed = [], []
    for index, spot in enumerate(file.spots):
        name = spot.id
        if not name or first.setdefault(name, spot) is not spot:
            if name and not spot.id_may_repeat:
                earlier = first[name].place.removeprefix(f"{file.path}, ")
                raise InputError(f"{spot.place}: duplicate id {quoted(name)}, also on {earlier}.")
            counts[name] = counts.get(name, 1) + 1
            name = f"{name} ({counts[name]})" if name else str(index)
            while name in taken:
                name += "_"
            taken.add(name)
            renamed += [quoted(name)] if spot.id else []
        names.append(name)
    if renamed:
        warn(f"{file.path}: names that repeat are numbered: {listed(renamed)}.")
    return names


def _horizontal(spot: Spot, frame: LocalFrame | None) -> Place:
    if not spot.geodetic:
        return spot.position
    assert frame is not None
    frame.refuse_swapped(*spot.position)
    place = frame.to_local(*spot.position)
    if math.hypot(*place) > REACH:
        raise InputError(
            f"{frame.remoteness(*spot.position)}, beyond the limit of {REACH / 1000:g} km. "
            "Is a sign missing, or are lat and lon swapped?"
        )
    return place


def _z(spot: Spot, frame: LocalFrame | None, ground: float, default: float) -> float:
    if spot.altitude is None:
        return ground + default
    if spot.datum is not Datum.SEA:
        is_z = not spot.geodetic and spot.datum is Datum.UNSTATED
        return spot.altitude + (0 if is_z else ground)
    if frame is None or frame.altitude is None:
        raise InputError(
            f"the altitude {spot.altitude:g} m is above sea level, and home's is unknown. Give it "
            "as the third number of --home or of the `origin` parameter. If the altitudes are "
            'above home, name them alt_rel, or put "altitude_reference": "home" in a GeoJSON file.'
        )
    return spot.altitude - frame.altitude


def _question_plain_altitudes(
    file: WaypointFile, frame: LocalFrame, ground: float, warn: Warn
) -> None:
    plain = [(s.altitude, s.place) for s in file.spots if s.altitude and s.datum is Datum.UNSTATED]
    lowest, place = min(plain, default=(0.0, ""))
    if lowest <= _CEILING:
        return
    cure = "Name them alt_amsl if they are above sea level, or alt_rel if above home."
    home = None if frame.altitude is None else frame.altitude + ground
    if home is not None and abs(lowest - home) <= _CEILING:
        raise InputError(
            f"{place}: the altitudes start at {lowest:g} m and home is {home:g} m above sea level, "
            f"so they could count from either. {cure}"
        )
    warn(f"{file.path}: every altitude is {lowest:g} m or more, read as above home. {cure}")


def _refuse_degrees_as_metres(file: WaypointFile) -> None:
    """GIS programs call longitude and latitude X and Y."""
    xs, ys = zip(*(spot.position for spot in file.spots), strict=True)
    extent = max(max(xs) - min(xs), max(ys) - min(ys))
    is_fine = any(round(value, 3) != value for value in xs + ys)
    if 0 < extent < 0.5 and is_fine and max(map(abs, xs + ys)) <= 180:
        raise InputError(
            f"{file.spots[0].place}: x and y are metres, but these span only {extent:.2g} and look "
            "like degrees. If they are, name them lon and lat."
        )
