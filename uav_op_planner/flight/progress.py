"""Which waypoints there are, and which are done."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.geometry import Point, check_frame
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint, unmoved

#: Waypoints that have left the list are forgotten, oldest first, beyond this many records.
_MOST_RECORDS = 30_000
#: Reports of visits that are kept until the first waypoint list arrives.
_MOST_EARLY_VISITS = 10_000
#: Seconds by which a visit may begin outside its window: no vehicle keeps time better.
LEEWAY = 3.0


class Progress:
    """The mission's waypoints, and a record of those done that outlives any one list.

    A record holds the position beside the id: a new list that reuses an id for another place,
    as numbered lists do, must not have that place skipped.
    """

    def __init__(self, config: Config) -> None:
        self.waypoints: tuple[Waypoint, ...] = ()
        self.by_id: dict[str, Waypoint] = {}
        #: The topic's last good list, and what is wrong with its latest if that is bad.
        self.listed: tuple[Waypoint, ...] | None = None
        self.list_error: PlannerError | None = None
        #: Whether `waypoints` are a request's instead of the topic's.
        self.from_request = False
        self._early_visits: set[str] = set()
        self.records: dict[str, Point] = {}
        #: Ids among `waypoints` that are done.
        self.done: set[str] = set()
        self._radius, self._margin = config.mission.acceptance_radius, config.reach_margin
        self._positions, self._reaches = np.empty((0, 3)), np.empty(0)
        #: When the vehicle came within the radius of each waypoint that it is dwelling at.
        self._entered: dict[str, float] = {}
        #: A centre and a distance within which no waypoint can be reached; saves most searches.
        self._clear: tuple[Point, float] | None = None

    def configure(self, config: Config) -> None:
        self._radius, self._margin = config.mission.acceptance_radius, config.reach_margin
        self._clear = None

    def on_list(self, given: Sequence[Waypoint], frame_id: str, config: Config) -> bool:
        """Take the topic's list, and say whether it is a new one."""
        try:
            check_frame("The waypoint list", frame_id, config.frame_id)
            listed = check_waypoints(given, config.max_waypoints)
        except PlannerError as error:
            self.list_error = error
            raise
        self.list_error = None
        if listed == self.listed:
            return False
        self.listed, places = listed, set(self.records.values())
        for waypoint, original in zip(listed, given, strict=True):
            # Those without ids of their own are known by position, as their numbers may shift.
            is_renumbered = not original.id and waypoint.position in places
            if is_renumbered or waypoint.id in self._early_visits:
                self.mark(waypoint)
        self._early_visits.clear()
        self.use(None)
        return True

    def restore(self, listed: tuple[Waypoint, ...] | None, records: dict[str, Point]) -> None:
        """What was saved. A list that has come since then stands."""
        self.listed = listed if self.listed is None else self.listed
        self.records.update(records)

    def named(self, name: str) -> Waypoint | None:
        """The waypoint that was reported visited; None if it has to wait for the first list."""
        listed = (w for w in self.listed or () if w.id == name)
        waypoint = self.by_id.get(name) or next(listed, None)
        if waypoint is None and (self.listed is not None or self.from_request):
            raise InputError(f"{name!r:.80} was reported visited, but no waypoint has that id.")
        if waypoint is None and len(self._early_visits) < _MOST_EARLY_VISITS:
            self._early_visits.add(name)
        return waypoint

    def use(self, requested: tuple[Waypoint, ...] | None) -> None:
        """Make a request's waypoints the mission's, or with None the topic's."""
        self.from_request = requested is not None
        self.waypoints = waypoints = (self.listed or ()) if requested is None else requested
        self.by_id = {waypoint.id: waypoint for waypoint in waypoints}
        self.done = {waypoint.id for waypoint in waypoints if self.is_done(waypoint)}
        self._positions = np.array([w.position for w in waypoints], dtype=float).reshape(-1, 3)
        self._reaches, self._clear = np.array([w.reach for w in waypoints], dtype=float), None

    def is_done(self, waypoint: Waypoint) -> bool:
        if (place := self.records.get(waypoint.id)) is None:
            return False
        return any(math.dist(place, p) <= self._radius for p in self._whole(waypoint).points)

    def _whole(self, waypoint: Waypoint) -> Waypoint:
        return self.by_id.get(waypoint.id, waypoint) if waypoint.begun else unmoved(waypoint)

    def mark(self, waypoint: Waypoint) -> None:
        self.records.pop(waypoint.id, None)
        self.records[waypoint.id] = self._whole(waypoint).position
        if len(self.records) > _MOST_RECORDS:
            del self.records[next(iter(self.records))]
        if waypoint.id in self.by_id and self.is_done(self.by_id[waypoint.id]):
            self.done.add(waypoint.id)
            self._entered.pop(waypoint.id, None)

    def forget(self, ids: Iterable[str]) -> None:
        for name in list(ids):
            self.records.pop(name, None)
            self.done.discard(name)
        self._clear = None

    def reset(self) -> None:
        self.forget(self.records)
        self._entered, self._early_visits = {}, set()
        self.use(None)

    def on_pose(
        self,
        now: float,
        position: Point,
        clock: float = 0.0,
        meant: Collection[str] = (),
        ahead: Sequence[Waypoint] = (),
    ) -> set[str]:
        """Returns the ids that this pose completes. The vehicle is flying to those `meant`.

        One that the route `ahead` bends for is done at that bend, as others may depend on it.
        """
        if self._clear is not None and math.dist(position, self._clear[0]) < self._clear[1]:
            return set()
        offsets = self._positions - position
        if self._reaches.any():
            beyond = np.hypot(*offsets[:, :2].T) - np.maximum(self._reaches - self._margin, 0.0)
            offsets[:, 0], offsets[:, 1] = np.maximum(beyond, 0.0), 0.0
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        self._clear = (position, float(distances.min(initial=math.inf)) - self._radius)
        near = (self.waypoints[i] for i in np.flatnonzero(distances <= self._radius))
        later = {w.id for w in ahead if w.reach and math.dist(position, w.position) > self._radius}
        near = (waypoint for waypoint in near if waypoint.id not in later)
        self._entered = {
            w.id: self._entered.get(w.id, now)
            for w in near
            if w.id not in self.done and (w.id in self._entered or _counts(w, clock, w.id in meant))
        }
        reached = {i for i in self._entered if self.dwelt(now, i) >= self.by_id[i].dwell_time}
        for name in reached:
            self.mark(self.by_id[name])
        return reached

    def dwelt(self, now: float, name: str) -> float:
        """Seconds that the vehicle has been at this waypoint."""
        return now - self._entered.get(name, now)

    def remaining(self, now: float, waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
        """Those not done, with the time already spent at one taken off its dwell time."""
        return tuple(
            _under_way(w, self.dwelt(now, w.id)) if w.id in self._entered else w
            for w in waypoints
            if not self.is_done(w)
        )

    def open_listed(self, now: float) -> tuple[Waypoint, ...]:
        """The topic's waypoints that are not done. Raises if there are none to plan for."""
        if self.list_error is not None:
            message = f"The last message on waypoints was refused. {self.list_error}"
            raise PlannerError(message, self.list_error.code)
        if not self.listed:
            state = "No waypoints have arrived" if self.listed is None else "The list is empty"
            message = f"{state}: publish some on waypoints, or put them in the request."
            raise PlannerError(message, ErrorCode.NO_WAYPOINTS)
        if not (waypoints := self.remaining(now, self.listed)):
            message = f"All {len(self.listed)} waypoints are done. Call reset to fly them again."
            raise PlannerError(message, ErrorCode.NO_WAYPOINTS)
        return waypoints


def _counts(waypoint: Waypoint, clock: float, is_meant: bool) -> bool:
    """Whether being there is a visit. A line is for the track to follow."""
    if waypoint.line or clock < waypoint.opens - LEEWAY:
        return False
    return is_meant or (not waypoint.actions and clock <= waypoint.latest)


def _under_way(waypoint: Waypoint, dwelt: float) -> Waypoint:
    left = max(waypoint.dwell_time - dwelt, 0.0)
    return replace(waypoint, dwell_time=left, earliest=0.0, latest=math.inf)
