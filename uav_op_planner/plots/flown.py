"""The picture of a flight that is over: the track on its first plan, above the battery."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from uav_op_planner.formats.parsing.text import minutes
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.paths import positions
from uav_op_planner.plots import rendered
from uav_op_planner.plots.look import CAUTION, INK, ZONE
from uav_op_planner.plots.route_map import draw_map
from uav_op_planner.vehicle.legs import Array

_FLOWN = "#15803d"


def picture(
    path: Path,
    first: PlacedPlan,
    track: Sequence[tuple[float, Point, float]],
    visited: Sequence[Waypoint],
    replans: Sequence[float],
) -> bytes:
    """`track` holds times, positions and battery levels, and `replans` are times."""

    def draw() -> Figure:
        figure = Figure(figsize=(11, 9.6), dpi=130)
        rows = np.array([(t, *place, level) for t, place, level in track]).reshape(-1, 5)
        site = figure.add_axes((0.07, 0.27, 0.91, 0.625))
        draw_map(site, first)
        seconds = rows[-1, 0] - rows[0, 0] if len(rows) else 0.0
        title = (
            f"Planned {len(first.plan.waypoints)} waypoints (score {first.plan.score:g}), flew "
            f"{len(visited)} (score {sum(w.score for w in visited):g}) in {minutes(seconds)} min"
        )
        figure.text(0.07, 0.965, title, fontsize=14, fontweight="bold")
        if len(rows):
            in_air = np.array([time for time in replans if time >= rows[0, 0]])
            _draw_track(site, rows, visited, in_air)
            _draw_battery(figure.add_axes((0.07, 0.055, 0.91, 0.135)), first, rows, in_air)
        return figure

    return rendered(path, draw)


def _draw_track(axes: Axes, rows: Array, visited: Sequence[Waypoint], replans: Array) -> None:
    planned = axes.get_legend()
    places = [np.interp(replans, rows[:, 0], rows[:, axis]) for axis in (1, 2)]
    # Beside the waypoint's own marker, whose size is its score.
    aside = axes.transData + ScaledTranslation(-0.13, 0.13, axes.figure.dpi_scale_trans)
    tick: dict[str, Any] = {"marker": "$\N{CHECK MARK}$", "ls": "", "zorder": 9, "transform": aside}
    handles = [
        *axes.plot(*rows.T[1:3], color=_FLOWN, lw=4, alpha=0.6, zorder=2, label="flown"),
        *axes.plot(*positions(visited).T[:2], color=_FLOWN, ms=9, label="visited", **tick),
        *axes.plot(*places, "x", color=INK, markersize=9, mew=2, zorder=9, label="replan"),
    ]
    if planned is not None:
        axes.add_artist(planned).set_clip_on(False)
    axes.legend(handles=handles, loc="lower left")


def _draw_battery(axes: Axes, first: PlacedPlan, rows: Array, replans: Array) -> None:
    times, levels = rows[:, 0] - rows[0, 0], 100 * rows[:, 4]
    axes.plot(times, levels, color=_FLOWN)
    at = replans - rows[0, 0]
    axes.plot(at, np.interp(at, times, levels), "x", color=INK, markersize=8, mew=2)
    for name, colour in (("safe_level", CAUTION), ("min_level", ZONE)):
        level = 100 * getattr(first.config.battery, name)
        axes.axhline(level, color=colour, linewidth=1)
        axes.annotate(name, (0, level), (4, 2), textcoords="offset points", color=colour, size=8)
    axes.set(xlabel="flight time (s)", ylabel="battery (%)", xlim=(0, None), ylim=(0, 102))
