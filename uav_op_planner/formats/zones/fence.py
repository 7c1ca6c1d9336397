"""A flight's zones as an autopilot's fence, which has no heights, no holes and little room."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import nearby, outlines, shapes
from uav_op_planner.airspace.model import NO_CEILING, NO_FLOOR, Airspace, Zone
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.formats.parsing.mavlink import GLOBAL, Command, MissionItem
from uav_op_planner.formats.parsing.text import Warn, listed, quoted
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.geometry import Place

#: What PX4 holds. Most ArduPilot boards hold 70 to 84 without an SD card.
SMALLEST_CAPACITY = 64
#: ArduPilot's smallest store in bytes, and what a fence, a polygon, a corner and a circle take.
_STORE, _FENCE, _POLYGON, _CORNER, _CIRCLE = 560, 4, 2, 8, 13
_PX4 = 12
#: Metres around the flight of a circle to stay inside, which makes the zones beyond it needless.
_CIRCLE_MARGINS = (500.0, 50.0)
#: A zone whose floor is this many metres above the flight is not fenced off.
_OVERHEAD = 100.0
_AROUND = "the circle around the flight"


@dataclass(frozen=True)
class Fence:
    #: Of unlimited height, and without holes.
    zones: tuple[Zone, ...]
    fits: bool
    #: The flight's own, and whatever the fence forbids beyond it. Replans must keep to this.
    airspace: Airspace


def fence_for(flight: PlacedPlan, capacity: int, warn: Warn) -> Fence:
    """It forbids no less than the zones in it do, and leaves the route clear."""
    route = shapely.LineString([point[:2] for point in (*flight.plan.path, flight.home)])
    is_union = flight.config.keep_out.fences == "union"
    is_union &= sum(zone.keep_in for zone in flight.zones) > 1
    if is_union:
        warn(
            "The route uses the union of the fences, but an autopilot keeps to their overlap. Set "
            "bit 1 (value 2) of ArduPilot's FENCE_OPTIONS; for PX4, draw one polygon."
        )
    whole = _flat(flight, route, warn)
    count = outlines.item_count(whole)
    zones, room = whole, capacity
    if count > capacity:
        zones = _within(flight, whole, route, room, is_union)
    while (over := _excess(flight, zones, capacity)) > 0 and outlines.item_count(zones) <= room:
        room = outlines.item_count(zones) - over
        zones = _within(flight, whole, route, room, is_union)
    needs = f"The fence has {count} items, and the autopilot is taken to hold {capacity}"
    needs += " (PX4 holds 64; most ArduPilot boards 70 to 84 corners, or 42 circles)" * (
        capacity <= SMALLEST_CAPACITY
    )
    if (reached := outlines.item_count(zones)) > room:
        warn(
            f"{needs}. It cannot be simplified below {reached} without uncovering a zone or "
            "cutting the route, so it is left whole, and the autopilot may refuse it."
        )
        return Fence(tuple(whole), False, flight.airspace)
    if zones is not whole:
        circled = ", with a circle around the flight in place of the zones beyond it"
        circled *= any(zone.name == _AROUND for zone in zones)
        warn(f"{needs}. It is simplified to {reached}{circled}. It forbids more, and no less.")
    # A further fence would not narrow a union.
    added = [z for z in zones if z not in flight.zones and not (is_union and z.keep_in)]
    airspace = replace(flight.airspace, zones=(*flight.zones, *added))
    return Fence(tuple(zones), True, airspace)


def fence_items(fence: Fence, flight: PlacedPlan) -> list[MissionItem]:
    items = []
    for zone in fence.zones:
        if zone.radius:
            inside, outside = Command.NAV_FENCE_CIRCLE_INCLUSION, Command.NAV_FENCE_CIRCLE_EXCLUSION
        else:
            inside = Command.NAV_FENCE_POLYGON_VERTEX_INCLUSION
            outside = Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION
        size = zone.radius or len(zone.corners)
        for corner in zone.corners:
            params = (size, 0, 0, 0, *flight.degrees(corner), 0)
            items.append(MissionItem(inside if zone.keep_in else outside, GLOBAL, params))
    return items


def _excess(flight: PlacedPlan, zones: Sequence[Zone], capacity: int) -> int:
    """Corners by which a small ArduPilot's store overflows, although the count is low enough."""
    if flight.setup.firmware == _PX4 or capacity > _STORE / _CORNER:
        return 0
    size = sum(_CIRCLE if z.radius else _POLYGON + _CORNER * len(z.corners) for z in zones)
    return math.ceil((_FENCE + size - _STORE) / _CORNER)


