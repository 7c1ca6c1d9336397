"""The costs of the legs among many points, kept between replans.

Among a few hundred points every leg is worked out. Among more, those to each point's neighbours
and to the goal are. Any other is taken to cost as much more than a straight line as the leg
between the hubs nearest to its ends does.
"""

import copy
import math
import threading
from typing import NamedTuple

import numpy as np

from uav_op_planner.airspace.matrix import row_blocks, straight_times
from uav_op_planner.airspace.polylines import Indices, Vias
from uav_op_planner.airspace.routing import Router, station_counts
from uav_op_planner.airspace.sector import Sector
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.legs import (
    Array,
    Wind,
    binding_wind,
    charged,
    costs_between,
    motion,
    usual_overlap,
)
from uav_op_planner.vehicle.path import corner_savings
from uav_op_planner.vehicle.settings import VehicleSettings

#: Work, in stations, up to which all legs are worked out, and that the hubs' legs may take.
_EXACT_WORK, _HUB_WORK = 900_000, 500_000
#: The same for the legs to neighbours: for each point, and at least in all.
_NEIGHBOUR_WORK, _LEAST_NEIGHBOUR_WORK = 200, 300_000
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 8, 48
_FEWEST_HUBS, _MOST_HUBS = 12, 250
#: Costs are reused while the wind stays within this part of the airspeed that it leaves spare.
_WIND_TOLERANCE = 0.04


class _Priced(NamedTuple):
    wind: Wind
    there: Array
    back: Array


def polyline_costs(
    vehicle: VehicleSettings, origins: Array, targets: Array, vias: Vias, wind: Wind
) -> tuple[Array, Array]:
    """What each leg costs, there and back, with a usual corner at its end."""
    points, legs = vias.joined(origins, targets)
    is_flown = legs[1:] == legs[:-1]
    steps, legs = np.diff(points, axis=0)[is_flown], legs[1:][is_flown]
    costs = []
    for flown, numbers in ((steps, legs), (-steps[::-1], legs[::-1])):
        east, north, up = np.ascontiguousarray(flown.T)
        moved = motion(vehicle, east, north, up, wind)
        times = moved.times
        if vehicle.rounds_corners and len(times):
            saved = np.minimum(moved.ramps, usual_overlap(vehicle))
            is_via = numbers[1:] == numbers[:-1]
            saved[:-1][is_via] = corner_savings(vehicle, flown, moved)[is_via]
            times = times - saved
        total = np.bincount(numbers, charged(vehicle, times, up), len(origins))
        costs.append(np.where(vias.blocked, np.inf, total))
    return costs[0], costs[1]


