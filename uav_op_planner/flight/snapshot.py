"""What a restarted planner needs to take a flight up, and whether it is the same flight."""

from __future__ import annotations

import math
from dataclasses import dataclass

from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.state import FlightState
from uav_op_planner.flight.task import Reason
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.vehicle.pose import DRIFT

#: This long after its plan should have ended, a snapshot may be of another flight.
_GRACE_TIME = 120.0
#: No vehicle flies its plan in less than this share of the time, or DRIFT in more than this time.
_QUICKEST, _LANDING_TIME = 0.8, 8.0


@dataclass(frozen=True)
class Snapshot:
    #: The caller's clock, not the steady one, which a restart begins anew.
    time: float
    frame_id: str
    #: The mission's waypoints, and the topic's if a request's have taken their place.
    waypoints: tuple[Waypoint, ...]
    listed: tuple[Waypoint, ...] | None
    from_request: bool
    done: dict[str, Point]
    sortie: PlanInForce | None
    in_flight: bool
    battery: Budget | None
    #: What the rest of the plan would take; None if no pose had been seen.
    time_left: float | None
    #: What the clock of the windows read; None if it had not begun.
    clock: float | None = None

    def awaits_pose(self, now: float) -> bool:
        """Whether the vehicle may be out there. Simulated time is 0 until /clock speaks."""
        if self.time_left is None:
            return False
        return now <= 0 or 0 <= now - self.time <= self.time_left + _GRACE_TIME

    def is_of(self, now: float, position: Point, config: Config) -> bool:
        """Whether a vehicle seen at `position` is on the flight recorded, or has just ended it."""
        if not self.awaits_pose(now) or self.frame_id != config.frame_id:
            return False
        if self.sortie is not None and self.is_at_goal(position):
            least = _QUICKEST * (self.time_left or 0.0) - _LANDING_TIME
            return self.in_flight and now - self.time >= least
        return math.dist(position, config.mission.home) > DRIFT

    def is_at_goal(self, position: Point) -> bool:
        sortie = self.sortie
        return sortie is not None and math.dist(position, sortie.track.plan.path[-1]) <= DRIFT

    def take_up(self, situation: FlightState, age: float, position: Point) -> str:
        """Put the saved flight in force, and say so."""
        progress, sortie = situation.progress, self.sortie
        progress.restore(self.listed, self.done)
        if self.clock is not None:
            situation.resume_clock(self.clock + age)
        is_own = self.from_request and self.listed in (None, progress.listed)
        progress.use(self.waypoints if is_own else None)
        if sortie is not None:
            situation.begin(sortie, self.in_flight, age)
            situation.set_outdated(sortie, Reason.RESTART)
            if self.in_flight and self.battery is not None:
                situation.inherit(self.battery, age)
            if self.is_at_goal(position):
                for waypoint in sortie.track.rest:
                    progress.mark(waypoint)
                situation.arrive()
        done = f"{len(progress.done)} of {len(progress.waypoints)} waypoints done"
        return f"Took up the flight saved {age:.1f} s ago, with {done}."


def taken_of(situation: Situation, now: float) -> Snapshot | None:
    progress, sortie, time_left = situation.progress, situation.sortie, None
    if situation.phase is Phase.FINISHED or (sortie is None and not progress.done):
        return None
    if situation.telemetry.pose.position is not None:
        time_left = min(situation.left(sortie)[0], sortie.track.plan.cost) if sortie else 0
    return Snapshot(
        now,
        situation.config.frame_id,
        progress.waypoints,
        progress.listed,
        progress.from_request,
        dict(progress.records),
        sortie,
        situation.phase.in_flight,
        situation.telemetry.supply(situation.now, in_flight=True)[0],
        time_left,
        None if situation.epoch is None else situation.clock,
    )
