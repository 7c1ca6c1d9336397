"""Orders for a vehicle's packs, timed from their own paths and cut to fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from uav_op_planner.errors import NoRouteError
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.costs import LegCosts
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.passing import Passing
from uav_op_planner.planning.stops import Order
from uav_op_planner.planning.trimming import Trial, trimmed


@dataclass(frozen=True)
class PackTurn:
    """A sortie that may be flown. Those of one vehicle follow each other."""

    costs: LegCosts
    #: The indices of the vehicle, and of its pack.
    vehicle: int
    pack: int

    @property
    def budget(self) -> Budget:
        return self.costs.vehicle.packs[self.pack]

    def plan(self, order: Order, clock: float | None = None) -> Plan:
        """Leaving at `clock` at the earliest, or when the vehicle is ready. Raises NO_PATH."""
        clock = self.costs.vehicle.clock if clock is None else clock
        plan = self.costs.plan(order, self.budget, clock)
        return replace(plan, vehicle=self.vehicle, pack=self.pack)

    def trial(self, order: Order, clock: float | None = None) -> Trial | None:
        try:
            plan = self.plan(order, clock)
        except NoRouteError:
            return None
        return Trial.of(plan, plan.t_max, self.costs.overruns(plan, self.budget))

    def longest_like(self, plan: Plan) -> float:
        """What a route may cost, if its way home is as much dearer than planned as this one's."""
        spare = -self.costs.overruns(plan, self.budget).max(initial=-math.inf)
        return min(self.budget.longest, plan.cost + float(spare))

    def is_like(self, other: "PackTurn") -> bool:
        return self.costs is other.costs and math.isclose(self.budget.t_max, other.budget.t_max)


@dataclass(frozen=True)
class Attempt:
    """For each of the first turns its plan, if it is flown. All fit, and are in time."""

    plans: tuple[Plan | None, ...]

    @classmethod
    def of(
        cls, turns: Sequence[PackTurn], orders: Sequence[Order], growth: Growth, passing: Passing
    ) -> "Attempt":
        """Less the stops that are loose, or make a route too long or late."""
        loose = growth.loose(chain(*orders))
        while True:
            orders = [[stop for stop in order if stop.id not in loose] for order in orders]
            attempt = cls._fitted(turns, orders, growth)
            orders, loose = attempt.orders, growth.loose(attempt.waypoints)
            if not loose:
                return cls(passing.along(attempt.plans))

    @classmethod
    def _fitted(
        cls, turns: Sequence[PackTurn], orders: Sequence[Order], growth: Growth
    ) -> "Attempt":
        """A sole sortie is always flown."""
        plans: list[Plan | None] = []
        ready: dict[int, float] = {}
        for turn, order in zip(turns, orders, strict=False):
            plan, costs = None, turn.costs
            if order or len(turns) == 1:
                fly = partial(turn.trial, clock=ready.get(turn.vehicle))
                plan = trimmed(order, fly, costs.config.vehicle, costs.vehicle, growth)
            plans.append(plan := plan if plan and (plan.waypoints or len(turns) == 1) else None)
            if plan is not None:
                ready[turn.vehicle] = plan.departure + plan.flight_time + costs.vehicle.turnaround
        return cls(tuple(plans))

    @property
    def orders(self) -> list[Order]:
        return [plan.waypoints if plan else () for plan in self.plans]

    @property
    def flown(self) -> list[Plan]:
        return [plan for plan in self.plans if plan is not None]

    @property
    def waypoints(self) -> list[Waypoint]:
        return [waypoint for plan in self.flown for waypoint in plan.collected]

    @property
    def net_score(self) -> float:
        return math.fsum(plan.net_score for plan in self.flown)

    @property
    def required(self) -> int:
        return sum(waypoint.required for waypoint in self.waypoints)

    @property
    def rank(self) -> tuple[float, ...]:
        """The greater, the better."""
        cost = sum(plan.cost for plan in self.flown)
        return self.required, round(self.net_score, 6), -len(self.flown), -round(cost, 3)
