"""Turns a plan into position setpoints that an autopilot can track."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from uav_op_planner.clock import SteadyClock
from uav_op_planner.errors import InputError
from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.geometry import Point, checked_position, distance_to_leg, nearest_on_leg, toward
from uav_op_planner.vehicle.pose import PoseFilter

__all__ = ["Follower", "FollowerConfig"]

#: The longest step that the reference takes at once, whatever the clock did.
_LONGEST_STEP = 1.0
#: A point is reached within this share of the acceptance radius, so the planner sees it too.
_ARRIVAL_SHARE = 0.75
#: The reference skips its last creep over this share of the radius: the setpoint is there already.
_CREEP_SHARE = 0.125
#: Cosine of the turn that needs no stop, and how much harder than usual the stop after it may be.
_STRAIGHT, _HARD_BRAKING = 0.99, 1.6
#: A vehicle this many times `max_lag` away for this long has been taken elsewhere.
_LOST_LAGS, _LOST_TIME = 3.0, 1.0
#: A new plan is this old at most, so its start is no farther behind than this many seconds.
_PLAN_AGE = 3.0


@dataclass(frozen=True)
class _Stop:
    """A point to fly to in a straight line, how fast, and how long to stay."""

    point: Point
    speed: float
    hold: float = 0.0
    #: The end of a braking run: there is no need to wait for the vehicle to get there.
    passing: bool = False


class Follower:
    """Moves a reference along the path, from rest to rest, no faster than the vehicle follows.

    The setpoint leads the reference by `follower.response_time`, which cancels the lag of an
    autopilot that is given positions alone. Both stay on the path.
    """

    def __init__(self, config: FollowerConfig) -> None:
        self.config = config
        self._clock = SteadyClock()
        self._pose = PoseFilter()
        self._plan: tuple[tuple[Point, ...], tuple[float, ...]] | None = None
        #: A plan that waits for the first pose, and then the stops that are still ahead.
        self._waiting: list[_Stop] | None = None
        self._stops: deque[_Stop] = deque()
        self._reference: Point | None = None
        self._setpoint: Point = (0.0, 0.0, 0.0)
        self._speed = self._yaw = self._lag = 0.0
        self._stepped_at = -math.inf
        self._held_since: float | None = None
        self._lost_since: float | None = None

    @property
    def finished(self) -> bool:
        """Whether the vehicle has reached the end of the plan."""
        return self._reference is not None and not self._stops

    def configure(self, config: FollowerConfig) -> None:
        """Take new settings. Speeds apply from the next plan on."""
        self.config = config

    def on_plan(
        self,
        now: float,
        path: Sequence[Point],
        holds: Sequence[float],
        times: Sequence[float] | None = None,
    ) -> None:
        """Take a path, the seconds to hold at each of its points, and their arrival times.

        Raises InputError for a plan that cannot be flown; the old one then stays.
        """
        self._clock.advance(now)
        points = tuple(checked_position("A point of the plan", point) for point in path)
        if not points or len(holds) != len(points) or not all(0 <= h < math.inf for h in holds):
            raise InputError("A plan needs a path, and a hold of 0 s or more for each point.")
        if (points, tuple(holds)) == self._plan and self._stops:
            return
        self._plan = (points, tuple(holds))
        if times is None or len(times) != len(points):
            times = [0.0] * len(points)
        self._waiting = [_Stop(points[0], math.inf, holds[0])] + [
            _Stop(b, self._leg_speed(a, b, times[i + 1] - times[i] - holds[i]), holds[i + 1])
            for i, (a, b) in enumerate(pairwise(points))
        ]

    def on_pose(self, now: float, position: Point, yaw: float | None = None) -> None:
        """Raises InputError for a pose that is not finite, which is then ignored."""
        self._clock.advance(now)
        believed = self._pose.update(
            self._clock.now, position, 2 * self.config.vehicle.max_airspeed
        )
        if self._reference is None:
            self._yaw = yaw if yaw is not None and math.isfinite(yaw) else self._yaw
        elif believed:
            # The reference has moved on since it was last stepped; that is not lag.
            self._lag = math.dist(position, self._ahead(self._clock.now - self._stepped_at))

    def setpoint(self, now: float) -> tuple[Point, float] | None:
        """The position and yaw to send; None until there is both a plan and a pose."""
        self._clock.advance(now)
        is_first = self._stepped_at == -math.inf
        step = 0.0 if is_first else min(self._clock.now - self._stepped_at, _LONGEST_STEP)
        self._stepped_at = self._clock.now
        position = self._pose.position
        if position is None:
            return None
        if self._waiting is not None:
            self._take_plan(self._waiting, position)
            self._waiting = None
        if self._reference is None:
            return None
        if self._stops:
            self._rejoin_if_lost(position)
            self._fly(step, self._stops[0], self._reference)
            self._arrive(position)
        self._slew(self._ahead(self.config.follower.response_time), step)
        return self._setpoint, self._yaw

    def _ahead(self, seconds: float) -> Point:
        """Where the reference would be after that long at its present speed, up to the stop."""
        reference = self._reference or self._setpoint
        if not self._stops or self._speed == 0:
            return reference
        target = self._stops[0].point
        distance = self._speed * min(seconds, 5.0)
        return (
            target
            if distance >= math.dist(reference, target)
            else toward(reference, target, distance)
        )

    def _top_speed(self, origin: Point, target: Point) -> float:
        vehicle = self.config.vehicle
        rise = target[2] - origin[2]
        seconds = max(
            math.dist(origin[:2], target[:2]) / vehicle.cruise_speed,
            rise / vehicle.climb_speed,
            -rise / vehicle.descent_speed,
        )
        return math.dist(origin, target) / seconds if seconds > 0 else vehicle.cruise_speed

    def _leg_speed(self, origin: Point, target: Point, seconds: float) -> float:
        """The speed that takes the planned time, where the planner foresaw a wind to fight."""
        length, acceleration = math.dist(origin, target), self.config.vehicle.acceleration
        if not 0 < seconds < math.inf or length == 0:
            return math.inf
        # seconds = length / speed + speed / acceleration
        squared = seconds**2 - (4 * length / acceleration if acceleration > 0 else 0.0)
        return 2 * length / (seconds + math.sqrt(squared)) if squared > 0 else math.inf

    def _take_plan(self, stops: list[_Stop], position: Point) -> None:
        max_lag = self.config.follower.max_lag
        if self._reference is None or (not self._stops and self._lag > max_lag):
            self._reference = self._setpoint = position
            self._speed = self._lag = 0.0
        reference = self._reference
        reach = _LOST_LAGS * max_lag + _PLAN_AGE * self._speed
        first = 0
        if len(stops) > 1 and math.dist(position, stops[0].point) <= reach:
            first = 0 if stops[0].hold > 0 else 1
        else:
            # Started in mid-flight with a latched plan: go on from the leg that the vehicle is on.
            legs = enumerate(pairwise(stop.point for stop in stops), 1)
            first = next((i for i, leg in legs if distance_to_leg(position, *leg) <= max_lag), 0)
        braking = self._braking(reference, stops[first].point)
        self._stops = deque([*braking, *stops[first:]])
        self._held_since = None

    def _braking(self, reference: Point, first: Point) -> list[_Stop]:
        """A stop on the present leg, unless the vehicle can carry straight on to `first`."""
        acceleration = self.config.vehicle.acceleration
        if not self._stops or self._speed == 0 or acceleration == 0:
            return []
        target = self._stops[0].point
        needed, available = self._speed**2 / (2 * acceleration), math.dist(reference, first)
        if first == target:
            return []
        if available * _HARD_BRAKING >= needed:
            turn = math.dist(toward(reference, target, 1.0), toward(reference, first, 1.0))
            if 1 - turn**2 / 2 >= _STRAIGHT:
                return []
        stop = toward(reference, target, min(needed, math.dist(reference, target)))
        return [_Stop(stop, self._speed, passing=True)]

    def _rejoin_if_lost(self, position: Point) -> None:
        """After a pilot or the estimator has moved the vehicle, lead it back from where it is."""
        now = self._clock.now
        if self._lag <= _LOST_LAGS * self.config.follower.max_lag or self._reference is None:
            self._lost_since = None
        elif self._lost_since is None:
            self._lost_since = now
        elif self._pose.time - self._lost_since >= _LOST_TIME:
            if not self._stops[0].passing:
                on_path = nearest_on_leg(position, self._reference, self._stops[0].point)
                self._stops.appendleft(_Stop(on_path, math.inf, passing=True))
            self._reference = self._setpoint = position
            self._speed, self._lag, self._lost_since = 0.0, 0.0, None

    def _fly(self, step: float, stop: _Stop, reference: Point) -> None:
        settings = self.config.follower
        distance = math.dist(reference, stop.point)
        if distance == 0:
            self._speed = 0.0
            return
        acceleration = self.config.vehicle.acceleration or math.inf
        wanted = min(stop.speed, self._top_speed(reference, stop.point))
        # Full speed up to half of max_lag, none at max_lag.
        wanted *= min(max(2 - 2 * self._lag / settings.max_lag, 0.0), 1.0)
        if self._clock.now - self._pose.time > settings.pose_timeout:
            wanted = 0.0
        before = self._speed
        if acceleration == math.inf:
            before = self._speed = wanted
        else:
            change = acceleration * step
            speed = min(max(wanted, before - 2 * change), before + change)
            # The speed at the end of this step from which the usual braking just stops in time.
            room = max(change**2 / 4 + 2 * acceleration * distance - before * change, 0.0)
            self._speed = max(min(speed, math.sqrt(room) - change / 2), 0.0)
        travel = (before + self._speed) / 2 * step
        creep = min(
            _CREEP_SHARE * self.config.mission.acceptance_radius,
            self._speed * settings.response_time,
        )
        if travel >= distance - creep - 1e-9:
            self._reference, self._speed = stop.point, 0.0
        else:
            self._reference = toward(reference, stop.point, travel)
        east, north = stop.point[0] - reference[0], stop.point[1] - reference[1]
        if math.hypot(east, north) > self.config.mission.acceptance_radius:
            turn = math.remainder(math.atan2(north, east) - self._yaw, math.tau)
            most = settings.yaw_rate * step
            self._yaw = math.remainder(self._yaw + min(max(turn, -most), most), math.tau)

    def _arrive(self, position: Point) -> None:
        """Hold at a stop from the moment the vehicle is there; start over if it is blown away."""
        radius, seen = self.config.mission.acceptance_radius, self._pose.time
        while self._stops and self._reference == (stop := self._stops[0]).point:
            distance = math.dist(position, stop.point)
            if distance > radius:
                self._held_since = None
            elif self._held_since is None and distance <= _ARRIVAL_SHARE * radius:
                self._held_since = seen
            has_held = self._held_since is not None and seen - self._held_since >= stop.hold
            if not (stop.passing or has_held):
                return
            self._stops.popleft()
            self._held_since, self._speed = None, 0.0

    def _slew(self, wanted: Point, step: float) -> None:
        """Follow `wanted` without a jump, as a switch of plans or an instant start would make."""
        vehicle = self.config.vehicle
        most = 1.5 * math.hypot(vehicle.cruise_speed, vehicle.climb_speed) * step
        distance = math.dist(self._setpoint, wanted)
        self._setpoint = wanted if distance <= most else toward(self._setpoint, wanted, most)
