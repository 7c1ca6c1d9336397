"""Paths between one start and one goal: climb, legs, detours and descent."""

from __future__ import annotations

import copy
import functools
import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.model import Airspace
from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.envelope import WaysHome
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.speeds import OwnSpeeds, path_speeds
from uav_op_planner.planning.task import Task
from uav_op_planner.planning.windows import schedule
from uav_op_planner.vehicle.legs import Array, can_hover, costs_between, usual_overlap
from uav_op_planner.vehicle.path import (
    Timing,
    is_down,
    landing_delays,
    takeoff_delays,
    time_path,
    whole_holds,
)

#: Ways are prepared for a budget this much larger, so that a rising estimate costs no rebuild.
BUDGET_HEADROOM = 1.25


def positions(waypoints: Iterable[Waypoint]) -> Array:
    return np.array([waypoint.position for waypoint in waypoints], dtype=float).reshape(-1, 3)


def _all_points(waypoints: Iterable[Waypoint]) -> Array:
    return np.reshape([point for w in waypoints for point in w.points], (-1, 3))


def _within_reach(config: Config, task: Task) -> Array:
    """The points of the waypoints that a flight at top speed could visit."""
    found = _all_points(task.waypoints)
    lengths = sum(np.hypot(*(found - end)[:, :2].T) for end in (task.start, task.goal))
    speed = config.vehicle.max_airspeed + math.hypot(*task.wind)
    return found[lengths <= BUDGET_HEADROOM * task.t_max * speed]


