"""The job for a replan, and which route comes of its result."""

from __future__ import annotations

import math
from dataclasses import replace

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.flight.budget import Outlook
from uav_op_planner.flight.handover import Handover, with_skipped
from uav_op_planner.flight.job import Job, Outcome, Reason, Request
from uav_op_planner.flight.rules import OPTIONAL
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Task
from uav_op_planner.planning.task import MAX_SECONDS


def job_for(
    situation: Situation, sortie: Sortie, reason: Reason, outlook: Outlook, latency: float
) -> Job:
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
        handover = Handover(situation, sortie, outlook.limits, track)
        handover.weigh_line(outlook.limits.t_max - outlook.reserve)
        if head := handover.committed(len(track.plan.path) - track.cursor, solving):
            start, delay, committed = head.path[-1], head.cost, head.waypoints
            clock += min(head.flight_time, MAX_SECONDS / 2)
        if outlook.airtime is not None:
            # The reserve as it will have built up by the landing.
            searched = replace(outlook, airtime=outlook.airtime + outlook.limits.t_max)
    taken = {waypoint.id for waypoint in committed}
    task = Task(
        situation.still_to_fly([w for w in situation.progress.waypoints if w.id not in taken]),
        start,
        sortie.goal or situation.home,
        *searched.usable(delay),
        wind=situation.telemetry.wind,
        time_limit=time_limit,
        warm_start=[waypoint.id for waypoint in sortie.track.rest],
        pace=situation.pace,
        drop_required=True,
        clock=clock,
    )
    return Job(reason, Request(), situation.planner, task, outlook.limits, committed=committed)


def replacement(
    situation: Situation, sortie: Sortie, job: Job, outcome: Outcome, outlook: Outlook
) -> Plan | None:
    """The route to publish, if any. Without a result, the old one is cut short to fit.

    Raises NoRouteError if there is no way to the goal at all.
    """
    handover = Handover(situation, sortie, outlook.limits, sortie.track)
    t_max, is_optional = outlook.limits.t_max - outlook.reserve, job.reason in OPTIONAL
    # An optional route must beat the old one as it will be flown, not a trimmed copy.
    old_order = situation.still_to_fly(sortie.track.rest)
    old = handover.fitted(old_order, math.inf if is_optional else t_max)
    new = outcome.plan and handover.fitted(
        situation.still_to_fly(job.committed + outcome.plan.waypoints), t_max
    )
    if (plan := new or old) is None:
        message = f"No way to the goal was found. {outcome.message}".strip()
        raise NoRouteError(message, ErrorCode.NO_PATH)
    if is_optional:
        gains = new and old and _is_better(new, old, situation.config.mission.replan_gain)
        if not gains or situation.is_landing(sortie):
            return None
    elif new and old and not job.urgent and not _is_better(new, old, 0.0):
        plan = old
    progress = situation.progress
    return with_skipped(plan, progress.remaining(situation.now, progress.waypoints), outcome.plan)


def _is_better(new: Plan, old: Plan, gain: float) -> bool:
    """Whether `new` has more required waypoints, or gains this share of the old one's score."""
    more_required = sum(w.required for w in new.waypoints) - sum(w.required for w in old.waypoints)
    if more_required:
        return more_required > 0
    return new.net_score - old.net_score > gain * old.score
