"""Which waypoints of a large job a round of the search looks at.

A pack visits a few hundred at most, so the legs among all of them would be priced for nothing.
The first round takes those that earn most where they stand. Each later one keeps the best routes,
and takes what could be added to them most cheaply.
"""

import math
from collections.abc import Sequence

import numpy as np

from uav_op_planner.model.plan import Plan
from uav_op_planner.planning.range import Range
from uav_op_planner.vehicle.legs import Array

#: A job with no more stops than these is searched whole.
_FEW = 1200
#: The stops of a shortlist: at least, and for each that the packs could visit.
_LEAST, _FOR_EACH_VISIT = 700, 3
#: A longer search takes more, with the root of its seconds, up to this many.
_MOST = 2400
#: The share of a later shortlist that is chosen without regard to the routes.
_ELSEWHERE = 0.15
#: Metres across the cells in which a stop's neighbours are counted, and how many must be there.
_CELLS, _NEIGHBOURS = tuple(4.0**power for power in range(1, 9)), 6
#: Seconds by which a route may be put forward or back to meet a window.
_SLACK = 30.0
#: Points on the routes between their waypoints: so many seconds apart, but no more than these.
_SPACING, _MOST_ANCHORS = 5.0, 600


class Shortlist:
    """For one vehicle."""

    def __init__(self, in_range: Range, seconds: float, vehicles: int) -> None:
        """The search has about so many `seconds`."""
        self._range, stops = in_range, in_range.stops
        self._is_open = np.array(
            [stop.id not in in_range.reasons for stop in stops.all], dtype=bool
        )
        self.size = count = int(self._is_open.sum())
        if count <= _FEW // vehicles:
            return
        settings, packs = in_range.config.vehicle, in_range.vehicle.packs
        self._scores = np.array([stop.score + 1e-9 for stop in stops.all]) * self._is_open
        self._speed = settings.cruise_speed * settings.speed_factor
        self._stays = in_range.stays / settings.load + settings.leg_time + in_range.doubt / 2 + 0.1
        visits = self._stays + _gaps(stops.entries) / self._speed
        spare = np.clip(1 - in_range.trips / (max(pack.longest for pack in packs) + 1e-9), 0.05, 1)
        self._by_rate = np.argsort(-self._scores / visits * np.sqrt(spare), kind="stable")
        flown = np.searchsorted(np.cumsum(visits[self._by_rate]), sum(p.longest for p in packs))
        usual = min(_LEAST * math.sqrt(max(seconds, 1.0)), _MOST) / vehicles
        if (size := int(max(usual, _FOR_EACH_VISIT * int(flown)))) < 0.8 * count:
            self.size = size

    @property
    def is_all(self) -> bool:
        return self.size == self._is_open.sum()

    def add_to(self, chosen: set[str], plans: Sequence[Plan]) -> None:
        """Add this vehicle's share of ids. `plans` are its routes so far."""
        stops = self._range.stops.all
        if self.is_all:
            chosen.update(stops[index].id for index in np.flatnonzero(self._is_open).tolist())
            return
        kept = sum(1 + bool(w.line) for plan in plans for w in plan.waypoints)
        room = max(self.size - kept, 2 * kept)
        picks = [(self._by_rate, room)]
        if kept:
            near = np.argsort(-self._scores / (self._stays + self._away(plans)), kind="stable")
            elsewhere = round(room * _ELSEWHERE)
            picks = [(near, room - elsewhere), (self._by_rate, elsewhere)]
        for ranking, left in picks:
            for index in ranking[self._is_open[ranking]].tolist():
                if left <= 0:
                    break
                if (stop := stops[index]).id not in chosen:
                    chosen.add(stop.id)
                    left -= 1 + bool(stop.line)

    def _away(self, plans: Sequence[Plan]) -> Array:
        """Seconds from each stop to where a route is while the stop's window is open."""
        stops, settings = self._range.stops, self._range.config.vehicle
        vertical = (settings.climb_speed + settings.descent_speed) / 2
        scale = np.array([self._speed, self._speed, vertical])
        x, y, z = (stops.entries / scale).T.astype(np.float32)
        spacing = max(_SPACING, sum(plan.flight_time for plan in plans) / _MOST_ANCHORS)
        nearest = np.full(len(stops), np.inf, np.float32)
        for plan in plans:
            times = np.arange(0, plan.flight_time + spacing, spacing)
            anchors = [np.interp(times, plan.arrival_times, axis) for axis in (plan.path / scale).T]
            for east, north, up, time in np.array([*anchors, times + plan.departure]).T.tolist():
                squared = np.maximum((x - east) ** 2 + (y - north) ** 2, (z - up) ** 2)
                if stops.has_windows:
                    missed = np.maximum(stops.opens - time, time - stops.closes) - _SLACK
                    squared += np.maximum(missed, 0) ** 2
                np.minimum(nearest, squared, out=nearest)
        return np.sqrt(nearest, dtype=float)


def _gaps(points: Array) -> Array:
    """About how many metres each point is from its neighbours."""
    gaps = np.full(len(points), _CELLS[-1])
    for size in reversed(_CELLS):
        columns, rows = np.floor(points[:, :2] / size).T
        _, cell, counts = np.unique(columns * 1e8 + rows, return_inverse=True, return_counts=True)
        gaps = np.where(counts[cell] >= _NEIGHBOURS, size / np.sqrt(counts[cell]), gaps)
    return gaps
