"""The one rule for cutting a route to fit: give up what scores least for the time that it saves."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uav_op_planner.model.plan import ON_TIME, Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.stops import Order
from uav_op_planner.vehicle.legs import Array, costs_between
from uav_op_planner.vehicle.settings import VehicleSettings

#: Seconds that leaving out a stop counts as saving at least, so that the scores still compare.
_LEAST_SAVING = 1e-3
#: A saving is known to about this many seconds until the route has been timed again.
_SAVING_DOUBT = 2.0
#: While a route is more seconds too long than these, stops go without timing it again.
_FAR_OVER = 15.0
#: Stops that cannot be flown are picked out one by one this often. Then the rest goes too.
_MOST_CULPRITS = 4


class Trial(NamedTuple):
    """An order as it would be flown."""

    plan: Plan
    #: Seconds by which it is too long or too late at each waypoint, and then at the landing.
    overruns: Array
    #: So many of its first waypoints are flown whatever the order says.
    fixed: int = 0

    @classmethod
    def of(
        cls, plan: Plan, t_max: float, homeward: Array, leeway: float = ON_TIME, fixed: int = 0
    ) -> "Trial":
        """`homeward` is by how much the way home from each waypoint does not hold."""
        overruns = np.append(homeward, plan.cost - t_max)
        if any(waypoint.has_window for waypoint in plan.waypoints):
            late = np.array(plan.visit_times) - [w.latest + leeway for w in plan.waypoints]
            np.maximum(overruns[fixed:-1], late[fixed:], out=overruns[fixed:-1])
        return cls(plan, overruns, fixed)

    @property
    def fits(self) -> bool:
        return bool(self.overruns.max() <= 0)


def trimmed(
    order: Order,
    fly: Callable[[Order], Trial | None],
    settings: VehicleSettings,
    vehicle: Vehicle,
    growth: Growth,
) -> Plan | None:
    """As much of the order as fits; None if not even the direct flight does.

    `fly` answers None for an order that cannot be flown at all. Required waypoints go last, and
    a shape shrinks from its edge.
    """
    order, culprits = list(order), 0
    while not ((trial := fly(order)) and trial.fits):
        if trial is None:
            culprits += 1
            gone = _unflyable(order, fly)[: 1 if culprits <= _MOST_CULPRITS else None]
        else:
            gone = _poorest(trial, settings, vehicle, growth)
        if not gone:
            return None
        ids = {waypoint.id for waypoint in gone}
        order = [waypoint for waypoint in order if waypoint.id not in ids]
    return trial.plan


def _unflyable(order: Order, fly: Callable[[Order], Trial | None]) -> list[Waypoint]:
    """What remains once as many are kept as can be flown, the required ones first."""
    ranked = sorted(range(len(order)), key=lambda place: not order[place].required)

    def fails(count: int) -> bool:
        return fly([order[place] for place in sorted(ranked[:count])]) is None

    kept = bisect_left(range(1, len(order)), True, key=fails)
    return [order[place] for place in ranked[kept:]]


def _poorest(
    trial: Trial, settings: VehicleSettings, vehicle: Vehicle, growth: Growth
) -> list[Waypoint]:
    """One stop, or as many as are clearly too many."""
    plan, fixed = trial.plan, trial.fixed
    stops, overruns = list(plan.waypoints[fixed:]), trial.overruns[fixed:].copy()
    path, spent = np.array(plan.path), np.array(plan.arrival_costs)
    # Leg k leads to stop k, and the last one to the goal.
    begins = [0, *plan.exit_indices][fixed:]
    ends = [*plan.pose_indices, len(path) - 1][fixed:]
    holds = np.array([0.0, *plan.stays][fixed:]) * settings.load
    is_point = np.array([True, *(not w.line for w in plan.waypoints)][fixed:])
    legs = spent[ends] - spent[begins] - holds * is_point
    stays = (spent[begins[1:]] - spent[ends[:-1]]) + (holds * is_point)[1:]
    origins, targets, waits = path[begins], path[ends], np.array(plan.all_waits[fixed:])

    def straight(one: Array, other: Array) -> Array:
        return np.nan_to_num(costs_between(settings, one, other, vehicle.wind), posinf=1e9)

    gone: list[Waypoint] = []
    while stops and (not gone or overruns.max() > _FAR_OVER):
        # What bends only one of a stop's two legs will bend the leg past it too.
        bends = legs - straight(origins, targets) * vehicle.pace
        past = straight(origins[:-1], targets[1:]) * vehicle.pace + abs(np.diff(bends))
        detours = legs[:-1] + stays + legs[1:] - past
        # Time that is gained before a wait is only waited longer.
        detours[: max(np.flatnonzero(waits[: overruns.argmax() + 1]), default=0)] = 0.0
        place = _least_worth(stops, detours, overruns, growth.needed(stops))
        gone.append(stops.pop(place))
        overruns[place + 1 :] -= detours[place]
        legs[place + 1], origins[place + 1] = past[place], origins[place]
        overruns, legs, stays, waits, origins, targets = (
            np.delete(each, place, 0) for each in (overruns, legs, stays, waits, origins, targets)
        )
    return gone


def _least_worth(stops: Order, detours: Array, overruns: Array, needed: set[str]) -> int:
    earlier = np.append(-np.inf, np.maximum.accumulate(overruns)[:-2])
    later = np.maximum.accumulate(overruns[::-1])[-2::-1]
    worst = overruns.max()
    # To save more than is needed is worth nothing.
    savings = np.minimum(worst - np.maximum(earlier, later - detours), worst + _SAVING_DOUBT)
    # Where no single stop helps, as among several far ones, those go that are too far.
    savings = np.maximum(savings, _LEAST_SAVING * np.where(overruns[:-1] > 0, 100, 1))
    worth = [(w.required, w.id in needed, w.score / s) for w, s in zip(stops, savings, strict=True)]
    return worth.index(min(worth))
