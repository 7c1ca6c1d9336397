"""The job for a call or an automatic plan, and the sortie that comes of its result."""

from __future__ import annotations

import math
from dataclasses import replace

from uav_op_planner.errors import NoRouteError
from uav_op_planner.flight.budget import GivenBudget, Limits, Outlook
from uav_op_planner.flight.handover import Handover, with_skipped
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.job import Job, Outcome, Reason, Request
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import check_frame
from uav_op_planner.planning.model import Plan
from uav_op_planner.planning.planner import Task
from uav_op_planner.planning.task import check_waypoints
from uav_op_planner.vehicle.pose import STANDING_SPEED


def job_for(situation: Situation, request: Request, reason: Reason) -> Job:
    """Raises PlannerError with the service's error code."""
    config, now, telemetry = situation.config, situation.now, situation.telemetry
    request.check()
    check_frame("The request", request.frame_id, config.frame_id)
    own = check_waypoints(request.waypoints, config.max_waypoints)
    waypoints = own or situation.progress.open_listed(now)
    warnings: tuple[str, ...] = ()
    envelope = None
    if request.budget is None:
        estimate = telemetry.battery.budget(now)
        usable = budget = situation.before_failsafes(telemetry.limits_of(now, estimate), estimate)
        envelope = telemetry.envelope(now, estimate, budget.t_max)
        warnings = tuple(estimate.warnings)
    else:
        usable = budget = Limits(*request.budget)
    start = request.start or telemetry.start(now) or situation.home
    goal, flown = request.goal or situation.home, _flown(situation)
    if situation.is_out and request.budget is None and request.start is None:
        # In the air the battery drains during the solve, and the reserve stays untouched.
        outlook = Outlook(config, budget, 0.0, True, flown.airtime if flown else 0.0, envelope)
        delay = _solving_time(situation, request) + situation.turning_time
        usable, envelope = outlook.usable(delay), outlook.usable_envelope(delay)
    task = Task(
        waypoints,
        start,
        goal,
        *usable,
        wind=situation.wind,
        envelope=envelope,
        time_limit=request.time_limit or None,
        pace=situation.pace if flown else 1.0,
        clock=situation.clock,
        alternatives=request.alternatives,
        warm_start=[waypoint.id for waypoint in flown.track.rest] if flown else (),
    )
    done_before = frozenset(situation.progress.records if own else ())
    return Job(reason, request, situation.planner, task, budget, warnings, done_before=done_before)


def hurried(situation: Situation, request: Request) -> Request:
    """No replan is offered while a Tick's job is out, so in flight none may take long."""
    longest = situation.config.mission.replan_time_limit
    may_fly = situation.sortie is not None or situation.telemetry.airborne
    is_slow = may_fly and _solving_time(situation, request) > longest
    return replace(request, alternatives=0, time_limit=longest if is_slow else request.time_limit)


def unless_cut_off(situation: Situation, job: Job, outcome: Outcome) -> Outcome:
    """The wind, the settings or the pose may have closed the way to the goal meanwhile."""
    start = job.request.start or situation.telemetry.pose.position or job.task.start
    task = Task((), start, job.request.goal or situation.home, 0, 0, situation.wind)
    try:
        situation.planner.follow(task, ())
    except NoRouteError as error:
        return replace(outcome, code=error.code, message=str(error), plan=None, alternatives=())
    return outcome


def begin_sortie(situation: Situation, job: Job, solved: Plan, is_stale: bool) -> Plan:
    """Take the call's terms, and return its route as it can be flown from here and now."""
    request, progress, old = job.request, situation.progress, _flown(situation)
    sortie = PlanInForce(
        Track(solved, cursor=int(request.start is None)),
        start=request.start and job.task.start,
        goal=request.goal and job.task.goal,
        budget=None if request.budget is None else GivenBudget(job.budget),
        anchor=situation.telemetry.pose.position,
        moved=old is not None and old.moved and request.start is None,
        airtime=old.airtime if old else 0.0,
        outdated=Reason.WAYPOINTS if is_stale else None,
    )
    if situation.is_out:
        sortie.spend(situation.now - job.made_at, situation.config.vehicle.load)
    situation.begin(sortie, situation.is_out)
    # A request's own waypoints are flown as given, even those done before it was made.
    progress.forget(w.id for w in job.task.waypoints if w.id in job.done_before)
    progress.use(tuple(job.task.waypoints) if len(request.waypoints) else None)

    limits = situation.limits or job.budget
    drains = situation.phase.in_flight and sortie.budget is None
    if not (
        is_stale
        or (old is not None and old.track.line is not None)
        or (old is not None and situation.telemetry.autopilot is not None)
        or (drains and solved.cost > limits.t_max)
        or math.hypot(*situation.velocity) >= STANDING_SPEED
        or not progress.done.isdisjoint(solved.waypoint_ids)
    ):
        return solved
    order = situation.still_to_fly(solved.waypoints)
    outlook = situation.outlook(sortie)
    handover = Handover(
        situation, sortie, limits, old.track if old else None, outlook.envelope if outlook else None
    )
    plan = handover.fitted(order, limits.t_max)
    if plan is None or len(plan.waypoints) < len(order):
        sortie.outdated = Reason.TOO_LONG
    if plan is None:
        return solved
    return with_skipped(plan, situation.still_to_fly(progress.waypoints), solved)


def _flown(situation: Situation) -> PlanInForce | None:
    return situation.sortie if situation.phase.in_flight else None


def _solving_time(situation: Situation, request: Request) -> float:
    solver = situation.config.solver
    return request.time_limit or (0.0 if solver.iterations else solver.time_limit)
