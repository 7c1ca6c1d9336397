"""ArduPilot's fences in the `QGC WPL` format."""

from itertools import islice

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing import wpl
from uav_op_planner.formats.parsing.source import Source
from uav_op_planner.formats.parsing.wpl import CIRCLES, MAX_ITEMS, POLYGONS
from uav_op_planner.formats.zones.model import Area


def zones(source: Source) -> list[Area]:
    areas, skipped = [], []
    items = iter(wpl.read(source)[1])
    for item in items:
        size, name = item.params[0], f"item {item.number}"
        if item.command in CIRCLES:
            centre = (item.params[4], item.params[5])
            areas.append(Area(item.place, name, [[[centre]]], item.command == CIRCLES[0], size))
        elif item.command in POLYGONS:
            vertices = [item, *islice(items, int(size) - 1 if 1 <= size <= MAX_ITEMS else 0)]
            alike = [v for v in vertices if (v.command, v.params[0]) == (item.command, size)]
            if len(alike) != size:
                raise InputError(
                    f"{item.place}: the polygon should have {size:g} corners, but has {len(alike)}."
                )
            ring = [(vertex.params[4], vertex.params[5]) for vertex in vertices]
            areas.append(Area(item.place, name, [[ring]], item.command == POLYGONS[0]))
        else:
            skipped.append(item.name)
    source.report_skipped(skipped, "they are not part of a fence")
    return areas
