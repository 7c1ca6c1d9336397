"""The picture of several sorties: one map, above a bar for each against its budget."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from uav_op_planner.formats.parsing.text import minutes, printable
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.plots import titled
from uav_op_planner.plots.look import CAUTION, ZONE, route_colour
from uav_op_planner.plots.route_map import draw_map


def draw(flights: Sequence[PlacedPlan], vehicles: Sequence[str]) -> Figure:
    """`vehicles` name who flies each, or are empty."""
    plans = [flight.plan for flight in flights]
    count, penalty = sum(len(p.waypoints) for p in plans), sum(p.penalty for p in plans)
    figure = titled(
        f"{count} of {count + len(plans[0].skipped)} waypoints in {len(plans)} sorties, score "
        f"{sum(plan.score for plan in plans):g}"
        + f" less a penalty of {penalty:g}"
        * (penalty > 0),
        list(dict.fromkeys(warning for flight in flights for warning in flight.warnings)),
    )
    draw_map(figure.add_axes((0.07, 0.27, 0.91, 0.625)), *flights)
    _draw_bars(figure.add_axes((0.07, 0.055, 0.91, 0.155)), flights, vehicles)
    return figure


def _draw_bars(axes: Axes, flights: Sequence[PlacedPlan], vehicles: Sequence[str]) -> None:
    size = min(8.0, 90 / len(flights))
    for number, (flight, name) in enumerate(zip(flights, vehicles, strict=True)):
        plan, span = flight.plan, (number + 0.55, number + 1.45)
        axes.barh(number + 1, plan.cost, 0.8, color=route_colour(number))
        axes.vlines([plan.t_safe, plan.t_max], *span, [CAUTION, ZONE], linewidth=1.5)
        text = f"{len(plan.waypoints)} waypoints, score {plan.score:g}, {minutes(plan.flight_time)}"
        text = f" {printable(name, 20)}: {text} min" if name else f" {text} min"
        axes.text(0, number + 1, text.replace("$", r"\$"), color="white", va="center", size=size)
    longest = max(min(f.plan.t_max, 10 * f.plan.cost) for f in flights)
    axes.set(xlim=(0, 1.03 * max(longest, 10)), ylim=(len(flights) + 0.6, 0.4), ylabel="Sortie")
    axes.set_yticks(range(1, len(flights) + 1, len(flights) // 10 + 1))
    axes.set_xlabel("Budget used (min:s), against T_safe and T_max")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: minutes(seconds)))
