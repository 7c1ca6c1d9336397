"""Height against time, over the bands that T_safe and T_max make."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from uav_op_planner.formats.parsing.text import minutes
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.plots.look import CAUTION, FENCE, GROUND, INK, ROUTE, ZONE
from uav_op_planner.plots.relief import ground_profile

_TICK_SECONDS = (1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)


def draw_timeline(axes: Axes, flight: PlacedPlan) -> None:
    plan = flight.plan
    # A budget that dwarfs the flight would squeeze it into a corner.
    end = 1.05 * max(min(plan.t_max, 10 * plan.flight_time or plan.t_max), plan.flight_time, 10)
    times, heights = [], []
    for time, point, hold in zip(plan.arrival_times, plan.path, plan.holds, strict=True):
        times += [time, time + hold]
        heights += [flight.height(point)] * 2
    lowest = min(*heights, _draw_ground(axes, flight, times))
    span = max(max(heights) - lowest, 10)
    axes.set(xlim=(0, end), ylim=(lowest, lowest + 1.45 * span))
    axes.set(xlabel="Time after take-off (min:s)", ylabel="Above home (m)")
    step = next((step for step in _TICK_SECONDS if end / step <= 16), None)
    axes.xaxis.set_major_locator(MultipleLocator(step) if step else MaxNLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: minutes(seconds)))

    _draw_budget(axes, flight, end)
    axes.plot(times, heights, color=ROUTE, linewidth=1.6 if len(times) < 300 else 0.7)
    axes.plot(plan.flight_time, 0, "v", color=INK, clip_on=False, zorder=5)
    landing, top = f"lands {minutes(plan.flight_time)}", axes.get_ylim()[1]
    axes.axvline(plan.flight_time, color=INK, linewidth=0.8, linestyle=":")
    is_late = plan.flight_time > end / 5
    offset, side = ((-3, -11), "right") if is_late else ((3, -11), "left")
    _write(axes, landing, plan.flight_time, top, offset, side)
    last_numbered = -end
    for order, index in enumerate(plan.pose_indices, 1):
        time, height = plan.arrival_times[index], flight.height(plan.path[index])
        if time - last_numbered > end / 100 * max(len(str(order)), 2):
            axes.plot(time, height, "o", color=ROUTE, markersize=3.5)
            _write(axes, str(order), time, height, (0, 4), ha="center")
            last_numbered = time


def _used_up(flight: PlacedPlan, budget: float) -> float:
    """The real time at which the flight, and hovering after it, has cost `budget`."""
    plan = flight.plan
    flown = np.interp(budget, plan.arrival_costs or plan.arrival_times, plan.arrival_times)
    return float(flown) + max(budget - plan.cost, 0.0) / flight.config.vehicle.load


def _draw_ground(axes: Axes, flight: PlacedPlan, times: list[float]) -> float:
    """`times` are those of reaching and of leaving each point. Returns the lowest height drawn."""
    if flight.airspace.terrain is None:
        return np.inf
    points = [point for point in flight.plan.path for _ in range(2)]
    moments, ground = ground_profile(flight.airspace.terrain, times, points)
    ground -= flight.home[2]
    lowest = float(np.fmin.reduce(ground, initial=0.0)) - 5
    axes.fill_between(moments, lowest, ground, color=GROUND, alpha=0.6, linewidth=0, zorder=1.5)
    clearance = ground + flight.config.terrain.clearance
    axes.plot(moments, clearance, color=GROUND, linewidth=0.7, linestyle="--")
    return lowest


def _draw_budget(axes: Axes, flight: PlacedPlan, end: float) -> None:
    plan = flight.plan
    t_safe, t_max = _used_up(flight, plan.t_safe), _used_up(flight, plan.t_max)
    for start, stop, colour in (0, t_safe, FENCE), (t_safe, t_max, CAUTION), (t_max, end, ZONE):
        if start < end:
            axes.axvspan(start, min(stop, end), color=colour, alpha=0.14, linewidth=0)
    axes.axvline(t_safe, color=CAUTION, linewidth=1.5)
    axes.axvline(t_max, color=ZONE, linewidth=1.5)
    safe, most = f"T_safe {minutes(plan.t_safe)}", f"T_max {minutes(plan.t_max)}"
    top = axes.get_ylim()[1]
    marks = {t_safe: safe, t_max: most}
    if min(t_max, end) - t_safe < end / 9:
        marks = {t_max: f"{safe}, {most}"}
    for time, text in marks.items():
        side = "right" if time > end / 5 else "left"
        _write(axes, text + " \u2192" * (time > end), min(time, end), top, (0, 4), side, "bold")


def _write(
    axes: Axes,
    text: str,
    time: float,
    height: float,
    offset: tuple[float, float],
    ha: str,
    weight: str = "normal",
) -> None:
    axes.annotate(
        text,
        (time, height),
        offset,
        textcoords="offset points",
        ha=ha,
        weight=weight,
        fontsize=8,
        annotation_clip=False,
    )
