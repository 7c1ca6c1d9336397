"""Shortest ways among obstacles: straight from corner to corner of a visibility graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.keep_out.sight import Walls
from uav_op_planner.airspace.polylines import Indices, Vias, grouped
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array

MAX_TURNING_POINTS = 2000
#: In place of a corner's number: the way is one straight line, or there is none.
STRAIGHT, NO_WAY = -1, -2
#: Metres added for each corner, so that of two equally long ways the one with fewer stops wins.
_CORNER_COST = 1e-3
#: The same for a corner of a rounded outline, in buffers: more than hugging the curve could save.
_ROUNDED_CORNER_COST = 0.1
#: From this many lines from one place on, sweeping around it beats testing them one by one.
_MANY_LINES = 30
_MOST_KNOWN_PLACES = 25_000

Corners = NDArray[np.int16]
#: The corners at which a way from or to a place can turn first, and how far off they are.
Links = tuple[NDArray[np.intp], Array]


@dataclass(frozen=True)
class Targets:
    """Places and their links, one row each, padded with infinite lengths."""

    places: Array
    corners: NDArray[np.intp]
    lengths: Array

    def links(self, row: int) -> Links:
        count = int(np.isfinite(self.lengths[row]).sum())
        return self.corners[row, :count], self.lengths[row, :count]


class Graph:
    """The ways that keep `buffer` from every obstacle.

    What is free is judged by closely rounded outlines, so that no waypoint is lost to the
    approximation. Ways turn at the corners of coarser outlines around those, and at the rounded
    ones' own only in gaps and notches that the coarse ones close.
    """

    def __init__(self, obstacles: Sequence[shapes.Obstacle], buffer: float) -> None:
        self._obstacles, self._buffer = obstacles, buffer
        self.free = shapes.outside([obstacle.rounded(buffer) for obstacle in obstacles])
        self.walls = Walls(self.free)
        self._known_links: dict[Place, Links] = {}

    def is_free(self, place: Place) -> bool:
        return bool(shapely.contains_xy(self.free, *place))

    def sees(self, source: Place, target: Place) -> bool:
        return bool(self.walls.visible(source, np.array([target]))[0])

    @property
    def corners(self) -> Array:
        return self._turning_points[0]

    @cached_property
    def shortest(self) -> tuple[Array, Corners]:
        """From each corner to each: the length of the way, and its last corner but one."""
        size = len(self.corners)
        if size == 0:
            return np.empty((0, 0)), np.empty((0, 0), np.int16)
        lengths = np.zeros((size, size))
        for corner, place in enumerate(self.corners):
            later = np.arange(corner + 1, size)
            useful = self._grazes(corner, self.corners[later]) | self._in_gap[later]
            others, distances = self._links(place, later[useful])
            lengths[corner, others] = distances + self._half_costs[corner]
        lengths, previous = dijkstra(csr_matrix(lengths + lengths.T), return_predecessors=True)
        return lengths, previous.astype(np.int16)

    def targets(self, places: Array) -> Targets:
        """Prepare free places as the ends of ways."""
        known = self._known_links
        if len(known) > _MOST_KNOWN_PLACES:
            known = self._known_links = {}
        links = []
        for x, y in places.tolist():
            if (x, y) not in known:
                known[x, y] = self._links((x, y))
            links.append(known[x, y])
        shape = len(places), max([1, *(len(corners) for corners, _ in links)])
        targets = Targets(places, np.zeros(shape, np.intp), np.full(shape, np.inf))
        for row, (corners, lengths) in enumerate(links):
            targets.corners[row, : len(corners)] = corners
            targets.lengths[row, : len(corners)] = lengths
        return targets

    def ways(self, source: Place | Array, targets: Targets) -> tuple[Corners, Corners]:
        """The first and the last corner of the shortest way from a free place to each target."""
        first, last = np.full((2, len(targets.places)), STRAIGHT, np.int16)
        hidden = np.flatnonzero(~self.walls.visible(source, targets.places))
        if len(hidden):
            first[hidden], last[hidden] = self._round(self._links(source), targets, hidden)
        return first, last

    def corners_between(self, places: Array, origins: Indices, targets: Indices) -> Vias:
        """The corners of the shortest way for each pair of `places`."""
        first, last = np.full((2, len(origins)), STRAIGHT, np.int16)
        is_free = shapely.contains_xy(self.free, *places.T)
        first[~(is_free[origins] & is_free[targets])] = NO_WAY
        hidden = self._hidden(places, origins, targets, np.flatnonzero(first == STRAIGHT))
        used, rows = np.unique([origins[hidden], targets[hidden]], return_inverse=True)
        prepared, (from_rows, to_rows) = self.targets(places[used]), rows.reshape(2, -1)
        for group in grouped(from_rows):
            links = prepared.links(from_rows[group[0]])
            first[hidden[group]], last[hidden[group]] = self._round(links, prepared, to_rows[group])
        return self._unfolded(first, last)

    def unfold(self, first: int, last: int) -> tuple[Place, ...] | None:
        """Every corner of a way that `ways` found; None if it found none."""
        if first < 0:
            return () if first == STRAIGHT else None
        numbers = [last]
        while numbers[-1] != first:
            numbers.append(self.shortest[1][first, numbers[-1]])
        return tuple((x, y) for x, y in self.corners[numbers[::-1]].tolist())

    def _hidden(self, places: Array, origins: Indices, targets: Indices, legs: Indices) -> Indices:
        """Those of `legs` whose straight line meets a wall."""
        groups = grouped(origins[legs])
        if len(legs) < _MANY_LINES * len(groups):
            lines = shapely.linestrings(np.stack([places[origins[legs]], places[targets[legs]]], 1))
            return legs[shapely.intersects(self._border, lines)]
        is_hidden = np.zeros(len(legs), bool)
        for group in groups:
            source = places[origins[legs[group[0]]]]
            is_hidden[group] = ~self.walls.visible(source, places[targets[legs[group]]])
        return legs[is_hidden]

    def _round(self, links: Links, targets: Targets, rows: Indices) -> tuple[Corners, Corners]:
        """The first and last corners of the ways from a place with `links` to hidden targets."""
        first, last = np.full((2, len(rows)), NO_WAY, np.int16)
        corners, lengths = links
        if len(corners):
            to_corners = self.shortest[0][corners] + lengths[:, None]
            totals = to_corners.min(axis=0)[targets.corners[rows]] + targets.lengths[rows]
            reached = np.isfinite(totals.min(axis=1))
            last[reached] = targets.corners[rows, totals.argmin(axis=1)][reached]
            first[reached] = corners[to_corners.argmin(axis=0)][last[reached]]
        return first, last

    def _unfolded(self, first: Corners, last: Corners) -> Vias:
        """`unfold` for many ways at once, each walked from its end."""
        legs = np.flatnonzero(first >= 0)
        here, steps = last[legs], []
        while len(legs):
            steps.append((legs, here))
            goes_on = here != first[legs]
            legs, here = legs[goes_on], self.shortest[1][first[legs], here][goes_on]
        if not steps:
            return Vias.none(len(first), 2)._replace(blocked=first == NO_WAY)
        legs, corners = (np.concatenate(part[::-1]) for part in zip(*steps, strict=True))
        order = np.argsort(legs, kind="stable")
        return Vias(self.corners[corners[order]], legs[order], first == NO_WAY)

    @cached_property
    def _border(self) -> shapely.Geometry:
        rings = [shapely.LineString(ring) for ring in shapes.borders(self.free)]
        shapely.prepare(border := shapely.MultiLineString(rings))
        return border

    @cached_property
    def _coarse(self) -> shapely.Geometry:
        return shapes.outside([obstacle.cornered(self._buffer) for obstacle in self._obstacles])

    @cached_property
    def _turning_points(self) -> Array:
        """The corners, and the directions of the edges to and from each."""
        coarse = _limited(shapes.jutting_corners(self._coarse))
        return _limited(np.concatenate([coarse, self._not_replaced(coarse[0])], axis=1))

    def _not_replaced(self, coarse_corners: Array) -> Array:
        """The corners of the rounded outlines for which none of `coarse_corners` stands in.

        One that does is an end of the nearest coarse edge, in sight and beyond the tangent.
        """
        found = shapes.jutting_corners(self.free)
        places, arriving, leaving = found
        outward = arriving - leaving
        places += shapes.SKIN * outward / np.hypot(*outward.T)[:, None]
        edges = np.stack(shapes.edges(shapes.borders(self._coarse)), axis=1)
        replaced = np.zeros(len(places), dtype=bool)
        if len(edges) and len(places):
            nearest = shapely.STRtree(shapely.linestrings(edges)).nearest(shapely.points(places))
            for ends in edges[nearest].swapaxes(0, 1):
                lines = shapely.linestrings(np.stack([places, ends], axis=1))
                replaced |= (
                    np.isin(shapes.as_complex(ends), shapes.as_complex(coarse_corners))
                    & (((ends - places) * outward).sum(axis=1) > 0)
                    & shapely.contains_properly(self.free, lines)
                )
        # Their neighbours lead out of the gap, to where the coarse corners can be seen.
        needed = ~(replaced & np.roll(replaced, 1) & np.roll(replaced, -1))
        return found[:, needed & shapely.contains_xy(self.free, *places.T)]

    @cached_property
    def _in_gap(self) -> NDArray[np.bool_]:
        return ~shapely.intersects_xy(self._coarse, *self.corners.T)

    @cached_property
    def _half_costs(self) -> Array:
        """A corner's cost is shared between the lines to and from it."""
        return (_CORNER_COST + self._in_gap * _ROUNDED_CORNER_COST * self._buffer) / 2

    def _grazes(self, corners: int | NDArray[np.intp], places: Place | Array) -> NDArray[np.bool_]:
        """A shortest way only turns at a corner whose obstacle stays on one side of the line."""
        corner, arriving, leaving = (part[corners] for part in self._turning_points)
        line = corner - places
        product = shapes.cross(line, arriving) * shapes.cross(line, leaving)
        return (product <= 1e-7 * (line[..., 0] ** 2 + line[..., 1] ** 2)) | self._in_gap[corners]

    def _links(self, place: Place | Array, corners: NDArray[np.intp] | None = None) -> Links:
        corners = np.arange(len(self.corners)) if corners is None else corners
        # Between the rounded and the coarse outline, the nearest corners do not graze.
        if shapely.intersects_xy(self._coarse, *place):
            corners = corners[self._grazes(corners, place)]
        corners = corners[self.walls.visible(place, self.corners[corners])]
        return corners, np.hypot(*(self.corners[corners] - place).T) + self._half_costs[corners]


def _limited(turning_points: Array) -> Array:
    if (count := turning_points.shape[1]) > MAX_TURNING_POINTS:
        raise shapes.too_intricate(f"have {count} corners to fly around", MAX_TURNING_POINTS)
    return turning_points
