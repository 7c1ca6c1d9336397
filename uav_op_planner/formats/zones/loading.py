"""Any zone or fence file, as zones in the local frame."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import InputError
from uav_op_planner.formats.geo import REACH, LocalFrame, check_degrees
from uav_op_planner.formats.parsing.crs import to_wgs84
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.text import Warn, blaming, listed, quoted
from uav_op_planner.formats.zones.model import Area
from uav_op_planner.formats.zones.table import read_areas
from uav_op_planner.geometry import Place

Ring = tuple[Place, ...]
#: An edge that is straight in latitude and longitude is followed to within this many metres.
_EDGE_TOLERANCE = 0.25
_MOST_PIECES = 64


def load_zones(path: str | Path, origin: Sequence[float], warn: Warn) -> tuple[Zone, ...]:
    """The file's zones. `origin` is the setting of that name."""
    return place_zones(read_zone_file(path, warn), path, origin, warn)


def read_zone_file(path: str | Path, warn: Warn, crs: str = "") -> list[Area]:
    # Loads shapely, which a mission without zones never needs.
    from uav_op_planner.airspace.keep_out.shapes import MAX_CORNERS, MAX_ZONES

    areas = [_on_earth(area, crs) for area in read_areas(Source(path, warn, crs))]
    polygons = [polygon for area in areas for polygon in area.polygons]
    if not polygons:
        raise InputError(
            f"{path}: there are no zones in it: no polygon, and no point with a radius."
        )
    corners = sum(len(_opened(ring)) for polygon in polygons for ring in polygon)
    for count, limit, what in (
        (len(polygons), MAX_ZONES, "zones"),
        (corners, MAX_CORNERS, "corners"),
    ):
        if count > limit:
            raise InputError(
                f"{path}: {count} {what} are more than the limit of {limit}. Simplify the zones, "
                "or leave out those far from the mission."
            )
    return areas


def _on_earth(area: Area, crs: str) -> Area:
    """With --crs, x and y are coordinates of that system."""
    if area.geodetic or not crs:
        return area
    with blaming(area.place):
        polygons = [
            [[to_wgs84(crs)(*corner)[::-1] for corner in ring] for ring in rings]
            for rings in area.polygons
        ]
    return replace(area, polygons=polygons, geodetic=True)


def place_zones(
    areas: Sequence[Area], path: str | Path, origin: Sequence[float], warn: Warn
) -> tuple[Zone, ...]:
    with blaming(path):
        frame = LocalFrame.at(origin) if any(area.geodetic for area in areas) else None
    zones, remote = [], []
    for number, area in enumerate(areas, 1):
        name = area.name or f"zone {number}"
        with blaming(area.place):
            parts = [_zone(area, name, rings, frame) for rings in area.polygons]
            if area.keep_in and len(parts) > 1:
                parts = [_part_around_origin(parts)]
                warn(f"{area.place}: only the part of the fence that holds home is used.")
            near = [z for z in parts if z.keep_in or not area.geodetic or _gap(z) <= REACH]
            if frame and area.geodetic and min(map(_gap, parts)) > 0:
                frame.refuse_swapped(*area.polygons[0][0][0])
        zones += near
        remote += [quoted(name)] * (len(parts) - len(near))
    far = f"more than {REACH / 1000:g} km from home"
    if not zones:
        raise InputError(f"{path}: every zone is {far}. Is it the file for this site?")
    if remote:
        warn(f"{path}: skipped as {far}: {listed(remote)}.")
    return tuple(zones)


def _zone(
    area: Area, name: str, polygon: Sequence[Sequence[Place]], frame: LocalFrame | None
) -> Zone:
    rings = list(map(_opened, polygon))
    if area.radius is None and min(len(set(ring)) for ring in rings) < 3:
        raise InputError("a polygon needs three or more different corners.")
    if area.radius is not None and not 0 < area.radius <= REACH:
        raise InputError(f"the radius must be above 0 and up to {REACH:g} m, not {area.radius:g}.")
    if frame and area.geodetic:
        rings = [tuple(_projected(ring, frame)) for ring in rings]
    return Zone(name, rings[0], area.radius or 0.0, area.keep_in, tuple(rings[1:]))


def _opened(ring: Sequence[Place]) -> Ring:
    return tuple(ring[:-1] if len(ring) > 1 and ring[0] == ring[-1] else ring)


def _projected(ring: Ring, frame: LocalFrame) -> Iterator[Place]:
    """A parallel of 10 km bows by 2 m at mid latitudes, so long edges get further corners."""
    corners = [check_degrees(*corner) for corner in ring]
    for start, end in pairwise([*corners, corners[0]]):
        north, east = end[0] - start[0], math.remainder(end[1] - start[1], 360)
        first, middle, last = (
            frame.to_local(start[0] + share * north, start[1] + share * east)
            for share in (0, 0.5, 1)
        )
        bow = math.dist(middle, ((first[0] + last[0]) / 2, (first[1] + last[1]) / 2))
        pieces = min(math.ceil(math.sqrt(bow / _EDGE_TOLERANCE)), _MOST_PIECES)
        yield first
        for k in range(1, pieces):
            yield frame.to_local(start[0] + k / pieces * north, start[1] + k / pieces * east)


def _gap(zone: Zone) -> float:
    """Metres from the origin to the zone's bounding box."""
    gaps = (max(min(axis), -max(axis), 0) for axis in zip(*zone.corners, strict=True))
    return max(math.hypot(*gaps) - zone.radius, 0)


def _part_around_origin(parts: Sequence[Zone]) -> Zone:
    import shapely

    for part in parts:
        if shapely.intersects_xy(shapely.Polygon(part.corners, part.holes), 0, 0):
            return part
    raise InputError("the fence has several parts, and home is in none of them.")
