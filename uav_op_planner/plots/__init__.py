"""The picture of a planned flight: a map above a timeline. Importing this loads matplotlib."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib import style
from matplotlib.figure import Figure

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.text import minutes
from uav_op_planner.formats.sites.model import PlacedPlan
from uav_op_planner.plots.look import STYLE, ZONE
from uav_op_planner.plots.route_map import draw_map
from uav_op_planner.plots.timeline import draw_timeline

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def picture_format(path: Path) -> str:
    suffix = path.suffix.casefold()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: end the name of a plot in {', '.join(_FORMATS)}.")
    return suffix[1:]


def styled(make: Callable[[], Figure]) -> Figure:
    with _style():
        return make()


def rendered(path: Path, make: Callable[[], Figure]) -> bytes:
    data = io.BytesIO()
    with _style():
        make().savefig(data, format=picture_format(path))
    return data.getvalue()


@contextmanager
def _style() -> Iterator[None]:
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def draw(flight: PlacedPlan) -> Figure:
    plan = flight.plan
    penalty = f" less a penalty of {plan.penalty:g}" if plan.penalty else ""
    figure = titled(
        f"{len(plan.waypoints)} of {len(plan.waypoints) + len(plan.skipped)} waypoints, "
        f"score {plan.score:g}{penalty}, {flight.distance / 1000:.1f} km in "
        f"{minutes(plan.flight_time)} min",
        flight.warnings,
    )
    draw_map(figure.add_axes((0.07, 0.27, 0.91, 0.625)), flight)
    draw_timeline(figure.add_axes((0.07, 0.055, 0.91, 0.135)), flight)
    return figure


def titled(title: str, cautions: Sequence[str]) -> Figure:
    figure = Figure(figsize=(11, 9.6), dpi=130)
    figure.text(0.07, 0.965, title, fontsize=14, fontweight="bold")
    if cautions:
        caution = textwrap.fill(" ".join(cautions), 170, max_lines=2)
        figure.text(0.07, 0.955, caution, fontsize=8, color=ZONE, va="top")
    return figure