def _flat(flight: PlacedPlan, route: BaseGeometry, warn: Warn) -> list[Zone]:
    """Fencing off a zone that the route passes over or under would stop the flight at its edge."""
    zones, left_out, capped = [], [], []
    # Above the ground, no path is higher than it is above the lowest of its points.
    heights = [point[2] for point in flight.plan.path]
    highest = {False: max(heights), True: max(heights) - min(heights)}
    if flight.airspace.terrain and flight.config.terrain.max_height:
        highest[True] = flight.config.terrain.max_height
    for zone in flight.zones:
        parts = _without_holes(replace(zone, floor=NO_FLOOR, ceiling=NO_CEILING), flight.home[:2])
        if zone.has_limits and zone.keep_in:
            capped.append(quoted(zone.name))
        elif zone.has_limits:
            is_overhead = zone.floor.height > highest[zone.floor.above_ground] + _OVERHEAD
            margin = flight.config.keep_out.buffer / 2
            if is_overhead or any(_is_near(part, route, margin) for part in parts):
                left_out.append(quoted(zone.name))
                continue
        zones += parts
    if left_out:
        warn(
            "An autopilot's fence has no floors or ceilings, so it leaves out the zones that the "
            f"flight stays over or under: {listed(left_out)}."
        )
    if capped:
        warn(f"The autopilot's fence lacks the floor or ceiling of {listed(capped)}.")
    return zones


def _is_near(zone: Zone, route: BaseGeometry, margin: float) -> bool:
    if not (zone.keep_in or shapely.box(*nearby.bounds(zone).grown(margin)).intersects(route)):
        return False
    parts = nearby.clipped(zone, Box(*route.bounds).grown(margin + 1))
    return any(shapely.dwithin(each.area, route, margin) for each in shapes.obstacles(parts))


def _without_holes(zone: Zone, home: Place) -> list[Zone]:
    """Plain polygons that confine a flight from home alike."""
    if zone.keep_in:
        return [replace(zone, holes=()), *(Zone(zone.name, hole) for hole in zone.holes)]
    around = [hole for hole in zone.holes if shapely.contains_xy(shapely.Polygon(hole), *home)]
    return [Zone(zone.name, around[0], keep_in=True) if around else replace(zone, holes=())]


def _within(
    flight: PlacedPlan, zones: Sequence[Zone], route: BaseGeometry, capacity: int, is_union: bool
) -> list[Zone]:
    """The zones in `capacity` items, or else in as few as can be."""
    buffer = flight.config.keep_out.buffer
    stops = [point[:2] for w in flight.plan.waypoints for point in (w.position, *w.line)]
    # A replan keeps the whole buffer from the new outlines, and is not to lose a waypoint by that.
    clear = route.buffer(max(buffer / 2, 0.001)) | shapely.MultiPoint(stops).buffer(1.05 * buffer)
    fewest = list(zones)
    for margin in _CIRCLE_MARGINS[: 1 if is_union else None]:
        near = list(zones) if is_union else _circled(zones, route, margin + 2 * buffer)
        if outlines.item_count(near) > capacity >= len(near):
            near = outlines.simplified(near, clear, capacity)
        fewest = min(fewest, near, key=outlines.item_count)
        if outlines.item_count(fewest) <= capacity:
            break
    return fewest


def _circled(zones: Sequence[Zone], route: BaseGeometry, margin: float) -> list[Zone]:
    """With a circle around the route in place of what lies beyond it, if that is any zone."""
    centre = shapely.minimum_bounding_circle(route.buffer(1)).centroid
    radius = centre.hausdorff_distance(route) + margin
    box = Box.around(np.array(centre.coords)).grown(radius + 1)
    near = [zone for zone in zones if zone.keep_in or _is_near(zone, centre, radius)]
    parts = [part for zone in near for part in nearby.clipped(zone, box)]
    if any(part.holes for part in parts) or parts == list(zones):
        return list(zones)
    return [*parts, Zone(_AROUND, ((centre.x, centre.y),), radius, keep_in=True)]
