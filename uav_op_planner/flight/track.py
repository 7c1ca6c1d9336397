"""How far along its plan the vehicle is."""

import math
from collections.abc import Mapping

import numpy as np

from uav_op_planner.flight.progress import Progress
from uav_op_planner.geometry import Point, component, distance_to_leg, toward
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.vehicle.legs import Array
from uav_op_planner.vehicle.pose import STANDING_SPEED

#: A vehicle this near a leg may be flying it.
CORRIDOR = 8.0
#: It is not worth turning into a leg for fewer seconds than these.
_LEAST_LEG = 2.0


class Track:
    """A plan and a cursor on its path."""

    def __init__(self, plan: Plan, cursor: int = 1, is_clear: bool = True) -> None:
        #: `is_clear` is False if the plan was not made for the airspace, as after a takeover.
        self.plan, self.is_clear = plan, is_clear
        #: All its waypoints are flown before another plan could be uploaded.
        self.is_shortest = False
        #: Index of the path point being flown to; 0 while the vehicle has yet to reach the start.
        self.cursor = min(cursor, len(plan.path) - 1)
        #: How many of the plan's waypoints lie behind the cursor.
        self.passed = sum(index < self.cursor for index in plan.pose_indices)
        self.holds = plan.holds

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

    def speeds(self, first: int, count: int, cruise_speed: float) -> Array | None:
        """Of `count` legs from the one that ends at index `first`, unless all are the cruise's."""
        plan = self.plan
        speeds = path_speeds(plan.path, plan.waypoints, plan.pose_indices, cruise_speed)
        return None if speeds is None else np.append(cruise_speed, speeds)[first : first + count]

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
        begun = times[self.cursor] + self.holds[self.cursor]
        offsets = {
            index: offset
            for index in range(self.cursor, len(path))
            if times[max(index - 1, 0)] - begun <= seconds
            and (offset := self._off_leg(position, index)) <= CORRIDOR
            and component(velocity, path[max(index - 1, 0)], path[index]) > -STANDING_SPEED
        }
        if not offsets:
            return ()
        near_enough = min(offsets.values()) + radius
        leg = next(index for index, offset in offsets.items() if offset <= near_enough)
        return self.plan.waypoints[self.passed : sum(i < leg for i in self.plan.pose_indices)]

    def ahead(
        self, position: Point, open_waypoints: Mapping[str, Waypoint], seconds: float, speed: float
    ) -> Plan:
        """The path, not yet timed, up to a point that is not reached within `seconds`.

        Climbs count for nothing, so it never ends in the take-off. It may end at a waypoint,
        which then is not part of it, and never goes beyond the top of the last descent.
        """
        plan, path, left = self.plan, [position], seconds
        speed = max([speed, *(max(w.speed, w.onward_speed) for w in self.rest)])
        ids = dict(zip(plan.pose_indices, plan.waypoint_ids, strict=True))
        descends = plan.path[-2][:2] == plan.path[-1][:2]
        passed: dict[int, Waypoint] = {}
        end = max(len(plan.path) - descends, self.cursor + 1)
        for index in range(self.cursor, end):
            here, point = path[-1], plan.path[index]
            time = math.dist(here[:2], point[:2]) / speed
            if time > left:
                path.append(toward(here, point, math.dist(here, point) * left / time))
                break
            path.append(point)
            waypoint = open_waypoints.get(ids.get(index, ""))
            left -= time + (waypoint.dwell_time if waypoint else 0.0)
            if left <= _LEAST_LEG or index == end - 1:
                break
            if waypoint is not None:
                passed[len(path) - 1] = waypoint
        waypoints = tuple(passed.values())
        score = math.fsum(waypoint.score for waypoint in waypoints)
        return Plan(tuple(path), (), waypoints, tuple(passed), score, 0.0, 0.0, 0.0, 0.0)
