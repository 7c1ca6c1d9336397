"""The CSV of Litchi's Mission Hub. Its columns are read by name, and written in Litchi's order."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import GLOBAL_TERRAIN_ALT, Command
from uav_op_planner.formats.parsing.records import METRES, Datum, Record, Vocabulary
from uav_op_planner.formats.parsing.source import Source, is_lines
from uav_op_planner.formats.parsing.text import Warn, blaming, listed
from uav_op_planner.formats.sites import commands, transects
from uav_op_planner.formats.sites.app_points import (
    NEAREST,
    AppPoint,
    app_points,
    check_count,
    course,
    interval,
    report_stops,
    target_of,
)
from uav_op_planner.formats.sites.commands import TILT_SECONDS, TURN_SECONDS, Kind, kind_of, value
from uav_op_planner.formats.sites.csv_table import table_text
from uav_op_planner.formats.sites.fields import RecordMaker
from uav_op_planner.formats.sites.model import MAX_POINTS, MissionSetup, PlacedPlan, WaypointFile
from uav_op_planner.formats.sites.records import SYNONYMS, spot_of
from uav_op_planner.formats.sites.steps import Step, report_losses
from uav_op_planner.formats.sites.stops import Stop, fold_waits, spots_of, without_speed
from uav_op_planner.geometry import toward
from uav_op_planner.model.waypoint import Action

_MOST_POINTS, _MOST_ACTIONS, _LONGEST_STAY, _LONGEST_LEG = 10_000, 15, 32.0, 1990.0
_ABOARD, _LONGEST_MISSION = 99, 30_000.0
_LOWEST, _HIGHEST = -200, 500
_NONE, _STAY, _PHOTO, _RECORD, _STOP_RECORDING, _ROTATE, _TILT = range(-1, 6)
_TO_TARGET, _INTERPOLATE = 1, 2
_ANTICLOCKWISE = 1
_COLUMNS = [
    *("latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir"),
    *("gimbalmode", "gimbalpitchangle"),
    *(f"action{part}{n + 1}" for n in range(_MOST_ACTIONS) for part in ("type", "param")),
    *("altitudemode", "speed(m/s)", "poi_latitude", "poi_longitude", "poi_altitude(m)"),
    *("poi_altitudemode", "photo_timeinterval", "photo_distinterval"),
]
#: Litchi's columns, and ours that a pilot may add to them.
_OURS = "id lat lon alt score required speed earliest latest altitude_unit speed_unit unit"
_SYNONYMS = Vocabulary(
    {name.partition("(")[0]: [] for name in _COLUMNS[3:]} | {n: SYNONYMS[n] for n in _OURS.split()}
)
_HEADER = re.compile(r"(?im)^(?=.*latitude).*(curve.?size|gimbal.?mode|action.?type.?1)")


def recognises(source: Source) -> bool:
    return is_lines(source) and any(_HEADER.match(line[:300]) for line in source.head.split("\n"))


def waypoints(source: Source) -> WaypointFile:
    fields = RecordMaker(source, _SYNONYMS)
    records = fields.rows()
    if len(records) > MAX_POINTS:
        raise InputError(f"{source.path}: more than the limit of {MAX_POINTS} rows.")
    fields.report("columns")
    stops = [_stop(record, number) for number, record in enumerate(records, 1)]
    if _has_no_headings(stops):
        for stop in stops:
            stop.arrival.pop(Kind.HEADING, None)
    # 0.2 m is what Litchi writes for no curve.
    curved = [
        s.spot.id for s, r in zip(stops, records, strict=True) if _number(r, "curvesize") > 0.7
    ]
    if curved:
        source.warn(f"{source.path}: curves become straight legs: waypoint {listed(curved)}.")
    speed, *others = {stop.onward_speed for stop in stops} or {0.0}
    speed *= not others
    spots = [without_speed(spot, speed) for spot in spots_of(stops, (), source)]
    setup = MissionSetup(app="litchi", speeds={"cruise_speed": speed} if speed else {})
    return WaypointFile(source.path, spots, setup=setup)


def _number(record: Record, field: str, default: float = 0.0) -> float:
    with blaming(record.place):
        units = METRES if field == "poi_altitude" else None
        return record.number(field, units) if record.has(field) else default


def _stop(record: Record, number: int) -> Stop:
    # Its heading and its point of interest are Litchi's, which are read below.
    spot = replace(spot_of(record), drawing=None)
    mode = _number(record, "altitudemode")
    if mode not in (0, 1):
        raise InputError(f"{record.place}: altitudemode {mode:g} is neither 0 nor 1.")
    speed = max(spot.speed, 0.0)
    spot = replace(spot, id=spot.id or str(number), datum=Datum.GROUND if mode else Datum.HOME)
    stop = Stop(replace(spot, speed=0.0), list(_actions(record)), onward_speed=speed)
    fold_waits(stop)
    target = [_number(record, f"poi_{name}") for name in ("latitude", "longitude", "altitude")]
    if any(target[:2]):
        look = commands.look_at(*target)
        is_above_ground = _number(record, "poi_altitudemode")
        stop.arrival[Kind.ROI] = (
            replace(look, frame=GLOBAL_TERRAIN_ALT) if is_above_ground else look
        )
    elif record.has("heading"):
        stop.arrival[Kind.HEADING] = commands.heading(_number(record, "heading"))
    if _number(record, "gimbalmode") == _INTERPOLATE:
        stop.arrival[Kind.GIMBAL] = commands.gimbal(_number(record, "gimbalpitchangle"))
    metres, seconds = (max(_number(record, f"photo_{x}interval"), 0) for x in ("dist", "time"))
    no_photos = commands.command(Command.IMAGE_STOP_CAPTURE)
    stop.commands.append(commands.photos_every(metres, seconds) if metres or seconds else no_photos)
    return stop


def _actions(record: Record) -> Iterator[Action]:
    for number in range(1, _MOST_ACTIONS + 1):
        kind = _number(record, f"actiontype{number}", _NONE)
        param = _number(record, f"actionparam{number}") if kind != _NONE else 0.0
        meanings: dict[float, Action] = (
            {
                _STAY: commands.wait(param / 1000),
                _PHOTO: commands.photo(),
                _RECORD: commands.command(Command.VIDEO_START_CAPTURE),
                _STOP_RECORDING: commands.command(Command.VIDEO_STOP_CAPTURE),
                _ROTATE: commands.heading(param, TURN_SECONDS),
                _TILT: commands.gimbal(param, TILT_SECONDS),
            }
            if kind != _NONE
            else {}
        )
        if kind in meanings:
            yield from [meanings[kind]] if kind != _STAY or param > 0 else []
        elif kind != _NONE:
            raise InputError(f"{record.place}: actiontype{number} {kind:g} is not one of -1 to 5.")


def _has_no_headings(stops: Sequence[Stop]) -> bool:
    """Each row has a heading: 0 from a program that knows none, or the course to the next row."""
    headings = [
        value(s.arrival[Kind.HEADING], 1) if Kind.HEADING in s.arrival else None for s in stops
    ]
    if not any(headings):
        return True
    places = transects.flat([stop.spot.position for stop in stops], geodetic=True)
    return len(stops) > 1 and all(
        heading is None
        or math.dist(a, b) < 1
        or abs(math.remainder(heading - course(a, b), 360)) < 2
        for heading, (a, b) in zip(headings, pairwise(places), strict=False)
    )


def write(flight: PlacedPlan, warn: Warn) -> str:
    points = _spaced(app_points(flight, "Litchi", warn))
    check_count(points, "Litchi", _MOST_POINTS)
    if len(points) > _ABOARD:
        warn(
            f"The aircraft holds {_ABOARD} points at a time. Litchi 4.24 or later sends the rest "
            "in flight, which needs the radio link."
        )
    if flight.distance > _LONGEST_MISSION:
        warn(f"DJI aircraft may refuse a Litchi mission of over {_LONGEST_MISSION / 1000:g} km.")
    report_losses(flight, "Litchi's CSV", "", warn)
    report_stops(flight, points, lambda _: True, warn)
    finish = "RTH" if flight.plan.path[-1] == flight.plan.path[0] else "Land"
    warn(
        "Litchi's CSV has no mission settings. After the import, set Path Mode to Straight Lines, "
        f"Heading Mode to Custom and Finish Action to {finish}."
    )
    rows = [_row(flight, *pair) for pair in zip(points, [*points[1:], points[-1]], strict=True)]
    for row, after in pairwise(rows):
        turn = math.remainder(float(after["heading(deg)"]) - float(row["heading(deg)"]), 360)
        row["rotationdir"] = _ANTICLOCKWISE if turn < 0 else 0
    return table_text(_COLUMNS, rows)


def _spaced(points: Sequence[AppPoint]) -> list[AppPoint]:
    """With points that are too near joined, and legs that are too long divided."""
    spaced = [points[0]]
    for point in points[1:]:
        last = spaced[-1]
        length = math.dist(last.step.point, point.step.point)
        if length < NEAREST:
            spaced[-1] = replace(point, step=last.step, actions=last.actions + point.actions)
            continue
        pieces = math.ceil(length / _LONGEST_LEG)
        for piece in range(1, pieces):
            between = toward(last.step.point, point.step.point, length * piece / pieces)
            step = Step(point.step.index, between, last.speed, last.onward)
            spaced.append(AppPoint(step, last.speed, last.onward))
        spaced.append(point)
    return spaced


def _row(flight: PlacedPlan, point: AppPoint, after: AppPoint) -> dict[str, Any]:
    step, states = point.step, point.step.states
    name = f"Waypoint {step.waypoint.id!r:.60}" if step.waypoint else "A point of the route"
    if not _LOWEST <= (height := flight.height(step.point)) <= _HIGHEST:
        raise InputError(f"{name} is at {height:g} m, and Litchi takes {_LOWEST} to {_HIGHEST}.")
    actions = list(_written(point.actions))
    if len(actions) > _MOST_ACTIONS:
        raise InputError(
            f"{name} needs {len(actions)} actions, and Litchi takes {_MOST_ACTIONS}. A wait takes "
            f"one for each {_LONGEST_STAY:g} s."
        )
    # A line's angle must hold from its start, not be reached by its end.
    gimbal = (Kind.TRIGGER in point.onward and point.onward.get(Kind.GIMBAL)) or states.get(
        Kind.GIMBAL
    )
    target, heading = target_of(states), course(step.point, after.step.point)
    if target and flight.frame:
        heading = course(step.point, flight.frame.to_local(value(target, 5), value(target, 6)))
    elif Kind.HEADING in states:
        heading = value(states[Kind.HEADING], 1)
    metres, seconds = interval(point.onward.get(Kind.TRIGGER))
    cells = [
        *(f"{degrees:.8f}" for degrees in flight.degrees(step.point)),
        *(height, round(heading, 1) % 360, 0, 0),
        _INTERPOLATE if gimbal else _TO_TARGET if target else 0,
        value(gimbal, 1) if gimbal else 0,
        *(
            each
            for pair in actions + [(_NONE, 0)] * (_MOST_ACTIONS - len(actions))
            for each in pair
        ),
        *(0, round(point.speed, 3)),
        *(value(target, number) if target else 0 for number in (5, 6, 7)),
        int(bool(target and target.frame == GLOBAL_TERRAIN_ALT)),
        *(seconds or -1, metres or -1),
    ]
    texts = (each if isinstance(each, str) else f"{each:.11g}" for each in cells)
    return dict(zip(_COLUMNS, texts, strict=True))


def _written(actions: Sequence[Action]) -> Iterator[tuple[int, float]]:
    for action in actions:
        kind = kind_of(action)
        if action.command == Command.NAV_DELAY:
            whole, rest = divmod(math.ceil(action.seconds * 1000 - 1e-6), int(_LONGEST_STAY * 1000))
            yield from [(_STAY, _LONGEST_STAY * 1000)] * min(whole, 99) + [(_STAY, rest)] * bool(
                rest
            )
        elif kind is Kind.HEADING:
            yield _ROTATE, round(value(action, 1)) % 360
        elif kind is Kind.GIMBAL:
            yield _TILT, round(value(action, 1))
        elif kind is Kind.VIDEO:
            yield _STOP_RECORDING if commands.is_off(action) else _RECORD, 0
        elif commands.is_photo(action):
            yield _PHOTO, 0
