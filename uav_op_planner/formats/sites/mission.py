"""MAVLink mission items as waypoints with their commands, and the mission around them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.mavlink import (
    GLOBAL,
    GLOBAL_RELATIVE_ALT,
    GLOBAL_TERRAIN_ALT,
    LOCAL_ENU,
    LOCAL_NED,
    MISSION,
    PX4,
    Command,
    MissionItem,
)
from uav_op_planner.formats.parsing.records import Datum
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import listed
from uav_op_planner.formats.parsing.wpl import CIRCLES, POLYGONS
from uav_op_planner.formats.sites import commands
from uav_op_planner.formats.sites.commands import Kind, kind_of, value
from uav_op_planner.formats.sites.jumps import ENDINGS, unrolled
from uav_op_planner.formats.sites.mavlink import IN_PLACE
from uav_op_planner.formats.sites.model import MissionSetup, Spot, WaypointFile
from uav_op_planner.formats.sites.outputs import OUTPUTS, question_outputs
from uav_op_planner.formats.sites.stops import Stop, is_near, noted, spots_of
from uav_op_planner.formats.sites.vehicles import refuse_other_commands
from uav_op_planner.model.waypoint import Action

_DATUMS = {GLOBAL: Datum.SEA, GLOBAL_RELATIVE_ALT: Datum.HOME, GLOBAL_TERRAIN_ALT: Datum.GROUND}
_DATUMS |= {5: Datum.SEA, 6: Datum.HOME, 11: Datum.GROUND}
_KNOWN = frozenset(Command)
_HOLDS = (Command.NAV_WAYPOINT, Command.NAV_LOITER_TIME, Command.NAV_SPLINE_WAYPOINT)
_VISITS = (*_HOLDS, *IN_PLACE, Command.NAV_LOITER_UNLIM, Command.NAV_LOITER_TO_ALT)
_WITH_POSITION = (Command.NAV_ROI, Command.DO_SET_ROI, Command.DO_SET_ROI_LOCATION)
#: Of fences and rally points, which a ground station may save among a mission's.
_NOT_FLOWN = range(Command.NAV_FENCE_RETURN_POINT, Command.NAV_RALLY_POINT + 1)
_REMARKS: dict[int, str] = {
    Command.NAV_SPLINE_WAYPOINT: "is flown to in a straight line",
    Command.NAV_LOITER_UNLIM: "is a plain waypoint, without the endless loiter",
    Command.NAV_LOITER_TO_ALT: "is a plain waypoint",
}
#: They have a meaning only in the file's own order, or would move what heights count from.
_LEFT_OUT = (Command.DO_LAND_START, 188, Command.DO_SET_HOME, Command.CONDITION_GATE)
_INSTANT = (*OUTPUTS, Command.DO_GRIPPER, Command.DO_FENCE_ENABLE)
_TIMED = (*_INSTANT, Command.NAV_LOITER_TURNS)


def home_at(latitude: float, longitude: float, altitude: float = 0.0) -> tuple[float, ...]:
    """A mission file's home, in which zeros stand for unknown."""
    if math.isnan(latitude + longitude) or latitude == longitude == 0:
        return ()
    known = altitude and not math.isnan(altitude)
    return (latitude, longitude, altitude) if known else (latitude, longitude)


def mission_of(
    items: Sequence[MissionItem], source: Source, home: tuple[float, ...], setup: MissionSetup
) -> WaypointFile:
    """`setup` is what the file says outside its items."""
    refuse_other_commands(items)
    reader = _Reader(source, home, setup)
    fence = [item for item in items if item.command in POLYGONS + CIRCLES]
    for item in items:
        if item.command in _NOT_FLOWN:
            reader.take_safe_place(item)
    for item in unrolled([item for item in items if item.command not in _NOT_FLOWN], source):
        reader.take(item)
    return replace(reader.finish(), has_geofence=bool(fence))


