"""Waypoints, a start, a goal and a budget in; a checked plan out."""

from __future__ import annotations

import dataclasses
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from uav_op_planner.airspace.model import SkipReason, Zone
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import Course, positions
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.task import Task, check_waypoints
from uav_op_planner.solver import Penalty, Problem, Result, Route, solve
from uav_op_planner.vehicle.legs import Array, can_hover

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.detours import Detours

__all__ = ["InsufficientBatteryError", "Planner", "Solution", "Task", "check_waypoints"]

#: Sums of the same legs in another order differ by less than this factor.
_ROUNDING = 1 + 1e-12
#: Detours are prepared for a budget this much larger, so that a rising estimate costs no rebuild.
_BUDGET_HEADROOM = 1.25
#: The search gets this long even when the matrix has used up the time limit.
_LEAST_SEARCH_TIME = 0.02
#: The part of the time left that choosing among required waypoints may take.
_REQUIRED_SHARE = 0.4


class InsufficientBatteryError(NoRouteError):
    """Not even the direct flight to the goal fits T_max. It is still the one to fly."""

    def __init__(self, direct: Plan) -> None:
        super().__init__(
            f"The direct flight to the goal takes {direct.flight_time:.1f} s, but T_max is "
            f"{direct.t_max:.1f} s.",
            ErrorCode.INSUFFICIENT_BATTERY,
        )
        self.direct = direct


@dataclass(frozen=True)
class Solution:
    plan: Plan
    alternatives: tuple[Plan, ...] = ()
    #: Ids of the required waypoints that `plan` leaves out.
    dropped_required: tuple[str, ...] = ()
    solve_time: float = 0.0
    #: The search was stopped on request; `plan` is the best so far.
    cancelled: bool = False


class Planner:
    """Plans for one configuration and one set of zones. Several threads may use it at once."""

    def __init__(self, config: Config, zones: Sequence[Zone] = ()) -> None:
        self.config = config
        self.zones = tuple(zones)
        self._detours: Detours | None = None
        if self.zones:
            # Loads shapely and scipy, which a mission without zones never needs.
            from uav_op_planner.airspace.keep_out import airspace, detours

            self._detours = detours.Detours(
                airspace.Airspace(self.zones, config.keep_out.buffer), config.vehicle
            )

    def plan(
        self,
        task: Task,
        cancel: threading.Event | None = None,
        on_best: Callable[[Plan], None] | None = None,
    ) -> Solution:
        """The best route found within the time limit, which covers building the matrix.

        Raises NoRouteError, or PlannerError with CANCELLED if cancelled before any route exists.
        """
        return _Search(self.config, self._detours, task, cancel).run(on_best)

    def follow(self, task: Task, waypoints_in_order: Sequence[Waypoint]) -> Plan:
        """That very order, timed without a search. It may exceed T_max.

        Raises NoRouteError with NO_PATH if wind or zones leave no way to fly it.
        """
        return Course(self.config, self._detours, task).plan(waypoints_in_order)


