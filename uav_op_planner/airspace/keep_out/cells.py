"""Cells of a terrain grid as obstacles: unknown ground, or hills that reach up into a zone."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.airspace.keep_out import shapes
from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.airspace.terrain import Grid

#: Cells are merged into ever larger blocks until their outline is no more intricate than this.
_MOST_CORNERS = 500
_MOST_RUNS = 6000
#: A staircase is smoothed to a slope within this many cells.
_SMOOTHING = 0.8
#: An edge is cut into pieces of this many metres before it is laid on the map, where it bows.
_LONGEST_EDGE = 1000.0
_BOW = 0.1


def known_ground(grid: Grid) -> shapes.Obstacle:
    """A fence around the cells whose heights are known."""
    rows, columns = grid.top.shape
    frame = shapely.box(0, 0, columns - 1, rows - 1)
    known = _on_map(frame.difference(_outline(np.isnan(grid.top))), grid)
    zone = Zone("the known ground", (), keep_in=True)
    return shapes.Obstacle(zone, shapes.outside([known.buffer(-_BOW, join_style="mitre")]), 0.0)


def closed_cells(grid: Grid, nodes: Flags, within: shapes.Obstacle) -> shapes.Obstacle | None:
    """The part of an obstacle over the cells that touch `nodes`."""
    area = _on_map(_outline(nodes), grid).intersection(within.area)
    polygons = [part for part in shapely.get_parts(area) if part.area > 0]
    if not polygons:
        return None
    return shapes.Obstacle(within.zone, shapely.union_all(polygons), within.tolerance)


def _outline(nodes: Flags) -> BaseGeometry:
    """An area, in columns and rows, that covers every cell with one of `nodes` for a corner."""
    cells, size = nodes[:-1, :-1] | nodes[1:, :-1] | nodes[:-1, 1:] | nodes[1:, 1:], 1
    while True:
        row, column = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1))
        if len(row) <= 2 * _MOST_RUNS:
            boxes = shapely.box(column[::2], row[::2], column[1::2], row[::2] + 1)
            exact = shapely.union_all(boxes).simplify(0) if len(boxes) else shapely.Polygon()
            for area in (exact, _smoothed(exact)):
                # Each corner of a staircase would be one to fly around, so only few are kept.
                most = _MOST_CORNERS / 5 if area is exact else _MOST_CORNERS
                if shapely.get_num_coordinates(area) <= most:
                    return shapely.transform(area, lambda nodes, size=size: nodes * size)
        cells = np.pad(cells, [(0, count % 2) for count in cells.shape], mode="edge")
        cells = cells[::2, ::2] | cells[1::2, ::2] | cells[::2, 1::2] | cells[1::2, 1::2]
        size *= 2


def _smoothed(area: BaseGeometry) -> BaseGeometry:
    simple = shapely.make_valid(area.simplify(_SMOOTHING))
    return simple.buffer(1.05 * _SMOOTHING, join_style="mitre", mitre_limit=2).union(area)


def _on_map(area: BaseGeometry, grid: Grid) -> BaseGeometry:
    pieces = shapely.segmentize(area, _LONGEST_EDGE / grid.spacing)
    return shapely.make_valid(shapely.transform(pieces, grid.to_places)).buffer(0)
