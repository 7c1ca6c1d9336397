"""Passes along an edge, for the gaps that lanes leave where they meet it at a slant."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.coverage.directions import edges_of, polygons_in
from uav_op_planner.coverage.pace import PassTimer
from uav_op_planner.vehicle.legs import Array

#: The share of an area that may stay unseen.
_UNSEEN = 0.0007
#: In square spacings: a gap that is none, and the least that is worth a pass.
_NOTHING, _LEAST = 1e-4, 0.004
#: In spacings.
_SHORTEST = 0.1


def swaths(passes: Array | Sequence[Array], width: float) -> Array:
    """What the sensor sees on each."""
    lines = [shapely.LineString(np.asarray(each)[:, :2]) for each in passes]
    seen: Array = shapely.buffer(lines, width * 0.500001, cap_style="square", join_style="mitre")
    return seen


def along_edges(
    lanes: Array, target: BaseGeometry, free: BaseGeometry, spacing: float, timer: PassTimer
) -> Array:
    """Those that see most for their time come first, until next to nothing is unseen."""
    unseen = target.difference(shapely.union_all(swaths(lanes, spacing)))
    gaps = np.array(polygons_in(unseen, _NOTHING * spacing**2), dtype=object)
    excess, edges = shapely.area(gaps).sum() - _UNSEEN * target.area, edges_of(free)
    if excess <= 0:
        return np.zeros((0, 2, 2))
    tree, bands = shapely.STRtree(gaps), swaths(edges, spacing)
    pace = float(timer.per_metre(np.zeros(1))[0])

    def best_along(edge: int) -> tuple[float, Array]:
        parts = shapely.intersection(gaps[tree.query(bands[edge])], bands[edge])
        found = _stretches(edges[edge], parts, spacing, timer.turn / pace)
        rates = (
            (area / (math.dist(*ends) * pace + 2 * timer.turn + 1e-9), ends)
            for area, ends in found
            if area > _LEAST * spacing**2
        )
        return max(rates, key=lambda rate: rate[0], default=(0.0, edges[edge]))

    queue, passes = [(-math.inf, edge) for edge in range(len(edges))], []
    while queue and excess > 0:
        edge = heapq.heappop(queue)[1]
        rate, ends = best_along(edge)
        if rate and (not queue or rate >= -queue[0][0]):
            passes.append(ends)
            near = tree.query(seen := swaths([ends], spacing)[0])
            excess -= shapely.area(gaps[near]).sum()
            gaps[near] = [
                shapely.MultiPolygon(polygons_in(gap.difference(seen))) for gap in gaps[near]
            ]
            excess += shapely.area(gaps[near]).sum()
        if rate:
            heapq.heappush(queue, (-rate, edge))
    return np.reshape(passes, (-1, 2, 2))


def _stretches(
    edge: Array, parts: Array, spacing: float, bridged: float
) -> Iterator[tuple[float, Array]]:
    """The area of each group of parts, and the stretch of the edge from which it is seen."""
    length = math.dist(*edge)
    along = (edge[1] - edge[0]) / length
    spans = []
    for part in polygons_in(shapely.GeometryCollection(list(parts)), _NOTHING * spacing**2):
        places = (shapely.get_coordinates(part) - edge[0]) @ along
        spans.append([places.min(), places.max(), part.area])
    groups: list[list[float]] = []
    for first, last, area in sorted(spans):
        if groups and first <= groups[-1][1] + spacing + 2 * bridged:
            groups[-1][1:] = max(groups[-1][1], last), groups[-1][2] + area
        else:
            groups.append([first, last, area])
    for first, last, area in groups:
        yield area, edge[0] + np.outer(_seeing(first, last, length, spacing), along)


def _seeing(first: float, last: float, length: float, spacing: float) -> tuple[float, float]:
    """The least stretch of a line from which the sensor sees from `first` to `last`."""
    half = min(max(last - first - spacing, _SHORTEST * spacing), 2 * length) / 2
    middle, least = (first + last) / 2, min(_SHORTEST * spacing, length)
    begin = min(max(middle - half, 0.0), length - least)
    return begin, max(min(middle + half, length), begin + least)


def shortened(lanes: Array, others: Array, target: BaseGeometry, spacing: float) -> Array:
    """Without the ends that see nothing new. The shortest give way first."""
    lanes, seen = lanes.copy(), swaths(np.concatenate([lanes, others]), spacing)
    tree, is_kept = shapely.STRtree(seen), np.ones(len(lanes), bool)
    lengths = np.linalg.norm(lanes[:, 1] - lanes[:, 0], axis=1)
    for lane in np.argsort(lengths.round(1), kind="stable").tolist():
        near = [other for other in tree.query(seen[lane]).tolist() if other != lane]
        new = seen[lane].intersection(target).difference(shapely.union_all(seen[near]))
        if not (parts := polygons_in(new, _NOTHING * spacing**2)):
            is_kept[lane], seen[lane] = False, shapely.Polygon()
            continue
        start, along = lanes[lane, 0].copy(), (lanes[lane, 1] - lanes[lane, 0]) / lengths[lane]
        places = (shapely.get_coordinates(parts) - start) @ along
        ends = _seeing(places.min(), places.max(), lengths[lane], spacing)
        lanes[lane] = start + np.outer(ends, along)
        seen[lane] = swaths([lanes[lane]], spacing)[0]
    return lanes[is_kept]
