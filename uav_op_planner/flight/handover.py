"""Fits an order of waypoints to where the vehicle is, and how it moves, once the solve is over."""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import NoRouteError
from uav_op_planner.flight.budget import Limits
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point, component, toward
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Task
from uav_op_planner.vehicle.pose import STANDING_SPEED

#: Cosine of the turn that needs no stop: about 5 degrees.
_STRAIGHT = 0.996
#: Time for a plan to reach the follower.
_REACTION_TIME = 0.2


class Handover:
    def __init__(
        self, situation: Situation, sortie: Sortie, limits: Limits, track: Track | None
    ) -> None:
        """`track` is what the vehicle flies meanwhile, if anything."""
        goal, wind = sortie.goal or situation.home, situation.telemetry.wind
        self.planner, self.velocity = situation.planner, situation.velocity
        self.task = Task((), situation.origin(sortie), goal, *limits, wind=wind)
        self.target = track.target if track else None

    def timed(self, order: Sequence[Waypoint]) -> Plan | None:
        """That order from here, or None if it cannot be flown. It may exceed T_max."""
        try:
            plan = self.planner.follow(self.task, order)
            stop = self._stop_before(plan.path[1])
            return plan if stop is None else self._after_braking(stop, order)
        except NoRouteError:
            return None

    def fitted(self, order: Sequence[Waypoint], t_max: float) -> Plan | None:
        """As much of the order as fits `t_max`, down to the direct route, which need not fit.

        Optional waypoints go first, from the end.
        """
        whole = self.timed(order)
        if whole is not None and whole.cost <= t_max:
            return whole
        ranked = sorted(range(len(order)), key=lambda index: not order[index].required)
        best, fits, too_many = self.timed(()), 0, len(order)
        while too_many - fits > 1:
            count = (fits + too_many) // 2
            plan = self.timed([order[index] for index in sorted(ranked[:count])])
            if plan is not None and plan.cost <= t_max:
                best, fits = plan, count
            else:
                too_many = count
        return best

    def _stop_before(self, first: Point) -> Point | None:
        """Where the vehicle comes to rest, if it must do so to turn towards `first`.

        Detours are only clear of the zones from the point where they really begin.
        """
        start, speed = self.task.start, math.hypot(*self.velocity)
        acceleration = self.planner.config.vehicle.acceleration
        if self.target is None or speed < STANDING_SPEED or acceleration == 0:
            return None
        if first == self.target or component(self.velocity, start, first) > _STRAIGHT * speed:
            return None
        if component(self.velocity, start, self.target) < speed / 2:
            return None
        distance = speed * (speed / (2 * acceleration) + _REACTION_TIME)
        if distance >= math.dist(start, self.target):
            return self.target
        return toward(start, self.target, distance)

    def _after_braking(self, stop: Point, order: Sequence[Waypoint]) -> Plan:
        start, config = self.task.start, self.planner.config
        plan = self.planner.follow(replace(self.task, start=stop), order)
        braking = 2 * math.dist(start, stop) / math.hypot(*self.velocity)
        return replace(
            plan,
            path=(start, *plan.path),
            arrival_times=(0.0, *(braking + time for time in plan.arrival_times)),
            pose_indices=tuple(index + 1 for index in plan.pose_indices),
            arrival_costs=(0.0, *(braking * config.vehicle.load + c for c in plan.arrival_costs)),
            flight_time=braking + plan.flight_time,
            penalty=config.penalty(braking * config.vehicle.load + plan.cost - plan.t_safe),
        )


def with_skipped(plan: Plan, waypoints: Sequence[Waypoint], solved: Plan | None) -> Plan:
    """`plan` listing the `waypoints` that it leaves out, with the solver's reasons where known."""
    reasons = {} if solved is None else {w.id: reason for w, reason in solved.skipped}
    chosen = set(plan.waypoint_ids)
    skipped = tuple(
        (w, reasons.get(w.id, SkipReason.OUT_OF_RANGE if w.required else SkipReason.NOT_WORTH_IT))
        for w in waypoints
        if w.id not in chosen
    )
    return replace(plan, skipped=skipped)
