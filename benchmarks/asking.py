"""The arguments of `Planner.plan` for one pack, in one line. The tests use this too."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions

_HOME = (0.0, 0.0, 0.0)


class Asked(NamedTuple):
    waypoints: Sequence[Waypoint]
    vehicle: Vehicle
    options: SearchOptions


def task(
    waypoints: Sequence[Waypoint] = (),
    t_max: float = 1e4,
    start: Point = _HOME,
    goal: Point = _HOME,
    t_safe: float | None = None,
    **more: object,
) -> Asked:
    """`more` are fields of the Vehicle or of the SearchOptions."""
    searching = {
        each.name: more.pop(each.name) for each in fields(SearchOptions) if each.name in more
    }
    budget = Budget(t_max if t_safe is None else t_safe, t_max)
    return Asked(waypoints, Vehicle(start, [goal], [budget], **more), SearchOptions(**searching))
