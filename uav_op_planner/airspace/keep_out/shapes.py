"""Zones as shapely areas, and those areas grown by a buffer. Every approximation errs outwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.geometry import MAX_COORDINATE, Place
from uav_op_planner.vehicle.legs import Array

MAX_ZONES = 200
#: Counts the crossings of edges too, since each becomes a corner.
MAX_CORNERS = 5000
#: Half the side of the square that stands for everywhere.
WORLD = 4 * MAX_COORDINATE
#: Kept on top of any buffer, in metres, so that rounding never decides what is inside.
SKIN = 0.002

_CIRCLE_SIDES = 128
# GEOS draws a rounded corner as chords of up to 1.5 x 90 degrees / 8, which cut 1.1% inside it.
_QUARTER_SEGMENTS = 8
_CHORD_ALLOWANCE = 1.012
# A right angle keeps its single corner; a sharper one is cut off and gets two.
_MITRE_LIMIT = 1.5
# A finely drawn curve is flown with fewer stops, straying by this part of its radius at most,
# and by this many metres.
_CURVE_TOLERANCE = 0.02
_MAX_CURVE_TOLERANCE = 2.0


@dataclass(frozen=True, eq=False)
class Obstacle:
    """What one zone forbids on the map: its inside, or for a fence its outside."""

    zone: Zone
    area: BaseGeometry
    #: How far the outline may be simplified, in metres.
    tolerance: float
    _rounded: dict[float, BaseGeometry] = field(default_factory=dict, init=False)
    _cornered: dict[float, BaseGeometry] = field(default_factory=dict, init=False)

    def rounded(self, buffer: float) -> BaseGeometry:
        """Everything within `buffer` of the area, and about 1% more."""
        if buffer not in self._rounded:
            self._rounded[buffer] = self._round(buffer)
        return self._rounded[buffer]

    def cornered(self, buffer: float) -> BaseGeometry:
        """An outline just outside the rounded one with few corners, as each costs time."""
        if buffer not in self._cornered:
            self._cornered[buffer] = self._corner(buffer, self.rounded(buffer))
        return self._cornered[buffer]

    def covers(self, points: Array, buffer: float) -> NDArray[np.bool_]:
        return shapely.intersects_xy(self.rounded(buffer), points[:, 0], points[:, 1])

    def _round(self, buffer: float) -> BaseGeometry:
        distance = buffer * _CHORD_ALLOWANCE + SKIN
        shapely.prepare(self.area)
        while True:
            grown = self.area.buffer(distance, quad_segs=_QUARTER_SEGMENTS)
            # GEOS simplifies as it buffers, so the clearance is measured, not assumed.
            if grown.covers(self.area) and not shapely.dwithin(self.area, grown.boundary, buffer):
                shapely.prepare(grown)
                return grown
            distance *= 1.02

    def _corner(self, buffer: float, rounded: BaseGeometry) -> BaseGeometry:
        distance = buffer * _CHORD_ALLOWANCE + 5 * SKIN
        outline, simpler = self.area.simplify(0), self.area.simplify(self.tolerance)
        if shapely.get_num_coordinates(simpler) < 0.75 * shapely.get_num_coordinates(outline):
            outline, distance = simpler, distance + self.tolerance
        while True:
            grown = outline.buffer(
                distance, cap_style="square", join_style="mitre", mitre_limit=_MITRE_LIMIT
            )
            shapely.prepare(grown)
            if grown.contains_properly(rounded):
                return grown
            distance *= 1.05


def obstacles(zones: Sequence[Zone]) -> list[Obstacle]:
    """Raises InputError for a zone that makes no sense and for zones beyond the limits."""
    if len(zones) > MAX_ZONES:
        raise InputError(
            f"There are {len(zones)} zones around the mission; at most {MAX_ZONES} are supported."
        )
    corners = sum(len(ring) for zone in zones for ring in (zone.corners, *zone.holes))
    if corners > MAX_CORNERS:
        raise too_intricate(f"have {corners} corners", MAX_CORNERS)
    rings = [_rings(zone) for zone in zones]
    polygons = [each for zone, each in zip(zones, rings, strict=True) if not zone.radius]
    _limit_crossings([ring for polygon in polygons for ring in polygon], MAX_CORNERS - corners)
    return [_obstacle(zone, each) for zone, each in zip(zones, rings, strict=True)]


def united(found: Sequence[Obstacle]) -> list[Obstacle]:
    """With one fence in place of all, that allows whatever any of them does."""
    fences = [obstacle for obstacle in found if obstacle.zone.keep_in]
    if len(fences) < 2:
        return list(found)
    zone = Zone(" or ".join(fence.zone.name for fence in fences), (), keep_in=True)
    area = shapely.intersection_all([fence.area for fence in fences])
    union = Obstacle(zone, area, min(fence.tolerance for fence in fences))
    return [union, *(obstacle for obstacle in found if not obstacle.zone.keep_in)]


def too_intricate(finding: str, limit: int) -> InputError:
    return InputError(
        f"The zones {finding}; at most {limit} are supported. Simplify those around the mission."
    )


def outside(areas: Sequence[BaseGeometry]) -> BaseGeometry:
    """Everything that none of `areas` covers."""
    free = shapely.box(-WORLD, -WORLD, WORLD, WORLD).difference(shapely.union_all(areas))
    shapely.prepare(free)
    return free


def borders(free: BaseGeometry) -> list[Array]:
    """The closed rings around `free`, each with `free` on its left, less the edge of the world."""
    rings = []
    for part in shapely.get_parts(free):
        for index, ring in enumerate(shapely.get_rings(part)):
            points = shapely.get_coordinates(ring)
            if np.abs(points).max() < 0.9 * WORLD:
                rings.append(points if ring.is_ccw == (index == 0) else points[::-1])
    return rings


def edges(rings: Sequence[Array]) -> tuple[Array, Array]:
    """Where each edge of the closed rings begins, and where it ends."""
    none = np.empty((0, 2))
    return np.vstack([none, *(r[:-1] for r in rings)]), np.vstack([none, *(r[1:] for r in rings)])


def jutting_corners(free: BaseGeometry) -> Array:
    """The corners that stick out into `free`, and the unit directions of the edges to and from."""
    found = [np.empty((3, 0, 2))]
    for ring in borders(free):
        steps = np.diff(ring, axis=0)
        places, steps = ring[:-1][steps.any(axis=1)], steps[steps.any(axis=1)]
        leaving = steps / np.hypot(*steps.T)[:, None]
        arriving = np.roll(leaving, 1, axis=0)
        found.append(np.stack([places, arriving, leaving])[:, cross(arriving, leaving) < -1e-9])
    return np.concatenate(found, axis=1)


def cross(one: Array, other: Array) -> Array:
    """Positive where `other` points to the left of `one`."""
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def as_complex(points: Array) -> NDArray[np.complex128]:
    """x + iy, which numpy gathers and compares several times as quickly as rows of two numbers."""
    return points[:, 0] + 1j * points[:, 1]


def _rings(zone: Zone) -> list[Array]:
    """The zone's outline and then its holes, closed."""
    if not 0 <= zone.radius <= MAX_COORDINATE:
        raise InputError(
            f"Zone {zone.name!r:.80}: the radius must be 0 to {MAX_COORDINATE:.0f} m, "
            f"not {zone.radius:g}."
        )
    if len(zone.corners) != 1 if zone.radius else min(map(len, (zone.corners, *zone.holes))) < 3:
        raise InputError(
            f"Zone {zone.name!r:.80} needs three or more corners in each ring, or one centre and "
            "a radius above 0."
        )
    rings = [_closed(zone, ring) for ring in (zone.corners, *zone.holes)]
    if zone.radius:
        radius = zone.radius / (1 if zone.keep_in else math.cos(math.pi / _CIRCLE_SIDES))
        angles = np.arange(_CIRCLE_SIDES + 1) % _CIRCLE_SIDES * (math.tau / _CIRCLE_SIDES)
        rings[0] = rings[0][0] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return rings


