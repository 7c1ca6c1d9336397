"""Which items of QGroundControl's surveys and corridor scans make up each transect."""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.formats.parsing.mavlink import Command, MissionItem
from uav_op_planner.formats.parsing.text import blaming
from uav_op_planner.formats.parsing.tree import Section, as_numbers
from uav_op_planner.formats.sites import transects
from uav_op_planner.geometry import Place

#: Metres within which an item is at a point of the pattern's drawing.
_SAME_PLACE = 0.1


def with_transects(items: Sequence[MissionItem], entry: Section) -> list[MissionItem]:
    """The pattern's items, with notes on where each line starts and which points continue it."""
    visits = [at for at, item in enumerate(items) if item.command == Command.NAV_WAYPOINT]
    positions = [(items[at].params[4], items[at].params[5]) for at in visits]
    if len(positions) < 2 or any(math.isnan(a + b) for a, b in positions):
        return list(items)
    if entry.values_of("polyline"):
        lines = _corridor(positions, entry)
    else:
        # Transects and the steps between them take turns.
        lines = transects.straights(transects.flat(positions, geodetic=True))[::2]
    parts = dict.fromkeys(visits[: lines[-1][1]] if lines else (), "via")
    for start, end in lines:
        parts |= dict.fromkeys(visits[start : end + 1], "line") | {visits[start]: "start"}
    return [
        replace(item, notes={"route_point": parts[at]}) if at in parts else item
        for at, item in enumerate(items)
    ]


def _corridor(positions: Sequence[Place], entry: Section) -> list[transects.Transect]:
    """Each transect is drawn with the polyline's corners and a turnaround at either end."""
    pattern = entry.section("TransectStyleComplexItem")
    with blaming(pattern.place):
        drawn = [
            as_numbers(each, "a position") for each in pattern.values_of("VisualTransectPoints")
        ]
    turns = bool(pattern.text("TurnAroundDistance") and pattern.number("TurnAroundDistance"))
    size = len(entry.values_of("polyline")) + 2 * turns
    places = transects.flat([*positions, *((each[0], each[1]) for each in drawn)], geodetic=True)
    corners = iter(places[len(positions) :])
    corner, found = next(corners, None), []
    # Following the terrain adds items between those that are drawn.
    for at, place in enumerate(places[: len(positions)]):
        if corner and math.dist(place, corner) < _SAME_PLACE:
            corner = next(corners, None)
            found.append(at)
    if corner or len(found) % size:
        return []
    return list(zip(found[::size], found[size - 1 :: size], strict=True))
