"""Whether the vehicle is where its fence forbids."""

from uav_op_planner.sim.autopilot.copter.airframe import Globe, Vector
from uav_op_planner.sim.autopilot.copter.memory import CIRCLES, POLYGONS, SimStorage, shapes
from uav_op_planner.sim.autopilot.items import Item

_CEILING, _RADIUS, _AREAS = range(3)
_ANY_INCLUSION_WILL_DO = 1


def breach(memory: SimStorage, globe: Globe, position: Vector, home: Vector) -> str:
    """The name of a fence that is breached, if any."""
    parameters, away = memory.parameters, position - home
    if not parameters["FENCE_ENABLE"]:
        return ""
    if parameters.has_bit("FENCE_TYPE", _CEILING) and away.up >= parameters["FENCE_ALT_MAX"]:
        return "Max Alt"
    if parameters.has_bit("FENCE_TYPE", _RADIUS) and abs(away.flat) >= parameters["FENCE_RADIUS"]:
        return "Circle"
    if not parameters.has_bit("FENCE_TYPE", _AREAS):
        return ""
    inclusions, exclusions = list[bool](), list[bool]()
    for shape in shapes(memory.fence.items):
        for inclusion, exclusion in (POLYGONS, CIRCLES):
            if shape[0].command in (inclusion, exclusion):
                found = inclusions if shape[0].command == inclusion else exclusions
                found.append(_holds(shape, globe, position.flat))
    enough = any if parameters.has_bit("FENCE_OPTIONS", _ANY_INCLUSION_WILL_DO) else all
    return "Polygon" if any(exclusions) or (inclusions and not enough(inclusions)) else ""


def _holds(shape: list[Item], globe: Globe, place: complex) -> bool:
    corners = [globe.place(item.x, item.y) - place for item in shape]
    if shape[0].command in CIRCLES:
        return abs(corners[0]) < shape[0].p1
    edges = zip(corners, corners[1:] + corners[:1], strict=True)
    crossings = sum(
        a.real - a.imag * (b.real - a.real) / (b.imag - a.imag) > 0
        for a, b in edges
        if (a.imag > 0) != (b.imag > 0)
    )
    return crossings % 2 == 1
