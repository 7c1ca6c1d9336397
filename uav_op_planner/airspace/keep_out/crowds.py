"""Ways among many zones with floors or ceilings, where each leg has its own zones to go round.

A graph of all of them for each such set would take seconds. So a leg that is flown gets a graph of
only the zones that it meets, and a leg in a matrix gets an estimate.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import shapely

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.keep_out.graph import Graph
from uav_op_planner.airspace.polylines import Flags, Indices, Vias, alike
from uav_op_planner.vehicle.legs import Array

#: For a layer's number, the part of it that hills reach up into.
Hills = Callable[[int], shapes.Obstacle | None]


class Crowd:
    """`avoided` has a row for each leg: the layers to go round, then those whose hills are."""

    def __init__(
        self, walls: Sequence[shapes.Obstacle], layers: Sequence[shapes.Obstacle], buffer: float
    ) -> None:
        self._fences = tuple(wall for wall in walls if wall.zone.keep_in)
        self._walls = [wall for wall in walls if not wall.zone.keep_in]
        self._layers, self._buffer = layers, buffer
        outlines = [each.rounded(buffer) for each in (*layers, *layers, *self._walls)]
        self._tree = shapely.STRtree(outlines)
        self._graph = lru_cache(maxsize=1000)(lambda met: Graph([*self._fences, *met], buffer))

    def corners(self, origins: Array, targets: Array, avoided: Flags, hills: Hills) -> Vias:
        """The shortest way round some zones that misses the others is the shortest round all."""
        count, layers = len(origins), len(self._layers)
        avoided = np.hstack([avoided, np.ones((count, len(self._walls)), bool)])
        places, met, pending = (
            np.vstack([origins, targets]),
            np.zeros_like(avoided),
            np.arange(count),
        )

        def obstacle(column: int) -> shapes.Obstacle | None:
            if column >= 2 * layers:
                return self._walls[column - 2 * layers]
            return self._layers[column] if column < layers else hills(column - layers)

        parts = []
        while len(pending):
            ways = []
            for group in alike(met[pending]):
                legs = pending[group]
                found = tuple(filter(None, map(obstacle, np.flatnonzero(met[legs[0]]).tolist())))
                if found or self._fences:
                    ways.append(
                        (group, self._graph(found).corners_between(places, legs, legs + count))
                    )
            vias = Vias.gathered(len(pending), ways, axes=2)
            begins, ends, legs = _straights(vias, origins[pending], targets[pending])
            lines = shapely.linestrings(np.stack([begins, ends], axis=1))
            line, column = self._tree.query(lines, "intersects")
            leg = pending[legs[line]]
            is_new = avoided[leg, column] & ~met[leg, column] & ~vias.blocked[legs[line]]
            met[leg[is_new], column[is_new]] = True
            again = np.isin(pending, leg[is_new])
            parts.append((pending[~again], vias.of(~again)))
            pending = pending[again]
        return Vias.gathered(count, parts, axes=2)

    def rough_corners(
        self, ways: Vias, origins: Array, targets: Array, avoided: Flags, hills: Hills
    ) -> Vias:
        """`ways` round the walls, bent at one corner of each zone in the way. Not to be flown."""
        begins, ends, legs = _straights(ways, origins, targets)
        # Each turn is sorted by its straight, and by how far along that it is.
        is_inner = np.append(False, legs[1:] == legs[:-1])
        points, keys = [begins[is_inner]], [np.flatnonzero(is_inner).astype(float)]
        for column in np.flatnonzero(avoided.any(axis=0)).tolist():
            layers = len(self._layers)
            if (
                obstacle := self._layers[column] if column < layers else hills(column - layers)
            ) is None:
                continue
            outline, near = obstacle.cornered(self._buffer), np.flatnonzero(avoided[legs, column])
            near = near[shapes.may_meet(outline, begins[near], ends[near])]
            lines = shapely.linestrings(np.stack([begins[near], ends[near]], axis=1))
            shapely.prepare(outline)
            near = near[shapely.intersects(outline, lines)]
            turns, shares = _widest(
                shapely.get_coordinates(outline.convex_hull), begins[near], ends[near]
            )
            points.append(turns)
            keys.append(near + shares)
        order = np.argsort(key := np.concatenate(keys), kind="stable")
        return Vias(np.vstack(points)[order], legs[key[order].astype(np.intp)], ways.blocked)


def _straights(vias: Vias, origins: Array, targets: Array) -> tuple[Array, Array, Indices]:
    """Where each straight part of the legs begins and ends, and its leg."""
    points, legs = vias.joined(origins, targets)
    parts = np.flatnonzero(legs[1:] == legs[:-1])
    return points[parts], points[parts + 1], legs[parts]


def _widest(hull: Array, begins: Array, ends: Array) -> tuple[Array, Array]:
    """For each line the corner on the hull's shorter side, and how far along that is."""
    out, back = hull - begins[:, None], hull - ends[:, None]
    before, after = np.hypot(out[..., 0], out[..., 1]), np.hypot(back[..., 0], back[..., 1])
    is_left, rows = shapes.cross(out, back) > 0, np.arange(len(begins))
    left, right = (np.where(side, before + after, 0).argmax(axis=1) for side in (is_left, ~is_left))
    lengths = before + after
    corner = np.where(lengths[rows, left] < lengths[rows, right], left, right)
    return hull[corner], np.clip(before[rows, corner] / (lengths[rows, corner] + 1e-9), 0.01, 0.99)
