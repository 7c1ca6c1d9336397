"""An area's outline, the zones that shapes bring with them, and what zones leave of an area."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.settings import KeepOutSettings
from uav_op_planner.coverage.directions import polygons_in
from uav_op_planner.errors import InputError
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import Array

#: A place that is no more metres than these inside a hole is on its edge.
_EDGE = 0.05
#: What stands in an orbit is taken to fill this share of it, and needs this many metres at least.
_FILLED, _SMALLEST = 0.5, 0.2
#: A zone's outline is drawn wider than its buffer by about this factor, and these metres.
_WIDER, _SLACK = 1.15, 1.0


def outline(waypoint: Waypoint, rings: Sequence[int]) -> BaseGeometry:
    """The waypoint's points are the corners of one ring after another."""
    outer, *inner = np.split(np.array(waypoint.points)[:, :2], np.cumsum(rings)[:-1])
    polygon, *holes = map(_ring, (outer, *inner))
    found = shapely.MultiPolygon(polygons_in(polygon.difference(shapely.union_all(holes))))
    if found.is_empty:
        raise InputError("its holes leave nothing of the polygon.")
    return found


def _ring(corners: Array) -> BaseGeometry:
    if (
        len(np.unique(corners, axis=0)) < 3
        or not shapely.MultiPoint(corners).convex_hull.area > 1e-6
    ):
        raise InputError("a polygon needs three corners that are not in line.")
    polygon = shapely.Polygon(corners)
    if polygon.is_valid:
        return polygon
    # A slip of the mouse at a corner is no crossing to speak of.
    *slips, largest = sorted(polygons_in(shapely.make_valid(polygon)), key=shapely.area)
    if sum(slip.area for slip in slips) > 1e-3 * largest.area:
        raise InputError("the polygon crosses itself. Put its corners in order, or draw two.")
    return largest


def holes(name: str, area: BaseGeometry, ends: Array, work: Array) -> Iterator[Zone]:
    """As zones, since a hole is often a building; but not one that has an end or work in it."""
    rings = (ring for polygon in polygons_in(area) for ring in polygon.interiors)
    for number, hole in enumerate(map(shapely.Polygon, rings), 1):
        if shapely.contains_xy(hole.buffer(-_EDGE), *np.vstack([ends, work]).T).any():
            continue
        notches = shapely.union_all(
            shapely.buffer(shapely.points(ends), 2 * _EDGE, cap_style="square")
        )
        for part in polygons_in(hole.difference(notches)):
            yield Zone(f"{name}, hole {number}", tuple(part.exterior.coords[:-1]))


def structure(orbit: Waypoint, radius: float, work: Array, buffer: float) -> Zone | None:
    """A zone about the centre that keeps clear of all `work`; None if there is no room for one."""
    x, y, _ = orbit.position
    nearest = float(np.hypot(*(work - (x, y)).T).min()) * math.cos(math.pi / 16)
    size = min(_FILLED * radius, (nearest - _SLACK) / _WIDER - buffer)
    return Zone(orbit.id, ((x, y),), round(size, 1)) if size >= _SMALLEST else None


def less_zones(
    area: BaseGeometry, zones: Sequence[Zone], settings: KeepOutSettings, spacing: float
) -> tuple[BaseGeometry, BaseGeometry]:
    """What is to be seen of it, and where one may fly. Zones with limits are left for later."""

    def matters(zone: Zone) -> bool:
        if zone.has_limits or zone.keep_in:
            return not zone.has_limits and settings.fences == "overlap"
        hull = shapely.MultiPoint(zone.corners).convex_hull
        return bool(area.dwithin(hull, zone.radius + 2 * settings.buffer + spacing))

    found = shapes.obstacles(list(filter(matters, zones)))
    forbidden = shapely.union_all([each.area for each in found])
    buffered = shapely.union_all([each.cornered(settings.buffer) for each in found])
    return area.difference(forbidden), area.difference(buffered)
