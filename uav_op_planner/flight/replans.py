"""The task for a replan, and which route comes of its result."""

from __future__ import annotations

import math
from dataclasses import replace

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.flight.budget import Outlook
from uav_op_planner.flight.diversion import better_place
from uav_op_planner.flight.handover import Handover, with_skipped
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.rules import OPTIONAL
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.geometry import Point
from uav_op_planner.model.checks import MAX_SECONDS
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions

#: The other replans also put the plan's times right, or its way from where the vehicle is.
_MAY_CHANGE_NOTHING = (Reason.WAYPOINTS, Reason.TOO_LONG, Reason.NOT_ABOARD, Reason.OUT_OF_REACH)
#: Metres within which two landings are the same, and seconds that make another way home better.
_SAME, _WORTH_AN_UPLOAD = 0.5, 15.0


def task_for(
    situation: Situation, sortie: PlanInForce, reason: Reason, outlook: Outlook, latency: float
) -> Task:
    """`latency` is how long the last replan took on a clock that may outrun the wall's."""
    config, time_limit, delay, searched = situation.config, None, 0.0, outlook
    if not config.solver.iterations:
        time_limit = min(config.solver.time_limit, config.mission.replan_time_limit)
    start, track = situation.origin(sortie), sortie.track
    committed: tuple[Waypoint, ...] = ()
    clock = situation.clock
    if outlook.in_flight:
        solving = max(time_limit or 0.0, latency)
        delay = (solving + situation.turning_time) * config.vehicle.load
        handover = Handover(situation, sortie, outlook.limits, track, outlook.envelope)
        handover.weigh_line(outlook.limits.t_max - outlook.reserve)
        if head := handover.committed(len(track.plan.path) - track.cursor, solving):
            start, delay, committed = head.path[-1], head.cost, head.waypoints
            clock += min(head.flight_time, MAX_SECONDS / 2)
        if outlook.airtime is not None:
            # The reserve as it will have built up by the landing.
            searched = replace(outlook, airtime=outlook.airtime + outlook.limits.t_max)
    taken = {waypoint.id for waypoint in committed}
    vehicle = Vehicle(
        start,
        [sortie.goal or situation.home],
        [searched.usable(delay)],
        situation.wind,
        pace=situation.pace,
        clock=clock,
        route=[waypoint.id for waypoint in sortie.track.rest],
    )
    return Task(
        reason,
        Request(),
        situation.planner,
        situation.still_to_fly([w for w in situation.progress.waypoints if w.id not in taken]),
        vehicle,
        SearchOptions(time_limit, drop_required=True),
        outlook.limits,
        committed=committed,
    )


def replacement(
    situation: Situation, sortie: PlanInForce, task: Task, outcome: Outcome, outlook: Outlook
) -> Plan | None:
    """The route to publish, if any. Without a result, the old one is cut short to fit.

    Raises NoRouteError if there is no way to the goal at all.
    """
    handover = Handover(situation, sortie, outlook.limits, sortie.track, outlook.envelope)
    t_max, is_optional = outlook.limits.t_max - outlook.reserve, task.reason in OPTIONAL
    # An optional route must beat the old one as it will be flown, not a trimmed copy.
    old_order = situation.still_to_fly(sortie.track.rest)
    old = handover.fitted(old_order, math.inf if is_optional else t_max)
    new = outcome.plan and handover.fitted(
        situation.still_to_fly(task.committed + outcome.plan.waypoints), t_max
    )
    if (plan := new or old) is None:
        message = f"No way to the goal was found. {outcome.message}".strip()
        raise NoRouteError(message, ErrorCode.NO_PATH)
    if is_optional:
        gains = new and old and _is_better(new, old, situation.config.mission.replan_gain)
        if not gains or situation.is_landing(sortie):
            return None
    elif new and old and not task.urgent and not _is_better(new, old, 0.0):
        plan = old
    if not plan.waypoints and (place := better_place(situation, sortie, outlook)):
        plan = _diverted(situation, sortie, place, outlook) or plan
    progress = situation.progress
    return with_skipped(plan, progress.remaining(situation.now, progress.waypoints), outcome.plan)


def is_flown_already(situation: Situation, sortie: PlanInForce, reason: Reason, plan: Plan) -> bool:
    """Whether `plan` would tell the vehicle nothing new. A switch costs it time."""
    track = sortie.track
    if reason not in _MAY_CHANGE_NOTHING or math.dist(plan.path[-1], track.plan.path[-1]) > _SAME:
        return False
    ahead = track.plan.path[track.cursor :]
    if Reason.SETTINGS in (reason, sortie.outdated) or sortie.cannot_turn:
        return False
    if not track.is_clear:
        # The autopilot's own way home stands, unless ours is much better.
        is_as_good = plan.cost > situation.left(sortie)[1] - _WORTH_AN_UPLOAD
        is_homeward = not (plan.waypoints or track.rest) and is_as_good
        return is_homeward and situation.planner.is_clear((situation.origin(sortie), *ahead))
    if situation.telemetry.autopilot and not plan.waypoints:
        # What lies on the way home is not worth a turn.
        worth = situation.turning_time + _WORTH_AN_UPLOAD * (not track.rest)
        return plan.cost + worth >= situation.left(sortie)[1]
    known = situation.progress.by_id
    return plan.waypoint_ids == tuple(w.id for w in track.rest) and all(
        _flown_as(known.get(old.id, new)) == _flown_as(sortie.planned.get(old.id, old))
        for new, old in zip(plan.waypoints, track.rest, strict=True)
    )


def _flown_as(waypoint: Waypoint) -> Waypoint:
    return replace(waypoint, score=0.0, required=False)


def _diverted(
    situation: Situation, sortie: PlanInForce, place: Point, outlook: Outlook
) -> Plan | None:
    diverted = replace(sortie, goal=place)
    return Handover(situation, diverted, outlook.limits, sortie.track, None).fitted((), 0.0)


def _is_better(new: Plan, old: Plan, gain: float) -> bool:
    """Whether `new` has more required waypoints, or gains this share of the old one's score."""
    more_required = sum(w.required for w in new.collected) - sum(w.required for w in old.collected)
    if more_required:
        return more_required > 0
    return new.net_score - old.net_score > gain * old.score
