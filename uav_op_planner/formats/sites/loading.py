"""Any waypoint file, as checked waypoints in the local frame."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import REACH, LocalFrame, check_degrees
from uav_op_planner.formats.parsing.columns import Columns
from uav_op_planner.formats.parsing.crs import question_heights, to_wgs84
from uav_op_planner.formats.parsing.mavlink import Command
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.table import heading_key, match_headings
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.sites.commands import value
from uav_op_planner.formats.sites.heights import SAME_HOME, Heights
from uav_op_planner.formats.sites.model import NOWHERE, MissionSetup, Spot, WaypointFile
from uav_op_planner.formats.sites.records import SYNONYMS
from uav_op_planner.formats.sites.registers import check_job, is_register, placed
from uav_op_planner.formats.sites.scores import scored
from uav_op_planner.formats.sites.table import read_spots
from uav_op_planner.formats.sites.windows import seconds_of
from uav_op_planner.geometry import Place, Point, checked_position
from uav_op_planner.model.checks import MAX_SECONDS, check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import ON_THE_WAY, Waypoint
from uav_op_planner.settings import Spec

DEFAULT_SCORE = 1.0
_CRUISE_SPEED = Config().vehicle.cruise_speed
_SPEED = Spec(0.0, "", "m/s", 0, 200)
_SECONDS = Spec(0.0, "", "s", 0, MAX_SECONDS)
#: ArduPilot circles at 20 degrees a second unless CIRCLE_RATE says otherwise.
_SECONDS_A_TURN = 18.0
#: It also keeps the pull to the centre within half its default acceleration, in m/s^2.
_PULL = 1.25


def read_waypoint_file(
    path: str | Path,
    warn: Warn,
    crs: str = "",
    as_flown: bool = False,
    *,
    columns: Mapping[str, str] | None = None,
    surveys: bool = False,
) -> WaypointFile:
    """`columns` has the file's heading for each field that the user names.

    Of a register, `near_home` must still make a job.
    """
    named = Columns(_known(columns or {}))
    file = _with_columns_met(
        read_spots(Source(path, warn, crs, as_flown=as_flown, columns=named, surveys=surveys)),
        named,
    )
    if as_flown:
        # Nothing is chosen, so a score is not worth a word.
        spots = [replace(s, score=s.score or DEFAULT_SCORE, score_name="") for s in file.spots]
        file = replace(file, spots=spots)
    first = next((spot for spot in file.spots if spot.position != NOWHERE), file.spots[0])
    place = partial(_on_earth, crs=crs, geodetic=bool(crs) or first.geodetic)
    if crs and not first.geodetic:
        # An unknown system is no fault of a row.
        to_wgs84(crs)
        if any(spot.altitude for spot in file.points):
            question_heights(crs, path, warn)
    file = placed(file, place, None if as_flown else warn)
    if file.setup.landing:
        file = replace(file, setup=replace(file.setup, landing=place(file.setup.landing)))
    if file.home:
        with blaming(f"{path}, home position"):
            check_degrees(*file.home[:2])
    if as_flown or not is_register(file):
        check_job(file)
    if not file.geodetic:
        _refuse_degrees_as_metres(file)
    return file


def _known(columns: Mapping[str, str]) -> Mapping[str, str]:
    fields: dict[str, str] = {}
    for name in columns:
        if (field := next(iter(match_headings([name], SYNONYMS)), None)) is None:
            raise InputError(
                f"--column: {quoted(name)} is no field. Before the =, put one such as id, lat, "
                "lon, x, y, alt, agl, alt_amsl, ground, score, rank, dwell_time or required."
            )
        if fields.setdefault(field, name) != name:
            raise InputError(
                f"--column: {fields[field]} and {name} are both the {field}. Give one."
            )
    return columns


def _with_columns_met(file: WaypointFile, columns: Columns) -> WaypointFile:
    """GPX's `ele` and a third coordinate are no columns, but they too may be the ground's."""

    def grounded(spot: Spot) -> Spot:
        is_ground = spot.altitude_name == heading and spot.datum is Datum.SEA
        return replace(spot, is_ground=is_ground, line=tuple(map(grounded, spot.line)))

    for name in sorted(columns.missing):
        heading = columns.names[name]
        if heading_key(name) != "ground" or all(s.altitude_name != heading for s in file.points):
            raise InputError(
                f"{file.path}: it has no column {quoted(heading)}, which --column names."
            )
        file = replace(file, spots=list(map(grounded, file.spots)))
    return file


def frame_for(file: WaypointFile, origin: Sequence[float], ground: float = 0.0) -> LocalFrame:
    """The frame at `origin`, which takes a missing altitude from a file whose home is there."""
    frame = LocalFrame.at(origin)
    if frame.altitude is None and file.home[2:] and frame.distance(*file.home[:2]) < SAME_HOME:
        frame.altitude = file.home[2] - ground
    return frame


def place_waypoints(
    file: WaypointFile,
    heights: Heights,
    warn: Warn,
    *,
    cruise_speed: float = _CRUISE_SPEED,
    start_time: datetime | None = None,
) -> tuple[Waypoint, ...]:
    waypoints: list[Waypoint] = []
    for spot, name in zip(scored(file, warn), _unique_ids(file, warn), strict=True):
        with blaming(spot.place):
            points = [(*horizontal(p, heights.frame), heights.z(p)) for p in (spot, *spot.line)]
            waypoint = _waypoint(spot, name, points, start_time)
            waypoint = _with_circles_timed(waypoint, waypoint.speed or cruise_speed)
            waypoints += check_waypoints([heights.with_targets_moved(waypoint)], 1)
    if (speeds := [w.speed for w in waypoints if w.speed]) and file.setup == MissionSetup():
        warn(f"{file.path}: its speeds, from {min(speeds):g} m/s up, are planned and exported.")

    def remark(affected: Sequence[bool], finding: str) -> None:
        names = [quoted(w.id) for w, is_hit in zip(waypoints, affected, strict=True) if is_hit]
        if names:
            warn(f"{file.path}: {finding}: {'all waypoints' if all(affected) else listed(names)}.")

    def lacks_score(spot: Spot) -> bool:
        is_laid_out = spot.drawing and (
            spot.drawing.rings or spot.drawing.width or spot.drawing.orbit
        )
        return spot.score is None and not is_laid_out

    remark(list(map(lacks_score, file.spots)), f"no score, so {DEFAULT_SCORE:g} is used")
    heights.question(waypoints, remark, warn)
    return tuple(waypoints)


def _waypoint(spot: Spot, name: str, points: Sequence[Point], start: datetime | None) -> Waypoint:
    position, *line = (
        (checked_position("The point", point) for point in points) if spot.line else points
    )
    for action in spot.actions:
        if not ON_THE_WAY <= action.first <= action.last <= len(line) or action.last < 0:
            raise InputError("an action's `first` and `last` are not among the waypoint's points.")
    busy = sum(_SECONDS.check("an action's time", action.seconds) for action in spot.actions)
    earliest, latest = seconds_of(spot, start)
    return Waypoint(
        name,
        position,
        DEFAULT_SCORE if spot.score is None else spot.score,
        max(spot.dwell_time, busy) if busy else spot.dwell_time,
        spot.required,
        line=tuple(line),
        reach=spot.drawing.reach if spot.drawing else 0.0,
        earliest=earliest,
        latest=latest,
        actions=spot.actions,
        speed=_SPEED.check("speed", spot.speed) if spot.speed else 0.0,
        onward_speed=_SPEED.check("speed", spot.onward_speed) if spot.onward_speed else 0.0,
    )


def _with_circles_timed(waypoint: Waypoint, speed: float) -> Waypoint:
    """Loiter turns take the time that the speed gives them."""
    actions, added = list(waypoint.actions), 0.0
    for at, action in enumerate(actions):
        if action.command == Command.NAV_LOITER_TURNS and not action.seconds:
            turns, radius = abs(value(action, 1)), abs(value(action, 3))
            turn = max(math.tau * max(radius / speed, math.sqrt(radius / _PULL)), _SECONDS_A_TURN)
            # The vehicle may leave the circle on its far side.
            actions[at] = replace(action, seconds=round(turns * turn + 2 * radius / speed, 1))
            added += actions[at].seconds
    if not added:
        return waypoint
    return replace(waypoint, actions=tuple(actions), dwell_time=waypoint.dwell_time + added)


def _on_earth(spot: Spot, crs: str, geodetic: bool) -> Spot:
    """Checked, and with any x and y read in that system. `geodetic` is what the file must be."""
    with blaming(spot.place):
        if crs and not spot.geodetic:
            spot = replace(spot, position=to_wgs84(crs)(*spot.position)[::-1], geodetic=True)
        if spot.geodetic != geodetic:
            raise InputError("local metres and latitudes are mixed. Use one or the other.")
        if geodetic:
            check_degrees(*spot.position)
    if not spot.line:
        return spot
    return replace(spot, line=tuple(_on_earth(point, crs, geodetic) for point in spot.line))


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


def horizontal(spot: Spot, frame: LocalFrame | None) -> Place:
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


def _refuse_degrees_as_metres(file: WaypointFile) -> None:
    """GIS programs call longitude and latitude X and Y."""
    xs, ys = zip(*(spot.position for spot in file.spots), strict=True)
    extent = max(max(xs) - min(xs), max(ys) - min(ys))
    is_fine = any(round(value, 3) != value for value in xs + ys)
    if 0 < extent < 0.5 and is_fine and max(map(abs, xs + ys)) <= 180:
        raise InputError(
            f"{file.spots[0].place}: x and y are metres, but these span only {extent:.2g} and look "
            "like degrees. If they are, name them lon and lat, or give --crs EPSG:4326."
        )
