"""Holes that a model fills with 0 or less and does not declare, told from the sea by the shore."""

from itertools import product

import numpy as np

from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.airspace.terrain import Elevations
from uav_op_planner.formats.terrain.spans import Span, TileReader, overlap, within

#: Metres by which a low shore rises from one node to the next. A void in ground that is no higher
#: passes for water, which the default clearance still covers.
LOW_SHORE = 15.0
#: Water has at least this share of low shore: if it is open to the model's edge, and if not.
_OF_A_SEA, _OF_A_LAGOON = 0.1, 0.5
#: No coast rises more steeply, as far as a grid shows.
_STEEPEST = 2.0
#: Nodes across a block that is judged at once, and around it that are looked at too. The middle of
#: a void that is wider still may pass for water, but no route crosses the hole around it.
_BLOCK, _MARGIN = 512, 128


class Voids:
    """It judges fixed blocks, so that a node is the same in whichever window it is read."""

    def __init__(self, spacing: float) -> None:
        self._cliff = max(LOW_SHORE, _STEEPEST * spacing)
        #: As bits, by the block's first row and column. None if it has no void.
        self._found: dict[tuple[int, int], np.ndarray | None] = {}

    def cleared(self, read: TileReader, rows: Span, columns: Span) -> Elevations:
        """What `read` gives, with NaN in the voids."""
        # With one node more all round, as the rim of a void may be part of it.
        around = read(*_grown(rows, columns, 1))
        heights = around[1:-1, 1:-1].copy()
        if not (around <= 0).any():
            return heights
        firsts = (range(first - first % _BLOCK, end, _BLOCK) for first, end in (rows, columns))
        for row, column in product(*firsts):
            block = (row, row + _BLOCK), (column, column + _BLOCK)
            if (row, column) not in self._found:
                voids = _voids(read(*_grown(*block, _MARGIN)), self._cliff)
                voids = voids[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
                self._found[row, column] = np.packbits(voids, axis=1) if voids.any() else None
            if (bits := self._found[row, column]) is not None:
                down, across = overlap(rows, block[0]), overlap(columns, block[1])
                voids = np.unpackbits(bits, axis=1).view(bool)
                voids = voids[slice(*within(block[0], down)), slice(*within(block[1], across))]
                heights[slice(*within(rows, down)), slice(*within(columns, across))][voids] = np.nan
        return heights


def rises(heights: Elevations, to: Flags) -> Elevations:
    """From each node to its highest neighbour among `to`; -inf if it has none."""
    padded = np.pad(np.where(to, heights, -np.inf), 1, constant_values=-np.inf)
    sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    return np.asarray(np.maximum.reduce(sides) - heights, np.float32)


def _grown(rows: Span, columns: Span, nodes: int) -> tuple[Span, Span]:
    return (rows[0] - nodes, rows[1] + nodes), (columns[0] - nodes, columns[1] + nodes)


def _voids(heights: Elevations, cliff: float) -> Flags:
    is_low, is_land = heights <= 0, heights > 0
    rise = rises(heights, is_land)
    is_shore = is_low & np.isfinite(rise)
    if not (rise[is_shore] > LOW_SHORE).any():
        return np.zeros_like(is_low)
    from scipy import ndimage

    patches, count = ndimage.label(is_low)
    shore, low_shore, edge = (
        np.bincount(patches[nodes], minlength=count + 1)
        for nodes in (
            is_shore,
            is_shore & (rise <= LOW_SHORE),
            is_low & ndimage.binary_dilation(np.isnan(heights), border_value=1),
        )
    )
    voids = (low_shore < np.where(edge, _OF_A_SEA, _OF_A_LAGOON) * shore)[patches]
    # The blank corners of a reprojected model run on into its sea.
    if (is_shore & ~voids & (rise > cliff)).any():
        nearest = ndimage.distance_transform_edt(
            ~is_shore, return_distances=False, return_indices=True
        )
        voids |= is_low & (rise[tuple(nearest)] > cliff)
    # Resampling smears a void into the nodes beside it.
    return np.asarray(voids | (ndimage.binary_dilation(voids) & (rise > cliff)))
