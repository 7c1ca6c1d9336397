"""Joins an order of waypoints to what the vehicle is doing, once the solve is over."""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.inspection import problems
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
#: An autopilot needs these seconds beyond the upload, to be switched at a good moment.
_WINDOW = 4.0


class Handover:
    """A new route begins with a head: the way to brake, or the old route while it is uploaded."""

    def __init__(
        self, situation: Situation, sortie: Sortie, limits: Limits, track: Track | None
    ) -> None:
        """`track` is what the vehicle flies meanwhile, if anything."""
        self._situation, self._track = situation, track
        self._link = situation.telemetry.autopilot if situation.phase.in_flight else None
        goal, wind = sortie.goal or situation.home, situation.telemetry.wind
        self._task = Task((), situation.origin(sortie), goal, *limits, wind, pace=situation.pace)

    def fitted(self, order: Sequence[Waypoint], t_max: float) -> Plan | None:
        """As much of the order as fits `t_max`, down to the direct route, which need not fit.

        Optional waypoints go first, from the end.
        """
        if whole := self._fitting(order, t_max):
            return whole
        ranked = sorted(range(len(order)), key=lambda index: not order[index].required)
        best, fits, too_many = self._timed(()), 0, len(order)
        while too_many - fits > 1:
            count = (fits + too_many) // 2
            if plan := self._fitting([order[index] for index in sorted(ranked[:count])], t_max):
                best, fits = plan, count
            else:
                too_many = count
        return best

    def committed(self, points: int, delay: float = 0.0) -> Plan | None:
        """What is flown before a path of that length, published in `delay`, can be aboard."""
        link, track, situation = self._link, self._track, self._situation
        if link is None or track is None:
            return None
        seconds = delay + link.lead(points)
        open_waypoints = {w.id: w for w in situation.still_to_fly(track.rest)}
        speed = situation.config.vehicle.cruise_speed
        airspace, rules = situation.planner.airspace, situation.config.rules
        # Before a zone there is no margin to be had. A copter is slow while it is written to.
        for share in (1.0, 0.5, 0.25, 0.1):
            head = track.ahead(self._task.start, open_waypoints, share * (seconds + _WINDOW), speed)
            if track.is_clear or not problems(airspace, rules, head.path):
                break
        times, costs = situation.timed(track, head.path, head.holds)
        # An upload that ends during a hold has cost its time all the same.
        wait = max(seconds - times[-1], 0.0) + link.switch_time
        times[-1] += wait
        costs[-1] += wait * situation.config.vehicle.load
        return replace(
            head,
            arrival_times=tuple(times.tolist()),
            arrival_costs=tuple(costs.tolist()),
            flight_time=float(times[-1]),
        )

    def _fitting(self, order: Sequence[Waypoint], t_max: float) -> Plan | None:
        plan, most = self._timed(order), (self._link and self._link.most_points) or math.inf
        return plan if plan and plan.cost <= t_max and len(plan.path) <= most else None

    def _timed(self, order: Sequence[Waypoint]) -> Plan | None:
        """That order from here, or None if it cannot be flown. It may exceed T_max."""
        planner = self._situation.planner
        try:
            plan = planner.follow(self._task, order)
            head = self._braking(plan.path[1]) if self._link is None else self._uploading(plan)
            if head is None:
                return plan
            rest = [waypoint for waypoint in order if waypoint.id not in head.waypoint_ids]
            tail = planner.follow(replace(self._task, start=head.path[-1]), rest)
        except NoRouteError:
            return None
        if not math.isfinite(head.cost):
            return None
        return replace(
            tail,
            path=head.path + tail.path[1:],
            arrival_times=_joined(head.arrival_times, tail.arrival_times),
            arrival_costs=_joined(head.arrival_costs, tail.arrival_costs),
            waypoints=head.waypoints + tail.waypoints,
            pose_indices=head.pose_indices
            + tuple(len(head.path) - 1 + i for i in tail.pose_indices),
            score=head.score + tail.score,
            flight_time=head.flight_time + tail.flight_time,
            penalty=planner.config.penalty(head.cost + tail.cost - tail.t_safe),
        )

    def _uploading(self, plan: Plan) -> Plan | None:
        """The head for a link, unless `plan` keeps to the old route for that long anyway."""
        head, track = self.committed(len(plan.path)), self._track
        if head is None or track is None:
            return None
        ahead = track.plan.path[track.cursor : track.cursor + len(head.path) - 1]
        return None if plan.path[1 : len(head.path)] == ahead else head

    def _braking(self, first: Point) -> Plan | None:
        """The way to rest, if the vehicle must stop to turn towards `first`.

        Detours are only clear of the zones from the point where they really begin.
        """
        start, velocity = self._task.start, self._situation.velocity
        speed, vehicle = math.hypot(*velocity), self._situation.config.vehicle
        if self._track is None or speed < STANDING_SPEED or vehicle.acceleration == 0:
            return None
        target = self._track.target
        if first == target or component(velocity, start, first) > _STRAIGHT * speed:
            return None
        if component(velocity, start, target) < speed / 2:
            return None
        distance = speed * (speed / (2 * vehicle.acceleration) + _REACTION_TIME)
        stop = target if distance >= math.dist(start, target) else toward(start, target, distance)
        time = 2 * math.dist(start, stop) / speed
        head = Plan((start, stop), (0.0, time), (), (), 0.0, 0.0, time, 0.0, 0.0)
        return replace(head, arrival_costs=(0.0, time * vehicle.load))


def _joined(head: tuple[float, ...], tail: tuple[float, ...]) -> tuple[float, ...]:
    return head + tuple(head[-1] + value for value in tail[1:])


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
