"""The first plan against the flown track, beside the battery curve."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uav_op_planner.errors import InputError
from uav_op_planner.formats.messages import point_from
from uav_op_planner.formats.parsing.text import write_atomically
from uav_op_planner.ros.demo.report import DemoReport

_PLANNED, _FLOWN, _REPLAN, _LIMIT, _UNUSED = "#e08a1e", "#1565c0", "#7b1fa2", "#c62828", "#b8b8b8"


def draw(report: DemoReport, path: Path) -> None:
    figure = Figure(figsize=(12, 5.2), dpi=110, constrained_layout=True)
    site, battery = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
    _draw_site(site, report)
    _draw_battery(battery, report)
    for axes in (site, battery):
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncol=4, frameon=False)
    image = io.BytesIO()
    try:
        figure.savefig(image, format=path.suffix[1:] or "png")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    write_atomically(path, image.getvalue())


def _draw_site(axes: Axes, report: DemoReport) -> None:
    first = report.plans[0]
    planned = np.array([point_from(pose.pose.position) for pose in first.path.poses])
    axes.plot(*planned.T[:2], "--", color=_PLANNED, linewidth=1.6, label="first plan")
    axes.plot(*report.track.T[:2], color=_FLOWN, linewidth=2.2, label="flown")
    visited = {waypoint.id for waypoint in report.visited}
    dropped = set(first.waypoint_ids) - visited
    unused = {waypoint.id for waypoint in report.waypoints} - visited - dropped
    best = max(waypoint.score for waypoint in report.waypoints) or 1.0
    groups = (("visited", visited, _FLOWN), ("given up", dropped, _PLANNED))
    for label, ids, colour in (*groups, ("never planned", unused, _UNUSED)):
        rows = [
            (*w.position[:2], 15 + 200 * w.score / best) for w in report.waypoints if w.id in ids
        ]
        if rows:
            x, y, size = np.array(rows).T
            axes.scatter(x, y, size, color=colour, edgecolor="white", zorder=3, label=label)
    places = [np.interp(report.plan_times[1:], report.track_times, a) for a in report.track.T[:2]]
    axes.plot(*places, "x", color=_REPLAN, markersize=8, mew=2, zorder=4, label="replan")
    axes.plot(*report.config.mission.home[:2], "k^", markersize=11, zorder=4, label="home")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_title(
        f"Planned {len(first.waypoint_ids)} waypoints (score {first.score:g}), "
        f"flew {len(visited)} (score {report.score:g}). Area shows score."
    )


def _draw_battery(axes: Axes, report: DemoReport) -> None:
    settings, planned_time = report.config.battery, report.plans[0].flight_time
    times, levels = report.levels.T
    during = (times >= 0) & (times <= report.flight_time)
    full = np.interp(0, times, levels)
    expected = (100 * full, 100 * (full - planned_time / settings.endurance))
    axes.plot((0, planned_time), expected, "--", color=_PLANNED, label="expected")
    axes.plot(times[during], 100 * levels[during], color=_FLOWN, label="reported")
    replans = report.plan_times[1:]
    at = 100 * np.interp(replans, times, levels)
    axes.plot(replans, at, "x", color=_REPLAN, markersize=8, mew=2, label="replan")
    for name, colour in (("safe_level", "#666666"), ("min_level", _LIMIT)):
        level = 100 * getattr(settings, name)
        axes.axhline(level, color=colour, linewidth=1)
        axes.annotate(name, (0, level), (4, 3), textcoords="offset points", color=colour)
    axes.set(xlabel="flight time (s)", ylabel="battery (%)", xlim=(0, None), ylim=(0, 102))
    axes.set_title(f"{report.final_level:.0%} left after {report.flight_time:.0f} s")
