"""How far along its plan the vehicle is."""

import math
from collections.abc import Mapping
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from uav_op_planner.flight.progress import Progress
from uav_op_planner.geometry import Point, component, distance_to_leg, toward
from uav_op_planner.model.lines import rest_of
from uav_op_planner.model.plan import FlightPath, Plan, point_indices
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.speeds import path_speeds
from uav_op_planner.vehicle.legs import Array
from uav_op_planner.vehicle.pose import STANDING_SPEED

#: A vehicle this near a leg may be flying it.
CORRIDOR = 8.0
#: It is not worth turning into a leg for fewer seconds than these.
_LEAST_LEG = 2.0


class _Visit(NamedTuple):
    waypoint: Waypoint
    #: Where in the path it begins and ends, and the seconds that are waited before it.
    first: int
    last: int
    wait: float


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
        self.holds, self._exits = plan.holds, plan.exit_indices
        #: Where in the path its waypoints are, and the corners of its lines.
        self.stops = [index for indices in plan.point_indices for index in indices]
        self.passed = sum(index < self.cursor for index in self._exits)
        #: When the vehicle came to the next waypoint, or to the beginning of its line.
        self.reached_at: float | None = None
        #: It has left the line that it was to fly, which then has to be flown anew.
        self.has_strayed = self._was_off = False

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

    @property
    def line(self) -> Waypoint | None:
        """The line that the vehicle is on, and has kept to so far."""
        return self.next_waypoint if self._has_entered and not self.has_strayed else None

    @property
    def _has_entered(self) -> bool:
        if (waypoint := self.next_waypoint) is None or not waypoint.is_line:
            return False
        return waypoint.begun or self.cursor > self.plan.pose_indices[self.passed]

    def meant(self, radius: float) -> set[str]:
        """Ids of the waypoint being flown to, and of those that follow it in the same place."""
        rest = self.rest
        here = takewhile(lambda w: math.dist(w.position, rest[0].position) <= 2 * radius, rest)
        return {waypoint.id for waypoint in here}

    def speeds(self, first: int, count: int, cruise_speed: float) -> Array | None:
        """Of `count` legs from the one that ends at index `first`, unless all are the cruise's."""
        plan = self.plan
        speeds = path_speeds(plan.path, plan.waypoints, plan.pose_indices, cruise_speed)
        return None if speeds is None else np.append(cruise_speed, speeds)[first : first + count]

    def advance(self, position: Point | None, progress: Progress, radius: float) -> None:
        """Move past the waypoints that are done and the climb and detour points that are behind."""
        path, indices = self.plan.path, self.plan.pose_indices
        while (waypoint := self.next_waypoint) is not None and progress.is_done(waypoint):
            self._move_on()
        last = len(path) - 1 if waypoint is None else indices[self.passed]
        while position is not None and self.cursor < last and self._is_past(position, radius):
            self.cursor += 1

    def follow_line(self, now: float, position: Point, radius: float) -> Waypoint | None:
        """Move along the next waypoint's line. Returns it once it has been flown whole."""
        if (waypoint := self.next_waypoint) is None:
            return None
        first, last = self.plan.pose_indices[self.passed], self._exits[self.passed]
        if self.cursor == first and math.dist(position, self.target) <= radius:
            self.reached_at = now if self.reached_at is None else self.reached_at
        is_holding = self.cursor == first and self.held(now) < self.holds[first]
        is_holding &= math.dist(position, self.target) <= CORRIDOR
        while waypoint.is_line and first <= self.cursor and not is_holding:
            if not self._is_past(position, radius):
                break
            self.has_strayed |= self._was_off and math.dist(position, self.target) > CORRIDOR
            if self.cursor == last:
                is_whole = not self.has_strayed
                self._move_on()
                return waypoint if is_whole else None
            self.cursor += 1
        self._was_off = self.distance_off(position) > max(CORRIDOR, radius)
        self.has_strayed |= self._was_off and self._has_entered
        return None

    def held(self, now: float) -> float:
        """Seconds since the vehicle came to the point that the cursor is on."""
        is_there = self.next_waypoint and self.cursor == self.plan.pose_indices[self.passed]
        return now - self.reached_at if is_there and self.reached_at is not None else 0.0

    def _move_on(self) -> None:
        self.cursor = min(self._exits[self.passed] + 1, len(self.plan.path) - 1)
        self.passed, self.reached_at, self.has_strayed = self.passed + 1, None, False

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
        return self.plan.waypoints[self.passed : sum(i < leg for i in self._exits)]

    def ahead(
        self,
        position: Point,
        open_waypoints: Mapping[str, Waypoint],
        seconds: float,
        speed: float,
        waited: float = 0.0,
        finishes: bool = True,
    ) -> FlightPath:
        """The path up to a point that is not reached within `seconds`.

        Climbs count for nothing, so it never ends in the take-off. It may end at a waypoint,
        which then is not part of it, and never goes beyond the top of the last descent. If it
        `finishes`, it goes on to the end of a line that it has begun.
        """
        plan, path, left = self.plan, [position], seconds
        speed = max([speed, *(max(w.speed, w.onward_speed) for w in self.rest)])
        visits = self._visits(open_waypoints, waited)
        descends = plan.path[-2][:2] == plan.path[-1][:2]
        passed: list[_Visit] = []
        end = max(len(plan.path) - descends, self.cursor + 1)
        current = next((visit for visit in visits if visit.waypoint.begun), None)
        beginning = {visit.first: visit for visit in visits}
        for index in range(self.cursor, end):
            here, point = path[-1], plan.path[index]
            time, must_go_on = math.dist(here[:2], point[:2]) / speed, finishes and current
            if time > left and not must_go_on:
                path.append(toward(here, point, math.dist(here, point) * max(left, 0) / time))
                break
            path.append(point)
            visit = beginning.get(index)
            left -= time + (visit.waypoint.dwell_time + visit.wait if visit else 0.0)
            is_over = left <= _LEAST_LEG or index == end - 1
            current = current or (None if is_over else visit)
            if current and index == current.last:
                # Where a line ends, the next part of its shape may begin.
                passed, current = [*passed, current], None if is_over or visit is current else visit
            if is_over and not (finishes and current):
                break
        waypoints = tuple(visit.waypoint for visit in passed)
        indices = tuple(visit.first - self.cursor + 1 for visit in passed)
        waits = tuple(visit.wait for visit in passed) if plan.waits else ()
        return FlightPath(tuple(path), waypoints, indices, waits)

    def _visits(self, open_waypoints: Mapping[str, Waypoint], waited: float) -> list[_Visit]:
        """From their first point ahead: those still wanted as the plan has them."""
        plan, visits = self.plan, []
        for number, planned in enumerate(self.rest, self.passed):
            waypoint, first = open_waypoints.get(planned.id), plan.pose_indices[number]
            if waypoint is None or (number == self.passed and self.has_strayed):
                continue
            if waypoint.is_line or planned.is_line:
                if waypoint.points[-len(planned.points) :] != planned.points:
                    continue
                waypoint = planned if planned.begun else waypoint
            wait = max(plan.waits[number] - waited * (first == self.cursor), 0) if plan.waits else 0
            if first < self.cursor:
                indices = point_indices(plan.path, planned, first)
                vertex = sum(index < self.cursor for index in indices)
                waypoint, first, wait = rest_of(planned, vertex), indices[vertex], 0
            visits.append(_Visit(waypoint, first, self._exits[number], float(wait)))
        return visits
