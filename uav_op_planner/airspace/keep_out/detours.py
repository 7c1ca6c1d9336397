"""Legs around the zones, in 3D: their points, their times, and a table kept between replans.

The height changes evenly with the distance flown, as it does on a straight leg.
"""

import dataclasses
import math
import threading
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.airspace.keep_out.airspace import Airspace
from uav_op_planner.airspace.keep_out.graph import NO_WAY, Corners, Targets
from uav_op_planner.airspace.keep_out.shapes import as_complex
from uav_op_planner.airspace.matrix import raise_if_cancelled, row_blocks
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import Array, Wind, binding_wind, costs_between, leg_costs
from uav_op_planner.vehicle.settings import VehicleSettings

#: A table takes 12 bytes a pair; beyond this many points none is kept.
_MAX_TABLE_POINTS = 2500
#: Times are reused while the wind stays within this part of the airspeed that it leaves spare.
_WIND_TOLERANCE = 0.04

_Places = NDArray[np.complex128]


@dataclass(frozen=True)
class _Table:
    """Ways and times between fixed points. Never changed, only replaced, so it needs no lock."""

    rows: dict[Point, int]
    points: Array
    targets: Targets
    first: Corners
    last: Corners
    times: Array
    wind: Wind


class Detours:
    def __init__(self, airspace: Airspace, vehicle: VehicleSettings) -> None:
        self.airspace = airspace
        self._graph, self._vehicle = airspace.graph, vehicle
        self._way = lru_cache(maxsize=4096)(self._graph.way)
        self._table: _Table | None = None

    def between(self, origin: Point, target: Point) -> list[Point]:
        """The points at which the leg turns. Raises NO_PATH."""
        table = self._table
        if table is not None and origin in table.rows and target in table.rows:
            pair = table.rows[origin], table.rows[target]
            way = self._graph.unfold(table.first[pair], table.last[pair])
        else:
            way = self._way(origin[:2], target[:2])
        if way is None:
            raise NoRouteError(
                f"The zones and their buffers leave no way from ({origin[0]:.1f}, {origin[1]:.1f}) "
                f"to ({target[0]:.1f}, {target[1]:.1f}).",
                ErrorCode.NO_PATH,
            )
        steps = pairwise([origin[:2], *way, target[:2]])
        *flown, length = accumulate(math.dist(one, other) for one, other in steps)
        return [
            (x, y, origin[2] + (target[2] - origin[2]) * distance / length)
            for (x, y), distance in zip(way, flown, strict=True)
        ]

    def times(
        self, nodes: Array, nearby: Array, wind: Wind, cancel: threading.Event | None
    ) -> Array:
        """The matrix between free `nodes`. The first is the start, to which no leg returns.

        The others are looked up in a table, which is built for them and `nearby` if need be.
        """
        wind = binding_wind(self._vehicle, wind)
        if len(nodes) > _MAX_TABLE_POINTS:
            return self._new_table(nodes, wind, cancel).times
        table = self._table_for(nodes[1:], nearby, wind, cancel)
        # The start borrows another point's row and column, which are then overwritten.
        order = np.array([0, *(table.rows[point] for point in _tuples(nodes[1:]))])
        times = table.times.take(order, axis=0).take(order, axis=1)
        first, last = self._graph.ways(nodes[0, :2], table.targets)
        times[0] = self._timed(nodes[:1], nodes, first[None, order], last[None, order], wind)[0]
        times[0, 0] = 0.0
        times[:, 0] = times[0]
        return times

    def _table_for(
        self, needed: Array, nearby: Array, wind: Wind, cancel: threading.Event | None
    ) -> _Table:
        table = self._table
        if table is None or not all(point in table.rows for point in _tuples(needed)):
            points = np.unique(np.vstack([needed, nearby]), axis=0)
            if len(points) > _MAX_TABLE_POINTS:
                points = np.unique(needed, axis=0)
            table = self._new_table(points, wind, cancel)
        elif not self._is_alike(table.wind, wind):
            times = self._all_times(table.points, table.first, table.last, wind, cancel)
            table = dataclasses.replace(table, times=times, wind=wind)
        self._table = table
        return table

    def _is_alike(self, old: Wind, new: Wind) -> bool:
        """Whether no ground speed differs by more than a few percent between two winds."""
        spare = self._vehicle.max_airspeed - math.hypot(*new)
        return old == new or math.dist(old, new) <= _WIND_TOLERANCE * spare

    def _new_table(self, points: Array, wind: Wind, cancel: threading.Event | None) -> _Table:
        targets = self._graph.targets(points[:, :2], lambda: raise_if_cancelled(cancel))
        first, last = np.empty((2, len(points), len(points)), np.int16)
        for row, place in enumerate(targets.places):
            raise_if_cancelled(cancel)
            ways = self._graph.ways(place, targets.onward(row), targets.links(row))
            # The way back is the same way, though it takes another time.
            first[row, row:], last[row, row:] = last[row:, row], first[row:, row] = ways
        rows = {point: row for row, point in enumerate(_tuples(points))}
        times = self._all_times(points, first, last, wind, cancel)
        return _Table(rows, points, targets, first, last, times, wind)

    def _all_times(
        self,
        points: Array,
        first: Corners,
        last: Corners,
        wind: Wind,
        cancel: threading.Event | None,
    ) -> Array:
        times = np.empty(first.shape)
        for rows in row_blocks(len(points), cancel):
            times[rows] = self._timed(points[rows], points, first[rows], last[rows], wind)
        return times

    def _timed(
        self, origins: Array, targets: Array, first: Corners, last: Corners, wind: Wind
    ) -> Array:
        """Seconds from each origin to each target along the given ways."""
        times = costs_between(self._vehicle, origins[:, None], targets, wind)
        times[first == NO_WAY] = np.inf
        bent = first >= 0
        rows, columns = np.nonzero(bent)
        if len(rows):
            way, steps = self._steps(
                as_complex(origins)[rows], as_complex(targets)[columns], first[bent], last[bent]
            )
            east, north = steps.real.copy(), steps.imag.copy()
            lengths = np.sqrt(east * east + north * north)
            slopes = (targets[columns, 2] - origins[rows, 2]) / np.bincount(way, lengths)
            seconds = leg_costs(self._vehicle, east, north, slopes[way] * lengths, wind)
            times[bent] = np.bincount(way, seconds)
        return times

    def _steps(
        self, origins: _Places, targets: _Places, first: Corners, last: Corners
    ) -> tuple[NDArray[np.intp], _Places]:
        """Every straight part of every way: the way's number, and the displacement."""
        corners, previous = as_complex(self._graph.corners), self._graph.shortest[1]
        way, begin, here = np.arange(len(first)), first.astype(np.intp), last.astype(np.intp)
        ways, steps = [way, way], [corners[begin] - origins, targets - corners[here]]
        while len(unfinished := np.flatnonzero(here != begin)):
            way, begin, here = way[unfinished], begin[unfinished], here[unfinished]
            before = previous.take(begin * len(previous) + here).astype(np.intp)
            ways.append(way)
            steps.append(corners[here] - corners[before])
            here = before
        return np.concatenate(ways), np.concatenate(steps)


def _tuples(points: Array) -> list[Point]:
    return [(x, y, z) for x, y, z in points.tolist()]
