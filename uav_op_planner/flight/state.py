"""Every change of a flight's phase and of its plan in force. No other module assigns to either.

The telemetry, the progress and the track each keep their own data behind their own methods.
"""

from __future__ import annotations

import math
from dataclasses import replace

from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.pace import Pace
from uav_op_planner.flight.phases import TRANSITIONS, Phase, Signal
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.task import Reason
from uav_op_planner.flight.telemetry import Autopilot
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.plan import Plan, Skipped
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.pose import DRIFT, PoseFilter

#: The longest that a take-off may have been under way before it shows.
_TAKEOFF_TIME = 15.0
#: Routes are timed anew once the top airspeed has turned out to differ by this share.
_AIRSPEED_STEP = 0.02
#: After a gap in the poses, it takes this long to see which way the vehicle is going.
_SIGHTING_TIME = 1.5
#: New settings may change the way between the same waypoints, so that reason must not be lost.
_SETTINGS_FIRST = (Reason.SETTINGS, Reason.WAYPOINTS)


class FlightState(Situation):
    """The Situation, for those who may change it."""

    _planned_at = -math.inf

    # Time and settings

    def advance(self, now: float, clock: float | None) -> None:
        """`clock` is what the windows' clock reads, if it does not count from the take-off."""
        before, self.now = self.now, now
        if clock is not None:
            self.epoch = now - clock
        if self.sortie is not None and self.phase.in_flight:
            self._spend(self.sortie, now - before)

    def configure(self, planner: Planner) -> None:
        self.planner = self.configured = planner
        self.telemetry.configure(planner.config)
        self.progress.configure(planner.config)

    def follow_airspeed(self) -> None:
        airspeed = self.telemetry.airspeed(self.now)
        if abs(airspeed / self.config.vehicle.max_airspeed - 1) > _AIRSPEED_STEP:
            self.planner = self.planner.at_airspeed(airspeed)

    def forget_poses(self) -> None:
        self.telemetry.pose = PoseFilter()

    def forget(self, keep_plan: bool) -> None:
        self.progress.reset()
        if not keep_plan:
            self.sortie = self.telemetry.inherited = self.epoch = None
            self._signal(Signal.RESET)

    # The plan in force

    def begin(self, sortie: PlanInForce, in_flight: bool, age: float = 0.0) -> None:
        """In flight, `age` seconds have been flown since its terms were set."""
        if not self.phase.in_flight:
            self.pace_so_far = Pace()
        if in_flight:
            self._spend(sortie, age)
        self.sortie, self._planned_at = sortie, self.now
        self._signal(Signal.PLANNED)
        if in_flight:
            self.set_off()

    def inherit(self, budget: Budget, age: float = 0.0) -> None:
        """The budget that an earlier planner had for this flight, `age` seconds ago."""
        self.telemetry.inherited = (self.now - age, budget)

    def put_in_force(self, sortie: PlanInForce, plan: Plan) -> None:
        sortie.track, sortie.pace = Track(plan, cursor=int(sortie.follows_pose)), self.pace
        sortie.planned, sortie.cannot_turn = self.progress.by_id, False
        sortie.start_is_guess = sortie.follows_pose and not self.telemetry.pose_is_fresh(self.now)
        self.sighting_until = -math.inf
        if (link := self.telemetry.autopilot) is not None:
            # What the switch costs is in the plan already, and is no sign of a slow vehicle.
            self.switched_by = self.now + link.lead(len(plan.path)) + 2 * link.switch_time

    def divert(self, sortie: PlanInForce, place: Point) -> None:
        sortie.goal = place

    def keep_route(self, sortie: PlanInForce, skipped: Skipped) -> None:
        """A replan came to the route that is being flown, but may leave out others."""
        sortie.track.plan = replace(sortie.track.plan, skipped=skipped)

    def note_shortest(self, sortie: PlanInForce, is_shortest: bool) -> None:
        sortie.track.is_shortest = is_shortest

    def outdate(self, reason: Reason | None) -> None:
        """The first reason stands, until a replan has met it."""
        if (sortie := self.sortie) and (
            sortie.outdated is None or (reason, sortie.outdated) == _SETTINGS_FIRST
        ):
            sortie.outdated = reason

    def set_outdated(self, sortie: PlanInForce, reason: Reason | None) -> None:
        """In place of any earlier reason."""
        sortie.outdated = reason

    def fly_aboard(self, sortie: PlanInForce, track: Track) -> None:
        """The autopilot flies this instead of what was published last."""
        sortie.cannot_turn = bool(track.rest) and not sortie.track.rest
        goals = (track.plan.path[-1][:2], sortie.track.plan.path[-1][:2])
        has_turned = not (track.rest or sortie.track.rest) and math.dist(*goals) <= DRIFT
        sortie.track = track
        sortie.outdated = sortie.outdated or (None if has_turned else Reason.NOT_ABOARD)

    # The vehicle

    def hear_link(self, link: Autopilot) -> None:
        self.telemetry.autopilot = link

    def lose_sight(self) -> None:
        """A pose has come after a gap."""
        self.sighting_until = self.telemetry.pose.time + _SIGHTING_TIME

    def see_at(self, sortie: PlanInForce, position: Point) -> None:
        telemetry = self.telemetry
        sortie.anchor = sortie.anchor or position
        # A vehicle that says it is on the ground is being carried.
        if telemetry.autopilot is None or telemetry.airborne:
            sortie.moved = sortie.moved or math.dist(position, sortie.anchor) > DRIFT
        if sortie.start_is_guess and sortie.follows_pose:
            sortie.start_is_guess = sortie.track.distance_off(position) > DRIFT
        if sortie.moved or telemetry.airborne:
            self.set_off()

    def set_off(self) -> None:
        if self.epoch is None and (sortie := self.sortie) is not None:
            # A take-off shows only once it is some seconds old.
            flown = sortie.track.plan.flight_time - self.left(sortie)[0]
            self.epoch = max(self.now - min(max(flown, 0.0), _TAKEOFF_TIME), self._planned_at)
        self._signal(Signal.SET_OFF)
        if self.telemetry.autopilot is not None and not self.telemetry.autopilot.in_command:
            self._signal(Signal.LOST_COMMAND)

    def regain_command(self, sortie: PlanInForce) -> None:
        self._signal(Signal.REGAINED_COMMAND)
        sortie.outdated = Reason.RESUMED

    def arrive(self) -> None:
        self._signal(Signal.ARRIVED)

    def come_down(self, sortie: PlanInForce) -> None:
        if self.phase.in_flight:
            self._signal(Signal.CAME_DOWN if sortie.track.next_waypoint else Signal.ARRIVED)
            sortie.moved, sortie.anchor, sortie.start = False, self.telemetry.pose.position, None

    def stand(self) -> None:
        """A pose has come on the ground, where the next pack may be another."""
        self.telemetry.inherited = None

    def resume_clock(self, clock: float) -> None:
        self.epoch = self.now - clock

    def _spend(self, sortie: PlanInForce, seconds: float) -> None:
        sortie.airtime += seconds
        if sortie.budget is not None:
            sortie.budget.left = sortie.budget.left.less(seconds * self.config.vehicle.load)

    def _signal(self, signal: Signal) -> None:
        before: Phase = self.phase
        self.phase = TRANSITIONS[before].get(signal, before)
        if before.in_flight and not self.phase.in_flight:
            self.telemetry.on_landed()
