"""Paths between one start and one goal: climb, legs, detours and descent."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from uav_op_planner.airspace.matrix import straight_times
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Place, Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.task import Task
from uav_op_planner.vehicle.legs import Array, costs_between, usual_overlap
from uav_op_planner.vehicle.path import Timing, is_down, landing_delays, takeoff_delays, time_path

if TYPE_CHECKING:
    from uav_op_planner.airspace.keep_out.detours import Detours


def positions(waypoints: Iterable[Waypoint]) -> Array:
    return np.array([waypoint.position for waypoint in waypoints], dtype=float).reshape(-1, 3)


class Course:
    """Turns an order of waypoints into a timed path, and gives the solver the matching matrix.

    Every route begins with the same departure (climb to the clearance altitude, leave a buffer) and
    ends with the same approach. Only a hop, a short leg between two low points, does without.
    """

    def __init__(self, config: Config, detours: Detours | None, task: Task) -> None:
        self._config, self._detours, self._task = config, detours, task
        clearance = config.mission.clearance_altitude
        self._ground = config.mission.home[2]
        #: The matrix's legs end in a rounded corner. This is what a stop costs instead.
        self._stop_cost = usual_overlap(config.vehicle) * config.vehicle.load * task.pace
        self._floor = self._ground + clearance if clearance > 0 else -math.inf
        way_out: Sequence[Place] = ()
        way_in: Sequence[Place] = ()
        if detours is not None:
            way_out, way_in = detours.airspace.exits(task.start[:2], task.goal[:2])
        self._departure = self._leaving(task.start, way_out)
        self._approach = self._leaving(task.goal, way_in)[::-1]

    def plan(self, waypoints: Sequence[Waypoint]) -> Plan:
        """That very order, timed from its own path. Raises NO_PATH if a leg cannot be flown."""
        task = self._task
        path, pose_indices = self._path(waypoints)
        holds = np.zeros(len(path))
        holds[pose_indices] = [waypoint.dwell_time for waypoint in waypoints]
        timing = self._timing(path, holds)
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
        )

    def stay_costs(self, waypoints: Sequence[Waypoint]) -> Array:
        """What each waypoint costs on top of the matrix's legs: its hold, and stopping for it."""
        holds = np.array([waypoint.dwell_time for waypoint in waypoints], dtype=float)
        return holds * self._config.vehicle.load + self._stop_cost * (holds > 0)

    def least_times(self, points: Array) -> tuple[Array, Array]:
        """Costs from the start to each point, and from there to the goal, without detours."""
        vehicle, wind = self._config.vehicle, self._task.wind
        outward = costs_between(vehicle, np.array(self._departure[-1]), points, wind)
        homeward = costs_between(vehicle, points, np.array(self._approach[0]), wind)
        outward, homeward = outward * self._task.pace, homeward * self._task.pace
        self._add_ends(points, outward, homeward)
        return outward, homeward

    def matrix(self, points: Array, nearby: Array, cancel: threading.Event | None = None) -> Array:
        """Leg costs between the start (first), `points` and the goal (last).

        Rounded corners are taken to be of the usual angle: only `plan` knows the real ones.
        Detours are also prepared for the points in `nearby`, which a replan may need.
        """
        task = self._task
        nodes = np.vstack([self._departure[-1], points, self._approach[0]])
        if self._detours is None:
            times = straight_times(self._config.vehicle, nodes, task.wind, cancel)
        else:
            times = self._detours.times(nodes, nearby, task.wind, cancel)
        if task.pace != 1:
            times *= task.pace
        self._add_ends(points, times[0, 1:-1], times[1:-1, -1])
        times[0, -1] = self.plan(()).cost
        return times

    def _leaving(self, end: Point, way: Sequence[Place]) -> list[Point]:
        climb = [(end[0], end[1], self._floor)] if end[2] < self._floor else []
        return [end, *climb, *((x, y, max(end[2], self._floor)) for x, y in way)]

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
        return [(index, point) for index, point in found if self._is_hop(end, point)]

    def _is_hop(self, one: Point, other: Point) -> bool:
        """A vehicle that is landing, or at a low waypoint, must not climb just to come down."""
        return (
            max(one[2], other[2]) < self._floor
            and math.dist(one[:2], other[:2]) <= self._config.mission.acceptance_radius
            and (self._detours is None or self._detours.airspace.allows_hop(one[:2], other[:2]))
        )

    def _path(self, waypoints: Sequence[Waypoint]) -> tuple[list[Point], list[int]]:
        """Every point from start to goal, and where the waypoints are among them."""
        stops = [self._task.start, *(waypoint.position for waypoint in waypoints), self._task.goal]
        path, indices = stops[:1], []
        for number, (origin, target) in enumerate(pairwise(stops)):
            for point in self._between(origin, target, number == 0, number == len(waypoints)):
                if point != path[-1] and point != target:
                    path.append(point)
            indices.append(len(path))
            path.append(target)
        return path, indices[:-1]

    def _between(self, origin: Point, target: Point, departs: bool, arrives: bool) -> list[Point]:
        if (departs or arrives) and self._is_hop(origin, target):
            return []
        head = self._departure if departs else [origin]
        tail = self._approach if arrives else [target]
        if self._detours is None:
            return head + tail
        if departs and arrives:
            # On its way in to a goal inside a buffer, the vehicle is not led out again.
            slack = self._config.mission.acceptance_radius
            way = self._detours.airspace.way_within_buffer(origin[:2], target[:2], slack)
            if way is not None:
                return self._leaving(origin, way) + self._leaving(target, ())[::-1]
        return head + self._detours.between(head[-1], tail[0]) + tail

    def _cost(self, path: Sequence[Point]) -> float:
        return self._timing(path, np.zeros(len(path))).cost

    def _timing(self, path: Sequence[Point], holds: Array) -> Timing:
        vehicle, task = self._config.vehicle, self._task
        return time_path(vehicle, path, holds, task.wind, ground=self._ground, pace=task.pace)
