"""One vehicle's view of a job: what it can reach, and what it pays between the stops.

Node 0 is the start, node k is stop k - 1, and the last is the nearest goal. A line is two stops in
a row, one for each direction.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import SkipReason
from uav_op_planner.errors import NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.course import BUDGET_HEADROOM, PathTimer, positions
from uav_op_planner.planning.model import Plan, Waypoint, turned_round
from uav_op_planner.planning.task import Task
from uav_op_planner.vehicle.legs import Array, can_hover, longest_ramp, usual_overlap

#: What a second of waiting costs in a wind too strong to hover in.
_NO_WAITING = 1e9
#: No more trips than this are timed one by one.
_MOST_DOUBTFUL = 30


def stops_of(waypoints: Sequence[Waypoint]) -> list[Waypoint]:
    return [stop for w in waypoints for stop in ((w, turned_round(w)) if w.line else (w,))]


class Chart:
    def __init__(
        self, config: Config, airways: Airways, task: Task, goals: Sequence[Point] = ()
    ) -> None:
        """`task` has the vehicle's largest budget; `goals` are further places to land."""
        self.config, self.task, vehicle = config, task, config.vehicle
        self._goals = (task.goal, *goals)
        self._courses = [
            PathTimer(config, airways, replace(task, goal=goal)) for goal in self._goals
        ]
        self._course = self._courses[0]
        #: The most by which the matrix overrates a leg, as it does not know the corner's angle.
        self.doubt = longest_ramp(vehicle) * vehicle.load * task.pace
        self.wait_cost = vehicle.load if can_hover(vehicle, task.wind) else _NO_WAITING
        self.reasons: dict[str, SkipReason] = {}
        self._stops: Sequence[Waypoint] = ()
        self._stays: dict[str, Array] = {}
        self._nearby = self._rule_out()
        self.times = self.clock_times = np.zeros((2, 2))
        self.dwell_times = self.clock_dwell_times = np.zeros(2)

    def plan(self, terms: Task, waypoints: Sequence[Waypoint]) -> Plan:
        """That order to the cheapest goal, on the budget and clock of `terms`. Raises NO_PATH."""
        plans, errors = [], []
        for course in self._courses:
            try:
                plans.append(course.on_terms(terms).plan(waypoints))
            except NoRouteError as error:
                errors.append(error)
        if not plans:
            raise errors[0]
        return min(plans, key=lambda plan: plan.cost)

    def overruns(self, terms: Task, plan: Plan) -> Array:
        return self._ending(terms, plan).overruns(plan)

    def longest_like(self, terms: Task, plan: Plan) -> float:
        return self._ending(terms, plan).longest_like(plan)

    def _ending(self, terms: Task, plan: Plan) -> PathTimer:
        return self._courses[self._goals.index(plan.path[-1])].on_terms(terms)

    def draw(self, waypoints: Sequence[Waypoint], cancel: threading.Event | None) -> None:
        """Build the matrices for the stops of `waypoints`, which other vehicles may share."""
        self._stops = stops = stops_of(waypoints)
        own = [waypoint for waypoint in waypoints if waypoint.id not in self.reasons]
        nodes = [0, *(n for n, w in enumerate(stops, 1) if w.id not in self.reasons), -1]
        times = self._matrix(stops_of(own), cancel)
        stays = np.concatenate([[0.0], *(self._stays[w.id] for w in own), [0.0]])
        times[:, np.isinf(stays)] = np.inf
        stays[np.isinf(stays)] = 0.0
        self._note_trips(stops_of(own), times[0, 1:-1], stays[1:-1], times[1:-1, -1])
        self.times, self.dwell_times = times, np.zeros(len(stops) + 2)
        self.dwell_times[nodes] = stays
        if len(times) < len(stops) + 2:
            self.times = np.full((len(stops) + 2,) * 2, np.inf)
            self.times[np.ix_(nodes, nodes)] = times
        self._time_doubtful_trips()
        self.clock_times, self.clock_dwell_times = self.times, self.dwell_times
        if any(stop.has_window for stop in stops):
            self._set_clock()

    def correct(self, order: Sequence[int]) -> bool:
        """Replace the matrix's estimates by a route's real legs. Returns whether any was off."""
        if self._course.ways.is_exact or len(order) < 2:
            return False
        legs = (order[:-1], order[1:])
        exits = np.array([stop.points[-1] for stop in self._stops])
        before = self.times[legs]
        was_off = self._course.correct(self.times, positions(self._stops), order, exits)
        if was_off and self.clock_times is not self.times:
            known = np.isfinite(before) & np.isfinite(self.times[legs])
            change = (self.times[legs] - np.where(known, before, 0)) / self.config.vehicle.load
            self.clock_times[legs] = np.maximum(self.clock_times[legs] + change, 0.0)
        return was_off

    def rated(self, order: Sequence[int]) -> float:
        route = np.array([0, *order, -1])
        return float((self.times[route[:-1], route[1:]] + self.dwell_times[route[1:]]).sum())

    def _rule_out(self) -> Array:
        """Note what no route can visit. Returns the points that a replan might yet use."""
        task, ways = self.task, self._course.ways
        lines = [waypoint for waypoint in task.waypoints if waypoint.line]
        for index, reason in ways.line_obstacles([line.points for line in lines]).items():
            self.reasons[lines[index].id] = reason
        for index, reason in ways.obstacles(positions(task.waypoints)).items():
            self.reasons[task.waypoints[index].id] = reason
        if self.wait_cost == _NO_WAITING:
            held = {w.id: SkipReason.NO_PATH for w in task.waypoints if w.dwell_time > 0}
            self.reasons = held | self.reasons
        stops = stops_of([w for w in task.waypoints if w.id not in self.reasons])
        points, others = positions(stops), _other_ends(stops)
        stays = self._course.stay_costs(stops) + self._course.line_costs(stops)
        for index, stop in enumerate(stops):
            self._stays[stop.id] = stays[min(index, others[index]) : index + 1]
        outward = self._course.least_times(points)[0]
        homeward = np.min([course.least_times(points)[1] for course in self._courses], axis=0)
        self._note_trips(stops, outward, stays, homeward[others])
        fails = np.all(
            [c.has_no_way_home(points[others], outward + stays) for c in self._courses], 0
        )
        for index in np.flatnonzero(fails & fails[others]).tolist():
            self.reasons.setdefault(stops[index].id, SkipReason.NO_WAY_HOME)
        return points[homeward <= BUDGET_HEADROOM * task.t_max]

    def _note_trips(
        self, stops: Sequence[Waypoint], outward: Array, stays: Array, homeward: Array
    ) -> None:
        """Rule out the waypoints that fit in neither direction, even alone."""
        task, vehicle, others = self.task, self.config.vehicle, _other_ends(stops)
        climbs = np.maximum(positions(stops)[:, 2] - task.start[2], 0.0) * task.pace
        arrivals = task.clock + outward / vehicle.load - vehicle.climb_cost * climbs
        earliest, latest = np.reshape([(w.opens, w.latest) for w in stops], (-1, 2)).T
        trips, limit = outward + stays + homeward, task.t_max + self.doubt + 1e-9
        waits = 0.0 if task.may_delay else np.maximum(earliest - arrivals, 0.0) * self.wait_cost
        for reason, fails in (
            (SkipReason.NO_PATH, np.isinf(trips)),
            (SkipReason.OUT_OF_RANGE, trips > limit),
            (SkipReason.WINDOW, (arrivals > latest + self.doubt + 1e-9) | (trips + waits > limit)),
        ):
            for index in np.flatnonzero(fails & fails[others]).tolist():
                self.reasons.setdefault(stops[index].id, reason)

    def _matrix(self, stops: Sequence[Waypoint], cancel: threading.Event | None) -> Array:
        points, others = positions(stops), _other_ends(stops)
        times = self._course.matrix(points, self._nearby, cancel)
        for course in self._courses[1:]:
            np.minimum(times[:-1, -1], course.landing_costs(points), out=times[:-1, -1])
        # A line is left where its other direction is entered.
        for node in (np.flatnonzero(others > np.arange(len(stops))) + 1).tolist():
            times[[node, node + 1]] = times[[node + 1, node]]
        return times

    def _time_doubtful_trips(self) -> None:
        """Put the matrix right for waypoints that it has near T_max even alone."""
        task, times = self.task, self.times
        trips = (times[0] + self.dwell_times + times[:, -1])[1:-1]
        near = np.flatnonzero(abs(trips - task.t_max) < self.doubt)[:_MOST_DOUBTFUL]
        for index in near.tolist():
            with suppress(NoRouteError):
                cost = self.plan(task, [replace(self._stops[index], earliest=0.0)]).cost
                times[index + 1, -1] = max(times[index + 1, -1] + cost - trips[index] + 1e-6, 0.0)
                trips[index] = cost
        fails = np.isfinite(trips) & (trips > task.t_max)
        for index in near[(fails & fails[_other_ends(self._stops)])[near]].tolist():
            self.reasons.setdefault(self._stops[index].id, SkipReason.OUT_OF_RANGE)

    def _set_clock(self) -> None:
        """Real seconds: the costs without the payload, and without the climbs that are certain."""
        vehicle, task, stops = self.config.vehicle, self.task, self._stops
        per_metre = vehicle.climb_cost * task.pace
        entries = np.array([task.start[2], *(stop.position[2] for stop in stops), task.goal[2]])
        exits = [task.start[2], *(stop.points[-1][2] for stop in stops), task.goal[2]]
        self.clock_times = self.times / vehicle.load
        # The matrix's legs end as the corner begins, which is before the waypoint is reached.
        stop_time = usual_overlap(vehicle) * task.pace
        early = stop_time * np.array([0, *(1 if s.dwell_time else 0.5 for s in stops), 0])
        for row, height in zip(self.clock_times, exits, strict=True):
            row += early - per_metre * np.maximum(entries - height, 0.0)
        self.clock_dwell_times = self.dwell_times / vehicle.load
        self.clock_dwell_times -= per_metre * np.maximum(np.array(exits) - entries, 0.0)
        paid = np.minimum(early, np.maximum(self.clock_dwell_times, 0.0))
        self.clock_dwell_times = np.maximum(self.clock_dwell_times - paid, 0.0)
        self.clock_times -= (early - paid)[:, None]
        np.maximum(self.clock_times, 0.0, out=self.clock_times)


def _other_ends(stops: Sequence[Waypoint]) -> NDArray[np.intp]:
    """For each stop the index of its other direction, or its own."""
    others = np.arange(len(stops))
    for index in range(1, len(stops)):
        if stops[index].id == stops[index - 1].id:
            others[index - 1 : index + 1] = index, index - 1
    return others
