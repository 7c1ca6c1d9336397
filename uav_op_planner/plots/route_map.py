"""The map: route, waypoints, zones, scale and north."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.formats.sites.model import Flight, outline
from uav_op_planner.planning.course import positions
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.plots.labels import Labels
from uav_op_planner.plots.look import CAUTION, INK, PAPER, ROUTE, SKIPPED, ZONE
from uav_op_planner.plots.relief import draw_relief
from uav_op_planner.vehicle.legs import Array

#: Marker, fill and edge. The shapes differ so that a print in grey still reads.
_CHOSEN = ("o", ROUTE, "white")
_REQUIRED = ("o", INK, "white")
_SKIPPED = {
    SkipReason.NOT_WORTH_IT: ("o", "white", SKIPPED),
    SkipReason.OUT_OF_RANGE: ("s", "#d1d5db", SKIPPED),
    SkipReason.IN_ZONE: ("X", ZONE, "white"),
    SkipReason.NO_PATH: ("D", "white", ZONE),
    SkipReason.TOO_LOW: ("v", "white", ZONE),
    SkipReason.TOO_HIGH: ("^", "white", ZONE),
    SkipReason.UNKNOWN_GROUND: ("P", "white", ZONE),
    SkipReason.WINDOW: ("h", "white", CAUTION),
}
#: With more waypoints than this, markers shrink and carry neither number nor name.
_MOST_LABELLED = 120
#: Shortest leg, in points on the page, that always has an arrow.
_ARROW_ROOM = 34


def draw_map(axes: Axes, flight: Flight) -> None:
    plan = flight.plan
    _set_view(axes, flight)
    labels = Labels(axes)
    everything = [*plan.waypoints, *(waypoint for waypoint, _ in plan.skipped)]
    radii = dict(zip((w.id for w in everything), _radii(everything), strict=True))
    labels.reserve(positions(everything)[:, :2], list(radii.values()))
    labels.reserve(flight.home[:2], 9)
    legend: list[Artist] = [*_draw_route(axes, flight, labels)]
    legend += _draw_waypoints(axes, plan.waypoints, radii, _CHOSEN, "chosen, sized by score")
    for reason, look in _SKIPPED.items():
        group = [waypoint for waypoint, why in plan.skipped if why is reason]
        legend += _draw_waypoints(axes, group, radii, look, reason.value)
    if required := [waypoint for waypoint in plan.waypoints if waypoint.required]:
        legend += _draw_waypoints(axes, required, radii, _REQUIRED, "required")
    if flight.zones:
        from uav_op_planner.plots.zones import draw_zones

        legend += draw_zones(axes, flight, labels)
    if flight.airspace.terrain:
        legend += draw_relief(axes, flight.airspace.terrain)
    _name_waypoints(axes, flight, labels, radii)
    _draw_scale_and_north(axes)
    axes.legend(
        handles=legend,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=len(legend) if len(legend) < 6 else 5,
        frameon=False,
        fontsize=8,
        borderaxespad=0.2,
        handletextpad=0.5,
    )


def _set_view(axes: Axes, flight: Flight) -> None:
    """Frame what is within reach, and the rest as far as that costs little of the page."""
    plan = flight.plan
    reachable = [
        w for w, why in plan.skipped if why is SkipReason.NOT_WORTH_IT or not plan.waypoints
    ]
    core = np.vstack([plan.path, positions(reachable)])[:, :2]
    low, high = core.min(axis=0), core.max(axis=0)
    slack = 0.25 * max(*(high - low), 40)
    corners = [corner for zone in flight.zones for corner in outline(zone)]
    rest = np.reshape([*corners, *(w.position[:2] for w, _ in plan.skipped)], (-1, 2))
    shown = np.vstack([core, rest[((rest > low - slack) & (rest < high + slack)).all(axis=1)]])
    low, high = shown.min(axis=0), shown.max(axis=0)
    # Room for the scale bar.
    low[1] -= 0.07 * (high - low)[1]
    page = np.array(axes.bbox.size)
    half = page * max(*((high - low) / page), 40 / page[1]) * 0.545
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="East (m)", ylabel="North (m)")
    axes.grid(linewidth=0.6)
    axes.set_axisbelow(True)


def _radii(waypoints: Sequence[Waypoint]) -> Array:
    """In points. A marker's area grows with the score, from a size that holds two digits."""
    scores = np.array([waypoint.score for waypoint in waypoints])
    shares = scores / scores.max() if np.ptp(scores) else np.full(len(scores), 0.25)
    crowding = 4 * math.sqrt(len(waypoints) / _MOST_LABELLED) if waypoints[_MOST_LABELLED:] else 1
    return np.sqrt((20 + 110 * shares) / crowding)


