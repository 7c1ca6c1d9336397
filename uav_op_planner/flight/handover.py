"""Joins an order of waypoints to what the vehicle is doing, once the solve is over."""

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.errors import NoRouteError
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.progress import LEEWAY
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point, component, toward
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.envelope import Envelope
from uav_op_planner.model.lines import continues
from uav_op_planner.model.plan import FlightPath, Plan
from uav_op_planner.model.schedule import left_out
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.growth import Growth
from uav_op_planner.planning.passing import Passing
from uav_op_planner.planning.trimming import Trial, trimmed
from uav_op_planner.vehicle.pose import STANDING_SPEED

#: Cosine of the turn that needs no stop: about 5 degrees.
_STRAIGHT = 0.996
#: Time for a plan to reach the follower.
_REACTION_TIME = 0.2
#: An autopilot needs these seconds beyond the upload, to be switched at a good moment.
_WINDOW = 4.0


class Handover:
    """A new route begins with a head: the way to brake, or a part of the old route.

    That is what is flown during an upload, and the rest of a line.
    """

    def __init__(
        self,
        situation: Situation,
        sortie: PlanInForce,
        limits: Budget,
        track: Track | None,
        envelope: Envelope | None,
    ) -> None:
        """`track` is what the vehicle flies meanwhile, if anything."""
        self._situation, self._track, self._envelope = situation, track, envelope
        self._cannot_turn = sortie.cannot_turn
        self._link = situation.telemetry.autopilot if situation.phase.in_flight else None
        goal, wind = sortie.goal or situation.home, situation.wind
        self._vehicle = Vehicle(
            situation.origin(sortie), [goal], [limits], wind, situation.pace, situation.clock
        )
        #: Whether a line that the head begins, or that the vehicle is on, is flown to its end.
        self._finishes = True
        #: Of the plan that was timed last.
        self._head = FlightPath(())

    def fitted(self, order: Sequence[Waypoint], t_max: float) -> Plan | None:
        """As much of the order as fits `t_max`, down to the direct route, which need not fit."""
        self.weigh_line(t_max)
        settings = self._situation.config.vehicle
        progress, ids = self._situation.progress, [waypoint.id for waypoint in order]
        wanted = [
            w for w in progress.waypoints if (w.part or w.reach) and w.id not in progress.done
        ]
        growth = Growth(wanted, self._vehicle.goals[0], route=ids)
        plan = trimmed(
            order, lambda kept: self._trial(kept, t_max), settings, self._vehicle, growth
        )
        plan = plan if plan and plan.waypoints else self._turning_home()
        return Passing(wanted, self._situation.config).along([plan])[0]

    def _turning_home(self) -> Plan | None:
        """A link takes a plan without waypoints as the order to turn, which needs no upload."""
        if self._link is None:
            return self._timed(())
        plan = self._timed((), has_head=self._cannot_turn)
        return plan and replace(plan, waypoints=(), pose_indices=(), waits=())

    def weigh_line(self, t_max: float) -> None:
        """A line is finished unless the way home from its end does not fit `t_max`."""
        self._finishes = True
        if self._track and any(waypoint.is_line for waypoint in self._track.rest):
            trial, planner = self._trial((), t_max), self._situation.planner
            plan = trial.plan if trial and trial.fits else None
            # A zone may have been put across it since it was planned.
            flown = plan.path[: plan.exit_indices[-1] + 1] if plan and plan.waypoints else ()
            is_shut = flown and not planner.is_clear(flown)
            self._finishes = plan is not None and not is_shut

    def committed(self, points: int, delay: float = 0.0) -> Plan | None:
        """What is flown before a path of that length, published in `delay`, can take over."""
        link, track, situation = self._link, self._track, self._situation
        if track is None or (link is None and not (self._finishes and track.line)):
            return None
        seconds = delay + link.lead(points) if link else 0.0
        open_waypoints = {w.id: w for w in situation.still_to_fly(track.rest)}
        speed = situation.config.vehicle.cruise_speed
        planner = situation.planner
        # Before a zone there is no margin to be had. A copter is slow while it is written to.
        for share in (1.0, 0.5, 0.25, 0.1, 0.0):
            horizon, waited = share * (seconds + _WINDOW) if link else 0, track.held(situation.now)
            head = track.ahead(
                self._vehicle.start, open_waypoints, horizon, speed, waited, self._finishes
            )
            if track.is_clear or planner.is_clear(head.path):
                break
        if link is None and not head.waypoints:
            return None
        times, costs = situation.timed(track, head.path, head.holds)
        # An upload that ends during a hold has cost its time all the same.
        wait = max(seconds - times[-1], 0.0) + (link.switch_time if link else 0.0)
        times[-1] += wait
        costs[-1] += wait * situation.config.vehicle.load
        return head.timed(times.tolist(), arrival_costs=tuple(costs.tolist()))

    def _trial(self, order: Sequence[Waypoint], t_max: float) -> Trial | None:
        """None if it cannot be flown, or if the head alone leads too far."""
        plan, most = self._timed(order), (self._link and self._link.most_points) or math.inf
        if plan is None or len(plan.path) > most:
            return None
        envelope, fixed = self._envelope if t_max < math.inf else None, len(self._head.waypoints)
        ways = self._situation.planner.ways_home(self._vehicle.goals[0])
        homeward = ways.overruns(envelope, plan)
        if envelope and self._link is not None:
            # What is flown during an upload may lead further out than any waypoint that is kept.
            head = self._head.path[1:]
            needs = ways.costs(envelope, head) + plan.arrival_costs[1 : len(head) + 1]
            if needs.max(initial=0.0) > envelope.limit:
                return None
        if (homeward[:fixed] > 0).any():
            return None
        return Trial.of(plan, t_max, homeward, LEEWAY / 2, fixed)

    def _timed(self, order: Sequence[Waypoint], has_head: bool = True) -> Plan | None:
        """That order from here, or None if it cannot be flown. It may exceed T_max."""
        planner = self._situation.planner
        try:
            plan = planner.follow(self._vehicle, order)
            head = self._uploading(plan) if has_head else None
            if head is None and self._link is None:
                head = self._braking(plan.path[1])
            self._head = head or FlightPath(())
            if head is None:
                return self._under_way(plan)
            rest = [waypoint for waypoint in order if waypoint.id not in head.waypoint_ids]
            if not math.isfinite(head.cost):
                return None
            clock = self._vehicle.clock + head.flight_time
            tail = planner.follow(replace(self._vehicle, start=head.path[-1], clock=clock), rest)
        except NoRouteError:
            return None
        if head.waypoints and rest and continues(head.waypoints[-1], rest[0]):
            tail = _without_start(tail) if tail.path[0] == tail.path[1] else tail
        waits = head.all_waits + tail.all_waits
        return replace(
            tail,
            path=head.path + tail.path[1:],
            arrival_times=_joined(head.arrival_times, tail.arrival_times),
            arrival_costs=_joined(head.arrival_costs, tail.arrival_costs),
            waypoints=head.waypoints + tail.waypoints,
            pose_indices=head.pose_indices
            + tuple(len(head.path) - 1 + i for i in tail.pose_indices),
            waits=waits if any(waits) else (),
            departure=self._vehicle.clock,
            penalty=planner.config.penalty(head.cost + tail.cost - tail.t_safe),
        )

    def _under_way(self, plan: Plan) -> Plan:
        """`plan` is timed from rest, but a vehicle at speed is at its windows sooner."""
        if not any(waypoint.has_window for waypoint in plan.waypoints):
            return plan
        clock = self._vehicle.clock - self._situation.head_start(plan.path[0], plan.path[1])
        return self._situation.planner.follow(replace(self._vehicle, clock=clock), plan.waypoints)

    def _uploading(self, plan: Plan) -> Plan | None:
        """The committed head, unless `plan` keeps to the old route for that long anyway."""
        head, track = self.committed(len(plan.path)), self._track
        if head is None or track is None:
            return None
        ahead = track.plan.path[track.cursor : track.cursor + len(head.path) - 1]
        is_on_line = any(waypoint.begun for waypoint in head.waypoints)
        return None if plan.path[1 : len(head.path)] == ahead and not is_on_line else head

    def _braking(self, first: Point) -> Plan | None:
        """The way to rest, if the vehicle must stop to turn towards `first`.

        Detours are only clear of the zones from the point where they really begin.
        """
        start, velocity = self._vehicle.start, self._situation.velocity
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
        return FlightPath((start, stop)).timed((0, time), arrival_costs=(0.0, time * vehicle.load))


def _without_start(plan: Plan) -> Plan:
    return replace(
        plan,
        path=plan.path[1:],
        arrival_times=plan.arrival_times[1:],
        arrival_costs=plan.arrival_costs[1:],
        pose_indices=tuple(index - 1 for index in plan.pose_indices),
    )


def _joined(head: tuple[float, ...], tail: tuple[float, ...]) -> tuple[float, ...]:
    return head + tuple(head[-1] + value for value in tail[1:])


def with_skipped(plan: Plan, waypoints: Sequence[Waypoint], solved: Plan | None) -> Plan:
    """`plan` listing the `waypoints` that it leaves out, with the solver's reasons where known."""
    reasons = {} if solved is None else {w.id: reason for w, reason in solved.skipped}
    return replace(plan, skipped=left_out([plan], waypoints, reasons))
