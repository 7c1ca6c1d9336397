"""The ground: as relief on the map, and under the height profile."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource, LinearSegmentedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from uav_op_planner.airspace.terrain import Box, Terrain
from uav_op_planner.geometry import Point
from uav_op_planner.plots.look import GROUND, PAPER, SKIPPED
from uav_op_planner.vehicle.legs import Array

#: Places at which the model is drawn: across the map, and along the whole profile.
_ACROSS, _ALONG = 360, 2000
_TINTS = LinearSegmentedColormap.from_list("relief", ["#e4eedb", "#f3eedb", "#e3d2b6"])


def draw_relief(axes: Axes, terrain: Terrain) -> list[Patch]:
    """Shading and contours, in metres above sea level. Returns the legend's entries."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    step = (right - left) / _ACROSS
    x, y = np.meshgrid(np.arange(left, right + step, step), np.arange(bottom, top + step, step))
    grid = terrain.window(Box(left, bottom, right, top).grown(step))
    heights = grid.heights(np.column_stack([x.ravel(), y.ravel()]))[0].reshape(x.shape)
    is_unknown, legend = np.isnan(heights), []
    if not is_unknown.all():
        known = np.ma.masked_invalid(heights + terrain.altitude)
        filled, low, span = (
            known.filled(known.mean()),
            known.min(),
            max(np.ptp(known.compressed()), 1),
        )
        # The rows run northwards, and the light is to come from the north-west.
        light = LightSource(315, 45).hillshade(filled[::-1], dx=step, dy=step)[::-1]
        colours = _TINTS((filled - low) / span)
        colours[..., :3] *= 0.8 + 0.2 * light[..., None]
        colours[is_unknown, 3] = 0
        extent = (left - step / 2, x.max() + step / 2, bottom - step / 2, y.max() + step / 2)
        axes.imshow(colours, origin="lower", extent=extent, aspect="auto", zorder=0.2)
        levels = MaxNLocator(9, steps=[1, 2, 5, 10], integer=True).tick_values(low, low + span)
        if span > 1:
            lines = axes.contour(x, y, known, levels, colors=GROUND, linewidths=0.5, zorder=0.6)
            axes.clabel(lines, fmt="%.0f", fontsize=6)
        legend.append(Patch(fc=_TINTS(0.8), ec=GROUND, label="ground, m above sea level"))
    if is_unknown.any():
        axes.contourf(x, y, is_unknown, [0.5, 1.5], colors=PAPER, hatches=["xx"], zorder=0.4)
        legend.append(Patch(fc=PAPER, ec=SKIPPED, hatch="xx", label="unknown ground"))
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.grid(False)
    return legend


def ground_profile(
    terrain: Terrain, times: Sequence[float], points: Sequence[Point]
) -> tuple[Array, Array]:
    """Times, and the z of the ground under a vehicle that passes `points` at `times`."""
    moments = np.union1d(times, np.linspace(0, times[-1], _ALONG))
    places = np.column_stack([np.interp(moments, times, axis) for axis in np.transpose(points)])
    return moments, terrain.heights(places)