class _Search:
    """One call of Planner.plan. Node 0 is the start, node k candidate k - 1, the last the goal."""

    def __init__(
        self, config: Config, detours: Detours | None, task: Task, cancel: threading.Event | None
    ) -> None:
        self._began = time.monotonic()
        self._config, self._detours, self._task, self._cancel = config, detours, task, cancel
        self._waypoints = check_waypoints(task.waypoints, config.max_waypoints)
        self._course = Course(config, detours, task)
        self._reasons: dict[str, SkipReason] = {}
        self._candidates: list[Waypoint] = []

    def run(self, on_best: Callable[[Plan], None] | None) -> Solution:
        task = self._task
        direct = self._course.plan(())
        nearby = self._choose_candidates()
        if direct.flight_time > task.t_max:
            raise InsufficientBatteryError(self._with_skipped(direct))
        self._refuse_unreachable_required()
        if not self._candidates:
            return self._solution([direct], cancelled=False)

        times = self._course.matrix(positions(self._candidates), nearby, self._cancel)
        dwell_times = np.array([0.0, *(w.dwell_time for w in self._candidates), 0.0])
        self._note_out_of_range(self._candidates, (times[0] + dwell_times + times[:, -1])[1:-1])
        result = self._best_routes(times, dwell_times, on_best)
        plans = [self._fitted(result.best)]
        plans += (self._timed(route) for route in result.routes[1:])
        return self._solution(plans, result.cancelled)

    def _choose_candidates(self) -> Array:
        """Leave out what no route can visit. Returns the points that a replan might yet use."""
        waypoints, points = self._waypoints, positions(self._waypoints)
        if self._detours is not None:
            obstacles = self._detours.airspace.obstacles(points[:, :2], self._task.goal[:2])
            self._reasons.update({waypoints[i].id: reason for i, reason in obstacles.items()})
        is_open = np.array([w.id not in self._reasons for w in waypoints], dtype=bool)
        if not can_hover(self._config.vehicle, self._task.wind):
            held = {w.id: SkipReason.NO_PATH for w in waypoints if w.dwell_time > 0}
            self._reasons = held | self._reasons
        outward, homeward = self._course.least_times(points)
        self._note_out_of_range(waypoints, outward + [w.dwell_time for w in waypoints] + homeward)
        self._candidates = [w for w in waypoints if w.id not in self._reasons]
        return points[is_open & (homeward <= _BUDGET_HEADROOM * self._task.t_max)]

    def _note_out_of_range(self, waypoints: Sequence[Waypoint], round_trips: Array) -> None:
        for index in np.flatnonzero(round_trips > self._task.t_max * _ROUNDING).tolist():
            reason = SkipReason.NO_PATH if np.isinf(round_trips[index]) else SkipReason.OUT_OF_RANGE
            self._reasons.setdefault(waypoints[index].id, reason)

    def _refuse_unreachable_required(self) -> None:
        is_lost = any(w.required and w.id in self._reasons for w in self._waypoints)
        if is_lost and not self._task.drop_required:
            raise self._required_error()

    def _required_error(self) -> NoRouteError:
        """Names those that cannot be visited even alone, or else all of them."""
        required = [w.id for w in self._waypoints if w.required]
        lost = [f"{i!r:.80} ({self._reasons[i].value})" for i in required if i in self._reasons]
        names = lost or [f"{i!r:.80}" for i in required]
        listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
        return NoRouteError(
            f"No route found within T_max ({self._task.t_max:.1f} s) that visits the required "
            f"waypoints: {listed}.",
            ErrorCode.REQUIRED_UNREACHABLE,
        )

    def _best_routes(
        self, times: Array, dwell_times: Array, on_best: Callable[[Plan], None] | None
    ) -> Result:
        task, goal = self._task, len(times) - 1
        nodes = {waypoint.id: node for node, waypoint in enumerate(self._candidates, 1)}
        warm_start = [nodes[name] for name in dict.fromkeys(task.warm_start) if name in nodes]
        required = [nodes[waypoint.id] for waypoint in self._candidates if waypoint.required]
        if required and task.drop_required:
            required = self._most_required(times, dwell_times, required, warm_start)
            kept = set(required)
            if [node for node in warm_start if node in kept] != required:
                warm_start = required
        problem = Problem(
            times,
            np.array([0.0, *(waypoint.score for waypoint in self._candidates), 0.0]),
            task.t_max,
            t_safe=task.t_safe,
            end=goal,
            dwell_times=dwell_times,
            required=required,
            penalty=self._config.penalty,
        )

        def report(route: Route) -> None:
            if on_best is not None and (plan := self._timed(route)).flight_time <= task.t_max:
                on_best(plan)

        try:
            return self._solve(problem, warm_start, 1.0, task.alternatives + 1, on_best and report)
        except NoRouteError as error:
            if error.code == ErrorCode.REQUIRED_UNREACHABLE:
                raise self._required_error() from error
            raise

    def _most_required(
        self, times: Array, dwell_times: Array, required: list[int], warm_start: list[int]
    ) -> list[int]:
        """As many of the required nodes as fit, in an order that does; by score among equals."""
        nodes = [0, *required, len(times) - 1]
        scores = np.array([self._candidates[node - 1].score for node in required])
        problem = Problem(
            times[np.ix_(nodes, nodes)],
            np.array([0.0, *(1 + scores / (1 + scores.sum())), 0.0]),
            self._task.t_max,
            end=len(nodes) - 1,
            dwell_times=dwell_times[nodes],
            penalty=Penalty(type="none"),
        )
        index = {node: place for place, node in enumerate(nodes)}
        order = [index[node] for node in warm_start if node in index]
        complete = len(order) == len(required)
        if not complete or problem.evaluate([0, *order, problem.end]).time > problem.t_max:
            order = list(self._solve(problem, order, _REQUIRED_SHARE).best.nodes[1:-1])
        return [nodes[place] for place in order]

    def _solve(
        self,
        problem: Problem,
        warm_start: list[int],
        share: float,
        top: int = 1,
        on_best: Callable[[Route], None] | None = None,
    ) -> Result:
        settings = self._config.solver
        by_iterations = self._task.time_limit is None and settings.iterations > 0
        return solve(
            problem,
            preset=settings.preset,
            time_limit=None if by_iterations else share * self._time_left(),
            iterations=settings.iterations if by_iterations else None,
            seed=settings.seed,
            threads=settings.threads,
            top=top,
            warm_start=[0, *warm_start, problem.end] if warm_start else None,
            cancel=self._cancel,
            on_best=on_best,
        )

    def _time_left(self) -> float:
        limit = self._task.time_limit or self._config.solver.time_limit
        spent = time.monotonic() - self._began
        # After a matrix that took seconds, a search of milliseconds would waste the wait.
        return max(limit - spent, min(limit, max(_LEAST_SEARCH_TIME, (spent - limit) / 4)))

    def _timed(self, route: Route) -> Plan:
        return self._course.plan([self._candidates[node - 1] for node in route.nodes[1:-1]])

    def _fitted(self, route: Route) -> Plan:
        """The route timed from its own path, and shortened if that exceeds T_max.

        The matrix can be off by rounding, or by a small change of the wind since it was built.
        """
        plan = self._timed(route)
        while plan.flight_time > self._task.t_max:
            least = min(plan.waypoints, key=lambda waypoint: (waypoint.required, waypoint.score))
            if least.required and not self._task.drop_required:
                raise self._required_error()
            plan = self._course.plan([w for w in plan.waypoints if w is not least])
        return plan

    def _solution(self, plans: list[Plan], cancelled: bool) -> Solution:
        distinct = {p.waypoint_ids: p for p in plans if p.flight_time <= self._task.t_max}
        ranked = sorted(
            distinct.values(),
            key=lambda plan: (-sum(w.required for w in plan.waypoints), -plan.net_score),
        )
        best, *others = map(self._with_skipped, ranked)
        dropped = tuple(waypoint.id for waypoint, _ in best.skipped if waypoint.required)
        return Solution(best, tuple(others), dropped, time.monotonic() - self._began, cancelled)

    def _with_skipped(self, plan: Plan) -> Plan:
        chosen = set(plan.waypoint_ids)
        skipped = tuple(
            (waypoint, self._reason(waypoint))
            for waypoint in self._waypoints
            if waypoint.id not in chosen
        )
        return dataclasses.replace(plan, skipped=skipped)

    def _reason(self, waypoint: Waypoint) -> SkipReason:
        usual = SkipReason.OUT_OF_RANGE if waypoint.required else SkipReason.NOT_WORTH_IT
        return self._reasons.get(waypoint.id, usual)
