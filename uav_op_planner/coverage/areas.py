"""The passes over an area. The sensor sees a square, as wide as the spacing, about each point."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uav_op_planner.coverage.directions import Cell, by_direction, cells_of, polygons_in
from uav_op_planner.coverage.gaps import along_edges, shortened
from uav_op_planner.coverage.pace import PassTimer
from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.legs import Array

#: Side by side.
MAX_PASSES = 2000
#: An area with no more passes than these is laid out in several ways, and the quickest is taken.
_FEW = 300
#: Metres that a pass keeps inside, so that rounding never takes it out.
_INSIDE = 0.02
#: In spacings: how far a finely drawn edge is straightened, and the shortest pass.
_STRAIGHTENED, _SHORTEST = 0.1, 0.05
#: Radians by which another direction must differ to be worth laying out.
_DISTINCT = 0.1


def check_passes(extent: float, spacing: float) -> None:
    if extent / spacing > MAX_PASSES:
        raise InputError(
            f"{extent:.0f} m at a spacing of {spacing:g} m takes {extent / spacing:,.0f} passes, "
            f"and the limit is {MAX_PASSES:,}. Is the spacing in metres?"
        )


def passes_over(
    target: BaseGeometry,
    allowed: BaseGeometry,
    spacing: float,
    timer: PassTimer,
    *,
    angle: float | None = None,
    cross: bool = False,
    to_the_edge: bool = False,
) -> Array:
    """Straight passes within `allowed`, each a pair of places, that see all they can of `target`.

    Unless they go `to_the_edge`, as a camera's must, they end where the sensor gets there.
    """
    free = _simple(allowed.buffer(-_INSIDE, join_style="mitre"), spacing)
    if free.is_empty:
        return np.zeros((0, 2, 2))
    target = target.intersection(free.buffer(spacing / 2))
    target = shapely.MultiPolygon(polygons_in(target))
    left, bottom, right, top = target.bounds
    check_passes(max(right - left, top - bottom), spacing)
    inset = 0.0 if to_the_edge else spacing / 2

    def laid(cells: Sequence[Cell]) -> Array:
        lanes = np.concatenate([_lanes(cell, free, spacing, inset) for cell in cells])
        mending = along_edges(lanes, target, free, spacing, timer)
        if not to_the_edge and (len(mending) or cells[1:]):
            lanes = shortened(lanes, mending, target, spacing)
        return np.concatenate([lanes, mending])

    rough = target.simplify(spacing / 4)
    ways = (
        [[Cell(target, angle, 0.0)]]
        if angle is not None
        else _ways(rough, target, spacing, timer, cross)
    )
    passes, cells = laid(ways[0]), ways[0]
    for way in ways[1:] if len(passes) <= _FEW else ():
        if timer.total(other := laid(way)) < 0.998 * timer.total(passes):
            passes, cells = other, way
    if cross:
        turned = cells[0]._replace(angle=cells[0].angle + math.pi / 2)
        passes = np.concatenate([passes, _lanes(turned, free, spacing, inset)])
    return passes


def _ways(
    rough: BaseGeometry, target: BaseGeometry, spacing: float, timer: PassTimer, is_whole: bool
) -> list[list[Cell]]:
    """The most promising first."""
    first, *others = (c._replace(region=target) for c in by_direction(rough, spacing, timer))
    distinct = (
        c for c in others if abs(math.remainder(c.angle - first.angle, math.pi)) > _DISTINCT
    )
    ways = [[first], [next(distinct)]]
    if is_whole:
        return ways
    # What straightening took off goes to the cells beside it.
    is_fine = shapely.get_num_coordinates(rough) < 0.7 * shapely.get_num_coordinates(target)
    cells = [
        c
        for part in polygons_in(rough if is_fine else target)
        for c in cells_of(part, spacing, timer)
    ]
    if is_fine:
        grown = (cell.region.buffer(spacing / 4, join_style="mitre") for cell in cells)
        cells = [
            c._replace(region=target.intersection(g)) for c, g in zip(cells, grown, strict=True)
        ]
    return [cells, *ways] if cells[1:] else ways


def _simple(region: BaseGeometry, spacing: float) -> BaseGeometry:
    """Within the region, and with few corners, as each would be a turn."""
    slack = _STRAIGHTENED * spacing
    simple = region.buffer(-slack, join_style="mitre").simplify(slack).intersection(region)
    is_worth_it = shapely.get_num_coordinates(simple) < 0.6 * shapely.get_num_coordinates(region)
    simple = shapely.MultiPolygon(polygons_in(simple))
    return simple if is_worth_it and not simple.is_empty else region


def _lanes(cell: Cell, free: BaseGeometry, spacing: float, inset: float) -> Array:
    """Parallel, evenly spaced, and each the other way than the last."""
    cos, sin = math.cos(cell.angle), math.sin(cell.angle)
    turn = np.array([[cos, -sin], [sin, cos]])
    region, free = (
        shapely.make_valid(shapely.transform(each, lambda places: places @ turn))
        for each in (cell.region, free)
    )
    if region.is_empty:
        return np.zeros((0, 2, 2))
    left, bottom, right, top = region.bounds
    count = max(math.ceil((top - bottom) / spacing - 1e-3), 1)
    margin = min(spacing, top - bottom) / 2
    ys = np.linspace(bottom + margin, top - margin, count)
    borders = np.concatenate([[bottom], (ys[1:] + ys[:-1]) / 2, [top]])
    strips = shapely.box(left - spacing, borders[:-1], right + spacing, borders[1:])
    middles = shapely.linestrings([[(left - spacing, y), (right + spacing, y)] for y in ys])
    lanes = []
    for number, (y, wanted, open_) in enumerate(
        zip(
            ys,
            shapely.intersection(strips, region),
            shapely.intersection(middles, free),
            strict=True,
        )
    ):
        seen = _spans(polygons_in(wanted, 1e-3 * spacing**2), 2 * inset)
        spans = (
            (
                max(min(a + inset, (a + b - _SHORTEST * 4 * spacing) / 2), c),
                min(max(b - inset, (a + b + _SHORTEST * 4 * spacing) / 2), d),
            )
            for a, b in seen
            for c, d in _spans(shapely.get_parts(open_), 1e-6)
        )
        found = [[(a, y), (b, y)] for a, b in spans if b - a >= _SHORTEST * spacing]
        lanes += [ends[::-1] for ends in found[::-1]] if number % 2 else found
    return np.reshape(lanes, (-1, 2, 2)) @ turn.T


def _spans(parts: Sequence[BaseGeometry], bridged: float) -> list[tuple[float, float]]:
    """From west to east, with gaps of no more than `bridged` closed."""
    spans: list[tuple[float, float]] = []
    for left, _, right, _ in sorted(part.bounds for part in parts if not part.is_empty):
        if spans and left <= spans[-1][1] + bridged:
            spans[-1] = (spans[-1][0], max(spans[-1][1], right))
        else:
            spans.append((left, right))
    return spans
