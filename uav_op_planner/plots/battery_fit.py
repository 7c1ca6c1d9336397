"""The picture of a battery fit. Importing this loads matplotlib."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uav_op_planner.calibration.battery.flights import BatteryFlight
from uav_op_planner.calibration.battery.trials import Fit
from uav_op_planner.plots import picture_format
from uav_op_planner.plots.look import CAUTION, INK, ROUTE, SKIPPED, STYLE, ZONE
from uav_op_planner.vehicle.battery.shape import CLIFF


def fit_plotter(path: Path) -> Callable[[Sequence[BatteryFlight], Fit], bytes]:
    """What draws the file of that name. Refuses an unknown ending at once."""
    kind = picture_format(path)

    def draw(flights: Sequence[BatteryFlight], fit: Fit) -> bytes:
        data = io.BytesIO()
        with style.context(["default", STYLE]):
            figure = Figure(figsize=(11, 4.6), dpi=130, constrained_layout=True)
            _draw_curve(figure.add_subplot(1, 2, 1), flights, fit)
            _draw_answers(figure.add_subplot(1, 2, 2), fit)
            figure.savefig(data, format=kind)
        return data.getvalue()

    return draw


def _draw_curve(axes: Axes, flights: Sequence[BatteryFlight], fit: Fit) -> None:
    model = fit.profile.model
    for flight in flights:
        drawn = model.drawn_before(flight.states, flight.signs) + flight.states.drawn
        axes.plot(drawn, flight.levels, color=SKIPPED, linewidth=0.5, alpha=0.5)
    drawn = np.linspace(0, model.charge * (1 + CLIFF), 200)
    axes.plot(drawn, model.level_at(drawn), color=ROUTE, linewidth=2.5, label="Profile")
    axes.axhline(fit.level, color=CAUTION, label=f"Level {fit.level:g}")
    axes.set(xlabel="Charge drawn (Ah)", ylabel="Level", ylim=(0, 1))
    axes.set_title(f"{len(flights)} flight{'s' * (len(flights) > 1)}")
    axes.legend()


def _draw_answers(axes: Axes, fit: Fit) -> None:
    truths = fit.trial.truths
    axes.plot(truths, fit.trial.expected, ".", color=ROUTE, markersize=3, label="Expected")
    axes.plot(truths, fit.t_safe, ".", color=ZONE, markersize=3, label="T_safe")
    axes.axline((0, 0), slope=1, color=INK, linewidth=1, label="Exact; above is too long")
    axes.set(xlabel=f"True time to level {fit.level:g} (s)", ylabel="Estimate (s)")
    axes.set_title("On flights left out of the fit" if fit.is_left_out else "On the fitted flight")
    axes.legend(markerscale=3)
