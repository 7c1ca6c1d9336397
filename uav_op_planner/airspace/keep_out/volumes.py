"""Zones with their heights: which are walls, and where a point or a line is among the others."""

import dataclasses
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.keep_out.crowds import Crowd
from uav_op_planner.airspace.keep_out.free_area import FreeArea
from uav_op_planner.airspace.model import NO_CEILING, NO_FLOOR, Zone
from uav_op_planner.airspace.polylines import Flags, Indices, Vias
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array

#: Lines times edges that are compared at a time.
_BLOCK_ENTRIES = 200_000
_FEW_LAYERS = 8


class Sides(NamedTuple):
    """One row a point, one column a layer. The buffer counts as part of the zone."""

    #: On the map.
    within: Flags
    #: In height, wherever on the map the point is.
    below: Flags
    above: Flags

    @property
    def level(self) -> Flags:
        return ~(self.below | self.above)

    @property
    def inside(self) -> Flags:
        return self.within & self.level


class Layer:
    """A zone that can be passed over or under, grown by the buffer in every direction."""

    def __init__(self, obstacle: shapes.Obstacle, buffer: float) -> None:
        self.obstacle, self.zone = obstacle, obstacle.zone
        self.area = obstacle.rounded(buffer)
        self._margin = buffer + shapes.SKIN

    def floor(self, ground: Array) -> Array:
        limit = self.zone.floor
        return _base(ground, limit.above_ground) + limit.height - self._margin

    def ceiling(self, ground: Array) -> Array:
        limit = self.zone.ceiling
        return _base(ground, limit.above_ground) + limit.height + self._margin

    def spans(self, begins: Array, ends: Array) -> tuple[Indices, Array, Array]:
        return spans(self.area, begins, ends)


class Volumes:
    """The zones of one site. Threads take turns with it, under the site's lock."""

    def __init__(
        self, walls: Sequence[shapes.Obstacle], layers: Sequence[Layer], buffer: float
    ) -> None:
        self.walls, self.layers, self._buffer = tuple(walls), tuple(layers), buffer
        self._area = lru_cache(maxsize=48)(self._find_area)
        #: None where the layers are few enough to have a graph for each set of them.
        self.crowd = None
        if len(layers) > _FEW_LAYERS:
            self.crowd = Crowd(walls, [layer.obstacle for layer in layers], buffer)
        #: What the walls alone leave.
        self.open = FreeArea(walls, buffer)
        # Pay for the graph, or refuse its size, now and not in the first replan.
        _ = self.open.graph.shortest

    def area(self, further: Iterable[shapes.Obstacle]) -> FreeArea:
        """What the walls and `further` obstacles leave."""
        key = tuple(further)
        return self._area(key) if key else self.open

    def area_around(self, layers: Flags, place: Place) -> FreeArea:
        """What the walls and the chosen layers leave, as far as it matters for leaving `place`."""
        chosen = [self.layers[index] for index in np.flatnonzero(layers)]
        is_in_one = any(shapely.intersects_xy(layer.area, *place) for layer in chosen)
        if self.open.graph.is_free(place) and not is_in_one:
            return self.open
        return self.area(layer.obstacle for layer in chosen)

    def corners(
        self, further: Sequence[shapes.Obstacle], places: Array, origins: Indices, targets: Indices
    ) -> Vias:
        """The corners of the shortest ways round the walls and `further` obstacles."""
        ends = places[origins], places[targets]
        outlines = (obstacle.rounded(self._buffer) for obstacle in further)
        if not self.walls and not any(
            shapes.may_meet(outline, *ends).any() for outline in outlines
        ):
            return Vias.none(len(origins), 2)
        return self.area(further).graph.corners_between(places, origins, targets)

    def allows_hop(self, ends: Array, top: Array, bottom: Array) -> bool:
        """Whether a short line misses the zones, and their buffers unless it has an end in one."""
        sides = self.sides(ends, top, bottom)
        met = sides.within.any(axis=0) & ~(sides.below.all(axis=0) | sides.above.all(axis=0))
        area = self.area(self.layers[index].obstacle for index in np.flatnonzero(met))
        return area.allows_hop(*((x, y) for x, y, _ in ends.tolist()))

    def sides(self, points: Array, top: Array, bottom: Array) -> Sides:
        """`top` and `bottom` are those of the ground under the points."""
        sides = Sides(*np.zeros((3, len(points), len(self.layers)), bool))
        x, y, z = points.T
        for index, layer in enumerate(self.layers):
            sides.within[:, index] = shapely.intersects_xy(layer.area, x, y)
            sides.below[:, index] = z <= layer.floor(bottom)
            sides.above[:, index] = z >= layer.ceiling(top)
        return sides

    def _find_area(self, further: tuple[shapes.Obstacle, ...]) -> FreeArea:
        return FreeArea([*self.walls, *further], self._buffer)


def flat_fences(zones: Iterable[Zone]) -> list[Zone]:
    """The same restrictions, with what is over and under each fence as zones of their own."""
    found = []
    for zone in zones:
        if not zone.keep_in:
            found.append(zone)
            continue
        flat = dataclasses.replace(zone, floor=NO_FLOOR, ceiling=NO_CEILING)
        found.append(flat)
        if zone.ceiling != NO_CEILING:
            name = f"above {zone.name}"
            found.append(dataclasses.replace(flat, name=name, keep_in=False, floor=zone.ceiling))
        if zone.floor != NO_FLOOR:
            name = f"below {zone.name}"
            found.append(dataclasses.replace(flat, name=name, keep_in=False, ceiling=zone.floor))
    return found


def spans(area: BaseGeometry, begins: Array, ends: Array) -> tuple[Indices, Array, Array]:
    """Where lines are in the area: the line, and the shares of it from which and to which."""
    near = np.flatnonzero(shapes.may_meet(area, begins, ends))
    if not len(near):
        return near, np.zeros(0), np.zeros(0)
    begins, along = begins[near], ends[near] - begins[near]
    rings = shapely.get_rings(shapely.get_parts(area))
    corners, next_corners = shapes.edges([shapely.get_coordinates(ring) for ring in rings])
    numbers = np.arange(len(near))
    lines, shares = [numbers, numbers], [np.zeros(len(near)), np.ones(len(near))]
    for block in np.array_split(numbers, 1 + len(near) * len(corners) // _BLOCK_ENTRIES):
        east, north = along[block].T[:, :, None]
        offsets = shapes.cross(along[block], begins[block])[:, None]
        one, other = (east * c[:, 1] - north * c[:, 0] > offsets for c in (corners, next_corners))
        line, edge = np.nonzero(one != other)
        line, side = block[line], next_corners[edge] - corners[edge]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = shapes.cross(corners[edge] - begins[line], side)
            share /= shapes.cross(along[line], side)
        is_cut = (share > 0) & (share < 1)
        lines.append(line[is_cut])
        shares.append(share[is_cut])
    line, share = np.concatenate(lines), np.concatenate(shares)
    order = np.lexsort((share, line))
    line, share = line[order], share[order]
    cut = np.flatnonzero(line[1:] == line[:-1])
    middles = begins[line[cut]] + along[line[cut]] * (share[cut] + share[cut + 1])[:, None] / 2
    cut = cut[shapely.intersects_xy(area, *middles.T)]
    return near[line[cut]], share[cut], share[cut + 1]


def _base(ground: Array, above_ground: bool) -> Array:
    return ground if above_ground else np.zeros_like(ground)
