"""One solve: what was asked, the work for the solver's thread, and what came of it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.options import SearchOptions
from uav_op_planner.planning.planner import Planner
from uav_op_planner.planning.refusals import InsufficientBatteryError


@dataclass(frozen=True)
class Request:
    """The fields of PlanRoute. None stands for a `use_*` flag that is false."""

    waypoints: Sequence[Waypoint] = ()
    frame_id: str = ""
    start: Point | None = None
    goal: Point | None = None
    #: T_safe and T_max.
    budget: tuple[float, float] | None = None
    time_limit: float = 0.0
    alternatives: int = 0
    dry_run: bool = False

    def check(self) -> None:
        """Raise InputError for the first bad field. The waypoints are checked elsewhere."""
        anywhere = (0.0, 0.0, 0.0)
        Vehicle(
            anywhere if self.start is None else self.start,
            [anywhere if self.goal is None else self.goal],
            [Budget(*(self.budget or (0.0, 0.0)))],
        )
        SearchOptions(self.time_limit or None, self.alternatives)


class Reason(str, Enum):
    """Why a plan is made."""

    REQUEST = "requested"
    AUTO = "auto plan"
    TOO_LONG = "no longer fits"
    OUT_OF_REACH = "goal out of reach"
    MORE_FITS = "more fits"
    PENALTY = "penalty grew"
    WAYPOINTS = "waypoints changed"
    SETTINGS = "settings changed"
    OFF_ROUTE = "off the route"
    PACE = "pace changed"
    WINDOW = "off schedule"
    RESTART = "restarted"
    RESUMED = "resumed"
    NOT_ABOARD = "upload too late"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Outcome:
    code: ErrorCode = ErrorCode.NONE
    message: str = ""
    #: With INSUFFICIENT_BATTERY, the direct route to the goal.
    plan: Plan | None = None
    alternatives: tuple[Plan, ...] = ()
    solve_time: float = 0.0
    #: What a person should hear about although the task succeeded.
    warnings: tuple[str, ...] = ()

    def with_plan(self, plan: Plan) -> Outcome:
        if plan.cost <= plan.t_max:
            return replace(self, code=ErrorCode.NONE, message="", plan=plan)
        error = InsufficientBatteryError(plan)
        return replace(self, code=error.code, message=str(error), plan=plan)


@dataclass(eq=False)
class Task:
    """A solve that shares nothing mutable with its Mission, so any thread may run it."""

    reason: Reason
    request: Request
    planner: Planner
    waypoints: Sequence[Waypoint]
    vehicle: Vehicle
    options: SearchOptions
    #: The budget when the task was made. The vehicle's is less by what is held back in flight.
    budget: Budget
    warnings: tuple[str, ...] = ()
    made_at: float = 0.0
    #: The version of the inputs, and the number of the call that it serves: see Version.
    version: int = 0
    call: int = 0
    #: The waypoints that are flown before the vehicle's start, while the result is uploaded.
    committed: tuple[Waypoint, ...] = ()
    #: Ids that were done before a request with its own waypoints was made.
    done_before: frozenset[str] = frozenset()

    @property
    def is_replan(self) -> bool:
        return self.reason not in (Reason.REQUEST, Reason.AUTO)

    @property
    def urgent(self) -> bool:
        """Whether the plan in force no longer fits, so that nothing should wait ahead of this."""
        return self.reason in (Reason.TOO_LONG, Reason.OUT_OF_REACH)

    def run(
        self,
        cancel: threading.Event | None = None,
        on_best: Callable[[Plan], None] | None = None,
    ) -> Outcome:
        """Solve. Never raises: every failure becomes the outcome's code and message."""
        began = time.perf_counter()
        try:
            outcome = self._solve(cancel, on_best)
        except PlannerError as error:
            outcome = Outcome(error.code, str(error))
        except Exception as error:
            message = f"Planning failed with {type(error).__name__}: {error}"
            outcome = Outcome(ErrorCode.INTERNAL_ERROR, message)
        return replace(
            outcome,
            solve_time=time.perf_counter() - began,
            warnings=self.warnings + outcome.warnings,
        )

    def _solve(
        self, cancel: threading.Event | None, on_best: Callable[[Plan], None] | None
    ) -> Outcome:
        def report(plans: list[Plan]) -> None:
            # One that lacks a required waypoint is no answer yet.
            if (
                on_best
                and sum(waypoint.required for waypoint in plans[0].collected) >= self._must_visit
            ):
                on_best(self._restated(plans[0]))

        options = replace(self.options, cancel=cancel, on_best=on_best and report)
        try:
            schedule = self.planner.plan(self.waypoints, self.vehicle, options)
        except InsufficientBatteryError as error:
            return self._direct(self._restated(error.direct))
        best, *others = map(self._restated, (schedule.plan, *schedule.alternatives))
        if options.is_cancelled:
            message = "Cancelled. This is the best route so far; it was not published."
            return Outcome(ErrorCode.CANCELLED, message, best, tuple(others))
        warnings = () if self.is_replan else schedule.warnings
        return Outcome(plan=best, alternatives=tuple(others), warnings=warnings)

    @cached_property
    def _must_visit(self) -> int:
        return 0 if self.options.drop_required else sum(w.required for w in self.waypoints)

    def _restated(self, plan: Plan) -> Plan:
        """The plan against the whole budget, of which the search was given only a part."""
        t_safe, t_max = self.budget.t_safe, self.budget.t_max
        penalty = self.planner.config.penalty(plan.cost - t_safe)
        return replace(plan, t_safe=t_safe, t_max=t_max, penalty=penalty)

    def _direct(self, plan: Plan) -> Outcome:
        outcome = Outcome().with_plan(plan)
        if self._must_visit and outcome.code is ErrorCode.NONE:
            message = f"T_max ({plan.t_max:.1f} s) leaves no time for the required waypoints."
            return Outcome(ErrorCode.REQUIRED_UNREACHABLE, message)
        return outcome
