"""Rasters and polygons with probabilities, as one map in the local frame."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from uav_op_planner.airspace.terrain import Box, bilinear
from uav_op_planner.coverage.maps import Chances
from uav_op_planner.coverage.obstacles import outline
from uav_op_planner.formats.geo import LocalFrame
from uav_op_planner.formats.sites.model import Drawing
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.legs import Array

#: A raster is tied to the frame at so many places along each side.
_TIES = 17


def chances_of(
    drawn: Sequence[tuple[Waypoint, Drawing]], width: float, frame: LocalFrame | None
) -> Chances:
    """A polygon's probability is spread evenly over it."""
    box = Box.around(np.array([point for waypoint, _ in drawn for point in waypoint.points]))

    def density(xs: Array, ys: Array) -> Array:
        total = np.zeros((len(ys), len(xs)))
        for waypoint, drawing in drawn:
            polygon = outline(waypoint, drawing.rings)
            west, south, east, north = polygon.bounds
            columns, rows = (
                slice(*np.searchsorted(xs, [west, east])),
                slice(*np.searchsorted(ys, [south, north])),
            )
            x, y = np.meshgrid(xs[columns], ys[rows])
            if drawing.raster and frame:
                values = _sampled(*drawing.raster, frame, Box(*polygon.bounds), x, y)
            else:
                values = shapely.contains_xy(polygon, x, y).astype(float)
            if values.any():
                total[rows, columns] += values / values.sum() * (drawing.probability or 0.0)
            elif not drawing.raster:
                # It is smaller than a cell.
                at = abs(ys - south).argmin(), abs(xs - west).argmin()
                total[at] += drawing.probability or 0.0
        return total

    return Chances.sampled(box, width, density)


def _sampled(
    values: Array,
    pixels: Callable[[Array, Array], Array],
    frame: LocalFrame,
    box: Box,
    x: Array,
    y: Array,
) -> Array:
    box = box.grown(1.0)
    ties = np.meshgrid(
        np.linspace(box.west, box.east, _TIES), np.linspace(box.south, box.north, _TIES)
    )
    tied = pixels(*frame.all_to_geodetic(np.column_stack([each.ravel() for each in ties])))
    across = (x - box.west) / (box.east - box.west) * (_TIES - 1)
    up = (y - box.south) / (box.north - box.south) * (_TIES - 1)
    columns, rows = (
        np.floor(bilinear(axis.reshape(_TIES, _TIES), across, up)).astype(int) for axis in tied.T
    )
    is_on = (columns >= 0) & (columns < values.shape[1]) & (rows >= 0) & (rows < values.shape[0])
    sampled: Array = values[rows * is_on, columns * is_on] * is_on
    return sampled
