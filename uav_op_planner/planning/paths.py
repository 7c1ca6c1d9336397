"""Paths between one start and one goal: climb, legs, detours and descent."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from uav_op_planner.airspace.airways import Airways
from uav_op_planner.airspace.polylines import Flags
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.lines import continues
from uav_op_planner.model.plan import FlightPath, Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.speeds import OwnSpeeds, path_speeds
from uav_op_planner.planning.ways_home import WaysHome
from uav_op_planner.planning.windows import waiting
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


def _within_reach(config: Config, vehicle: Vehicle, goal: Point, points: Array) -> Array:
    """Those that a flight at top speed could visit."""
    lengths = sum(np.hypot(*(points - end)[:, :2].T) for end in (vehicle.start, goal))
    speed = config.vehicle.max_airspeed + vehicle.wind_speed
    return points[lengths <= BUDGET_HEADROOM * vehicle.fullest.t_max * speed]


class PathTimer:
    """Turns an order of waypoints into a timed path, and gives the solver the matching matrix."""

    def __init__(
        self,
        config: Config,
        airways: Airways,
        vehicle: Vehicle,
        goal: Point,
        waypoints: Sequence[Waypoint],
        visits_all: bool = False,
    ) -> None:
        """For the `waypoints` within reach, or for all. Raises NO_PATH if an end is shut in."""
        self._config, self._vehicle, self.goal = config, vehicle, goal
        self._ground = config.mission.home[2]
        #: The matrix's legs end in a rounded corner. This is what a stop costs instead.
        self._stop_cost = usual_overlap(config.vehicle) * config.vehicle.load * vehicle.pace
        points = _all_points(waypoints if airways.restricts else ())
        if not visits_all:
            points = _within_reach(config, vehicle, goal, points)
        self._own_speeds = OwnSpeeds(config.vehicle, waypoints, vehicle.wind)
        self.ways_home = functools.cache(lambda: WaysHome(config, airways, goal))
        self.ways = airways.open(vehicle.start, goal, points)
        self._departure, self._approach = self.ways.departure, self.ways.approach

    def plan(self, waypoints: Sequence[Waypoint], budget: Budget, clock: float) -> Plan:
        """That very order, timed from its own path. Raises NO_PATH if a leg cannot be flown."""
        path, pose_indices = self._path(waypoints)
        holds = np.zeros(len(path))
        holds[pose_indices] = [waypoint.dwell_time for waypoint in waypoints]
        speeds = path_speeds(path, waypoints, pose_indices, self._config.vehicle.cruise_speed)
        timing = self._timing(path, holds, speeds)
        departure, waits = clock, np.zeros(0)
        if math.isfinite(timing.time) and any(waypoint.earliest for waypoint in waypoints):
            departure, waits = self._waiting(waypoints, path, pose_indices, holds, speeds, clock)
            holds[pose_indices] += waits
            timing = self._timing(path, holds, speeds)
        if not math.isfinite(timing.time):
            x, y, _ = path[int(np.argmax(timing.times))]
            raise NoRouteError(
                f"The leg to ({x:.0f}, {y:.0f}) cannot be flown: the wind is "
                f"{self._vehicle.wind_speed:.1f} m/s and vehicle.max_airspeed is "
                f"{self._config.vehicle.max_airspeed:g} m/s.",
                ErrorCode.NO_PATH,
            )
        waited = tuple(waits.tolist()) if waits.any() else ()
        return FlightPath(tuple(path), tuple(waypoints), tuple(pose_indices), waited).timed(
            timing.times.tolist(),
            arrival_costs=tuple(timing.costs.tolist()),
            t_safe=budget.t_safe,
            t_max=budget.t_max,
            penalty=self._config.penalty(timing.cost - budget.t_safe),
            departure=departure,
        )

    def has_no_way_home(self, points: Array, spent: Array) -> Flags:
        """For points that are left with so much of the fullest pack `spent`, or more."""
        if (envelope := self._vehicle.fullest.envelope) is None:
            return np.zeros(len(points), bool)
        home = self.ways_home().costs(envelope, points.tolist(), straight=True)
        return spent + home > envelope.limit

    @functools.cached_property
    def _direct_cost(self) -> float:
        return self.plan((), self._vehicle.fullest, 0.0).cost

    def _waiting(
        self,
        waypoints: Sequence[Waypoint],
        path: Sequence[Point],
        indices: list[int],
        holds: Array,
        speeds: Array | None,
        clock: float,
    ) -> tuple[float, Array]:
        """The departure, and the waits. A vehicle that waits has to stop, which takes time too."""
        stops = np.zeros(len(path))
        while True:
            arrivals = (self._timing(path, holds + stops, speeds).times + stops)[indices]
            departure, waits = waiting(waypoints, arrivals, clock, self._vehicle.may_delay)
            new = np.array(indices)[(waits > 0) & ((holds + stops)[indices] == 0)]
            if not len(new):
                break
            stops[new[0]] = 1.0
        waits += stops[indices]
        if waits.any() and not can_hover(self._config.vehicle, self._vehicle.wind):
            raise NoRouteError("The wind is too strong to wait for a window.", ErrorCode.NO_PATH)
        return departure, waits

    def line_costs(self, waypoints: Sequence[Waypoint]) -> Array:
        """What it costs to fly along each one, with a usual corner at its end; 0 for a point."""
        costs = np.zeros(len(waypoints))
        for index, (line, rest) in enumerate(zip(waypoints, self._lines(waypoints), strict=True)):
            if rest:
                speeds = np.full(len(rest), line.speed) if line.speed else None
                path, holds = [line.position, *rest], np.zeros(len(rest) + 1)
                whole = self._timing(path, holds, speeds, ground=-math.inf).cost
                costs[index] = max(whole - self._stop_cost, whole / 2)
        return costs

    def landing_costs(self, points: Array) -> Array:
        """The matrix's last column: from the start, and then from each point, to the goal."""
        top = np.array(self._approach[:1])
        costs = self.ways.leg_costs(
            points, np.broadcast_to(top, points.shape), self._vehicle.wind, rough=True
        )
        self._own_speeds.rescale(costs[:, None], points, top)
        costs *= self._vehicle.pace
        self._add_ends(points, np.zeros(len(points)), costs)
        return np.append(self._direct_cost, costs)

    def stay_costs(self, waypoints: Sequence[Waypoint]) -> Array:
        """What each waypoint costs on top of the matrix's legs: its hold, and stopping for it."""
        holds = np.array([waypoint.dwell_time for waypoint in waypoints], dtype=float)
        holds = whole_holds(self._config.vehicle, holds)
        return holds * self._config.vehicle.load + self._stop_cost * (holds > 0)

    def least_times(self, points: Array) -> tuple[Array, Array]:
        """Costs from the start to each point, and from there to the goal, without detours."""
        vehicle, wind = self._config.vehicle, self._vehicle.wind
        outward = costs_between(vehicle, np.array(self._departure[-1]), points, wind)
        homeward = costs_between(vehicle, points, np.array(self._approach[0]), wind)
        self._own_speeds.rescale(outward[None], np.array(self._departure[-1:]), points)
        self._own_speeds.rescale(homeward[:, None], points, np.array(self._approach[:1]))
        outward, homeward = outward * self._vehicle.pace, homeward * self._vehicle.pace
        self._add_ends(points, outward, homeward)
        return outward, homeward

    def matrix(self, points: Array, nearby: Array, cancel: threading.Event | None = None) -> Array:
        """Leg costs between the start (first), `points` and the goal (last).

        Rounded corners are taken to be of the usual angle: only `plan` knows the real ones.
        Detours are also prepared for the points in `nearby`, which a replan may need.
        """
        vehicle = self._vehicle
        times = self.ways.costs(points, nearby, vehicle.wind, cancel)
        nodes = np.vstack([self._departure[-1], points, self._approach[0]])
        self._own_speeds.rescale(times, nodes, nodes)
        if vehicle.pace != 1:
            times *= vehicle.pace
        self._add_ends(points, times[0, 1:-1], times[1:-1, -1])
        times[0, -1] = self._direct_cost
        return times

    def leg_costs(self, origins: Array, targets: Array) -> Array:
        """Of legs between waypoints, as the matrix would have them if it were exact."""
        costs = self.ways.leg_costs(origins, targets, self._vehicle.wind)
        for leg in range(len(costs)):
            self._own_speeds.rescale(costs[leg : leg + 1, None], origins[[leg]], targets[[leg]])
        return costs * self._vehicle.pace

    def _add_ends(self, points: Array, outward: Array, homeward: Array) -> None:
        vehicle, start, goal = self._config.vehicle, self._vehicle.start, self.goal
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
        lines = self._lines(waypoints)
        origins = [self._vehicle.start, *(waypoint.points[-1] for waypoint in waypoints)]
        targets = [*(waypoint.position for waypoint in waypoints), self.goal]
        legs = list(zip(origins, targets, strict=True))
        path, indices = [self._vehicle.start], []
        joints = {n for n, pair in enumerate(pairwise(waypoints), 1) if continues(*pair)}
        parts = zip(targets, self.ways.vias(legs), [*lines, []], strict=True)
        for number, (target, vias, rest) in enumerate(parts):
            path += [] if number in joints else [*vias, target]
            indices.append(len(path) - 1)
            path += rest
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

    def _timing(
        self,
        path: Sequence[Point],
        holds: Array,
        speeds: Array | None = None,
        ground: float | None = None,
    ) -> Timing:
        wind, pace = self._vehicle.wind, self._vehicle.pace
        ground = self._ground if ground is None else ground
        return time_path(
            self._config.vehicle, path, holds, wind, ground=ground, speeds=speeds, pace=pace
        )
