"""The passes of a corridor, the ring of an orbit, and the heights at which passes are flown."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from uav_op_planner.airspace.terrain import Terrain
from uav_op_planner.coverage.areas import check_passes
from uav_op_planner.geometry import Place
from uav_op_planner.vehicle.legs import Array

#: The corners of an orbit: of a small one, and of one with more than this radius in metres.
_FEW_CORNERS, _CORNERS, _SMALL = 16, 24, 20.0
#: A pass keeps its height above the ground to within this share, or these metres.
_HEIGHT_SHARE, _HEIGHT_SLACK = 0.1, 2.0
#: The ground is looked at every so many metres, but at no more places than these.
_STEP, _MOST_PLACES = 10.0, 100_000


def corridor(middle: Array, width: float, spacing: float) -> list[Array]:
    """Side by side along a line, each the other way than the last."""
    check_passes(width, spacing)
    count = max(math.ceil(width / spacing - 1e-6), 1)
    outermost, line = max(width - spacing, 0.0) / 2, shapely.LineString(middle)
    passes = []
    for number, offset in enumerate(np.linspace(-outermost, outermost, count).tolist()):
        beside = line.offset_curve(offset, join_style="mitre") if abs(offset) > 1e-6 else line
        for part in shapely.get_parts(shapely.line_merge(beside, directed=True)):
            passes.append(shapely.get_coordinates(part)[:: -1 if number % 2 else 1])
    return passes


def ring(centre: Place, radius: float) -> Array:
    """Clockwise from the north, and closed."""
    count = _CORNERS if radius > _SMALL else _FEW_CORNERS
    angles = np.arange(count + 1) % count * math.tau / count
    return np.add(centre, radius * np.column_stack([np.sin(angles), np.cos(angles)]))


def over_ground(
    passes: Sequence[Array], terrain: Terrain, height: float, home: float
) -> list[Array]:
    """With the points that keep each about this high above the ground. `home` is home's z."""
    lines = [shapely.LineString(each) for each in passes]
    step = max(_STEP, float(shapely.length(lines).sum()) / _MOST_PLACES)
    places, owners = shapely.get_coordinates(shapely.segmentize(lines, step), return_index=True)
    # Where the ground is unknown the planner skips the pass, whatever its height.
    points = np.column_stack([places, np.nan_to_num(terrain.heights(places), nan=home) + height])
    slack = max(_HEIGHT_SHARE * height, _HEIGHT_SLACK)
    dense = np.split(points, np.flatnonzero(np.diff(owners)) + 1)
    return [_thinned(own, corners, slack) for own, corners in zip(dense, passes, strict=True)]


def _thinned(points: Array, corners: Array, slack: float) -> Array:
    """Douglas and Peucker, in height alone."""
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T)))
    is_kept = np.isin(points[:, 0] + 1j * points[:, 1], corners[:, 0] + 1j * corners[:, 1])
    while True:
        misses = abs(points[:, 2] - np.interp(along, along[is_kept], points[is_kept, 2]))
        worst = np.maximum.reduceat(misses, np.flatnonzero(is_kept))[np.cumsum(is_kept) - 1]
        if not (new := (misses == worst) & (misses > slack)).any():
            return points[is_kept]
        is_kept |= new
