"""Runs of rows and of columns."""

from collections.abc import Callable

from uav_op_planner.airspace.terrain import Elevations

#: The first column or row, and the one after the last.
Span = tuple[int, int]
TileReader = Callable[[Span, Span], Elevations]


def overlap(one: Span, other: Span) -> Span:
    return max(one[0], other[0]), min(one[1], other[1])


def within(whole: Span, part: Span) -> Span:
    """`part`, counted from the start of `whole`."""
    return part[0] - whole[0], part[1] - whole[0]
