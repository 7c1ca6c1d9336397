"""The map: route, waypoints, zones, scale and north."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.formats.sites.model import PlacedPlan, outline
from uav_op_planner.model.waypoint import Waypoint, unmoved
from uav_op_planner.planning.paths import positions
from uav_op_planner.plots.labels import Labels
from uav_op_planner.plots.look import CAUTION, INK, PAPER, SKIPPED, ZONE, route_colour
from uav_op_planner.plots.relief import draw_relief
from uav_op_planner.vehicle.legs import Array

#: Marker, fill and edge. The shapes differ so that a print in grey still reads.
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
#: The legend has room for this many sorties.
_MOST_NAMED = 5


def draw_map(axes: Axes, *flights: PlacedPlan) -> None:
    """The sorties of one job, which all list the same waypoints as skipped."""
    flight, plan = flights[0], flights[0].plan
    _set_view(axes, flights)
    legend: list[Artist] = []
    if flight.targets or any(w.part or w.reach for w in _all_of(flights)):
        from uav_op_planner.plots.shapes import draw_shapes

        legend += draw_shapes(axes, flights)
        # A pass is plain to see, and a marker on each would hide the pattern.
        flights = tuple(map(_without_parts, flights))
        plan = flights[0].plan
    chosen = [waypoint for each in flights for waypoint in each.plan.waypoints]
    labels = Labels(axes)
    everything = [*chosen, *(waypoint for waypoint, _ in plan.skipped)]
    radii = dict(zip((w.id for w in everything), _radii(everything), strict=True))
    labels.reserve(positions(everything)[:, :2], list(radii.values()))
    legend[:0] = _draw_ends(axes, flights, labels)
    for number, each in enumerate(flights):
        look = ("o", route_colour(number), "white")
        _draw_route(axes, each, labels, look[1], len(each.plan.path) > _MOST_LABELLED)
        meaning = f"sortie {number + 1}" if flights[1:] else "chosen, sized by score"
        entry = _draw_waypoints(axes, each.plan.waypoints, radii, look, meaning)
        legend += entry if len(flights) <= _MOST_NAMED else []
    for reason, look in _SKIPPED.items():
        group = [waypoint for waypoint, why in plan.skipped if why is reason]
        legend += _draw_waypoints(axes, group, radii, look, reason.value)
    if required := [waypoint for waypoint in chosen if waypoint.required]:
        legend += _draw_waypoints(axes, required, radii, _REQUIRED, "required")
    if flight.zones:
        from uav_op_planner.plots.zones import draw_zones

        legend += draw_zones(axes, flight, labels)
    if flight.airspace.terrain:
        legend += draw_relief(axes, flight.airspace.terrain)
    _name_waypoints(axes, flights, labels, radii)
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


def _all_of(flights: Sequence[PlacedPlan]) -> list[Waypoint]:
    skipped = (waypoint for waypoint, _ in flights[0].plan.skipped)
    return [*(waypoint for flight in flights for waypoint in flight.plan.waypoints), *skipped]


def _without_parts(flight: PlacedPlan) -> PlacedPlan:
    plan = flight.plan
    waypoints = tuple(unmoved(waypoint) for waypoint in plan.waypoints if not waypoint.part)
    skipped = tuple(each for each in plan.skipped if not each[0].part)
    return replace(flight, plan=replace(plan, waypoints=waypoints, skipped=skipped))


def _set_view(axes: Axes, flights: Sequence[PlacedPlan]) -> None:
    """Frame what is within reach, and the rest as far as that costs little of the page."""
    flight, plan = flights[0], flights[0].plan
    reachable = [
        w for w, why in plan.skipped if why is SkipReason.NOT_WORTH_IT or not plan.waypoints
    ]
    ends = [point for waypoint in reachable for point in waypoint.line]
    ends += (w.centre for each in flights for w in each.plan.waypoints if w.centre)
    core = np.vstack([*(each.plan.path for each in flights), positions(reachable), *ends])[:, :2]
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
    if not len(scores := np.array([waypoint.score for waypoint in waypoints])):
        return scores
    shares = scores / scores.max() if np.ptp(scores) else np.full(len(scores), 0.25)
    crowding = 4 * math.sqrt(len(waypoints) / _MOST_LABELLED) if waypoints[_MOST_LABELLED:] else 1
    return np.sqrt((20 + 110 * shares) / crowding)


def _draw_route(
    axes: Axes, flight: PlacedPlan, labels: Labels, colour: str, is_crowded: bool
) -> None:
    path = np.array(flight.plan.path)[:, :2]
    axes.plot(*path.T, color=colour, linewidth=0.9 if is_crowded else 1.8, zorder=3)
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
            axes.plot(*(start + end) / 2, marker=marker, color=colour, ms=10, mew=0, zorder=4)


def _draw_ends(axes: Axes, flights: Sequence[PlacedPlan], labels: Labels) -> list[Line2D]:
    first, homes = flights[0], dict.fromkeys(flight.home[:2] for flight in flights)
    goals = dict.fromkeys(f.plan.path[-1][:2] for f in flights if f.plan.path[-1][:2] not in homes)
    home = "home"
    if first.frame and len(homes) == 1:
        home += " {:.5f}, {:.5f}".format(*first.degrees(first.home))
    legend = []
    for places, letter, name, colour in (homes, "H", home, CAUTION), (goals, "L", "landing", PAPER):
        look: dict[str, Any] = {"marker": "s", "color": colour, "mec": INK, "linestyle": ""}
        for place in places:
            labels.reserve(place, 9)
            axes.plot(*place, markersize=14, zorder=6, **look)
            _centred(axes, letter, place, color=INK, fontsize=9)
        legend += [Line2D([], [], markersize=8, label=name, **look)] if places else []
    return legend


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
    if lines := [np.array(waypoint.points)[:, :2] for waypoint in waypoints if waypoint.line]:
        colour = edge if fill == "white" else fill
        axes.add_collection(
            LineCollection(lines, colors=colour, lw=5, alpha=0.3, zorder=2.4), False
        )
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    hidden = np.count_nonzero((x < left) | (x > right) | (y < bottom) | (y > top))
    count = f"{len(waypoints)}, {hidden} off the map" if hidden else len(waypoints)
    label = f"{meaning} ({count})"
    return [Line2D([], [], marker=marker, mfc=fill, mec=edge, ms=8, linestyle="", label=label)]


def _name_waypoints(
    axes: Axes, flights: Sequence[PlacedPlan], labels: Labels, radii: dict[str, float]
) -> None:
    if len(radii) > _MOST_LABELLED:
        return
    for order, waypoint in (pair for each in flights for pair in enumerate(each.plan.waypoints, 1)):
        _centred(axes, str(order), waypoint.position, color="white", fontsize=7)
        labels.add(waypoint.id, waypoint.position[:2], radii[waypoint.id], color=INK)
    for waypoint, _ in sorted(flights[0].plan.skipped, key=lambda skipped: -skipped[0].score):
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
