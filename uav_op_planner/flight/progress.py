"""Which waypoints are done."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.geometry import Point
from uav_op_planner.planning.model import Waypoint

#: Waypoints that have left the list are forgotten, oldest first, beyond this many records.
_MOST_RECORDS = 30_000


class Progress:
    """The mission's waypoints, and a record of those done that outlives any one list.

    A record holds the position beside the id: a new list that reuses an id for another place,
    as numbered lists do, must not have that place skipped.
    """

    def __init__(self, radius: float) -> None:
        self.waypoints: tuple[Waypoint, ...] = ()
        self.by_id: dict[str, Waypoint] = {}
        self.records: dict[str, Point] = {}
        #: Ids among `waypoints` that are done.
        self.done: set[str] = set()
        self._radius = radius
        self._positions = np.empty((0, 3))
        #: When the vehicle came within the radius of each waypoint that it is dwelling at.
        self._entered: dict[str, float] = {}
        #: A centre and a distance within which no waypoint can be reached; saves most searches.
        self._clear: tuple[Point, float] | None = None

    def set_radius(self, radius: float) -> None:
        self._radius, self._clear = radius, None

    def set_waypoints(self, waypoints: tuple[Waypoint, ...]) -> None:
        self.waypoints = waypoints
        self.by_id = {waypoint.id: waypoint for waypoint in waypoints}
        self.done = {waypoint.id for waypoint in waypoints if self.is_done(waypoint)}
        self._positions = np.array([w.position for w in waypoints], dtype=float).reshape(-1, 3)
        self._clear = None

    def is_done(self, waypoint: Waypoint) -> bool:
        place = self.records.get(waypoint.id)
        return place is not None and math.dist(place, waypoint.position) <= self._radius

    def mark(self, waypoint: Waypoint) -> None:
        self.records.pop(waypoint.id, None)
        self.records[waypoint.id] = waypoint.position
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
        self._entered = {}

    def renumber(self, unnamed: Iterable[Waypoint]) -> None:
        """Know waypoints without ids of their own by position, as their numbers may shift."""
        places = set(self.records.values())
        for waypoint in unnamed:
            if waypoint.position in places:
                self.mark(waypoint)

    def on_pose(self, now: float, position: Point) -> set[str]:
        """Returns the ids that this pose completes."""
        if self._clear is not None and math.dist(position, self._clear[0]) < self._clear[1]:
            return set()
        offsets = self._positions - position
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        self._clear = (position, float(distances.min(initial=math.inf)) - self._radius)
        near = (self.waypoints[i] for i in np.flatnonzero(distances <= self._radius))
        self._entered = {w.id: self._entered.get(w.id, now) for w in near if w.id not in self.done}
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
            replace(w, dwell_time=max(w.dwell_time - self.dwelt(now, w.id), 0.0))
            if w.id in self._entered
            else w
            for w in waypoints
            if not self.is_done(w)
        )
