"""The search for one route among points without windows."""

import math
import threading
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import BUDGET_HEADROOM, PathTimer, positions
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.solution import (
    InsufficientBatteryError,
    Solution,
    best_of,
    merit,
    required_error,
    with_skipped,
)
from uav_op_planner.planning.task import Task
from uav_op_planner.planning.trimming import poorest
from uav_op_planner.solver import Penalty, Problem, Result, Route, solve
from uav_op_planner.vehicle.legs import Array, can_hover, longest_ramp

#: Sums of the same legs in another order differ by less than this factor.
_ROUNDING = 1 + 1e-12
#: The part of the time left that choosing among required waypoints may take.
_REQUIRED_SHARE = 0.4
#: Where corners are rounded, the parts of the time left that each round of the search takes.
_ROUND_SHARES = (0.7, 0.4, 0.5, 1.0)
#: Seconds by which the matrix may be off for a route without another round being worth it.
_CLOSE_ENOUGH = 0.05
#: No more trips than this are timed only to tell why their waypoint is left out.
_MOST_DOUBTFUL = 30


class Search:
    """One call of Planner.plan. Node 0 is the start, node k candidate k - 1, the last the goal."""

    def __init__(
        self,
        config: Config,
        airways: Airways,
        task: Task,
        effort: Effort,
        cancel: threading.Event | None,
    ) -> None:
        self._config, self._task, self._effort, self._cancel = config, task, effort, cancel
        self._waypoints = task.waypoints
        self._course = PathTimer(config, airways, task)
        self._reasons: dict[str, SkipReason] = {}
        self._candidates: list[Waypoint] = []
        #: The best that was given as feedback, which the result must not fall short of.
        self._reported: list[Plan] = []
        vehicle = config.vehicle
        #: The most by which the matrix overrates a leg, as it does not know the corner's angle.
        self._doubt = longest_ramp(vehicle) * vehicle.load * task.pace

    def run(self, on_best: Callable[[Plan], None] | None) -> Solution:
        task = self._task
        direct = self._course.plan(())
        nearby = self._choose_candidates()
        if direct.cost > task.t_max:
            raise InsufficientBatteryError(with_skipped(direct, self._waypoints, self._reasons))
        self._refuse_unreachable_required()
        if not self._candidates:
            return self._solution([direct], cancelled=False)

        times = self._course.matrix(positions(self._candidates), nearby, self._cancel)
        dwell_times = np.pad(self._course.stay_costs(self._candidates), 1)
        round_trips = (times[0] + dwell_times + times[:, -1])[1:-1]
        self._note_out_of_range(self._candidates, round_trips)
        self._note_just_out_of_range(round_trips)
        return self._solution(*self._best_plans(times, dwell_times, on_best))

    def _choose_candidates(self) -> Array:
        """Leave out what no route can visit. Returns the points that a replan might yet use."""
        waypoints, points = self._waypoints, positions(self._waypoints)
        obstacles = self._course.ways.obstacles(points)
        self._reasons.update({waypoints[i].id: reason for i, reason in obstacles.items()})
        is_open = np.array([w.id not in self._reasons for w in waypoints], dtype=bool)
        if not can_hover(self._config.vehicle, self._task.wind):
            held = {w.id: SkipReason.NO_PATH for w in waypoints if w.dwell_time > 0}
            self._reasons = held | self._reasons
        outward, homeward = self._course.least_times(points)
        spent = outward + self._course.stay_costs(waypoints)
        self._note_out_of_range(waypoints, spent + homeward)
        for index in np.flatnonzero(self._course.has_no_way_home(points, spent)).tolist():
            self._reasons.setdefault(waypoints[index].id, SkipReason.NO_WAY_HOME)
        self._candidates = [w for w in waypoints if w.id not in self._reasons]
        return points[is_open & (homeward <= BUDGET_HEADROOM * self._task.t_max)]

    def _note_out_of_range(self, waypoints: Sequence[Waypoint], round_trips: Array) -> None:
        limit = self._task.t_max * _ROUNDING + self._doubt
        for index in np.flatnonzero(round_trips > limit).tolist():
            reason = SkipReason.NO_PATH if np.isinf(round_trips[index]) else SkipReason.OUT_OF_RANGE
            self._reasons.setdefault(waypoints[index].id, reason)

    def _note_just_out_of_range(self, round_trips: Array) -> None:
        """Time the trips that the matrix puts near T_max, so as to give the right reason."""
        near = np.flatnonzero(abs(round_trips - self._task.t_max) < self._doubt)
        for index in near[:_MOST_DOUBTFUL].tolist():
            if not self._fitting([[index + 1]]):
                self._reasons.setdefault(self._candidates[index].id, SkipReason.OUT_OF_RANGE)

    def _refuse_unreachable_required(self) -> None:
        is_lost = any(w.required and w.id in self._reasons for w in self._waypoints)
        if is_lost and not self._task.drop_required:
            raise self._required_error()

    def _required_error(self) -> NoRouteError:
        return required_error(self._waypoints, self._reasons, self._task.t_max)

    def _best_plans(
        self, times: Array, dwell_times: Array, on_best: Callable[[Plan], None] | None
    ) -> tuple[list[Plan], bool]:
        """Plans of which at least one fits, and whether the search was cancelled.

        The matrix misjudges a route's corners by a few seconds in all. Each further round starts
        from the last one's route, with the budget shifted by what that route was misjudged by,
        and cut to what its way home would have left.
        """
        task, goal = self._task, len(times) - 1
        nodes = {waypoint.id: node for node, waypoint in enumerate(self._candidates, 1)}
        order = [nodes[name] for name in dict.fromkeys(task.warm_start) if name in nodes]
        required = [nodes[waypoint.id] for waypoint in self._candidates if waypoint.required]
        scores = np.array([0.0, *(waypoint.score for waypoint in self._candidates), 0.0])

        def overrating(order: Sequence[int]) -> float:
            route = np.array([0, *order, goal])
            rated = float((times[route[:-1], route[1:]] + dwell_times[route[1:]]).sum())
            is_doubtful = self._doubt > 0 and np.isfinite(rated)
            return rated - self._timed(order).cost if is_doubtful else 0.0

        def problem(shift: float, longest: float) -> Problem:
            t_max = max(longest + shift, float(times[0, -1]))
            return Problem(
                times,
                scores,
                t_max,
                t_safe=min(max(task.t_safe + shift, 0.0), t_max),
                end=goal,
                dwell_times=dwell_times,
                required=required,
                penalty=self._config.penalty,
            )

        def report(route: Route) -> None:
            self._report(self._fitting([route.nodes[1:-1]]), on_best)

        def flyable(order: Sequence[int]) -> tuple[list[int], bool]:
            """Without the legs that turn out to be shut, and whether any estimate was off."""
            order, was_off = list(order), False
            while not self._course.ways.is_exact:
                was_off |= self._course.correct(times, positions(self._candidates), order)
                shut = [i for i, leg in enumerate(pairwise(order)) if np.isinf(times[leg])]
                if not shut:
                    break
                del order[shut[0] + (order[shut[0] + 1] not in required)]
            return order, was_off

        order = flyable(order)[0]
        shift, longest = overrating(order), task.longest
        if required and task.drop_required:
            most = self._most_required(times, dwell_times, required, order, shift)
            while self._doubt and len(most) < len(required) and flyable(most)[0] == most:
                shift = overrating(most)
                more = self._most_required(times, dwell_times, required, most, shift + self._doubt)
                if len(more) <= len(most) or not self._fitting([more]):
                    break
                most, shift = more, overrating(more)
            required = most
            kept = set(required)
            if [node for node in order if node in kept] != required:
                order = required
        plans: list[Plan] = []
        is_exact = not self._doubt and self._course.ways.is_exact and task.envelope is None
        if order and (self._doubt or task.envelope) and set(required) <= set(order):
            plans += self._fitting([order])
        for share in (1.0,) if is_exact else _ROUND_SHARES:
            top = task.alternatives + 1
            try:
                result = self._solve(problem(shift, longest), order, share, top, on_best and report)
            except NoRouteError as error:
                if error.code != ErrorCode.REQUIRED_UNREACHABLE:
                    raise
                # They may yet fit if their corners are gentle.
                hopeful = self._doubt * (len(required) + 1)
                if plans or shift >= hopeful:
                    break
                shift = hopeful
                continue
            order, was_off = flyable(result.best.nodes[1:-1])
            before = (shift, longest)
            if task.drop_required or set(required) <= set(order):
                plans += self._fitted(order, times, dwell_times)
                if task.envelope and order:
                    # With the far part first, the way home is shorter when the pack is low.
                    ways = (order, order[::-1])
                    room = [self._longest_like(way) for way in ways]
                    order, longest = ways[room[1] > room[0]], max(room)
                    plans += self._fitted(order, times, dwell_times) if room[1] > room[0] else []
            plans += self._fitting([route.nodes[1:-1] for route in result.routes[1:]])
            self._report(plans, on_best)
            shift = overrating(order)
            if result.cancelled and plans:
                return plans, True
            if plans and not was_off and math.dist(before, (shift, longest)) < _CLOSE_ENOUGH:
                break
        if not plans:
            raise self._required_error()
        return plans, False

    def _report(self, plans: list[Plan], on_best: Callable[[Plan], None] | None) -> None:
        """A later round begins below what an earlier one has reached."""
        for plan in plans:
            if on_best and not (self._reported and merit(plan) <= merit(self._reported[0])):
                self._reported = [plan]
                on_best(plan)

    def _most_required(
        self,
        times: Array,
        dwell_times: Array,
        required: list[int],
        warm_start: list[int],
        shift: float,
    ) -> list[int]:
        """As many of the required nodes as fit, in an order that does; by score among equals."""
        nodes = [0, *required, len(times) - 1]
        scores = np.array([self._candidates[node - 1].score for node in required])
        problem = Problem(
            times[np.ix_(nodes, nodes)],
            np.array([0.0, *(1 + scores / (1 + scores.sum())), 0.0]),
            max(self._task.longest + shift, float(times[0, -1])),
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
        return solve(
            problem,
            preset=self._config.solver.preset,
            top=top,
            warm_start=[0, *warm_start, problem.end] if warm_start else None,
            cancel=self._cancel,
            on_best=on_best,
            **self._effort.arguments(share),
        )

    def _timed(self, order: Sequence[int]) -> Plan:
        return self._course.plan([self._candidates[node - 1] for node in order])

    def _flyable(self, order: Sequence[int]) -> Plan | None:
        try:
            return self._timed(order)
        except NoRouteError:
            return None

    def _longest_like(self, order: Sequence[int]) -> float:
        """A route that is a little too long or too short says what the next may cost."""
        plan = self._flyable(order)
        return self._course.longest_like(plan) if plan else 0.0

    def _fitting(self, orders: Sequence[Sequence[int]]) -> list[Plan]:
        plans = filter(None, map(self._flyable, orders))
        return [plan for plan in plans if self._course.overruns(plan).max() <= 0]

    def _fitted(self, order: Sequence[int], times: Array, dwell_times: Array) -> list[Plan]:
        """The route timed from its own path, and shortened until it fits.

        The matrix can be off by corners, or by a small change of the wind since it was built.
        Empty if a required waypoint would have to go, and may not.
        """
        order = list(order)
        while True:
            plan = self._flyable(order)
            overruns = self._course.overruns(plan) if plan else np.ones(len(order) + 1)
            if plan and overruns.max() <= 0:
                return [plan]
            stops = [self._candidates[node - 1] for node in order]
            place = poorest(stops, order, times, dwell_times, overruns)
            if stops[place].required and not self._task.drop_required:
                return []
            del order[place]

    def _solution(self, plans: list[Plan], cancelled: bool) -> Solution:
        plans = [*self._reported, *plans]
        return best_of(plans, self._task, self._reasons, self._effort.spent, cancelled)