class LegTable:
    """The last of `points` is the goal. Threads may share it."""

    def __init__(
        self,
        sector: Sector,
        vehicle: VehicleSettings,
        points: Array,
        cancel: threading.Event | None,
    ) -> None:
        self.sector, self.points, self._vehicle = sector, points, vehicle
        self.rows: dict[Point, int] = {(x, y, z): i for i, (x, y, z) in enumerate(points.tolist())}
        spread = math.sqrt(2 * points[:, :2].var(axis=0).sum())
        work = float(station_counts(sector, np.array(spread)))
        self.is_exact = len(points) ** 2 / 2 * work <= _EXACT_WORK
        if self.is_exact:
            origins, targets = np.triu_indices(len(points), 1)
        else:
            count = np.clip(math.sqrt(2 * _HUB_WORK / work), _FEWEST_HUBS, _MOST_HUBS)
            self._hubs, self._nearest_hub = _hubs(points, int(count))
            origins, targets = self._sample()
        vias = Router(sector, points, sector.transit, rough=True).legs(origins, targets, cancel)
        kept = vias.blocked | (vias.counts > 0) | (not self.is_exact)
        self._origins, self._targets, self._vias = origins[kept], targets[kept], vias.of(kept)
        self._priced: _Priced | None = None

    def for_vehicle(self, vehicle: VehicleSettings) -> "LegTable":
        """The same ways at other speeds."""
        table = copy.copy(self)
        table._vehicle, table._priced = vehicle, None
        return table

    def matrix(self, rows: Indices, wind: Wind, cancel: threading.Event | None) -> Array:
        """Between the given rows, which may repeat."""
        costs = straight_times(self._vehicle, self.points[rows], wind, cancel)
        priced = self._in(binding_wind(self._vehicle, wind))
        if not self.is_exact:
            hubs = self._nearest_hub[rows]
            extra = self._hub_extras(priced).take(hubs, axis=1)
            for block in row_blocks(len(rows), cancel):
                costs[block] += extra[hubs[block]]
        place = np.full(len(self.points), -1)
        place[rows] = np.arange(len(rows))
        origins, targets = place[self._origins], place[self._targets]
        used = (origins >= 0) & (targets >= 0)
        costs[origins[used], targets[used]] = priced.there[used]
        costs[targets[used], origins[used]] = priced.back[used]
        twins = np.flatnonzero(place[rows] != np.arange(len(rows)))
        costs[twins] = costs[place[rows[twins]]]
        costs[:, twins] = costs[:, place[rows[twins]]]
        return costs

    def _sample(self) -> tuple[Indices, Indices]:
        """The pairs that are worked out, each once."""
        from scipy.spatial import cKDTree

        size = len(self.points)
        gaps, nearest = cKDTree(self.points).query(self.points, min(_MOST_NEIGHBOURS + 1, size))
        work = np.cumsum(station_counts(self.sector, gaps).sum(axis=0)) / 2
        allowed = max(_NEIGHBOUR_WORK * size, _LEAST_NEIGHBOUR_WORK)
        nearest = nearest[:, : 1 + max(int((work <= allowed).sum()), _FEWEST_NEIGHBOURS)]
        everyone = np.arange(size)
        pairs = np.hstack(
            [
                [np.repeat(everyone, nearest.shape[1]), nearest.ravel()],
                self._hubs[np.array(np.triu_indices(len(self._hubs), 1))],
                [everyone, np.full(size, size - 1)],
            ]
        )
        # The later point leads, so that the legs to the goal are found in one sweep around it.
        keys = np.unique((pairs.max(axis=0) * size + pairs.min(axis=0))[pairs[0] != pairs[1]])
        return keys // size, keys % size

    def _in(self, wind: Wind) -> _Priced:
        priced = self._priced
        # No ground speed differs by more than a few percent between two such winds.
        alike = _WIND_TOLERANCE * max(self._vehicle.max_airspeed - math.hypot(*wind), 0.0)
        if priced is None or math.dist(priced.wind, wind) > alike:
            ends = self.points[self._origins], self.points[self._targets]
            costs = polyline_costs(self._vehicle, *ends, self._vias, wind)
            priced = self._priced = _Priced(wind, *costs)
        return priced

    def _hub_extras(self, priced: _Priced) -> Array:
        number = np.full(len(self.points), -1)
        number[self._hubs] = np.arange(len(self._hubs))
        origins, targets = number[self._origins], number[self._targets]
        used = (origins >= 0) & (targets >= 0)
        hubs = self.points[self._hubs]
        straight = costs_between(self._vehicle, hubs[:, None], hubs, priced.wind)
        costs = straight.copy()
        costs[origins[used], targets[used]] = priced.there[used]
        costs[targets[used], origins[used]] = priced.back[used]
        return np.maximum(costs - np.where(np.isinf(straight), 0.0, straight), 0.0)


def _hubs(points: Array, count: int) -> tuple[Indices, Indices]:
    """Points spread evenly among all, and the number of the nearest of them to each point."""
    hubs, nearest = [0], np.zeros(len(points), np.intp)
    gaps = np.linalg.norm(points - points[0], axis=1)
    while len(hubs) < count and gaps.max() > 0:
        hubs.append(int(gaps.argmax()))
        distances = np.linalg.norm(points - points[hubs[-1]], axis=1)
        nearest[distances < gaps] = len(hubs) - 1
        np.minimum(gaps, distances, out=gaps)
    # Picked so, they lie at the rims of their groups. The point in the middle is more typical.
    for number in range(len(hubs)):
        members = np.flatnonzero(nearest == number)
        offsets = points[members] - points[members].mean(axis=0)
        hubs[number] = int(members[np.linalg.norm(offsets, axis=1).argmin()])
    return np.array(hubs), nearest
