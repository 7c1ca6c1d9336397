"""Which places can be reached from one place in a straight line."""

import math

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out.shapes import borders, edges
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array


class Walls:
    """The border of a free area."""

    def __init__(self, free: BaseGeometry) -> None:
        begin, end = edges(borders(free))
        self._begin, self._end = np.ascontiguousarray(begin.T), np.ascontiguousarray(end.T)
        self._along = self._end - self._begin

    def visible(self, source: Place | Array, targets: Array) -> NDArray[np.bool_]:
        """Whether the line to each target touches no wall. `source` must be in the free area.

        A wall can only hide the targets between the bearings of its ends, so with the targets
        sorted by bearing, each is tested against the few walls in its direction.
        """
        x, y = source
        east, north = targets[:, 0] - x, targets[:, 1] - y
        bearings = np.arctan2(north, east)
        order = np.argsort(bearings)
        bearings = bearings[order]

        # A line that leaves the free area does so through a wall that faces the source.
        begin_east, begin_north = self._begin[0] - x, self._begin[1] - y
        offsets = self._along[0] * begin_north - self._along[1] * begin_east
        facing = np.flatnonzero(offsets < 0)
        right = np.arctan2(begin_north[facing], begin_east[facing])
        left = np.arctan2(self._end[1][facing] - y, self._end[0][facing] - x)
        first = np.searchsorted(bearings, right, "left")
        counts = np.searchsorted(bearings, left, "right") - first
        # Due west the bearing jumps by a full turn; a wall seen edge-on may swap by a rounding.
        counts[right - left > math.pi / 2] += len(targets)
        np.maximum(counts, 0, out=counts)

        ranks = np.repeat(first - np.cumsum(counts) + counts, counts)
        ranks += np.arange(len(ranks))
        target, wall = order.take(ranks, mode="wrap"), np.repeat(facing, counts)
        sides = self._along[0][wall] * north[target] - self._along[1][wall] * east[target]
        visible = np.ones(len(targets), dtype=bool)
        visible[target[sides <= offsets[wall]]] = False
        return visible
