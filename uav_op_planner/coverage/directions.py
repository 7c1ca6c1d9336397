"""The parts of an area, and the direction in which each is quickest to fly."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.coverage.pace import PassTimer
from uav_op_planner.vehicle.legs import Array

#: Directions are tried along so many of the longest edges, and every so many degrees.
_EDGES, _STEP = 24, 10
#: Cuts are tried along so many edges, this many times over.
_CUTS, _DEPTH = 14, 3
#: A cut must save this share of the time.
_GAIN = 0.015
#: Passes that meet an edge at fewer degrees than these leave gaps: perhaps, and surely.
_SLANTED, _SHALLOW = 42.0, 25.0


class Cell(NamedTuple):
    region: BaseGeometry
    #: Radians anticlockwise from east.
    angle: float
    seconds: float


def edges_of(region: BaseGeometry) -> Array:
    """Each a pair of places."""
    rings = shapely.get_rings(shapely.get_parts(region))
    places, owners = shapely.get_coordinates(rings, return_index=True)
    return np.stack([places[:-1], places[1:]], axis=1)[owners[:-1] == owners[1:]]


def polygons_in(geometry: BaseGeometry, least: float = 0.0) -> list[BaseGeometry]:
    """Those with more than this area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return list(parts[shapely.area(parts) > least])


def by_direction(region: BaseGeometry, spacing: float, timer: PassTimer) -> list[Cell]:
    """The region as one cell, the quickest direction first."""
    edges = edges_of(region)
    east, north = (edges[:, 1] - edges[:, 0]).T
    lengths, headings = np.hypot(east, north), np.arctan2(north, east) % math.pi
    longest = np.argsort(-lengths.round(1), kind="stable")[:_EDGES]
    angles = np.append(headings[longest], np.radians(np.arange(0, 180, _STEP)))
    paces, sines = timer.per_metre(angles), abs(np.sin(headings - angles[:, None]))
    passes = sines @ lengths / (2 * spacing)
    slants = np.degrees(np.arcsin(sines))
    doubts = np.clip((_SLANTED - slants) / (_SLANTED - _SHALLOW), 0, 1)
    doubts *= np.where(lengths * sines < spacing / 10, 0.3, 1) * np.minimum(
        lengths / spacing / 2, 1
    )
    mending = (doubts * (lengths * paces[:, None] / 2 + timer.turn)).sum(axis=1)
    seconds = region.area / spacing * paces + passes * timer.turn + mending
    # Rounding must not choose between directions that are as good, as a square's are.
    seconds *= 1 + 1e-4 * np.arange(len(angles))
    return [Cell(region, float(angles[at]), float(seconds[at])) for at in np.argsort(seconds)]


def cells_of(
    region: BaseGeometry, spacing: float, timer: PassTimer, depth: int = _DEPTH
) -> list[Cell]:
    """Cut along its edges, wherever the parts are quicker in directions of their own."""
    best = by_direction(region, spacing, timer)[:1]
    least = (1 - _GAIN) * best[0].seconds - timer.turn
    for start, end in _inner_edges(region)[: _CUTS * bool(depth)]:
        parts = _halves(region, start, end, spacing**2 * 1e-6)
        cells = [by_direction(part, spacing, timer)[0] for part in parts]
        if (seconds := sum(cell.seconds for cell in cells)) < least:
            best, least = cells, seconds * (1 - 1e-4)
    if len(best) == 1:
        return best
    return [each for cell in best for each in cells_of(cell.region, spacing, timer, depth - 1)]


def _inner_edges(region: BaseGeometry) -> Array:
    """Those whose lines run on through the region, the longest first."""
    edges = edges_of(region)
    rim = region.convex_hull.boundary
    edges = edges[~shapely.dwithin(shapely.points(edges.mean(axis=1)), rim, 0.01)]
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    return edges[np.argsort(-lengths.round(1), kind="stable")]


def _halves(region: BaseGeometry, start: Array, end: Array, least: float) -> list[BaseGeometry]:
    along = (end - start) / math.dist(start, end) * region.length
    across, behind, ahead = np.array([-along[1], along[0]]), start - along, start + along
    sides = (shapely.Polygon([behind, ahead, ahead + s, behind + s]) for s in (across, -across))
    return [part for side in sides for part in polygons_in(region.intersection(side), least)]
