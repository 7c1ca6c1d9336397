"""The waypoints that a logged flight visited. In doubt, one is still to do. Loads scipy."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from uav_op_planner.errors import InputError
from uav_op_planner.formats.config import read_config
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.job import PlacedJob
from uav_op_planner.formats.logs.flight_log import FlightLog
from uav_op_planner.formats.logs.missions import is_waypoint
from uav_op_planner.formats.logs.records import Control
from uav_op_planner.formats.sites.heights import SAME_HOME
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import Array

#: Metres allowed beyond the acceptance radius, and in height.
_SLACK, _HEIGHT_SLACK = 1.0, 5.0
#: The track is filled in to a point every so many metres, but not over a gap or a glitch.
_STEP, _LONGEST_GAP, _FASTEST = 0.5, 5.0, 60.0
#: A line is looked at every so many metres, except in its corners, which autopilots round.
_LINE_STEP, _CORNER = 5.0, 10.0
#: A stay may seem shorter by this many seconds, and an item may be this many metres off.
_SHORT_STAY, _SAME_ITEM = 2.0, 1.0


def visited_in(log: FlightLog, job: PlacedJob, radius: float) -> list[str]:
    if not (len(log.fixes) or len(log.poses) or log.visited):
        raise InputError(f"{log.path}: it holds no positions, so it cannot tell what was visited.")
    flown = _Flown(log, job, radius + _SLACK)
    return [*log.visited, *(waypoint.id for waypoint in job.waypoints if flown.has(waypoint))]


class _Flown:
    def __init__(self, log: FlightLog, job: PlacedJob, radius: float) -> None:
        self._rows, self._radius = _filled_in(_track(log, job)), radius
        self._tree = cKDTree(self._rows[:, 1:3])
        self._by_mission = np.ones(len(self._rows), dtype=bool)
        if log.states:
            latest = np.searchsorted(
                [state.time for state in log.states], self._rows[:, 0], "right"
            )
            is_auto = [state.mode in (Control.MISSION, Control.GUIDED) for state in log.states]
            self._by_mission = np.array([False, *is_auto])[latest]
        items = [each.item for each in log.reached if each.item and is_waypoint(each.item)]
        places = [job.frame.to_local(i.latitude, i.longitude) for i in items if job.frame]
        self._reached = cKDTree(places) if places else None
        #: A bag of ours names every visit that a command of the waypoint's was part of.
        self._names_visits = bool(log.visited)

    def has(self, waypoint: Waypoint) -> bool:
        """A waypoint with commands is not done by a flight that merely passed over it."""
        if waypoint.actions:
            # An export has no item where one part of a shape runs on into the next.
            has_item = self._reached is not None and not (waypoint.part or waypoint.reach)
            is_unreported = has_item and not self._is_reported(waypoint.points[-1])
            if self._names_visits or is_unreported:
                return False
        strict = bool(waypoint.actions)
        if waypoint.line:
            return all(self._is_passed(point, strict) for point in waypoint.points) and all(
                self._is_flown(*part, strict) for part in pairwise(waypoint.points)
            )
        if waypoint.dwell_time > _SHORT_STAY:
            return self._longest_stay(waypoint) >= waypoint.dwell_time - _SHORT_STAY
        if waypoint.reach > self._radius:
            near = self._near(waypoint.position, waypoint.reach + _SLACK)
            return bool(self._by_mission[near].any() if strict else len(near))
        return self._is_passed(waypoint.position, strict)

    def _is_reported(self, point: Point) -> bool:
        return self._reached is not None and self._reached.query(point[:2])[0] <= _SAME_ITEM

    def _is_passed(self, point: Point, by_mission: bool) -> bool:
        near = self._near(point, _CORNER if self._is_reported(point) else self._radius)
        return bool(self._by_mission[near].any() if by_mission else len(near))

    def _is_flown(self, start: Point, end: Point, by_mission: bool) -> bool:
        """In plan view, as a line bends in height over a hill."""
        length = math.dist(start[:2], end[:2])
        shares = np.arange(_CORNER, length - _CORNER, _LINE_STEP) / max(length, _CORNER)
        places = np.add(start[:2], shares[:, None] * np.subtract(end, start)[:2])
        found = (self._tree.query_ball_point(place, self._radius) for place in places)
        return all(self._by_mission[near].any() if by_mission else near for near in found)

    def _longest_stay(self, waypoint: Waypoint) -> float:
        near = self._near(waypoint.position, max(self._radius, waypoint.reach + _SLACK))
        stays = np.split(self._rows[near, 0], np.flatnonzero(np.diff(near) > 1) + 1)
        return max((float(np.ptp(times)) for times in stays if len(times)), default=0.0)

    def _near(self, point: Point, radius: float) -> NDArray[np.intp]:
        near = np.sort(np.array(self._tree.query_ball_point(point[:2], radius), dtype=int))
        return near[abs(self._rows[near, 3] - point[2]) <= _HEIGHT_SLACK]


def _track(log: FlightLog, job: PlacedJob) -> Array:
    """Rows of time, x, y and z in the job's frame."""
    frame, home = job.frame, log.home
    if not len(log.fixes):
        settings = log.path / "config.yaml"
        origin = read_config(settings).origin if settings.is_file() else ()
        shift = frame.to_local(*origin[:2]) if frame and origin else (0.0, 0.0)
        return log.poses + np.array([0.0, *shift, 0.0])
    if frame is None:
        return log.track + np.array([0.0, *job.home])
    rows = log.track_from(frame.latitude, frame.longitude)
    rows[:, 3] += _ground(frame, job, home.latitude, home.longitude, home.altitude) if home else 0
    return rows


def _ground(
    frame: LocalFrame, job: PlacedJob, latitude: float, longitude: float, sea: float
) -> float:
    """The z from which the log's heights count."""
    is_elsewhere = math.dist(frame.to_local(latitude, longitude), job.home[:2]) >= SAME_HOME
    if is_elsewhere and frame.altitude is not None and math.isfinite(sea):
        return sea - frame.altitude
    return job.home[2]


def _filled_in(rows: Array) -> Array:
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < 2:
        return rows
    steps = np.diff(rows, axis=0)
    lengths = np.linalg.norm(steps[:, 1:], axis=1)
    is_seen = (steps[:, 0] <= _LONGEST_GAP) & (lengths <= _FASTEST * steps[:, 0])
    counts = np.where(is_seen, np.maximum(np.ceil(lengths / _STEP), 1), 1).astype(int)
    legs = np.repeat(np.arange(len(steps)), counts)
    shares = (np.arange(len(legs)) - (np.cumsum(counts) - counts)[legs]) / counts[legs]
    return np.vstack([rows[legs] + shares[:, None] * steps[legs], rows[-1]])