def _draw_route(axes: Axes, flight: Flight, labels: Labels) -> list[Line2D]:
    path = np.array(flight.plan.path)[:, :2]
    is_crowded = len(flight.plan.waypoints) > _MOST_LABELLED
    axes.plot(*path.T, color=ROUTE, linewidth=0.9 if is_crowded else 1.8, zorder=3)
    labels.avoid(path)
    since_arrow = 0.0
    for start, end in pairwise(path):
        length = math.dist(*labels.points([start, end]))
        since_arrow += length
        if length > _ARROW_ROOM or (since_arrow > 3 * _ARROW_ROOM and length > _ARROW_ROOM / 3):
            since_arrow = 0.0
            arrow = MarkerStyle([(1, 0), (-1, 0.75), (-0.45, 0), (-1, -0.75), (1, 0)])
            turn = Affine2D().rotate(math.atan2(*(end - start)[::-1]))
            marker = arrow.get_path().transformed(turn)
            axes.plot(*(start + end) / 2, marker=marker, color=ROUTE, ms=10, mew=0, zorder=4)
    home: dict[str, Any] = {"marker": "s", "color": CAUTION, "mec": INK, "linestyle": ""}
    axes.plot(*flight.home[:2], markersize=14, zorder=6, **home)
    _centred(axes, "H", flight.home, color=INK, fontsize=9)
    name = "home" + (" {:.5f}, {:.5f}".format(*flight.degrees(flight.home)) if flight.frame else "")
    return [Line2D([], [], markersize=8, label=name, **home)]


def _draw_waypoints(
    axes: Axes,
    waypoints: Sequence[Waypoint],
    radii: dict[str, float],
    look: tuple[str, str, str],
    meaning: str,
) -> list[Line2D]:
    """Returns the legend's entry, if there is anything to draw."""
    if not waypoints:
        return []
    (marker, fill, edge), (x, y, _) = look, positions(waypoints).T
    sizes = [(2 * radii[waypoint.id]) ** 2 for waypoint in waypoints]
    width, layer = min(1.0, 0.4 + min(sizes) / 100), 2.5 if look in _SKIPPED.values() else 5
    axes.scatter(x, y, sizes, marker=marker, fc=fill, ec=edge, linewidths=width, zorder=layer)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    hidden = np.count_nonzero((x < left) | (x > right) | (y < bottom) | (y > top))
    count = f"{len(waypoints)}, {hidden} off the map" if hidden else len(waypoints)
    label = f"{meaning} ({count})"
    return [Line2D([], [], marker=marker, mfc=fill, mec=edge, ms=8, linestyle="", label=label)]


def _name_waypoints(axes: Axes, flight: Flight, labels: Labels, radii: dict[str, float]) -> None:
    if len(radii) > _MOST_LABELLED:
        return
    for order, waypoint in enumerate(flight.plan.waypoints, 1):
        _centred(axes, str(order), waypoint.position, color="white", fontsize=7)
        labels.add(waypoint.id, waypoint.position[:2], radii[waypoint.id], color=INK)
    for waypoint, _ in sorted(flight.plan.skipped, key=lambda skipped: -skipped[0].score):
        labels.add(waypoint.id, waypoint.position[:2], radii[waypoint.id], color=SKIPPED)


def _centred(axes: Axes, text: str, point: Sequence[float], **look: Any) -> None:
    axes.text(
        point[0], point[1], text, ha="center", va="center_baseline", weight="bold", zorder=7, **look
    )


def _draw_scale_and_north(axes: Axes) -> None:
    left, right = axes.get_xlim()
    decade = 10 ** math.floor(math.log10((right - left) / 5))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= (right - left) / 5)
    start, end = 0.975 - length / (right - left), 0.975
    on_page: dict[str, Any] = {"transform": axes.transAxes, "color": INK, "zorder": 9}
    axes.plot([start, start, end, end], [0.04, 0.028, 0.028, 0.04], linewidth=1.4, **on_page)
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    backing = {"facecolor": PAPER, "edgecolor": "none", "alpha": 0.7, "pad": 1}
    axes.text((start + end) / 2, 0.04, text, ha="center", va="bottom", bbox=backing, **on_page)
    axes.annotate(
        "N",
        (0.025, 0.975),
        (0.025, 0.9),
        xycoords="axes fraction",
        ha="center",
        weight="bold",
        arrowprops={"arrowstyle": "-|>", "color": INK, "linewidth": 1.4},
        zorder=9,
    )
