"""No-fly zones and fences on the map."""

import math
from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from uav_op_planner.airspace.keep_out.nearby import ZoneIndex
from uav_op_planner.airspace.keep_out.shapes import obstacles, united
from uav_op_planner.airspace.model import Zone
from uav_op_planner.airspace.terrain import Box
from uav_op_planner.formats.parsing.text import printable
from uav_op_planner.formats.sites.model import PlacedPlan, outline
from uav_op_planner.plots.labels import Labels
from uav_op_planner.plots.look import FENCE, SKIPPED, ZONE

_LOOKS: dict[bool, dict[str, Any]] = {
    False: {"facecolor": to_rgba(ZONE, 0.16), "edgecolor": ZONE, "label": "no-fly zone"},
    True: {"facecolor": to_rgba(SKIPPED, 0.13), "edgecolor": FENCE, "label": "outside the fence"},
}
_LAYER = {
    **_LOOKS[False],
    "facecolor": to_rgba(ZONE, 0.06),
    "label": "zone with a floor or ceiling",
}
#: A buffer narrower than this part of the map would only blur the zone's edge.
_THINNEST = 0.004


def draw_zones(axes: Axes, flight: PlacedPlan, labels: Labels) -> list[Patch]:
    """Shade what the planner keeps out of. Returns the legend's entries."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    view = shapely.box(left, bottom, right, top)
    # Cut a little outside the view, so that the cut's own edge does not show.
    around = view.buffer(0.05 * (right - left))
    legend = {}
    shown = ZoneIndex(flight.zones, 0.0).within(Box(*around.bounds))
    found = [obstacle for zone in shown for obstacle in obstacles([zone])]
    for obstacle in united(found) if flight.config.keep_out.fences == "union" else found:
        zone, area = obstacle.zone, obstacle.area
        if not area.intersects(view):
            continue
        look = _LAYER if zone.has_limits and not zone.keep_in else _LOOKS[zone.keep_in]
        legend[look["label"]] = Patch(**look)
        axes.add_artist(PathPatch(_path(area & around), linewidth=1.2, zorder=2, **look))
        if (buffer := flight.config.keep_out.buffer) > _THINNEST * (right - left):
            margin = _path(area.buffer(buffer) & around)
            axes.add_artist(PathPatch(margin, fill=False, color=look["edgecolor"], lw=0.7, ls="--"))
        if zone.corners:
            labels.avoid([*outline(zone), outline(zone)[0]])
        if not zone.keep_in:
            centre = (area & view).representative_point()
            name = _label(zone, flight.home[2])
            labels.add(name, (centre.x, centre.y), 0, color=ZONE, fontstyle="italic")
    return list(legend.values())


def _label(zone: Zone, home: float) -> str:
    """With its limits, above the ground or above home as they were given."""
    if not zone.has_limits:
        return zone.name
    low, high = (end.height - home * (not end.above_ground) for end in (zone.floor, zone.ceiling))
    heights = f"{max(low, 0):.0f}-{high:.0f} m" if math.isfinite(high) else f"from {low:.0f} m"
    return f"{printable(zone.name, 12)} {heights}"


def _path(area: BaseGeometry) -> Path:
    polygons = [orient(part) for part in shapely.get_parts(area) if part.geom_type == "Polygon"]
    rings = shapely.get_rings(polygons)
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