class PathTimer:
    """Turns an order of waypoints into a timed path, and gives the solver the matching matrix."""

    def __init__(
        self,
        config: Config,
        airways: Airways | None,
        task: Task,
        order: Sequence[Waypoint] | None = None,
    ) -> None:
        """For the task's waypoints, or for one `order` whatever the budget.

        Without `airways` the sky is open. Raises NO_PATH if start or goal is shut in.
        """
        self._config, self._task = config, task
        self._ground = config.mission.home[2]
        #: The matrix's legs end in a rounded corner. This is what a stop costs instead.
        self._stop_cost = usual_overlap(config.vehicle) * config.vehicle.load * task.pace
        airways = airways or Airways(Airspace(), config.rules, config.vehicle)
        points = _all_points(order or ())
        if order is None and airways.restricts:
            points = _within_reach(config, task)
        self._own_speeds = OwnSpeeds(config.vehicle, task.waypoints, task.wind)
        self._home = functools.cache(lambda: WaysHome(config, airways, task.goal))
        self.ways = airways.open(task.start, task.goal, points)
        self._departure, self._approach = self.ways.departure, self.ways.approach

    def on_terms(self, terms: Task) -> PathTimer:
        """The same ways with the budget and the clock of `terms`."""
        course = copy.copy(self)
        course._task = replace(terms, start=self._task.start, goal=self._task.goal)
        return course

    def plan(self, waypoints: Sequence[Waypoint]) -> Plan:
        """That very order, timed from its own path. Raises NO_PATH if a leg cannot be flown."""
        task = self._task
        path, pose_indices = self._path(waypoints)
        holds = np.zeros(len(path))
        holds[pose_indices] = [waypoint.dwell_time for waypoint in waypoints]
        speeds = path_speeds(path, waypoints, pose_indices, self._config.vehicle.cruise_speed)
        timing = self._timing(path, holds, speeds)
        departure, waits = task.clock, np.zeros(0)
        if math.isfinite(timing.time) and any(waypoint.earliest for waypoint in waypoints):
            departure, waits = self._waiting(waypoints, path, pose_indices, holds, speeds)
            holds[pose_indices] += waits
            timing = self._timing(path, holds, speeds)
        if not math.isfinite(timing.time):
            x, y, _ = path[int(np.argmax(timing.times))]
            raise NoRouteError(
                f"The leg to ({x:.0f}, {y:.0f}) cannot be flown: the wind is "
                f"{math.hypot(*task.wind):.1f} m/s and vehicle.max_airspeed is "
                f"{self._config.vehicle.max_airspeed:g} m/s.",
                ErrorCode.NO_PATH,
            )
        return Plan(
            path=tuple(path),
            arrival_times=tuple(timing.times.tolist()),
            waypoints=tuple(waypoints),
            pose_indices=tuple(pose_indices),
            score=math.fsum(waypoint.score for waypoint in waypoints),
            penalty=self._config.penalty(timing.cost - task.t_safe),
            flight_time=timing.time,
            t_safe=task.t_safe,
            t_max=task.t_max,
            arrival_costs=tuple(timing.costs.tolist()),
            waits=tuple(waits.tolist()) if waits.any() else (),
            departure=departure,
        )

    def overruns(self, plan: Plan) -> Array:
        """Seconds by which the way home from each waypoint does not fit, and then the whole."""
        envelope, overruns = self._task.envelope, np.full(len(plan.waypoints), -np.inf)
        if envelope:
            overruns = self._home().needs(envelope, plan) - envelope.limit
        return np.append(overruns, plan.cost - self._task.t_max)

    def longest_like(self, plan: Plan) -> float:
        """What a route may cost, if its way home is as much dearer than planned as this one's."""
        spare = -self.overruns(plan)[:-1].max(initial=-np.inf)
        return min(self._task.longest, plan.cost + float(spare))

    def has_no_way_home(self, points: Array, spent: Array) -> Flags:
        """For points that are left with so much of the budget `spent`, or more."""
        envelope = self._task.envelope
        if envelope is None:
            return np.zeros(len(points), bool)
        return spent + self._home().costs(envelope, points.tolist(), straight=True) > envelope.limit

    def _waiting(
        self,
        waypoints: Sequence[Waypoint],
        path: Sequence[Point],
        indices: list[int],
        holds: Array,
        speeds: Array | None,
    ) -> tuple[float, Array]:
        """The departure, and the waits. A vehicle that waits has to stop, which takes time too."""
        stops = np.zeros(len(path))
        while True:
            arrivals = (self._timing(path, holds + stops, speeds).times + stops)[indices]
            departure, waits = schedule(self._task, waypoints, arrivals)
            new = np.array(indices)[(waits > 0) & ((holds + stops)[indices] == 0)]
            if not len(new):
                break
            stops[new[0]] = 1.0
        waits += stops[indices]
        if waits.any() and not can_hover(self._config.vehicle, self._task.wind):
            raise NoRouteError("The wind is too strong to wait for a window.", ErrorCode.NO_PATH)
        return departure, waits

    def line_costs(self, waypoints: Sequence[Waypoint]) -> Array:
        """What it costs to fly along each one, with a usual corner at its end; 0 for a point."""
        costs, vehicle, task = np.zeros(len(waypoints)), self._config.vehicle, self._task
        for index, (line, rest) in enumerate(zip(waypoints, self._lines(waypoints), strict=True)):
            if rest:
                speeds = np.full(len(rest), line.speed) if line.speed else None
                path, holds = [line.position, *rest], np.zeros(len(rest) + 1)
                whole = time_path(
                    vehicle, path, holds, task.wind, ground=-math.inf, speeds=speeds, pace=task.pace
                ).cost
                costs[index] = max(whole - self._stop_cost, whole / 2)
        return costs

    def landing_costs(self, points: Array) -> Array:
        """The matrix's last column: from the start, and then from each point, to the goal."""
        top = np.array(self._approach[:1])
        costs = self.ways.leg_costs(points, np.broadcast_to(top, points.shape), self._task.wind)
        self._own_speeds.rescale(costs[:, None], points, top)
        costs *= self._task.pace
        self._add_ends(points, np.zeros(len(points)), costs)
        return np.append(self.plan(()).cost, costs)

    def stay_costs(self, waypoints: Sequence[Waypoint]) -> Array:
        """What each waypoint costs on top of the matrix's legs: its hold, and stopping for it."""
        holds = np.array([waypoint.dwell_time for waypoint in waypoints], dtype=float)
        holds = whole_holds(self._config.vehicle, holds)
        return holds * self._config.vehicle.load + self._stop_cost * (holds > 0)

    def least_times(self, points: Array) -> tuple[Array, Array]:
        """Costs from the start to each point, and from there to the goal, without detours."""
        vehicle, wind = self._config.vehicle, self._task.wind
        outward = costs_between(vehicle, np.array(self._departure[-1]), points, wind)
        homeward = costs_between(vehicle, points, np.array(self._approach[0]), wind)
        self._own_speeds.rescale(outward[None], np.array(self._departure[-1:]), points)
        self._own_speeds.rescale(homeward[:, None], points, np.array(self._approach[:1]))
        outward, homeward = outward * self._task.pace, homeward * self._task.pace
        self._add_ends(points, outward, homeward)
        return outward, homeward

    def matrix(self, points: Array, nearby: Array, cancel: threading.Event | None = None) -> Array:
        """Leg costs between the start (first), `points` and the goal (last).

        Rounded corners are taken to be of the usual angle: only `plan` knows the real ones.
        Detours are also prepared for the points in `nearby`, which a replan may need.
        """
        task = self._task
        times = self.ways.costs(points, nearby, task.wind, cancel)
        nodes = np.vstack([self._departure[-1], points, self._approach[0]])
        self._own_speeds.rescale(times, nodes, nodes)
        if task.pace != 1:
            times *= task.pace
        self._add_ends(points, times[0, 1:-1], times[1:-1, -1])
        times[0, -1] = self.plan(()).cost
        return times

    def correct(
        self, times: Array, points: Array, order: Sequence[int], exits: Array | None = None
    ) -> bool:
        """Replace the matrix's estimates by a route's real legs. Returns whether any was off.

        `exits` are where the nodes are left, if not at their `points`.
        """
        exits = points if exits is None else exits
        if self.ways.is_exact or len(order) < 2:
            return False
        origins, targets = np.array(order[:-1]), np.array(order[1:])
        real = self.ways.leg_costs(exits[origins - 1], points[targets - 1], self._task.wind)
        for leg, (origin, target) in enumerate(zip(origins - 1, targets - 1, strict=True)):
            self._own_speeds.rescale(real[leg : leg + 1, None], exits[[origin]], points[[target]])
        was_off = not np.allclose(times[origins, targets], real * self._task.pace, atol=0.05)
        times[origins, targets] = real * self._task.pace
        return was_off

    def _add_ends(self, points: Array, outward: Array, homeward: Array) -> None:
        vehicle, start, goal = self._config.vehicle, self._task.start, self._task.goal
        outward += self._cost(self._departure)
        homeward += self._cost(self._approach) + self._stop_cost
        if len(self._departure) == 1 and is_down(start[2], self._ground):
            outward += takeoff_delays(vehicle, points[:, 2] - start[2]) * vehicle.load
        if len(self._approach) == 1 and is_down(goal[2], self._ground):
            homeward += landing_delays(vehicle, points[:, 2] - goal[2]) * vehicle.load
        for index, point in self._hops(start, points):
            outward[index] = self._cost([start, point])
        for index, point in self._hops(goal, points):
            homeward[index] = self._cost([point, goal])

    def _hops(self, end: Point, points: Array) -> list[tuple[int, Point]]:
        offsets = np.abs(points[:, :2] - end[:2]).max(axis=1, initial=0)
        close = np.flatnonzero(offsets <= self._config.mission.acceptance_radius)
        found = [(int(index), tuple(points[index].tolist())) for index in close]
        return [(index, point) for index, point in found if self.ways.is_hop(end, point)]

    def _path(self, waypoints: Sequence[Waypoint]) -> tuple[list[Point], list[int]]:
        """Every point from start to goal, and where the waypoints are among them."""
        task, lines = self._task, self._lines(waypoints)
        origins = [task.start, *(waypoint.points[-1] for waypoint in waypoints)]
        targets = [*(waypoint.position for waypoint in waypoints), task.goal]
        legs = list(zip(origins, targets, strict=True))
        path, indices = [task.start], []
        for target, vias, rest in zip(targets, self.ways.vias(legs), [*lines, []], strict=True):
            path += vias
            indices.append(len(path))
            path += [target, *rest]
        return path, indices[:-1]

    def _lines(self, waypoints: Sequence[Waypoint]) -> list[list[Point]]:
        """What follows each waypoint's position: its line, with the bends that the ground needs."""
        found: list[list[Point]] = [[] for _ in waypoints]
        if lines := {index: w for index, w in enumerate(waypoints) if w.line}:
            bends = self.ways.along([line.points for line in lines.values()])
            for (index, line), parts in zip(lines.items(), bends, strict=True):
                for point, vias in zip(line.line, parts, strict=True):
                    found[index] += [*vias, point]
        return found

    def _cost(self, path: Sequence[Point]) -> float:
        return self._timing(path, np.zeros(len(path))).cost

    def _timing(self, path: Sequence[Point], holds: Array, speeds: Array | None = None) -> Timing:
        vehicle, task = self._config.vehicle, self._task
        return time_path(
            vehicle, path, holds, task.wind, ground=self._ground, speeds=speeds, pace=task.pace
        )