def _closed(zone: Zone, ring: Sequence[Place]) -> Array:
    if not all(len(place) == 2 and all(abs(v) <= MAX_COORDINATE for v in place) for place in ring):
        raise InputError(
            f"Zone {zone.name!r:.80}: each corner must be a finite x, y within "
            f"{MAX_COORDINATE:.0f} m of the origin."
        )
    return np.array([*ring, ring[0]], dtype=float)


def _limit_crossings(rings: Sequence[Array], allowed: int) -> None:
    """A scribble of a thousand corners can have a hundred thousand, and take minutes to repair."""
    lines = shapely.linestrings(np.stack(edges(rings), axis=1))
    tree, sightings = shapely.STRtree(lines), 0
    for first in range(0, len(lines), 16):
        sightings += tree.query(lines[first : first + 16], predicate="crosses").shape[1]
        if sightings > 2 * allowed:
            raise too_intricate("have too many corners and crossings of edges", MAX_CORNERS)


def _obstacle(zone: Zone, rings: list[Array]) -> Obstacle:
    # Where a ring winds twice around a place, programs disagree; take the reading that forbids it.
    outline, *holes = rings
    area = _enclosed(outline, generous=not zone.keep_in)
    for hole in holes:
        area = area.difference(_enclosed(hole, generous=zone.keep_in))
    tolerance = min(_MAX_CURVE_TOLERANCE, _CURVE_TOLERANCE * math.sqrt(area.area / math.pi))
    if zone.keep_in:
        area = outside([area])
    elif not shapely.Polygon(outline).is_valid:
        # Parts without width, such as a power line drawn there and back, still count.
        area = area.union(shapely.LineString(outline).buffer(SKIN, quad_segs=1))
    if area.is_empty:
        raise InputError(f"Zone {zone.name!r:.80}: its holes leave nothing of it.")
    return Obstacle(zone, area, tolerance)


def _enclosed(ring: Array, generous: bool) -> BaseGeometry:
    """What a ring winds around: any number of times if `generous`, else an odd number."""
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon
    noded = shapely.get_parts(shapely.union_all([shapely.LineString(ring)]))
    faces = []
    for face in shapely.get_parts(shapely.polygonize(noded)):
        spokes = ring - face.representative_point().coords[0]
        turns = np.arctan2(cross(spokes[:-1], spokes[1:]), (spokes[:-1] * spokes[1:]).sum(axis=1))
        winding = round(turns.sum() / math.tau)
        if winding % 2 or (generous and winding):
            faces.append(face)
    return shapely.union_all(faces) if faces else shapely.Polygon()


def may_meet(area: BaseGeometry, begins: Array, ends: Array) -> NDArray[np.bool_]:
    """False for the lines that miss the circle around the area's bounds."""
    low, high = np.reshape(area.bounds, (2, 2))
    (x, y), radius = (low + high) / 2, np.hypot(*(high - low)) / 2
    east, north = ends[:, 0] - begins[:, 0], ends[:, 1] - begins[:, 1]
    x, y = x - begins[:, 0], y - begins[:, 1]
    shares = np.clip((x * east + y * north) / (east * east + north * north + 1e-30), 0, 1)
    return (x - shares * east) ** 2 + (y - shares * north) ** 2 <= radius**2
