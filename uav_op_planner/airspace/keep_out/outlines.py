"""Outlines with fewer corners that forbid all that they did, and nothing that is to stay clear."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.model import Zone
from uav_op_planner.vehicle.legs import Array

#: Metres by which an outline is moved first, so that rounding it to degrees uncovers nothing.
_ROUNDING = 0.05
#: With fewer corners than this, a polygon mostly strays further than a circle does.
_ROUND_ENOUGH = 8


def item_count(zones: Sequence[Zone]) -> int:
    """A circle is one item of a MAVLink fence, as is each corner of a polygon."""
    return sum(len(zone.corners) for zone in zones)


def simplified(zones: Sequence[Zone], clear: BaseGeometry, capacity: int) -> list[Zone]:
    """Zones without holes, in `capacity` items or else as few as can be."""
    shapely.prepare(clear)
    outlines = [_Outline(zone, clear) for zone in zones if not zone.radius]
    circles = [zone for zone in zones if zone.radius]
    _drop_corners(outlines, capacity - len(circles), _ROUND_ENOUGH)
    offers = [(offer, each) for each in outlines if (offer := each.as_circle())]
    for (_, circle), outline in sorted(offers, key=lambda pair: pair[0][0]):
        if len(circles) + sum(each.count for each in outlines) > capacity:
            outlines.remove(outline)
            circles.append(circle)
    _drop_corners(outlines, capacity - len(circles), 3)
    return [*(outline.as_zone() for outline in outlines), *circles]


def _drop_corners(outlines: Sequence["_Outline"], capacity: int, least: int) -> None:
    """One at a time, each time the one that costs the least room."""
    excess = sum(outline.count for outline in outlines) - capacity
    queue = [
        (outline.cost(corner), number, corner)
        for number, outline in enumerate(outlines)
        for corner in outline.corners()
    ]
    heapq.heapify(queue)
    while excess > 0 and queue and math.isfinite(queue[0][0]):
        cost, number, corner = heapq.heappop(queue)
        outline = outlines[number]
        if outline.count > least and cost == outline.cost(corner):
            changed = outline.drop(corner)
            excess -= bool(changed)
            for other in changed:
                heapq.heappush(queue, (outline.cost(other), number, other))


class _Outline:
    """A ring with what it forbids on its left."""

    def __init__(self, zone: Zone, clear: BaseGeometry) -> None:
        self._zone, self._clear = zone, clear
        self._places = _safe_ring(zone)
        self.count = len(self._places)
        numbers = np.arange(self.count)
        self._before, self._after = np.roll(numbers, 1), np.roll(numbers, -1)
        self._is_there = np.ones(self.count, bool)

    def corners(self) -> Iterator[int]:
        first = corner = int(self._is_there.argmax())
        while True:
            yield corner
            if (corner := int(self._after[corner])) == first:
                return

    def as_zone(self) -> Zone:
        places = self._places[list(self.corners())].tolist()
        return replace(self._zone, corners=tuple((x, y) for x, y in places))

    def as_circle(self) -> tuple[float, Zone] | None:
        """The room that it would cost, and the circle."""
        polygon, keep_in = shapely.Polygon(_safe_ring(self._zone)), self._zone.keep_in
        centre = shapely.minimum_bounding_circle(self._clear if keep_in else polygon).centroid
        if keep_in:
            radius = polygon.exterior.distance(centre) * polygon.contains(centre)
            fits = radius > centre.hausdorff_distance(self._clear)
        else:
            radius = centre.hausdorff_distance(polygon)
            fits = radius < centre.distance(self._clear)
        circle = replace(self._zone, corners=((centre.x, centre.y),), radius=radius)
        return (abs(math.pi * radius**2 - polygon.area), circle) if fits else None

    def cost(self, corner: int) -> float:
        triangle = self._triangle(corner)
        if triangle is None:
            return math.inf
        return abs(float(shapes.cross(triangle[1] - triangle[0], triangle[2] - triangle[0]))) / 2

    def drop(self, corner: int) -> list[int]:
        """Returns the corners whose costs have changed; none if it has to stay."""
        triangle = self._triangle(corner)
        assert triangle is not None
        is_notch = self._turn(corner) <= 0
        before, after = int(self._before[corner]), int(self._after[corner])
        ends = (before, after) if is_notch else (corner, after)
        if self._clear.intersects(shapely.convex_hull(shapely.multipoints(triangle))):
            return []
        if self._is_crossed(triangle[::2] if is_notch else triangle, (corner, *ends)):
            return []
        if not is_notch:
            self._places[after] = triangle[1]
        self._after[before], self._before[after] = after, before
        self._is_there[corner] = False
        self.count -= 1
        return [int(self._before[before]), before, after, int(self._after[after])]

    def _turn(self, corner: int) -> float:
        before, here, after = self._places[[self._before[corner], corner, self._after[corner]]]
        return float(shapes.cross(here - before, after - here))

    def _triangle(self, corner: int) -> Array | None:
        """What dropping a corner forbids: a notch, or the tip where its edge's neighbours meet."""
        if not self._is_there[corner]:
            return None
        following = self._after[corner]
        around = self._places[[self._before[corner], corner, following, self._after[following]]]
        if self._turn(corner) <= 0:
            return around[:3]
        arriving, edge, leaving = np.diff(around, axis=0)
        if self._turn(following) <= 0 or (meeting := shapes.cross(arriving, leaving)) <= 0:
            return None
        tip = around[1] + arriving * shapes.cross(edge, leaving) / meeting
        return np.array([around[1], tip, around[2]])

    def _is_crossed(self, line: Array, own: Sequence[int]) -> bool:
        """Whether the new line meets an edge that is not at one of its `own` corners."""
        others = self._is_there.copy()
        others[[*own, *self._before[list(own)]]] = False
        begins, ends = self._places[others], self._places[self._after[others]]
        is_near = (np.maximum(begins, ends) >= line.min(axis=0)) & (
            np.minimum(begins, ends) <= line.max(axis=0)
        )
        edges = np.stack([begins, ends], axis=1)[is_near.all(axis=1)]
        return bool(shapely.intersects(shapely.linestrings(edges), shapely.LineString(line)).any())


def _safe_ring(zone: Zone) -> Array:
    polygon = shapely.Polygon(zone.corners)
    if not (polygon.is_valid or zone.keep_in):
        polygon = shapes.obstacles([zone])[0].area
    moved = polygon.buffer(-_ROUNDING if zone.keep_in else _ROUNDING, join_style="mitre")
    is_plain = moved.geom_type == "Polygon" and not moved.is_empty
    ring = moved.exterior if is_plain else shapely.LinearRing(zone.corners)
    places = np.array(ring.coords[:-1])
    return places if ring.is_ccw != zone.keep_in else places[::-1].copy()
