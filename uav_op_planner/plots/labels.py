"""Names on a map, each put where it covers no marker and no other name, or left out."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import TextToPath
from numpy.typing import ArrayLike

from uav_op_planner.formats.parsing.text import printable
from uav_op_planner.geometry import Place
from uav_op_planner.plots.look import PAPER
from uav_op_planner.vehicle.legs import Array

_SIZE = 7.5
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Labels:
    """Sizes are in typographic points. The axes' limits must be final."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._scale = 72 / axes.figure.dpi
        self._frame = np.array(axes.bbox.extents) * self._scale
        #: Left, bottom, right and top of what may not be covered.
        self._taken = np.empty((0, 4))
        self._lines = np.empty((0, 2))

    def points(self, places: ArrayLike) -> Array:
        return self._axes.transData.transform(np.reshape(places, (-1, 2))) * self._scale

    def reserve(self, places: ArrayLike, radii: ArrayLike) -> None:
        centres, half = self.points(places), np.reshape(radii, (-1, 1))
        self._taken = np.vstack([self._taken, np.hstack([centres - half, centres + half])])

    def avoid(self, line: ArrayLike) -> None:
        """Cover this line only where there is no other room."""
        corners = self.points(line)
        along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
        steps = np.linspace(0, along[-1], min(int(along[-1] / 3) + 2, 4000))
        dots = np.column_stack([np.interp(steps, along, axis) for axis in corners.T])
        self._lines = np.vstack([self._lines, dots])

    def add(self, text: str, place: Place, radius: float, **look: Any) -> None:
        """Put `text` beside a marker of that radius; with a radius of 0, on the spot if free."""
        text = printable(text, 24).replace("$", r"\$")
        font = FontProperties(size=_SIZE, weight=look.get("fontweight"))
        width, _, _ = TextToPath().get_text_width_height_descent(text, font, ismath=False)
        half, centre = np.array([width + 2, _SIZE + 1]) / 2, self.points(place)[0]
        options = []
        for side in _SIDES if radius else ((0, 0), (0, 1), (0, -1)):
            offset = np.array(side) * (half + radius + (0.1 if all(side) else 1.5))
            low, high = centre + offset - half, centre + offset + half
            is_inside = (low > self._frame[:2]).all() and (high < self._frame[2:]).all()
            covers = ((self._taken[:, :2] < high) & (self._taken[:, 2:] > low)).all(axis=1).any()
            if is_inside and not covers:
                crossed = ((self._lines > low) & (self._lines < high)).all(axis=1).sum()
                options.append((crossed, offset, [*low, *high]))
        if options:
            _, offset, box = min(options, key=lambda option: option[0])
            self._taken = np.vstack([self._taken, box])
            self._axes.annotate(
                text,
                place,
                (offset[0], offset[1]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=_SIZE,
                path_effects=[withStroke(linewidth=2, foreground=PAPER)],
                zorder=8,
                **look,
            )
