"""The plan in force, and the terms on which it was asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from uav_op_planner.flight.budget import Countdown
from uav_op_planner.flight.task import Reason
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.pose import DRIFT, PoseFilter

#: A vehicle this slow for this long, within DRIFT of the goal, has landed beside it.
_RESTING_SPEED, _RESTING_TIME = 0.3, 5.0


@dataclass
class PlanInForce:
    """From a requested or automatic plan to the arrival at its goal. Replans swap the track."""

    track: Track
    #: What the request gave. None stands for the pose, mission.home and the battery.
    start: Point | None = None
    goal: Point | None = None
    budget: Countdown | None = None
    #: Where the vehicle was first seen under this plan, and whether it has left there since.
    anchor: Point | None = None
    moved: bool = False
    airtime: float = 0.0
    #: The pace by which the plan was timed.
    pace: float = 1.0
    #: Why the plan is out of date whatever the budget.
    outdated: Reason | None = None
    #: The plan begins where the vehicle was only thought to be.
    start_is_guess: bool = False
    #: The mission's waypoints as they were when the plan was made.
    planned: Mapping[str, Waypoint] = field(default_factory=dict)
    #: The autopilot was told to turn home and flies on, so the way home has to be uploaded.
    cannot_turn: bool = False
    _moving_at: float = math.inf

    @property
    def follows_pose(self) -> bool:
        """False while a plan from a given start waits for the vehicle to set off."""
        return self.start is None or self.moved

    def rests_at_goal(self, pose: PoseFilter, distance: float) -> bool:
        if distance > DRIFT or math.hypot(*pose.velocity) > _RESTING_SPEED:
            self._moving_at = pose.time
        self._moving_at = min(self._moving_at, pose.time)
        return pose.time - self._moving_at >= _RESTING_TIME