class _Reader:
    """Takes the items in the order flown."""

    def __init__(self, source: Source, home: tuple[float, ...], setup: MissionSetup) -> None:
        self._source, self._home, self._setup = source, home, setup
        self._stops: list[Stop] = []
        #: Commands that no waypoint has come before.
        self._opening: list[Action] = []
        self._speed, self._vias, self._is_triggering = 0.0, 0, False
        self._landing: MissionItem | None = None
        self._remarks: dict[str, dict[str, None]] = {}

    def take(self, item: MissionItem) -> None:
        if item.command == Command.NAV_TAKEOFF:
            self._take_off(item)
        elif item.command in _LEFT_OUT:
            self._remark(item, "is left out")
        elif self._landing:
            self._take_after_landing(item)
        elif item.command in ENDINGS:
            self._land(item)
        elif item.notes.get("route_point") == "via" and not self._source.as_flown:
            self._vias += 1
        elif item.command in _VISITS:
            self._visit(item)
        elif item.command == Command.DO_CHANGE_SPEED and not kind_of(_action(item)):
            # -2 is the autopilot's own speed, and -1 no change.
            speed = value(_action(item), 2)
            self._speed = speed if speed > 0 else 0.0 if speed == -2 else self._speed
        elif self._is_single_shot(_action(item)):
            self._add(item, commands.command(Command.DO_DIGICAM_CONTROL, 0, 0, 0, 0, 1))
        elif item.command == Command.NAV_DELAY:
            self._wait(item, value(_action(item), 1))
        else:
            self._add(item, _action(item))

    def take_safe_place(self, item: MissionItem) -> None:
        if item.command not in (Command.NAV_RALLY_POINT, Command.NAV_FENCE_RETURN_POINT):
            return
        latitude, longitude, height = item.params[4:]
        if _DATUMS.get(item.frame) is not Datum.HOME or math.isnan(latitude + longitude + height):
            self._remark(item, "is left out, since its height is not above home")
        elif item.command == Command.NAV_RALLY_POINT:
            points = (*self._setup.rally_points, (latitude, longitude, height))
            self._set(rally_points=points)
        else:
            self._set(breach_return=(latitude, longitude, height))

    def finish(self) -> WaypointFile:
        path, stops = self._source.path, self._stops
        self._source.report_skipped(
            ["via point"] * self._vias, "they only lead to the next waypoint"
        )
        for finding, numbers in self._remarks.items():
            self._source.warn(f"{path}: {finding}: item {listed(list(numbers))}.")
        question_outputs(stops, self._source)
        speeds = commands.vertical_speeds(
            [*self._opening, *(a for stop in stops for a in stop.commands)]
        )
        if stops and self._speed and all(stop.speed for stop in stops):
            speeds["cruise_speed"] = self._speed
            for stop in stops:
                stop.speed *= stop.speed != self._speed
        states = [each for each in (*self._setup.before, *self._opening) if kind_of(each)]
        self._set(
            speeds=speeds,
            needs_terrain=any(stop.spot.datum is Datum.GROUND for stop in stops),
            before=tuple(each for each in self._setup.before if not kind_of(each)),
            opening=tuple(each for each in self._opening if not kind_of(each)),
        )
        spots = spots_of(stops, states, self._source)
        return WaypointFile(path, spots, self._home, setup=self._setup)

    def _is_single_shot(self, action: Action) -> bool:
        """Ending a trigger that is not on takes one picture, if its third parameter says so."""
        if action.command != Command.DO_SET_CAM_TRIGG_DIST:
            return False
        was_on, self._is_triggering = self._is_triggering, not commands.is_off(action)
        return bool(self._stops and value(action, 3)) and not (was_on or self._is_triggering)

    def _set(self, **fields: Any) -> None:
        self._setup = replace(self._setup, **fields)

    def _remark(self, item: MissionItem, finding: str) -> None:
        self._remarks.setdefault(f"{item.name} {finding}", {})[item.number] = None

    def _take_off(self, item: MissionItem) -> None:
        if self._landing and (self._setup.landing or self._source.as_flown):
            away = " away from home" * bool(self._setup.landing)
            raise InputError(
                f"{self._landing.place}: the mission lands{away} and takes off again, and a "
                "plan is one flight. Split it into one file for each."
            )
        if self._stops or self._setup.takeoff:
            self._remark(item, "is left out, since all waypoints are planned as one flight")
            self._landing = None
            self._set(ending="", after=())
            return
        spot = _spot(item) if item.frame != MISSION else None
        if spot and spot.geodetic and _has_place(item) and not self._home:
            self._home = spot.position
        self._set(takeoff=spot, before=tuple(self._opening))
        self._opening = []

    def _land(self, item: MissionItem) -> None:
        self._landing, spot = item, None
        if item.command == Command.NAV_LAND:
            spot = (
                _spot(item) if _has_place(item) else self._stops[-1].spot if self._stops else None
            )
            self._set(precision=value(_action(item), 2))
        # A landing goes on until the ground, and its altitude is often just the last waypoint's.
        if spot and not item.notes:
            spot = Spot(item.place, item.number, spot.position, spot.geodetic)
        if (
            spot
            and spot.geodetic
            and self._home
            and is_near(spot, self._home, self._source.as_flown)
        ):
            spot = None
        self._set(ending="land" if item.command == Command.NAV_LAND else "return", landing=spot)

    def _take_after_landing(self, item: MissionItem) -> None:
        action = _action(item)
        if item.command in (*_VISITS, *ENDINGS, Command.DO_JUMP, Command.DO_JUMP_TAG):
            self._remark(item, "is left out, since the mission has ended before it")
        elif not kind_of(action) and item.command != Command.DO_CHANGE_SPEED:
            self._set(after=(*self._setup.after, action))

    def _visit(self, item: MissionItem) -> None:
        last = self._stops[-1].spot if self._stops else None
        hold = value(_action(item), 1) if item.command in _HOLDS else 0.0
        if item.command == Command.NAV_LOITER_UNLIM:
            self._set(endless=(*self._setup.endless, item.number))
        if item.command in _REMARKS:
            self._remark(item, _REMARKS[item.command])
        if not _has_place(item) and last is None:
            self._remark(item, "is left out, since it has no position")
            return
        spot = self._placed(item, last)
        is_same = last and (spot.position, spot.altitude) == (last.position, last.altitude)
        if item.notes.get("route_point") == "turn" and last:
            self._add(item, commands.heading(value(_action(item), 4), hold))
        elif is_same and not item.notes and (item.command in IN_PLACE or not _has_place(item)):
            self._wait(item, hold)
        else:
            stop = Stop(replace(spot, dwell_time=hold), speed=self._speed)
            yaw = item.params[3]
            # Mission Planner writes 0 for no heading, which only PX4 takes for north.
            is_meant = yaw or self._setup.firmware == PX4 or item.notes.get("id")
            if item.command == Command.NAV_WAYPOINT and is_meant and not math.isnan(yaw):
                stop.arrival[Kind.HEADING] = commands.heading(yaw)
            # What an export added to a hold is flown too.
            notes = {**item.notes, "added_hold": 0} if self._source.as_flown else item.notes
            self._stops.append(noted(stop, notes))
        if item.command in IN_PLACE:
            self._add(item, commands.command(item.command, *item.params[:4]))

    def _placed(self, item: MissionItem, last: Spot | None) -> Spot:
        """Zeros are MAVLink's way to say "where the vehicle is" and "as high as it is"."""
        spot = _spot(item)
        if last and not _has_place(item):
            spot = replace(spot, position=last.position, geodetic=last.geodetic)
        if (spot.altitude == 0 and item.frame in _DATUMS) or item.frame == MISSION:
            before = last or self._setup.takeoff or replace(spot, altitude=None)
            spot = replace(spot, altitude=before.altitude or None, datum=before.datum)
            if _has_place(item):
                height = f"{spot.altitude:g} m" if spot.altitude else "none is given"
                self._remark(item, f"has altitude 0, so it keeps the one before it ({height})")
        return spot

    def _wait(self, item: MissionItem, seconds: float) -> None:
        if seconds < 0:
            self._remark(item, "is left out: give the waypoint an `earliest` for a time of day")
        elif seconds and not self._stops and self._setup.takeoff and not self._source.as_flown:
            self._remark(item, "is left out, since it comes before the first waypoint")
        elif seconds:
            (self._stops[-1].commands if self._stops else self._opening).append(
                commands.wait(seconds)
            )

    def _add(self, item: MissionItem, action: Action) -> None:
        if item.command == commands.DJI_ACTION:
            self._remark(item, "is left out, since MAVLink has no such command")
            return
        if not (kind_of(action) or commands.is_photo(action) or item.command in _TIMED):
            self._remark(
                item, "is carried over as it is, and any time that it takes is not counted"
            )
        (self._stops[-1].commands if self._stops else self._opening).append(action)


def _action(item: MissionItem) -> Action:
    is_unknown = item.command not in _KNOWN
    # Mission Planner gives every command a global frame, with which PX4 refuses most.
    frame = item.frame if item.command in _WITH_POSITION or is_unknown else MISSION
    return Action(item.command, tuple(item.params), frame)


def _has_place(item: MissionItem) -> bool:
    a, b = item.params[4:6]
    return not math.isnan(a + b) and (bool(a or b) or item.frame in (LOCAL_NED, LOCAL_ENU))


def _spot(item: MissionItem) -> Spot:
    a, b, altitude = item.params[4:]
    if item.frame == LOCAL_NED:
        a, b, altitude = b, a, -altitude
    elif item.frame not in (LOCAL_ENU, *_DATUMS) and _has_place(item):
        raise InputError(f"{item.place}: positions in frame {item.frame} are not supported.")
    return Spot(
        item.place,
        item.number,
        (a, b),
        geodetic=item.frame in _DATUMS,
        altitude=None if math.isnan(altitude) else altitude,
        datum=_DATUMS.get(item.frame, Datum.HOME),
        id_may_repeat=True,
    )
