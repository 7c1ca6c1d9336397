"""Waypoints, a start, a goal and a budget in; a checked plan out."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.geometry import Point
from uav_op_planner.planning.chart import Chart
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import Course
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.search import Search
from uav_op_planner.planning.solution import (
    InsufficientBatteryError,
    Solution,
    best_of,
    required_error,
    with_skipped,
)
from uav_op_planner.planning.task import Task, check_waypoints
from uav_op_planner.planning.team import Attempt, Offer, TeamSearch

__all__ = ["InsufficientBatteryError", "Planner", "Solution", "Task", "check_waypoints"]


class Planner:
    """Plans for one configuration and one airspace. Several threads may use it at once."""

    def __init__(self, config: Config, airspace: Airspace | Sequence[Zone] = ()) -> None:
        self.config = config
        self.airspace = Airspace.of(airspace)
        self._airways = Airways(self.airspace, config.rules, config.vehicle)
        #: Whether anything may bend a leg.
        self.restricts = self._airways.restricts
        self.highest_ground = self._airways.highest_ground

    def plan(
        self,
        task: Task,
        cancel: threading.Event | None = None,
        on_best: Callable[[Plan], None] | None = None,
    ) -> Solution:
        """The best route found within the time limit, which covers building the matrix.

        Raises NoRouteError, or PlannerError with CANCELLED if cancelled before any route exists.
        """
        effort = Effort(self.config.solver, task.time_limit)
        task = replace(task, waypoints=check_waypoints(task.waypoints, self.config.max_waypoints))
        if all(waypoint.is_plain for waypoint in task.waypoints):
            return Search(self.config, self._airways, task, effort, cancel).run(on_best)
        return _as_a_team_of_one(self.chart(task), effort, cancel, on_best)

    def chart(self, task: Task, goals: Sequence[Point] = ()) -> Chart:
        """This vehicle's part in a team's search. The task's waypoints must have been checked."""
        return Chart(self.config, self._airways, task, goals)

    def follow(self, task: Task, waypoints_in_order: Sequence[Waypoint]) -> Plan:
        """That very order, timed without a search. It may exceed T_max, or be late.

        Raises NoRouteError with NO_PATH if wind, zones or ground leave no way to fly it.
        """
        return Course(self.config, self._airways, task, waypoints_in_order).plan(waypoints_in_order)


def _as_a_team_of_one(
    chart: Chart,
    effort: Effort,
    cancel: threading.Event | None,
    on_best: Callable[[Plan], None] | None,
) -> Solution:
    """Only the team's solver knows of windows, and of either direction of a line."""
    task = chart.task
    if (direct := chart.plan(task, ())).cost > task.t_max:
        raise InsufficientBatteryError(with_skipped(direct, task.waypoints, chart.reasons))
    search = TeamSearch(task.waypoints, [Offer(chart, task)], cancel, must_fly=True)

    def report(attempt: Attempt) -> None:
        if on_best is not None:
            on_best(attempt.flown[0])

    attempts = search.improve(
        [search.order_of(task.warm_start)], effort, on_best=on_best and report
    )
    attempts.sort(key=lambda attempt: attempt.rank)
    required = 0 if task.drop_required else sum(w.required for w in task.waypoints)
    if not (plans := [attempt.flown[0] for attempt in attempts if attempt.required >= required]):
        raise_if_cancelled(cancel)
        raise required_error(task.waypoints, search.reasons, task.t_max)
    return best_of(plans, task, search.reasons, effort.spent, search.cancelled)
