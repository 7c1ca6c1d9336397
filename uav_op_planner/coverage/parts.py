"""Passes cut into parts, so that a flight may end within one and another go on from there."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from string import ascii_lowercase

import numpy as np
import shapely

from uav_op_planner.model.cuts import marks_of, stretch
from uav_op_planner.model.waypoint import Part, Waypoint
from uav_op_planner.vehicle.settings import VehicleSettings

#: Seconds of a part: where the vehicle flies through to the next, and where it has to stop.
_SECONDS, _SECONDS_WITH_A_STOP = 10.0, 120.0
#: Parts grow so many times longer to keep a job to a few, and further to keep it to the most.
_LONGER, _FEW_PARTS, _MOST_PARTS = 2.5, 100, 400


def part_length(lines: Sequence[Waypoint], vehicle: VehicleSettings) -> float:
    least = vehicle.cruise_speed * (_SECONDS_WITH_A_STOP if vehicle.stops_at_corners else _SECONDS)
    total = sum(marks_of(line)[-1] for line in lines)
    return max(least, min(total / _FEW_PARTS, _LONGER * least), total / _MOST_PARTS)


def in_parts(line: Waypoint, longest: float) -> list[Waypoint]:
    """Of equal length. A loop stays whole."""
    length = marks_of(line)[-1]
    if (count := round(length / longest)) < 2 or (line.part and line.part.is_loop):
        return [line]
    return [stretch(line, *ends) for ends in pairwise(np.linspace(0, length, count + 1).tolist())]


def named(parts: Sequence[Waypoint], shape: str, width: float | None) -> list[Waypoint]:
    """Each with an id, and with its neighbours if passes are `width` apart; 0 is a single line.

    Two letters in the id stand for the layout, so that what was done of one layout is never
    taken for a part of another.
    """
    if len(parts) == 1:
        return [replace(parts[0], id=shape)]
    steps = np.array([np.subtract(part.points[-1], part.position)[:2] for part in parts])
    spread = steps.T @ steps + 1e-6 * np.eye(2)
    figures = (*(spread[0] / spread.trace()), math.log(spread.trace()))
    code = zlib.crc32(f"{len(parts)} {[round(20 * float(each)) for each in figures]}".encode())
    letters = ascii_lowercase[code % 26] + ascii_lowercase[code // 26 % 26]
    ids = [f"{shape}.{letters}{number}" for number in range(1, len(parts) + 1)]
    touching = [[] for _ in parts] if width is None else _neighbours(parts, width)
    return [
        replace(
            part,
            id=name,
            part=replace(part.part or Part(shape), neighbours=tuple(ids[at] for at in others)),
        )
        for part, name, others in zip(parts, ids, touching, strict=True)
    ]


def _neighbours(parts: Sequence[Waypoint], width: float) -> list[list[int]]:
    """Those that go on from a part, or lie beside it."""
    lines = shapely.force_2d([shapely.LineString(part.points) for part in parts])
    one, other = shapely.STRtree(lines).query(lines, "dwithin", 1.1 * width + 1e-3)
    strips = shapely.buffer(lines, 0.6 * width, cap_style="flat")
    ends = [(part.position, part.points[-1]) for part in parts]
    is_beside = shapely.area(shapely.intersection(strips[one], strips[other])) > 0.01 * width**2
    found: list[list[int]] = [[] for _ in parts]
    for a, b, beside in zip(one.tolist(), other.tolist(), is_beside.tolist(), strict=True):
        if a != b and (beside or any(math.dist(p, q) < 1e-6 for p in ends[a] for q in ends[b])):
            found[a].append(b)
    return [sorted(each) for each in found]
