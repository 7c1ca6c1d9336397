"""How far along its plan the vehicle is, and how long the rest will take."""

import math

import numpy as np

from uav_op_planner.flight.progress import Progress
from uav_op_planner.geometry import Point, component, distance_to_leg
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.vehicle.legs import Wind
from uav_op_planner.vehicle.path import time_path
from uav_op_planner.vehicle.pose import STANDING_SPEED
from uav_op_planner.vehicle.settings import VehicleSettings

#: A vehicle this near a leg may be flying it.
_CORRIDOR = 8.0


class Track:
    """A plan and a cursor on its path."""

    def __init__(self, plan: Plan, cursor: int = 1) -> None:
        self.plan = plan
        #: Index of the path point being flown to; 0 while the vehicle has yet to reach the start.
        self.cursor = min(cursor, len(plan.path) - 1)
        #: How many of the plan's waypoints lie behind the cursor.
        self.passed = sum(index < self.cursor for index in plan.pose_indices)
        self._points = np.array(plan.path, dtype=float)
        self._dwell_times = np.zeros(len(plan.path))
        self._dwell_times[list(plan.pose_indices)] = [w.dwell_time for w in plan.waypoints]

    @property
    def rest(self) -> tuple[Waypoint, ...]:
        return self.plan.waypoints[self.passed :]

    @property
    def next_waypoint(self) -> Waypoint | None:
        waypoints = self.plan.waypoints
        return waypoints[self.passed] if self.passed < len(waypoints) else None

    @property
    def target(self) -> Point:
        return self.plan.path[self.cursor]

    def advance(self, position: Point | None, progress: Progress, radius: float) -> None:
        """Move past the waypoints that are done and the climb and detour points that are behind."""
        path, indices = self.plan.path, self.plan.pose_indices
        while (waypoint := self.next_waypoint) is not None and progress.is_done(waypoint):
            self.cursor = min(indices[self.passed] + 1, len(path) - 1)
            self.passed += 1
        last = len(path) - 1 if waypoint is None else indices[self.passed]
        while position is not None and self.cursor < last and self._is_past(position, radius):
            self.cursor += 1

    def _is_past(self, position: Point, radius: float) -> bool:
        if math.dist(position, self.target) <= radius:
            return True
        beyond = self._off_leg(position, self.cursor + 1)
        return beyond + radius < self._off_leg(position, self.cursor)

    def _off_leg(self, position: Point, index: int) -> float:
        return distance_to_leg(position, self.plan.path[max(index - 1, 0)], self.plan.path[index])

    def distance_off(self, position: Point) -> float:
        """How far `position` is from the leg being flown."""
        return self._off_leg(position, self.cursor)

    def flown_unseen(
        self, position: Point, velocity: Point, seconds: float, radius: float
    ) -> tuple[Waypoint, ...]:
        """The waypoints that a vehicle must have flown to be here after `seconds` without poses.

        It must be on a later leg, not flying against it, and have had the time to get there by
        the plan's own route. Among legs that fit equally well, the earliest is taken.
        """
        path, times = self.plan.path, self.plan.arrival_times
        begun = times[self.cursor] + self._dwell_times[self.cursor]
        offsets = {
            index: offset
            for index in range(self.cursor, len(path))
            if times[max(index - 1, 0)] - begun <= seconds
            and (offset := self._off_leg(position, index)) <= _CORRIDOR
            and component(velocity, path[max(index - 1, 0)], path[index]) > -STANDING_SPEED
        }
        if not offsets:
            return ()
        near_enough = min(offsets.values()) + radius
        leg = next(index for index, offset in offsets.items() if offset <= near_enough)
        return self.plan.waypoints[self.passed : sum(i < leg for i in self.plan.pose_indices)]

    def time_left(
        self,
        position: Point,
        velocity: Point,
        dwelt: float,
        vehicle: VehicleSettings,
        wind: Wind,
        ground: float,
    ) -> float:
        """The cost to the goal in today's wind; infinite if a leg can no longer be flown.

        `dwelt` is the time already spent at the next waypoint, as far as the plan still holds it.
        """
        holds = np.append(0.0, self._dwell_times[self.cursor :])
        points = np.vstack([position, self._points[self.cursor :]])
        plan = self.plan
        speeds = path_speeds(plan.path, plan.waypoints, plan.pose_indices, vehicle.cruise_speed)
        if speeds is not None:
            speeds = np.append(vehicle.cruise_speed, speeds)[self.cursor :]
        timing = time_path(
            vehicle, points, holds, wind, ground=ground, velocity=velocity, speeds=speeds
        )
        return timing.cost - min(dwelt, holds[1]) * vehicle.load
