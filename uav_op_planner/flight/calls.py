"""The task for a call or an automatic plan, and the sortie that comes of its result."""

from __future__ import annotations

import math
from dataclasses import replace

from uav_op_planner.errors import NoRouteError
from uav_op_planner.flight.budget import Countdown, Outlook
from uav_op_planner.flight.handover import Handover, with_skipped
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.state import FlightState
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import check_frame
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.checks import check_waypoints
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.vehicle.pose import STANDING_SPEED


def task_for(situation: Situation, request: Request, reason: Reason) -> Task:
    """Raises PlannerError with the service's error code."""
    config, now, telemetry = situation.config, situation.now, situation.telemetry
    request.check()
    check_frame("The request", request.frame_id, config.frame_id)
    own = check_waypoints(request.waypoints, config.max_waypoints)
    waypoints = own or situation.progress.open_listed(now)
    warnings: tuple[str, ...] = ()
    if request.budget is None:
        estimate = telemetry.battery.budget(now)
        budget = situation.before_failsafes(telemetry.limits_of(now, estimate), estimate)
        usable = replace(budget, envelope=telemetry.envelope(now, estimate, budget.t_max))
        warnings = tuple(estimate.warnings)
    else:
        usable = budget = Budget(*request.budget)
    start = request.start or telemetry.start(now) or situation.home
    goal, flown = request.goal or situation.home, _flown(situation)
    if situation.is_out and request.budget is None and request.start is None:
        # In the air the battery drains during the solve, and the reserve stays untouched.
        airtime = flown.airtime if flown else 0.0
        outlook = Outlook(config, budget, 0.0, True, airtime, usable.envelope)
        usable = outlook.usable(_solving_time(situation, request) + situation.turning_time)
    vehicle = Vehicle(
        start,
        [goal],
        [usable],
        situation.wind,
        pace=situation.pace if flown else 1.0,
        clock=situation.clock,
        route=[waypoint.id for waypoint in flown.track.rest] if flown else (),
    )
    options = SearchOptions(request.time_limit or None, request.alternatives)
    task = Task(reason, request, situation.planner, waypoints, vehicle, options, budget, warnings)
    return replace(task, done_before=frozenset(situation.progress.records if own else ()))


def hurried(situation: Situation, request: Request) -> Request:
    """No replan is offered while a Tick's task is out, so in flight none may take long."""
    longest = situation.config.mission.replan_time_limit
    may_fly = situation.sortie is not None or situation.telemetry.airborne
    is_slow = may_fly and _solving_time(situation, request) > longest
    return replace(request, alternatives=0, time_limit=longest if is_slow else request.time_limit)


def unless_cut_off(situation: Situation, task: Task, outcome: Outcome) -> Outcome:
    """The wind, the settings or the pose may have closed the way to the goal meanwhile."""
    start = task.request.start or situation.telemetry.pose.position or task.vehicle.start
    goals = [task.request.goal or situation.home]
    try:
        situation.planner.follow(Vehicle(start, goals, wind=situation.wind))
    except NoRouteError as error:
        return replace(outcome, code=error.code, message=str(error), plan=None, alternatives=())
    return outcome


def begin_sortie(situation: FlightState, task: Task, solved: Plan, is_stale: bool) -> Plan:
    """Take the call's terms, and return its route as it can be flown from here and now."""
    request, progress, old = task.request, situation.progress, _flown(situation)
    sortie = PlanInForce(
        Track(solved, cursor=int(request.start is None)),
        start=request.start and task.vehicle.start,
        goal=request.goal and task.vehicle.goals[0],
        budget=None if request.budget is None else Countdown(task.budget),
        anchor=situation.telemetry.pose.position,
        moved=old is not None and old.moved and request.start is None,
        airtime=old.airtime if old else 0.0,
        outdated=Reason.WAYPOINTS if is_stale else None,
    )
    situation.begin(sortie, situation.is_out, situation.now - task.made_at)
    # A request's own waypoints are flown as given, even those done before it was made.
    progress.forget(w.id for w in task.waypoints if w.id in task.done_before)
    progress.use(tuple(task.waypoints) if len(request.waypoints) else None)

    limits = situation.limits or task.budget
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
        situation.set_outdated(sortie, Reason.TOO_LONG)
    if plan is None:
        return solved
    return with_skipped(plan, situation.still_to_fly(progress.waypoints), solved)


def _flown(situation: Situation) -> PlanInForce | None:
    return situation.sortie if situation.phase.in_flight else None


def _solving_time(situation: Situation, request: Request) -> float:
    solver = situation.config.solver
    return request.time_limit or (0.0 if solver.iterations else solver.time_limit)
