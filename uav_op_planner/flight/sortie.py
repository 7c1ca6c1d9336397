"""The plan in force, and the flight that carries it out."""

from __future__ import annotations

import math
from dataclasses import dataclass

from uav_op_planner.flight.limits import GivenBudget
from uav_op_planner.flight.progress import Progress
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point
from uav_op_planner.vehicle.pose import DRIFT, PoseFilter

#: A vehicle this slow for this long, within DRIFT of the goal, has landed beside it.
_RESTING_SPEED, _RESTING_TIME = 0.3, 5.0


@dataclass
class Sortie:
    """From a requested or automatic plan to the arrival at its goal. Replans swap the track."""

    track: Track
    #: What the request gave. None stands for the pose, mission.home and the battery.
    start: Point | None = None
    goal: Point | None = None
    budget: GivenBudget | None = None
    #: Where the vehicle was first seen under this plan, and whether it has left there since.
    anchor: Point | None = None
    moved: bool = False
    in_flight: bool = False
    finished: bool = False
    airtime: float = 0.0
    #: It has landed at the goal with waypoints left. No new plan must make it take off again.
    came_back: bool = False
    #: The plan in force begins where the vehicle was only thought to be.
    start_is_guess: bool = False
    _moving_at: float | None = None

    def spend(self, seconds: float) -> None:
        if self.in_flight and not self.finished:
            self.airtime += seconds
            if self.budget is not None:
                self.budget.spend(seconds)

    def on_pose(self, pose: PoseFilter, airborne: bool, progress: Progress, radius: float) -> None:
        position = pose.position
        if position is None or self.finished:
            return
        if self.anchor is None:
            self.anchor = position
        self.moved = self.moved or math.dist(position, self.anchor) > DRIFT
        self.in_flight = self.in_flight or self.moved or airborne
        self.track.advance(position if self.follows_pose else None, progress, radius)
        if self._moving_at is None or math.hypot(*pose.velocity) > _RESTING_SPEED:
            self._moving_at = pose.time
        if not (self.in_flight and self.follows_pose):
            return
        distance = math.dist(position, self.track.plan.path[-1])
        if distance > DRIFT:
            self._moving_at = pose.time
        has_landed = pose.time - self._moving_at >= _RESTING_TIME
        if self.track.next_waypoint is None:
            self.finished = has_landed or distance <= radius
        elif has_landed and not airborne:
            # Brought back early, by a pilot or a failsafe: the plan waits as before take-off.
            self.in_flight, self.moved, self.anchor, self.start = False, False, position, None
            self.came_back = True

    @property
    def takes_replans(self) -> bool:
        return not self.finished and (self.in_flight or not self.came_back)

    @property
    def follows_pose(self) -> bool:
        """False while a plan from a given start waits for the vehicle to set off."""
        return self.start is None or self.moved

    def origin(self, pose: PoseFilter) -> Point:
        """Where the rest of the plan is counted from."""
        if pose.position is not None and self.follows_pose:
            return pose.position
        return self.track.plan.path[0]

    def is_landing(self, position: Point) -> bool:
        return (
            self.in_flight
            and self.track.next_waypoint is None
            and math.dist(position[:2], self.track.plan.path[-1][:2]) <= DRIFT
        )
