"""Where on the map the vehicle may fly, and how it gets there from where it may not."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.keep_out.graph import Graph, Targets
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.airspace.wording import remedy
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array

MapWay = tuple[Place, ...]


class _Region:
    """A free area, with a rim just inside it to which a vehicle can be led."""

    def __init__(self, area: BaseGeometry) -> None:
        self.area = area
        shapely.prepare(area)
        inner = area.buffer(-shapes.SKIN, join_style="mitre")
        self.rim, end = shapes.edges(shapes.borders(inner))
        self._along = end - self.rim

    def entrances(self, place: Place) -> Array:
        """The nearest place on each edge of the rim, nearest first."""
        shares = ((place - self.rim) * self._along).sum(axis=1) / (self._along**2).sum(axis=1)
        feet = self.rim + np.clip(shares, 0, 1)[:, None] * self._along
        feet = feet[shapely.contains_xy(self.area, *feet.T)]
        return feet[np.argsort(np.hypot(*(feet - place).T), kind="stable")]


class FreeArea:
    """What obstacles and their buffer leave."""

    def __init__(self, obstacles: Sequence[shapes.Obstacle], buffer: float) -> None:
        self._obstacles, self._buffer = obstacles, buffer
        self.graph = Graph(obstacles, buffer)
        self._goal = lru_cache(maxsize=8)(self._find_goal)
        self._tight_region = lru_cache(maxsize=8)(self._find_tight_region)
        self._rim_targets = lru_cache(maxsize=8)(self._find_rim_targets)

    @cached_property
    def _tight(self) -> Graph:
        """The zones proper, for a vehicle that is inside a buffer already."""
        return Graph(self._obstacles, 0.0) if self._buffer else self.graph

    def exits(self, start: Place, goal: Place) -> tuple[MapWay, MapWay]:
        """The ways from start and from goal into the free area; empty for one that is in it."""
        region, from_goal = self._goal(goal)
        if self.graph.is_free(start):
            return (), from_goal
        if self._tight.is_free(start):
            return self._out_of_buffer(start, region), from_goal
        edge = self._out_of_zone(start, self._tight_region(goal))
        way = (edge, *self._out_of_buffer(edge, region))
        if len(way) > 1 and _length([start, *way[:2]]) - math.dist(start, way[1]) < 1e-9:
            way = way[1:]
        return way, from_goal

    def way_within_buffer(self, start: Place, goal: Place, slack: float) -> MapWay | None:
        """The corners left for a vehicle on its way in to a goal inside a buffer, if it is."""
        way = (goal, *self._goal(goal)[1])
        if self.graph.is_free(start) or not self._tight.is_free(start):
            return None
        for count, (inner, outer) in enumerate(pairwise(way)):
            near = math.dist(start, inner) <= math.dist(outer, inner) + slack
            if near and self._tight.sees(start, inner):
                return way[count:0:-1]
        return None

    def allows_hop(self, one: Place, other: Place) -> bool:
        """Whether the line misses the zones, and their buffers unless it has an end in one."""
        for graph in (self.graph, self._tight):
            if graph.is_free(one) and graph.is_free(other):
                return graph.sees(one, other)
        return False

    def obstacles(self, places: Array, goal: Place) -> dict[int, SkipReason]:
        """By index, the places that no route to `goal` can visit."""
        lost = np.flatnonzero(~shapely.contains_xy(self._goal(goal)[0].area, *places.T))
        cut_off = shapely.contains_xy(self.graph.free, *places[lost].T)
        return {
            int(index): SkipReason.NO_PATH if is_cut_off else SkipReason.IN_ZONE
            for index, is_cut_off in zip(lost, cut_off, strict=True)
        }

    def _find_goal(self, goal: Place) -> tuple[_Region, MapWay]:
        """The connected free area that routes to `goal` fly in, and the way from `goal` to it."""
        if self.graph.is_free(goal):
            return _part_at(self.graph.free, goal), ()
        if not self._tight.is_free(goal):
            zone = min(self._obstacles, key=lambda o: o.area.distance(shapely.Point(goal))).zone
            where = "outside the fence" if zone.keep_in else "inside the zone"
            raise NoRouteError(
                f"The goal ({goal[0]:.1f}, {goal[1]:.1f}) is {where} {zone.name!r:.80}."
                + remedy(zone),
                ErrorCode.NO_PATH,
            )
        if self.graph.free.is_empty:
            raise _shut_in(goal)
        way = self._out_of_buffer(goal, self._everywhere)
        return _part_at(self.graph.free, way[-1]), way

    @cached_property
    def _everywhere(self) -> _Region:
        return _Region(self.graph.free)

    @cached_property
    def _clusters(self) -> Array:
        """The keep-out zones, with those that touch merged."""
        areas = [obstacle.area for obstacle in self._obstacles if not obstacle.zone.keep_in]
        return shapely.get_parts(shapely.union_all(areas))

    def _find_tight_region(self, goal: Place) -> _Region:
        return _part_at(self._tight.free, goal)

    def _find_rim_targets(self, region: _Region) -> Targets:
        return self._tight.targets(region.rim[shapely.contains_xy(region.area, *region.rim.T)])

    def _out_of_zone(self, place: Place, region: _Region) -> Place:
        """The nearest place in `region` that can be reached without entering another zone."""
        is_here = shapely.dwithin(self._clusters, shapely.Point(place), 2 * shapes.SKIN)
        others = shapely.STRtree(self._clusters[~is_here])
        for x, y in region.entrances(place).tolist():
            if len(others.query(shapely.LineString([place, (x, y)]), "intersects")) == 0:
                return x, y
        raise _shut_in(place)

    def _out_of_buffer(self, place: Place, region: _Region) -> MapWay:
        """A way into `region` that enters no zone: straight if there is one, else the shortest."""
        if shapely.contains_xy(region.area, *place):
            return ()
        entrances = region.entrances(place)
        for x, y in entrances[self._tight.walls.visible(place, entrances)][:1].tolist():
            return ((x, y),)
        targets = self._rim_targets(region)
        ways = [
            (*corners, (x, y))
            for first, last, (x, y) in zip(
                *self._tight.ways(place, targets), targets.places.tolist(), strict=True
            )
            if (corners := self._tight.unfold(first, last)) is not None
        ]
        if not ways:
            raise _shut_in(place)
        return min(ways, key=lambda way: _length([place, *way]))


def _part_at(free: BaseGeometry, place: Place) -> _Region:
    parts = shapely.get_parts(free)
    return _Region(parts[shapely.contains_xy(parts, *place)][0])


def _length(places: Sequence[Place]) -> float:
    return sum(math.dist(one, other) for one, other in pairwise(places))


def _shut_in(place: Place) -> NoRouteError:
    return NoRouteError(
        f"The zones shut in ({place[0]:.1f}, {place[1]:.1f}): there is no way between it and the "
        "area to fly in.",
        ErrorCode.NO_PATH,
    )
