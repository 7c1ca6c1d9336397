"""Answers requests, replans in flight, and decides which result comes into force."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.flight.guard import Guard
from uav_op_planner.flight.handover import with_skipped
from uav_op_planner.flight.job import Job, Outcome, Reason, Request
from uav_op_planner.flight.limits import GivenBudget, Limits
from uav_op_planner.flight.replanning import reserve
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.status import Phase, Status
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point, check_frame
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import InsufficientBatteryError, Planner, Task
from uav_op_planner.planning.task import check_waypoints
from uav_op_planner.vehicle.pose import STANDING_SPEED

__all__ = ["Job", "Mission", "Outcome", "Reason", "Request", "Status"]

#: How long an automatic plan that failed waits before the next try.
_RETRY_TIME = 5.0


class Mission(Guard):
    """One vehicle's mission. One thread calls all of it; any thread may call Job.run.

    `now` is in seconds on any clock, which may pause or jump. An input that is bad raises
    PlannerError for the caller to log, and is otherwise ignored. Every job from `prepare` or
    `poll` must come back through `finish`.
    """

    def __init__(self, config: Config, zones: Sequence[Zone] = ()) -> None:
        super().__init__(config, zones)
        #: The job from `poll` that is still out.
        self._pending: Job | None = None
        #: A request whose result was overtaken, to be planned again.
        self._repeat: Request | None = None
        self._request_serial = 0
        self._auto_plan_at = -math.inf
        self._solve_time: float | None = None

    def configure(self, config: Config, zones: Sequence[Zone] = ()) -> None:
        """Take new settings and zones. If it raises InputError, nothing has changed."""
        old, zones = self.config, tuple(zones)
        if config == old and zones == self._planner.zones:
            return
        reshaped = zones != self._planner.zones or _route_settings(config) != _route_settings(old)
        self._planner = Planner(config, zones)
        self.config, self._config_serial = config, self._next_serial()
        self._telemetry.configure(config)
        self._progress.set_radius(config.mission.acceptance_radius)
        self._auto_plan_at = -math.inf
        if reshaped:
            self._outdated = self._outdated or Reason.SETTINGS

    def _forget(self) -> None:
        super()._forget()
        self._repeat, self._auto_plan_at = None, -math.inf

    def prepare(self, now: float, request: Request) -> Job:
        """The job for a call. Raises PlannerError with the service's error code."""
        self._tick(now)
        self._settle_pose(at_once=True)
        return self._job(now, request, Reason.REQUEST)

    def poll(self, now: float) -> Job | None:
        """A replan or an automatic plan that is due. Call it about five times a second."""
        self._tick(now)
        self._settle_pose(at_once=False)
        if self._pending is not None:
            return None
        self._pending = self._due_replan() or self._due_repeat(now) or self._due_auto_plan(now)
        return self._pending

    def finish(self, now: float, job: Job, outcome: Outcome) -> Plan | None:
        """The plan now in force, to be published; None if there is no new one.

        `outcome` is brought up to date: its plan is the one returned, if any is.
        """
        self._tick(now)
        self._settle_pose(at_once=False)
        self._solve_time = outcome.solve_time
        if job is self._pending:
            self._pending = None
        if job.request.dry_run:
            return None
        if job.serial < self._reset_serial:
            outcome.code, outcome.plan, outcome.alternatives = ErrorCode.CANCELLED, None, ()
            outcome.message = "The mission was reset during the solve."
            return None
        if job.is_replan:
            return self._finish_replan(job, outcome)
        if outcome.plan is not None and outcome.code is not ErrorCode.CANCELLED:
            self._refuse_if_cut_off(job, outcome)
        if outcome.plan is None or outcome.code is ErrorCode.CANCELLED:
            if job.reason is Reason.AUTO:
                self._auto_plan_at = self._clock.now + _RETRY_TIME
                self._problem = f"No automatic plan: {outcome.message}"
            return None
        if self._is_overtaken(job, outcome):
            return None
        return self._begin_sortie(job, outcome, outcome.plan)

    def status(self, now: float) -> Status:
        steady, telemetry, sortie = self._tick(now), self._telemetry, self._sortie
        battery, battery_error = telemetry.estimate(steady)
        limits = self._limits(sortie) if sortie else telemetry.limits(steady, in_flight=False)
        time_left = None if sortie is None or sortie.finished else self._time_left(sortie)
        errors = [str(error) for error in (self._list_error, self._problem) if error]
        warnings = list(battery.warnings if battery else ())
        if battery_error is not None:
            (errors if self._in_flight else warnings).append(str(battery_error))
        try:
            telemetry.start(steady)
        except PlannerError as error:
            (errors if self._in_flight else warnings).append(str(error))
        if self._dropped:
            errors.append(self._dropped_message())
        outlook = self._outlook(sortie) if sortie and self._in_flight else None
        if outlook and -outlook.spare > outlook.tolerance(self.config):
            errors.append(
                f"The rest takes {outlook.time_left:.0f} s, but T_max is "
                f"{outlook.limits.t_max:.0f} s."
            )
        return Status(
            phase=self._phase(),
            waypoints=self._progress.waypoints,
            done=frozenset(self._progress.done),
            plan=None if sortie is None else sortie.track.plan,
            time_left=time_left,
            limits=limits,
            battery=battery,
            position=telemetry.pose.position,
            pose_age=None if telemetry.pose.position is None else steady - telemetry.pose.time,
            wind=telemetry.wind,
            wind_age=None if telemetry.wind_time is None else steady - telemetry.wind_time,
            solve_time=self._solve_time,
            replans=self._replans,
            dropped_required=self._dropped,
            errors=tuple(errors),
            warnings=tuple(warnings),
        )

    def _phase(self) -> Phase:
        if self._sortie is None:
            return Phase.IDLE
        if self._sortie.finished:
            return Phase.FINISHED
        return Phase.FLYING if self._sortie.in_flight else Phase.WAITING

    def _job(self, now: float, request: Request, reason: Reason) -> Job:
        request.check()
        check_frame("The request", request.frame_id, self.config.frame_id)
        if len(request.waypoints):
            waypoints = check_waypoints(request.waypoints, self.config.max_waypoints)
        else:
            waypoints = self._open_waypoints()
        warnings: tuple[str, ...] = ()
        if request.budget is None:
            estimate = self._telemetry.battery.budget(self._clock.now)
            budget = self._telemetry.limits_of(self._clock.now, estimate)
            warnings = tuple(estimate.warnings)
        else:
            budget = Limits(*request.budget)
        task = Task(
            waypoints,
            self._start(now, reason) if request.start is None else request.start,
            self._home if request.goal is None else request.goal,
            *self._usable(request, budget),
            wind=self._telemetry.wind,
            time_limit=request.time_limit or None,
            alternatives=request.alternatives,
            warm_start=[w.id for w in self._sortie.track.rest]
            if self._sortie and self._in_flight
            else (),
        )
        job = Job(reason, request, self._planner, task, budget, warnings)
        job.made_at, job.serial = self._clock.now, self._next_serial()
        if len(request.waypoints):
            job.done_before = frozenset(self._progress.records)
        return job

    def _start(self, now: float, reason: Reason) -> Point:
        position = self._telemetry.start(self._clock.now)
        saved = self._saved
        had_left = saved is not None and saved.sortie is not None and saved.sortie.moved
        if saved is not None and saved.awaits_pose(now) and (had_left or reason is Reason.AUTO):
            raise PlannerError(
                "The planner was restarted during a mission, and has yet to see where the vehicle "
                "is. Publish a pose, or call reset.",
                ErrorCode.STALE_POSE,
            )
        return position or self._home

    def _usable(self, request: Request, budget: Limits) -> Limits:
        """In the air the battery drains during the solve, and the reserve stays untouched."""
        own_terms = request.budget is not None or request.start is not None
        if own_terms or not (self._in_flight or self._telemetry.airborne):
            return budget
        airtime = self._sortie.airtime if self._sortie and self._in_flight else 0.0
        delay = self._solving_time(request) + self._turning_time()
        cost = self._headwind_cost(self._home if request.goal is None else request.goal)
        return budget.less(delay).with_reserve(reserve(self.config, budget.t_max, airtime, cost))

    def _hurried(self, request: Request) -> Request:
        """No replan is offered while a job from `poll` is out, so in flight none may take long."""
        longest = self.config.mission.replan_time_limit
        may_fly = self._sortie is not None or self._telemetry.airborne
        if may_fly and self._solving_time(request) > longest:
            return replace(request, time_limit=longest)
        return request

    def _solving_time(self, request: Request) -> float:
        solver = self.config.solver
        return request.time_limit or (0.0 if solver.iterations else solver.time_limit)

    def _due_repeat(self, now: float) -> Job | None:
        request, self._repeat = self._repeat, None
        if request is None:
            return None
        try:
            job = self._job(now, self._hurried(replace(request, alternatives=0)), Reason.REQUEST)
        except PlannerError as error:
            self._warn(f"The overtaken request could not be planned again: {error}")
            return None
        job.insist = True
        return job

    def _due_auto_plan(self, now: float) -> Job | None:
        if not self.config.mission.auto_plan or self._sortie is not None or not self._listed:
            return None
        steady = self._clock.now
        if steady < self._auto_plan_at or self._telemetry.limits(steady, False) is None:
            return None
        try:
            job = self._job(now, self._hurried(Request()), Reason.AUTO)
        except PlannerError:
            # The status names what is missing.
            self._auto_plan_at = steady + 1.0
            return None
        job.insist, self._insist = self._insist, False
        return job

    def _inputs_changed(self, job: Job) -> bool:
        from_topic = not len(job.request.waypoints)
        return job.serial < self._config_serial or (from_topic and job.serial < self._list_serial)

    def _refuse_if_cut_off(self, job: Job, outcome: Outcome) -> None:
        """The wind, the settings or the pose may have closed the way to the goal meanwhile."""
        position = self._telemetry.pose.position if job.request.start is None else None
        goal = self._home if job.request.goal is None else job.task.goal
        task = Task((), position or job.task.start, goal, 0.0, 0.0, wind=self._telemetry.wind)
        try:
            self._planner.follow(task, ())
        except NoRouteError as error:
            outcome.code, outcome.message = error.code, str(error)
            outcome.plan, outcome.alternatives = None, ()

    def _is_overtaken(self, job: Job, outcome: Outcome) -> bool:
        if job.serial < self._request_serial or (job.reason is Reason.AUTO and self._sortie):
            note = "A newer plan came into force during the solve, so this one was not published."
        elif job.serial < self._plan_serial or (self._inputs_changed(job) and not job.insist):
            note = "The inputs changed during the solve. An up-to-date plan is published instead."
            if job.reason is Reason.AUTO:
                self._insist = True
            else:
                self._repeat = job.request
        else:
            return False
        outcome.message = f"{outcome.message} {note}".strip()
        return True

    def _begin_sortie(self, job: Job, outcome: Outcome, plan: Plan) -> Plan:
        old, request = self._sortie, job.request
        sortie = Sortie(Track(plan, cursor=int(request.start is None)))
        sortie.start = None if request.start is None else job.task.start
        sortie.goal = None if request.goal is None else job.task.goal
        sortie.budget = None if request.budget is None else GivenBudget(job.budget)
        sortie.in_flight = self._in_flight or self._telemetry.airborne
        if old is not None and self._in_flight:
            sortie.airtime, sortie.moved = old.airtime, old.moved and request.start is None
        sortie.spend(self._clock.now - job.made_at)
        sortie.anchor = self._telemetry.pose.position
        target = old.track.target if old is not None and self._in_flight else None

        waypoints_before = self._progress.waypoints
        self._take_waypoints(job)
        same_terms = old is not None and all(
            (old.goal == s.goal and s.start is None and s.budget is None) for s in (old, sortie)
        )
        if not same_terms or waypoints_before != self._progress.waypoints:
            self._terms_serial = self._next_serial()
        self._sortie, self._request_serial = sortie, job.serial
        self._saved = self._repeat = self._outdated = None
        if self._needs_handover(job, sortie, plan):
            plan = self._handed_over(job, outcome, sortie, plan, target)
        return self._put_in_force(job, outcome, sortie, plan)

    def _take_waypoints(self, job: Job) -> None:
        """A request's own waypoints are flown as given, even those done before it was made."""
        self._from_request = len(job.request.waypoints) > 0
        waypoints: tuple[Waypoint, ...] = self._listed or ()
        if self._from_request:
            waypoints = tuple(job.task.waypoints)
            self._progress.forget(w.id for w in waypoints if w.id in job.done_before)
        if waypoints is not self._progress.waypoints:
            self._progress.set_waypoints(waypoints)

    def _needs_handover(self, job: Job, sortie: Sortie, plan: Plan) -> bool:
        """Whether enough happened during the solve that its route cannot be flown as it is."""
        limits = self._limits(sortie)
        drains = sortie.in_flight and sortie.budget is None
        return (
            self._inputs_changed(job)
            or (drains and limits is not None and plan.cost > limits.t_max)
            or math.hypot(*self._velocity(sortie)) >= STANDING_SPEED
            or any(waypoint.id in self._progress.done for waypoint in plan.waypoints)
        )

    def _handed_over(
        self, job: Job, outcome: Outcome, sortie: Sortie, solved: Plan, target: Point | None
    ) -> Plan:
        limits = self._limits(sortie) or job.budget
        order = self._still_to_fly(solved.waypoints)
        plan = self._handover(sortie, limits, target).fitted(order, limits.t_max)
        if plan is None or len(plan.waypoints) < len(order):
            self._outdated = Reason.TOO_LONG
        elif self._inputs_changed(job):
            self._outdated = Reason.WAYPOINTS
        if plan is None:
            return solved
        if plan.cost > limits.t_max:
            error = InsufficientBatteryError(plan)
            outcome.code, outcome.message = error.code, str(error)
        return with_skipped(plan, self._still_to_fly(self._progress.waypoints), solved)


def _route_settings(config: Config) -> tuple[object, ...]:
    """The settings that shape a route. Those of the battery act through the budget."""
    mission = config.mission
    return (
        mission.home,
        mission.clearance_altitude,
        config.vehicle,
        config.penalty,
        config.keep_out.buffer,
    )
