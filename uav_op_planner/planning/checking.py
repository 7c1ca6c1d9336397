"""A mission flown as an autopilot would: in its own order, along straight legs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_op_planner.airspace import inspection
from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.geometry import Point
from uav_op_planner.model.job import Job
from uav_op_planner.model.plan import FlightPath, Plan
from uav_op_planner.model.vehicle import Vehicle
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.vehicle.legs import Array
from uav_op_planner.vehicle.path import Timing, time_path

#: Metres between the points of a leg that follows the ground: for its time, and for its heights.
_TIMING_STEP, _INSPECTION_STEP = 100.0, 5.0
_MOST_STEPS = 2000
#: A goal this near the last point is landed on from there.
_SAME_PLACE = 0.05


@dataclass(frozen=True)
class Manner:
    """How a mission is flown besides its waypoints. Heights are metres above the start."""

    #: Of the vertical take-off, and seconds waited there.
    takeoff_height: float
    takeoff_wait: float = 0.0
    #: None: the last leg slopes to the take-off's height, as in a plan. Otherwise it is level, at
    #: this height or at the last point's, whichever is greater.
    return_height: float | None = None
    #: In m/s, where a return is slower than the mission, and seconds waited above the landing.
    return_speed: float = math.inf
    landing_wait: float = 0.0
    #: Between its waypoints the vehicle keeps its height above the ground.
    follows_ground: bool = False


@dataclass(frozen=True)
class Verdict:
    plan: Plan
    #: Why it must not be flown, a sentence each.
    problems: tuple[str, ...]
    #: The last waypoint up to which the vehicle can always turn for home; None if there is none.
    last_safe: Waypoint | None


def check_mission(job: Job, vehicle: Vehicle, manner: Manner) -> Verdict:
    """Raises NO_PATH if the wind allows a leg no headway."""
    mission = _AsFlown(job, vehicle, manner)
    plan, problems = mission.plan(), []
    if plan.cost > plan.t_max:
        problems.append(
            f"It needs {plan.cost:.0f} s of the budget, but T_max is {plan.t_max:.0f} s."
        )
    path, *ends = mission.path(_INSPECTION_STEP)
    ids = {at: w.id for indices in ends for at, w in zip(indices, job.waypoints, strict=True)}
    problems += inspection.problems(job.airspace, job.config.rules, path, ids)
    return Verdict(plan, (*problems, *_missed_windows(plan)), mission.last_safe(plan))


class _AsFlown:
    def __init__(self, job: Job, vehicle: Vehicle, manner: Manner) -> None:
        self._config, self._waypoints, self._manner = job.config, job.waypoints, manner
        self._followed = job.airspace.terrain if manner.follows_ground else None
        self._vehicle, self._goal, self._budget = vehicle, vehicle.goals[0], vehicle.packs[0]

    def path(self, step: float) -> tuple[list[Point], list[int], list[int]]:
        """Every point, and the index of each waypoint's first and of its last."""
        (x, y, z), waypoints = self._vehicle.start, self._waypoints
        path, firsts, lasts = [(x, y, z)], [], []
        top = (x, y, z + self._manner.takeoff_height)
        if top not in (path[0], waypoints[0].position):
            path.append(top)
        for waypoint in waypoints:
            for number, point in enumerate((waypoint.position, *waypoint.line)):
                path += [*self._over_ground(path[-1], point, step), point]
                firsts += [len(path) - 1] * (number == 0)
            lasts.append(len(path) - 1)
        return path + self._way_down(path[-1], self._goal), firsts, lasts

    def plan(self) -> Plan:
        manner, cruise = self._manner, self._config.vehicle.cruise_speed
        path, indices, lasts = self.path(_TIMING_STEP)
        holds = np.zeros(len(path))
        holds[indices] = [waypoint.dwell_time for waypoint in self._waypoints]
        holds[1] += manner.takeoff_wait
        holds[-2] += manner.landing_wait
        speeds = path_speeds(path, self._waypoints, indices, cruise)
        speeds = np.full(len(path) - 1, cruise) if speeds is None else speeds
        speeds[lasts[-1] :] = self._speed_after(self._waypoints[-1])
        timing = self._timed(path, holds, speeds)
        if not math.isfinite(timing.time):
            x, y, _ = path[int(np.argmax(timing.times))]
            raise NoRouteError(
                f"The leg to ({x:.0f}, {y:.0f}) cannot be flown in a wind of "
                f"{self._vehicle.wind_speed:.1f} m/s.",
                ErrorCode.NO_PATH,
            )
        return FlightPath(tuple(path), self._waypoints, tuple(indices)).timed(
            timing.times.tolist(),
            arrival_costs=tuple(timing.costs.tolist()),
            t_safe=self._budget.t_safe,
            t_max=self._budget.t_max,
            penalty=self._config.penalty(timing.cost - self._budget.t_safe),
        )

    def last_safe(self, plan: Plan) -> Waypoint | None:
        last_safe = None
        if plan.cost <= plan.t_max and self._goal == self._vehicle.start:
            return plan.waypoints[-1]
        for waypoint, index in zip(plan.waypoints, self.path(_TIMING_STEP)[2], strict=True):
            way = [plan.path[index], *self._way_down(plan.path[index], self._vehicle.start)]
            holds = np.zeros(len(way))
            holds[0] = 0.0 if waypoint.line else waypoint.dwell_time
            holds[-2:-1] += self._manner.landing_wait
            speeds = np.full(len(way) - 1, self._speed_after(waypoint))
            if plan.arrival_costs[index] + self._timed(way, holds, speeds).cost > plan.t_max:
                break
            last_safe = waypoint
        return last_safe

    def _speed_after(self, waypoint: Waypoint) -> float:
        speed = waypoint.onward_speed or waypoint.speed or self._config.vehicle.cruise_speed
        return min(speed, self._manner.return_speed)

    def _way_down(self, last: Point, goal: Point) -> list[Point]:
        manner = self._manner
        if math.dist(last[:2], goal[:2]) < _SAME_PLACE:
            return [(last[0], last[1], goal[2])]
        if manner.return_height is None:
            way = [last, (goal[0], goal[1], goal[2] + manner.takeoff_height), goal]
        else:
            height = max(last[2], self._vehicle.start[2] + manner.return_height)
            way = [last, (last[0], last[1], height), (goal[0], goal[1], height), goal]
        return [point for before, point in pairwise(way) if point != before]

    def _over_ground(self, origin: Point, target: Point, step: float) -> list[Point]:
        count = min(int(math.dist(origin[:2], target[:2]) / step), _MOST_STEPS)
        if self._followed is None or count < 2:
            return []
        points = np.linspace(origin, target, count + 1)
        ground = self._followed.heights(points[:, :2])
        # Where the ground is unknown the leg stays straight, and the inspection says so.
        points[:, 2] += np.nan_to_num(ground - np.linspace(ground[0], ground[-1], count + 1))
        return [(x, y, z) for x, y, z in points[1:-1].tolist()]

    def _timed(self, path: Sequence[Point], holds: Array, speeds: Array) -> Timing:
        vehicle = self._config.vehicle
        return time_path(
            vehicle, path, holds, self._vehicle.wind, ground=self._vehicle.start[2], speeds=speeds
        )


def _missed_windows(plan: Plan) -> list[str]:
    missed = []
    for waypoint, index in zip(plan.waypoints, plan.pose_indices, strict=True):
        arrival = plan.arrival_times[index]
        if arrival > waypoint.latest or arrival + waypoint.dwell_time < waypoint.earliest:
            missed.append(f"It reaches {waypoint.id!r:.80} at {arrival:.0f} s, outside its window.")
    return missed[:10] + [f"It misses {len(missed) - 10} more windows."] * (len(missed) > 10)
