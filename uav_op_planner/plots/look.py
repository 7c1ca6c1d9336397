"""Colours, from Okabe and Ito's palette for colour-blind readers, and type."""

from typing import Any

ROUTE = "#0072b2"
ZONE = "#d55e00"
FENCE = "#009e73"
CAUTION = "#e69f00"
GROUND = "#a08a68"
SKIPPED = "#6b7280"
INK = "#1f2937"
PAPER = "#fbfaf6"

STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": "#9ca3af",
    "axes.labelcolor": INK,
    "axes.facecolor": PAPER,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "xtick.color": SKIPPED,
    "ytick.color": SKIPPED,
    "grid.color": "#e8e6df",
}

_ROUTES = (ROUTE, "#a8487f", "#007a59", "#8a5a00", "#3b8fc2", "#4b2e83", "#374151", "#b3402a")


def route_colour(number: int) -> str:
    """Of one sortie among several. All are dark enough for white figures."""
    return _ROUTES[number % len(_ROUTES)]
