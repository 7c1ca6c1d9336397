"""The part of a large set of zones that matters to one mission."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely

from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.geometry import Place

#: A set of zones up to this size is taken whole.
_FEW_ZONES, _FEW_CORNERS = 60, 2000
#: An outline with more corners than this is cut off where it leaves the window.
_LONG_OUTLINE = 100
#: Metres by which a window grows, at most, to make room for a way round the zones in it.
_MOST_GROWTH = 3000.0
_WAY_ROUND = 100.0


class ZoneIndex:
    def __init__(self, zones: Sequence[Zone], buffer: float) -> None:
        self._zones, self._buffer = zones, buffer
        self._corners = np.array([corner_count(zone) for zone in zones])
        self._is_fence = np.array([zone.keep_in for zone in zones])
        self._boxes = np.array([bounds(zone).grown(buffer) for zone in zones])
        self.is_crowded = self._are_many(np.ones(len(zones), bool))

    def with_ways_round(self, box: Box) -> Box:
        """The box, grown around the zones that reach into it unless that brings in too many."""
        limit = box.grown(max(_MOST_GROWTH, box.side))
        for _ in range(3):
            met = self._boxes[self._meeting(box) & ~self._is_fence]
            met = met + np.array([-1, -1, 1, 1]) * (_WAY_ROUND + self._buffer)
            # There is no way round a zone that is larger than the limit on all sides.
            met = met[(met[:, :2] > limit[:2]).any(axis=1) | (met[:, 2:] < limit[2:]).any(axis=1)]
            corners = np.clip(np.reshape(met, (-1, 2)), limit[:2], limit[2:])
            grown = Box.around(np.vstack([box.corners, corners]))
            if self.is_crowded and self._are_many(self._meeting(grown)):
                break
            box = grown
        return box

    def within(self, box: Box) -> list[Zone]:
        """The zones that forbid the same as all of them do, as far as the box goes."""
        chosen = np.flatnonzero(self._meeting(box) | self._is_fence).tolist()
        window = box.grown(2 * self._buffer + _WAY_ROUND)
        return [part for index in chosen for part in clipped(self._zones[index], window)]

    def _meeting(self, box: Box) -> Flags:
        west, south, east, north = self._boxes.T
        return (west <= box.east) & (south <= box.north) & (east >= box.west) & (north >= box.south)

    def _are_many(self, chosen: Flags) -> bool:
        return bool(chosen.sum() > _FEW_ZONES or self._corners[chosen].sum() > _FEW_CORNERS)


def corner_count(zone: Zone) -> int:
    return sum(map(len, (zone.corners, *zone.holes)))


def bounds(zone: Zone) -> Box:
    """For a zone that makes no sense, everything: it is not to be left out, but refused."""
    try:
        box = Box.around(np.array(zone.corners, dtype=float)).grown(zone.radius)
    except (ValueError, IndexError):
        box = Box(*[np.nan] * 4)
    return box if np.isfinite(box).all() else Box(-np.inf, -np.inf, np.inf, np.inf)


def clipped(zone: Zone, box: Box) -> list[Zone]:
    if corner_count(zone) <= _LONG_OUTLINE or box.holds(bounds(zone).corners).all():
        return [zone]
    polygon = shapely.Polygon(zone.corners, zone.holes)
    if not polygon.is_valid:
        return [zone]
    parts = [p for p in shapely.get_parts(polygon.intersection(shapely.box(*box))) if p.area > 0]
    if zone.keep_in and len(parts) != 1:
        return [zone]
    return [
        dataclasses.replace(zone, corners=ring(p.exterior), holes=tuple(map(ring, p.interiors)))
        for p in parts
    ]


def ring(line: shapely.LinearRing) -> tuple[Place, ...]:
    return tuple((x, y) for x, y in line.coords[:-1])
