"""An elevation model in the local frame, which reads only the windows that it is asked for."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from uav_op_planner.airspace.polylines import grouped
from uav_op_planner.airspace.terrain import Box, Elevations, Grid, bilinear
from uav_op_planner.formats.terrain.mosaic import Mosaic
from uav_op_planner.formats.terrain.spans import Span, TileReader, overlap
from uav_op_planner.vehicle.legs import Array

#: A model finer than this many metres is thinned to about this many nodes across a window.
_FINE, _NODES = 10.0, 512
#: Any model is thinned to this many.
_MOST_NODES = 2000
#: Nodes that are read at a time: across a block around single places, and in a strip to be thinned.
_BLOCK, _STRIP = 256, 1_000_000


@dataclass(frozen=True)
class ElevationModel:
    """Two are equal if they give the same heights: the same files, unchanged, in the same frame."""

    source: tuple[object, ...]
    altitude: float
    mosaic: Mosaic = field(compare=False)

    @property
    def is_ellipsoidal(self) -> bool:
        return self.mosaic.lattice.tile.is_ellipsoidal

    def heights(self, places: Array) -> Array:
        heights = np.full(len(places), np.nan)
        nodes = self.mosaic.lattice.to_nodes(np.asarray(places, dtype=float)[:, :2])
        low, high = np.transpose([self.mosaic.columns, self.mosaic.rows])
        inside = np.flatnonzero(((nodes >= low) & (nodes < high)).all(axis=1))
        across, down = ((nodes[inside] - low) // _BLOCK).astype(np.intp).T
        with self.mosaic.opened() as read:
            for group in grouped(down * (1 + across.max(initial=0)) + across):
                some = nodes[inside[group]]
                left, upper = np.floor(some.min(axis=0)).astype(int).tolist()
                right, lower = np.floor(some.max(axis=0)).astype(int).tolist()
                window = read((upper, lower + 2), (left, right + 2))
                heights[inside[group]] = bilinear(window, some[:, 0] - left, some[:, 1] - upper)
        return heights - self.altitude

    def window(self, box: Box) -> Grid:
        return _kept_window(self, box)

    def read_window(self, box: Box) -> Grid:
        lattice = self.mosaic.lattice
        spread = np.linspace(box[:2], box[2:], 9)
        nodes = lattice.to_nodes(np.reshape(np.meshgrid(*spread.T), (2, -1)).T)
        nodes = nodes[np.isfinite(nodes).all(axis=1)]
        columns, rows = (
            _span(axis, extent)
            for axis, extent in zip(nodes.T, (self.mosaic.columns, self.mosaic.rows), strict=True)
        )
        across = math.sqrt((rows[1] - rows[0]) * (columns[1] - columns[0]))
        step = max(int(min(across / _NODES, _FINE / lattice.spacing)), int(across / _MOST_NODES), 1)
        rows, columns = ((first // step, -(-end // step) + 1) for first, end in (rows, columns))
        with self.mosaic.opened() as read:
            if step == 1:
                top = bottom = read(rows, columns) - np.float32(self.altitude)
            else:
                bounds = _thinned(read, rows, columns, step)
                top, bottom = (each - np.float32(self.altitude) for each in bounds)
        first = np.array([columns[0], rows[0]])
        return Grid(
            top,
            bottom,
            lambda places: lattice.to_nodes(places) / step - first,
            lambda nodes: lattice.to_places((nodes + first) * step),
            lattice.spacing * step,
        )


#: A change of settings makes a new planner, which asks for the same windows again.
_kept_window = lru_cache(maxsize=3)(ElevationModel.read_window)


def _span(nodes: Array, extent: Span) -> Span:
    """Around the nodes, but no more than one unknown node beyond the model."""
    wanted = (int(nodes.min()) - 2, int(nodes.max()) + 3) if len(nodes) else extent
    first, end = overlap(wanted, (extent[0] - 1, extent[1] + 1))
    return (first, end) if first < end else (extent[1], extent[1] + 2)


def _thinned(
    read: TileReader, rows: Span, columns: Span, step: int
) -> tuple[Elevations, Elevations]:
    """Every `step`th node, raised and lowered by the most that the ground around it strays.

    On an even slope that is nothing, where the highest of a block would be metres too high.
    """
    shape = rows[1] - rows[0], columns[1] - columns[0]
    nodes = np.empty(shape, np.float32)
    over, under = np.zeros((2, shape[0] + 1, shape[1] + 1), np.float32)
    count = max(_STRIP // (shape[1] * step * step), 1)
    for row in range(0, shape[0] - 1, count):
        end = min(row + count, shape[0] - 1)
        fine = read(
            ((rows[0] + row) * step, (rows[0] + end) * step + 1),
            (columns[0] * step, (columns[1] - 1) * step + 1),
        )
        coarse = nodes[row : end + 1] = fine[::step, ::step].copy()
        fine -= _stretched(_stretched(coarse.T, step).T, step)
        over[row + 1 : end + 1, 1:-1] = _highest(_highest(fine, step).T, step).T
        under[row + 1 : end + 1, 1:-1] = _highest(_highest(-fine, step).T, step).T
    return nodes + _highest(_highest(over, 1).T, 1).T, nodes - _highest(_highest(under, 1).T, 1).T


def _stretched(nodes: Elevations, step: int) -> Elevations:
    """With `step` - 1 rows interpolated between each two."""
    shares = np.arange(step, dtype=np.float32)[:, None] / np.float32(step)
    between = nodes[:-1, None] + np.diff(nodes, axis=0)[:, None] * shares
    return np.vstack([between.reshape(-1, nodes.shape[1]), nodes[-1:]])


def _highest(nodes: Elevations, step: int) -> Elevations:
    """Of each run of `step` + 1 rows, of which the last is the next run's first."""
    return np.maximum(nodes[:-1].reshape(-1, step, nodes.shape[1]).max(axis=1), nodes[step::step])
