"""No-fly zones and fences on the map."""

from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from uav_op_planner.airspace.keep_out.shapes import obstacles
from uav_op_planner.formats.sites.model import Flight, outline
from uav_op_planner.plots.labels import Labels
from uav_op_planner.plots.look import FENCE, SKIPPED, ZONE

_LOOKS: dict[bool, dict[str, Any]] = {
    False: {"facecolor": to_rgba(ZONE, 0.16), "edgecolor": ZONE, "label": "no-fly zone"},
    True: {"facecolor": to_rgba(SKIPPED, 0.13), "edgecolor": FENCE, "label": "outside the fence"},
}
#: A buffer narrower than this part of the map would only blur the zone's edge.
_THINNEST = 0.004


def draw_zones(axes: Axes, flight: Flight, labels: Labels) -> list[Patch]:
    """Shade what the planner keeps out of. Returns the legend's entries."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    view = shapely.box(left, bottom, right, top)
    # Cut a little outside the view, so that the cut's own edge does not show.
    around = view.buffer(0.05 * (right - left))
    legend = {}
    for obstacle in obstacles(flight.zones):
        zone, area = obstacle.zone, obstacle.area
        if not area.intersects(view):
            continue
        look = _LOOKS[zone.keep_in]
        legend[zone.keep_in] = Patch(**look)
        axes.add_artist(PathPatch(_path(area & around), linewidth=1.2, zorder=2, **look))
        if (buffer := flight.config.keep_out.buffer) > _THINNEST * (right - left):
            margin = _path(area.buffer(buffer) & around)
            axes.add_artist(PathPatch(margin, fill=False, color=look["edgecolor"], lw=0.7, ls="--"))
        labels.avoid([*outline(zone), outline(zone)[0]])
        if not zone.keep_in:
            centre = (area & view).representative_point()
            labels.add(zone.name, (centre.x, centre.y), 0, color=ZONE, fontstyle="italic")
    return list(legend.values())


def _path(area: BaseGeometry) -> Path:
    polygons = [orient(part) for part in shapely.get_parts(area) if part.geom_type == "Polygon"]
    rings = shapely.get_rings(polygons)
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
