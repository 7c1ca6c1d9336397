"""The geometry of surveys: which stretches of a path are its passes, and which its turns."""

import math
from collections.abc import Sequence

from uav_op_planner.geometry import Place

#: The first and the last of a stretch's points.
Transect = tuple[int, int]

_METRES_PER_DEGREE = 111_320.0
#: Directions that differ by less are the same, in radians.
_STRAIGHT = math.radians(3)
#: With fewer, it could be the sides of a box.
_FEWEST_PASSES = 3
#: The longest run-up to a line, in metres.
_LONGEST_LEAD = 100.0


def flat(positions: Sequence[Place], geodetic: bool) -> list[Place]:
    """Metres from the first, well enough to tell directions."""
    if not geodetic:
        return list(positions)
    latitude, longitude = positions[0]
    east = _METRES_PER_DEGREE * math.cos(math.radians(latitude))
    return [
        (((b - longitude + 180) % 360 - 180) * east, (a - latitude) * _METRES_PER_DEGREE)
        for a, b in positions
    ]


def straights(places: Sequence[Place]) -> list[Transect]:
    found, start = [], 0
    for at in range(1, len(places) - 1):
        is_step = min(math.dist(places[at], places[other]) for other in (start, at + 1)) < 0.01
        if not is_step and _turn(places[start], places[at], places[at], places[at + 1]) > _STRAIGHT:
            found.append((start, at))
            start = at
    return [*found, (start, len(places) - 1)]


def passes(places: Sequence[Place]) -> tuple[list[Transect], list[Transect]]:
    """A path cut at its turns where it goes to and fro like a lawn mower, and those turns."""
    parts, turns, at = straights(places), [], 0
    while at < len(parts):
        end = at
        while end + 2 < len(parts) and _is_next_pass(places, parts, end, end > at):
            end += 2
        if end - at >= 2 * (_FEWEST_PASSES - 1):
            turns += parts[at + 1 : end : 2]
            at = end
        at += 1
    ends = [0, *(index for turn in turns for index in turn), len(places) - 1]
    return list(zip(ends[::2], ends[1::2], strict=True)), turns


def leads_in(outer: Place, end: Place, inner: Place) -> bool:
    """Whether a point is a run-up to the line that goes from `end` to `inner`."""
    return 0 < math.dist(outer, end) <= _LONGEST_LEAD and _turn(outer, end, end, inner) < _STRAIGHT


def _is_next_pass(
    places: Sequence[Place], parts: Sequence[Transect], at: int, has_one: bool
) -> bool:
    """Whether the straight after the next runs back beside this one, and away from the last."""
    (a, b), (c, d) = ([places[index] for index in parts[each]] for each in (at, at + 2))
    if _turn(a, b, d, c) > _STRAIGHT:
        return False
    return not has_one or _side(a, b, c) * _side(a, b, places[parts[at - 2][1]]) < 0


def _side(a: Place, b: Place, point: Place) -> float:
    return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])


def _turn(a: Place, b: Place, c: Place, d: Place) -> float:
    """The angle between the directions from a to b and from c to d."""
    angle = math.atan2(b[1] - a[1], b[0] - a[0]) - math.atan2(d[1] - c[1], d[0] - c[0])
    return abs(math.remainder(angle, math.tau))
