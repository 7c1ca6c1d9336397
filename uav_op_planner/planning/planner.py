"""Waypoints, a start, a goal and a budget in; a checked plan out."""

import copy
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.inspection import problems
from uav_op_planner.airspace.matrix import raise_if_cancelled
from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.geometry import Point
from uav_op_planner.planning.chart import Chart
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import PathTimer
from uav_op_planner.planning.effort import Effort
from uav_op_planner.planning.envelope import WaysHome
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
        allowed = self.airspace
        if config.mission.clear_return:
            from uav_op_planner.airspace.shadows import with_shadows

            mission = config.mission
            allowed = with_shadows(allowed, config.rules, mission.places, mission.return_height)
        self._airways = Airways(allowed, config.rules, config.vehicle)
        self._ways_home: WaysHome | None = None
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

    def at_airspeed(self, airspeed: float) -> "Planner":
        """For the same vehicle, whose top airspeed has turned out to be this."""
        planner, vehicle = copy.copy(self), replace(self.config.vehicle, max_airspeed=airspeed)
        planner.config = replace(self.config, vehicle=vehicle)
        planner._airways, planner._ways_home = self._airways.for_vehicle(vehicle), None
        planner.highest_ground = planner._airways.highest_ground
        return planner

    def is_clear(self, path: Sequence[Point]) -> bool:
        """Whether a path, flown just as it is, meets no zone and keeps off the ground."""
        return not (self.restricts and problems(self._airways.airspace, self.config.rules, path))

    def ways_home(self, goal: Point) -> WaysHome:
        if (found := self._ways_home) is None or found.goal != goal:
            found = self._ways_home = WaysHome(self.config, self._airways, goal)
        return found

    def chart(self, task: Task, goals: Sequence[Point] = ()) -> Chart:
        """This vehicle's part in a team's search. The task's waypoints must have been checked."""
        return Chart(self.config, self._airways, task, goals)

    def follow(self, task: Task, waypoints_in_order: Sequence[Waypoint]) -> Plan:
        """That very order, timed without a search. It may exceed T_max, or be late.

        Raises NoRouteError with NO_PATH if wind, zones or ground leave no way to fly it.
        """
        return PathTimer(self.config, self._airways, task, waypoints_in_order).plan(
            waypoints_in_order
        )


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

    reported: list[Attempt] = []

    def report(attempt: Attempt) -> None:
        if on_best is not None and all(attempt.rank > each.rank for each in reported[-1:]):
            reported.append(attempt)
            on_best(attempt.flown[0])

    attempts = search.improve(
        [search.order_of(task.warm_start)], effort, on_best=on_best and report
    )
    # The result must not fall short of what was given as feedback.
    attempts += reported[-1:]
    attempts.sort(key=lambda attempt: attempt.rank)
    required = 0 if task.drop_required else sum(w.required for w in task.waypoints)
    if not (plans := [attempt.flown[0] for attempt in attempts if attempt.required >= required]):
        raise_if_cancelled(cancel)
        raise required_error(task.waypoints, search.reasons, task.t_max)
    return best_of(plans, task, search.reasons, effort.spent, search.cancelled)
