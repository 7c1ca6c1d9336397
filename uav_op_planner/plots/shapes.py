"""Areas, corridors, search maps, their passes, and reaches, under the route."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path

from uav_op_planner.coverage.directions import polygons_in
from uav_op_planner.coverage.maps import Chances
from uav_op_planner.coverage.targets import SurveyTarget
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.plots.look import SKIPPED, route_colour

_AREA: dict[str, Any] = {"facecolor": "#bbdfc0", "edgecolor": "#2f7d43", "alpha": 0.45}


def draw_shapes(axes: Axes, flights: Sequence[PlacedPlan]) -> list[Artist]:
    """Returns the legend's entries."""
    targets, left = flights[0].targets, [waypoint for waypoint, _ in flights[0].plan.skipped]
    legend = list(
        {entry.get_label(): entry for entry in (_draw(axes, g) for g in targets)}.values()
    )
    _draw_reaches(axes, left, SKIPPED)
    legend += _draw_passes(axes, left, SKIPPED, 0.6, "passes left")
    for number, flight in enumerate(flights):
        _draw_reaches(axes, flight.plan.waypoints, route_colour(number))
        name = f"passes of sortie {number + 1}" if flights[1:] else "passes"
        entry = _draw_passes(axes, flight.plan.waypoints, route_colour(number), 2.6, name)
        legend += entry if len(flights) < 4 else []
    return legend


def _draw(axes: Axes, target: SurveyTarget) -> Artist:
    if isinstance(region := target.region, Chances):
        view, (west, south, east, north) = axes.axis(), region.box
        look: dict[str, Any] = {
            "cmap": "YlOrBr",
            "alpha": 0.55,
            "zorder": 1.2,
            "aspect": axes.get_aspect(),
        }
        axes.imshow(region.values, origin="lower", extent=(west, east, south, north), **look)
        axes.axis(view)
        return Patch(facecolor="#e8a04c", label="likelier where darker")
    for polygon in polygons_in(region):
        rings = shapely.get_rings(shapely.geometry.polygon.orient(polygon))
        outline = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        axes.add_artist(PathPatch(outline, zorder=1.5, **_AREA))
    return Patch(label="to be seen", **_AREA)


def _draw_passes(
    axes: Axes, waypoints: Sequence[Waypoint], colour: str, width: float, name: str
) -> list[Artist]:
    if not (lines := [np.array(w.points)[:, :2] for w in waypoints if w.part]):
        return []
    axes.add_collection(LineCollection(lines, colors=colour, lw=width, zorder=2.6), False)
    return [Line2D([], [], color=colour, lw=width, label=f"{name} ({len(lines)})")]


def _draw_reaches(axes: Axes, waypoints: Sequence[Waypoint], colour: str) -> None:
    circles = [Circle((w.centre or w.position)[:2], w.reach) for w in waypoints if w.reach]
    discs = PatchCollection(circles, facecolor=colour, edgecolor=colour, alpha=0.12, zorder=1.8)
    axes.add_collection(discs, False)
