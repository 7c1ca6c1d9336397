"""Turns a plan into setpoints that an autopilot can track."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import pairwise

from uav_op_planner.clock import SteadyClock
from uav_op_planner.errors import InputError
from uav_op_planner.follower.config import FollowerConfig
from uav_op_planner.follower.ground import Ground, Touchdown
from uav_op_planner.follower.reference import Reference
from uav_op_planner.follower.route import PathPoint, stops_of, with_corners, with_landing
from uav_op_planner.follower.setpoint import Setpoint, Steering
from uav_op_planner.geometry import Point, checked_position, distance_to_leg, nearest_on_leg
from uav_op_planner.vehicle.pose import AT_REST, DRIFT, STANDING_SPEED, PoseFilter

__all__ = ["Follower", "FollowerConfig", "FollowerState", "Setpoint"]

#: The longest step that the reference takes at once, whatever the clock did.
_LONGEST_STEP = 1.0
#: A point is reached within this share of the acceptance radius, so the planner sees it too.
_ARRIVAL_SHARE = 0.75
#: A vehicle this many times `max_lag` away for this long has been taken elsewhere.
_LOST_LAGS, _LOST_TIME = 3.0, 1.0
#: A new plan is this old at most, so its start is no farther behind than this many seconds.
_PLAN_AGE = 3.0


class FollowerState(Enum):
    #: Silent: there is no plan, or it has ended on the ground.
    IDLE = auto()
    #: Silent, until the autopilot's own take-off is over. A setpoint would cancel it.
    WAITING = auto()
    FLYING = auto()
    LANDING = auto()
    #: At the end of a plan that ends in the air.
    HOVERING = auto()


class Follower:
    """Moves a reference along the path at the vehicle's speeds, no faster than it follows.

    The plan's times play no part. The planner stretches them for a slow vehicle, and flying by
    them would slow it further.
    """

    def __init__(self, config: FollowerConfig) -> None:
        self.config = config
        self.state = FollowerState.IDLE
        #: Whether the vehicle has reached the end of the plan.
        self.finished = False
        #: What `follower.take_off: auto` stands for.
        self.autopilot_takes_off = False
        self._clock, self._pose = SteadyClock(), PoseFilter()
        self._ground = Ground(0.0, AT_REST)
        self._reference = Reference(AT_REST)
        self._touchdown = Touchdown(0.0, AT_REST, AT_REST, 0.0)
        #: The plan in force, which is None after a reset, and whether it is yet to be taken up.
        self._plan: list[PathPoint] | None = None
        self._is_new = self._lands = self._is_aloft = False
        self._steering = Steering()
        self._lag = self._pose_period = 0.0
        self._stepped_at = -math.inf
        self._held_since: float | None = None
        self._lost_since: float | None = None

    def configure(self, config: FollowerConfig) -> None:
        """Take new settings. The plan is flown on from where the reference is."""
        self.config, reference = config, self._reference
        if reference.stops:
            stops = list(reference.stops)
            reference.stops = deque(with_corners(config.vehicle, reference.position, stops))

    def on_plan(
        self,
        now: float,
        path: Sequence[Point],
        holds: Sequence[float],
        waypoints: Collection[int] | None = None,
        speeds: Sequence[float] | None = None,
    ) -> None:
        """Take a path, the seconds to hold at each point, and which points are waypoints (all).

        `speeds` has one for each leg, with 0 for the cruise speed.
        Raises InputError for a plan that cannot be flown; the old one then stays.
        """
        self._clock.advance(now)
        points = [checked_position("A point of the plan", point) for point in path]
        if not points or len(holds) != len(points) or not all(0 <= h < math.inf for h in holds):
            raise InputError("A plan needs a path, and a hold of 0 s or more for each point.")
        visits = range(len(points)) if waypoints is None else set(waypoints)
        plan = stops_of(points, holds, visits, [0.0, *(speeds or [0.0] * (len(points) - 1))])
        if plan != self._plan or self.finished:
            self._plan, self._is_new, self.finished = plan, True, False

    def on_reset(self) -> None:
        """The planner has dropped the plan. In the air, do what leaves the vehicle safest."""
        self._plan, self._is_new = None, False
        ground, reference = self._ground, self._reference
        if self.state is FollowerState.LANDING:
            return
        if self.state is FollowerState.WAITING or not (ground.has_moved and ground.is_airborne):
            self._fall_silent()
        elif ground.is_over_start and not (self._lands and reference.way[2] < 0):
            # Anywhere else the rest of the plan is the way home, and a descent is its landing.
            reference.stops = deque(reference.braking_run(self.config.vehicle))
            self._lands = False

    def on_pose(self, now: float, position: Point, yaw: float | None = None) -> None:
        """Raises InputError for a pose that is not finite, which is then ignored."""
        self._clock.advance(now)
        now, before = self._clock.now, self._pose.time
        if not self._pose.update(now, position, 2 * self.config.vehicle.max_airspeed):
            return
        if before == -math.inf:
            self._ground = Ground(now, position)
        else:
            self._pose_period += (min(now - before, _LONGEST_STEP) - self._pose_period) / 4
        self._ground.on_pose(now, position)
        if self.state in (FollowerState.IDLE, FollowerState.WAITING):
            if yaw is not None and math.isfinite(yaw):
                self._steering.yaw = yaw
        else:
            # The reference has moved on since it was last stepped; that is not lag.
            self._lag = math.dist(position, self._reference.ahead(now - self._stepped_at))

    def on_landed(self, now: float, landed: bool) -> None:
        """The autopilot's own word on whether the vehicle is on the ground."""
        self._clock.advance(now)
        if not landed or math.hypot(*self._pose.velocity) < STANDING_SPEED:
            self._ground.on_report(self._clock.now, landed)

    def setpoint(self, now: float) -> Setpoint | None:
        """What to send now; None while the follower is silent."""
        self._clock.advance(now)
        is_first = self._stepped_at == -math.inf
        step = 0.0 if is_first else min(self._clock.now - self._stepped_at, _LONGEST_STEP)
        self._stepped_at = self._clock.now
        if (position := self._pose.position) is None:
            return None
        if self._is_new and self._plan is not None:
            self._take_plan(self._plan, position)
        self._watch_ground(position)
        if self.state is FollowerState.FLYING:
            self._fly(step, position)
        elif self.state is FollowerState.LANDING:
            self._land(step, position)
        if self.state in (FollowerState.IDLE, FollowerState.WAITING):
            return None
        if self.state is FollowerState.LANDING:
            touchdown = self._touchdown
            return self._steering.at(touchdown.position, 0 if self._is_blind else -touchdown.speed)
        return self._steering.along(self.config, self._reference, step)

    def last_setpoint(self) -> Setpoint | None:
        """A standstill on the path, to send before exiting: autopilots keep the last velocity."""
        if self.state is not FollowerState.FLYING:
            return None
        run = self._reference.braking_run(self.config.vehicle)
        return self._steering.at(run[-1].point if run else self._reference.position)

    @property
    def _waits_for_take_off(self) -> bool:
        choice = self.config.follower.take_off
        return self.autopilot_takes_off if choice == "auto" else choice == "autopilot"

    @property
    def _is_blind(self) -> bool:
        return self._clock.now - self._pose.time > self.config.follower.pose_timeout

    def _take_plan(self, plan: list[PathPoint], position: Point) -> None:
        vehicle, reference = self.config.vehicle, self._reference
        if self.state is not FollowerState.FLYING and (
            self.state is not FollowerState.HOVERING or self._lag > self.config.follower.max_lag
        ):
            self._start_from(position)
        # A replan during the landing has no leg left to tell a landing by.
        goal, ground = plan[-1].point, self._ground
        still_lands = self._lands and goal == ground.goal
        ground.on_plan(plan[0].point, goal)
        self._lands = still_lands or (
            len(plan) > 1 and ground.is_landing_place(plan[-2].point, goal)
        )
        stops = plan[self._first_stop(plan, position) :]
        if self._lands:
            stops = with_landing(vehicle, reference.position, stops)
        onward = with_corners(vehicle, reference.position, stops)
        if braking := reference.braking_run(vehicle, onward[0]):
            onward = braking + with_corners(vehicle, braking[-1].point, stops)
        reference.stops = deque(onward)
        self._is_new, self._held_since = False, None
        self.state = (
            FollowerState.WAITING if self.state is FollowerState.WAITING else FollowerState.FLYING
        )

    def _first_stop(self, plan: list[PathPoint], position: Point) -> int:
        max_lag = self.config.follower.max_lag
        reach = _LOST_LAGS * max_lag + _PLAN_AGE * self._reference.speed
        # At any height: the autopilot's own take-off may have gone higher than the plan's.
        if math.dist(position[:2], plan[0].point[:2]) <= reach:
            return 0 if plan[0].hold > 0 else min(1, len(plan) - 1)
        # Started in mid-flight with a latched plan: go on from the leg that the vehicle is on.
        legs = enumerate(pairwise(stop.point for stop in plan), 1)
        return next((i for i, leg in legs if distance_to_leg(position, *leg) <= max_lag), 0)

    def _start_from(self, position: Point) -> None:
        self._reference.jump_to(position)
        self._steering.lead, self._lag, self._lost_since = position, 0.0, None

    def _watch_ground(self, position: Point) -> None:
        """Begin and end the silences that the ground calls for."""
        ground, state = self._ground, self.state
        self._is_aloft = not ground.is_reported_landed and (self._is_aloft or ground.has_taken_off)
        waits = self._waits_for_take_off and not self._is_aloft
        is_ending = self._plan is None or len(self._reference.stops) <= 1
        is_pointless = self._plan is None or not ground.has_moved
        if state is FollowerState.WAITING and not waits:
            # One that a pilot landed on the way goes back to its leg.
            is_away = math.dist(position[:2], self._reference.position[:2]) > DRIFT
            (self._rejoin if is_away else self._start_from)(position)
            self.state = FollowerState.FLYING
        elif state is FollowerState.IDLE or state is FollowerState.WAITING:
            return
        elif ground.is_reported_landed and ground.has_moved and is_ending:
            self._fall_silent()
        elif state is FollowerState.FLYING and waits:
            self.state = FollowerState.WAITING
        elif state is FollowerState.HOVERING and is_pointless and not ground.is_airborne:
            self._fall_silent()

    def _fall_silent(self) -> None:
        self.finished = self._plan is not None
        self.state, self._lands, self._is_aloft = FollowerState.IDLE, False, False
        self._reference.stops.clear()
        self._ground.end_sortie()

    def _fly(self, step: float, position: Point) -> None:
        settings, reference = self.config.follower, self._reference
        self._rejoin_if_lost(position)
        # Full speed up to half of max_lag, none at max_lag.
        share = 0.0 if self._is_blind else min(max(2 - 2 * self._lag / settings.max_lag, 0.0), 1.0)
        reference.advance(self.config.vehicle, step, share, self._passing_speed)
        while reference.has_arrived and self._may_leave(reference.stops[0], position):
            reference.stops.popleft()
            self._held_since = None
        if reference.stops:
            return
        if self._lands:
            speed = self.config.vehicle.land_speed
            self._touchdown = Touchdown(self._pose.time, reference.position, position, speed)
            self.state = FollowerState.LANDING
        else:
            self.state, self.finished = FollowerState.HOVERING, self._plan is not None

    def _land(self, step: float, position: Point) -> None:
        touchdown, radius = self._touchdown, self.config.mission.acceptance_radius
        touchdown.advance(0.0 if self._is_blind else step, self._pose.time, position)
        self.finished |= math.dist(position, self._reference.position) <= _ARRIVAL_SHARE * radius
        if touchdown.is_down:
            self._fall_silent()
        elif touchdown.found_no_ground:
            self._reference.stops.append(PathPoint(self._reference.position))
            self._start_from(touchdown.position)
            self.state, self._lands = FollowerState.FLYING, False

    def _passing_speed(self, stop: PathPoint) -> float:
        """A waypoint is passed so that a pose falls within its radius, or else stopped at."""
        if not stop.is_waypoint:
            return stop.passing
        radius = self.config.mission.acceptance_radius
        # A vehicle that lags cuts the corner.
        if self._lag * stop.turn > radius / 2:
            return 0.0
        return min(stop.passing, 2 * _ARRIVAL_SHARE * radius / max(self._pose_period, 1e-3))

    def _may_leave(self, stop: PathPoint, position: Point) -> bool:
        """Hold from the moment the vehicle is there, and start over if it is blown away."""
        is_last = len(self._reference.stops) == 1
        if stop.is_detour or (is_last and self._lands and stop.hold == 0):
            return True
        radius, seen = self.config.mission.acceptance_radius, self._pose.time
        distance = math.dist(position, stop.point)
        if distance > radius:
            self._held_since = None
        elif self._held_since is None and distance <= _ARRIVAL_SHARE * radius:
            self._held_since = seen
        return self._held_since is not None and seen - self._held_since >= stop.hold

    def _rejoin_if_lost(self, position: Point) -> None:
        """After a pilot or the estimator has moved the vehicle, lead it back from where it is."""
        reference = self._reference
        if self._lag <= _LOST_LAGS * self.config.follower.max_lag or not reference.stops:
            self._lost_since = None
        elif self._lost_since is None:
            self._lost_since = self._clock.now
        elif self._pose.time - self._lost_since >= _LOST_TIME:
            self._rejoin(position)

    def _rejoin(self, position: Point) -> None:
        reference = self._reference
        if not reference.stops[0].is_detour:
            on_path = nearest_on_leg(position, reference.position, reference.stops[0].point)
            reference.stops.appendleft(PathPoint(on_path, is_detour=True))
        self._start_from(position)
