"""What is true now: the phase, the vehicle, and how far the plan in force has been flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_op_planner.flight.budget import Outlook
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.pace import Pace
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.progress import Progress
from uav_op_planner.flight.telemetry import Telemetry
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point, component
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import Envelope
from uav_op_planner.model.lines import as_planned
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.battery import BatteryEstimate
from uav_op_planner.vehicle.legs import Array, Wind
from uav_op_planner.vehicle.path import Timing, time_path
from uav_op_planner.vehicle.pose import AT_REST, DRIFT, STANDING_SPEED

#: After this long without a pose, a waypoint may have been flown unseen.
POSE_GAP = 2.0
#: Estimates wobble, so a way home may be short by this share of the time until it is needed.
_FAR_AHEAD = 0.06
#: The share of the time until a failsafe that is planned with.
_BEFORE_FAILSAFE = 0.9


class Mark(NamedTuple):
    """Where the vehicle was on a track at some time."""

    time: float
    position: Point
    velocity: Point
    track: Track
    cursor: int


class Situation:
    """For those who only read it. Its times are the mission's steady clock's."""

    def __init__(self, planner: Planner) -> None:
        #: The planner that the settings describe, and the one for the airspeed that was measured.
        self.configured = self.planner = planner
        self.now, self.phase = -math.inf, Phase.IDLE
        self.telemetry = Telemetry(planner.config, lambda at: self.planner.highest_ground(at))
        self.progress = Progress(planner.config)
        #: None only while the phase is IDLE.
        self.sortie: PlanInForce | None = None
        #: Until when a gap in the poses may explain where the vehicle is.
        self.sighting_until = -math.inf
        #: When the clock of the windows began; None until the first take-off.
        self.epoch: float | None = None
        self.pace_so_far = Pace()
        #: Until when a switch of routes may slow the vehicle.
        self.switched_by = -math.inf

    @property
    def config(self) -> Config:
        return self.planner.config

    @property
    def plan(self) -> Plan | None:
        return self.sortie.track.plan if self.sortie else None

    @property
    def clock(self) -> float:
        """The time that windows count in."""
        return 0.0 if self.epoch is None else self.now - self.epoch

    @property
    def pace(self) -> float:
        return self.pace_so_far.factor

    @property
    def wind(self) -> Wind:
        return self.telemetry.wind(self.now)

    @property
    def radius(self) -> float:
        return self.config.mission.acceptance_radius

    @property
    def home(self) -> Point:
        x, y, z = self.config.mission.home
        return (x, y, z)

    @property
    def is_out(self) -> bool:
        return self.phase.in_flight or self.telemetry.airborne

    @property
    def is_blind(self) -> bool:
        """Whether the vehicle is somewhere out there, but its pose has stopped."""
        return self.phase.in_flight and not self.telemetry.pose_is_fresh(self.now)

    @property
    def velocity(self) -> Point:
        pose, follows = self.telemetry.pose, self.sortie is None or self.sortie.follows_pose
        return pose.velocity if follows and self.now - pose.time < POSE_GAP else AT_REST

    @property
    def turning_time(self) -> float:
        """What it costs at most to stop and fly back to the present position."""
        acceleration = self.config.vehicle.acceleration
        return 1.5 * math.hypot(*self.velocity) / acceleration if acceleration > 0 else 0.0

    @property
    def limits(self) -> Budget | None:
        return self._supply()[0]

    def _supply(self) -> tuple[Budget | None, BatteryEstimate | None]:
        """The limits in force, and the battery's estimate unless the budget was given."""
        limits, budget = self.telemetry.supply(self.now, self.phase.in_flight)
        if given := self.sortie and self.sortie.budget:
            return given.limits(limits), None
        return limits and self.before_failsafes(limits, budget), budget

    def before_failsafes(self, limits: Budget, budget: BatteryEstimate | None) -> Budget:
        """Without the time after which the autopilot would take the vehicle by the clock."""
        mission, load, t_max = self.config.mission, self.config.vehicle.load, limits.t_max
        if mission.max_flight_time:
            flown = self.sortie.airtime if self.sortie and self.phase.in_flight else 0.0
            t_max = min(t_max, (mission.max_flight_time - flown) * load * _BEFORE_FAILSAFE)
        if mission.failsafe_time and budget:
            t_max = min(t_max, (budget.t_empty - mission.failsafe_time * load) * _BEFORE_FAILSAFE)
        return limits.with_reserve(limits.t_max - t_max) if t_max < limits.t_max else limits

    def origin(self, sortie: PlanInForce) -> Point:
        """Where the rest of the plan is counted from."""
        position = self.telemetry.pose.position
        return position if position and sortie.follows_pose else sortie.track.plan.path[0]

    def is_landing(self, sortie: PlanInForce) -> bool:
        is_above = math.dist(self.origin(sortie)[:2], sortie.track.plan.path[-1][:2]) <= DRIFT
        return self.phase.in_flight and sortie.track.next_waypoint is None and is_above

    def is_homeward(self, sortie: PlanInForce) -> bool:
        here, goal = self.origin(sortie), sortie.goal or self.home
        speed = math.hypot(*self.velocity)
        return component(self.velocity, here, goal) > max(0.8 * speed, STANDING_SPEED)

    def still_to_fly(self, waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
        """Today's version of those not done. Without a pose nothing is, but the way home."""
        known = {} if self.is_blind else self.progress.by_id
        today = [(known[w.id], w) for w in waypoints if w.id in known]
        return self.progress.remaining(self.now, [as_planned(new, old) for new, old in today])

    def head_start(self, start: Point, target: Point) -> float:
        """Seconds by which the vehicle is at `target` sooner than one that begins at rest."""
        vehicle, wind, leg = self.config.vehicle, self.wind, (start, target)
        resting, moving = (
            time_path(vehicle, leg, (0, 0), wind, ground=self.home[2], velocity=velocity).time
            for velocity in (None, self.velocity)
        )
        return resting - moving if math.isfinite(resting + moving) else 0.0

    def visits(self, sortie: PlanInForce) -> list[tuple[Waypoint, float, float]]:
        """Of the waypoints whose visits have yet to begin: when each is reached, and begun.

        Empty if none has a window.
        """
        track, plan = sortie.track, sortie.track.plan
        if not any(waypoint.has_window for waypoint in track.rest):
            return []
        points = (self.origin(sortie), *plan.path[track.cursor :])
        held = min(track.held(self.now), track.holds[track.cursor])
        times = (
            self.clock - held + self.timed(track, points, (0, *track.holds[track.cursor :])).times
        )
        stops = zip(plan.waypoints, plan.pose_indices, plan.stays, strict=True)
        return [
            (w, arrival := float(times[index - track.cursor + 1]), arrival + stay - w.dwell_time)
            for w, index, stay in stops
            if index >= track.cursor and not self.progress.dwelt(self.now, w.id)
        ]

    def timed(self, track: Track, points: Sequence[Point], holds: Sequence[float]) -> Timing:
        """From where the vehicle is along the track, in today's wind and at its real pace."""
        mark = Mark(self.now, points[0], self.velocity, track, track.cursor)
        return self.timed_from(mark, points[1:], holds, self.pace)

    def timed_from(
        self, mark: Mark, ahead: Sequence[Point], holds: Sequence[float], pace: float
    ) -> Timing:
        vehicle = self.config.vehicle
        return time_path(
            vehicle,
            (mark.position, *ahead),
            holds,
            self.wind,
            ground=self.home[2],
            velocity=mark.velocity,
            speeds=mark.track.speeds(mark.cursor, len(ahead), vehicle.cruise_speed),
            pace=pace,
        )

    def left(self, sortie: PlanInForce) -> tuple[float, float]:
        """The time and the cost of the rest; infinite if a leg can no longer be flown."""
        time, costs = self._ahead(sortie)
        return time, float(costs[-1])

    def _ahead(self, sortie: PlanInForce) -> tuple[float, Array]:
        """The time of the rest, and the cost until each of its points."""
        track, dwelt = sortie.track, 0.0
        if (waypoint := track.next_waypoint) is not None:
            # A plan made in mid-dwell holds only what was left of it.
            whole = self.progress.by_id.get(waypoint.id, waypoint).dwell_time
            dwelt = max(self.progress.dwelt(self.now, waypoint.id) - whole + waypoint.dwell_time, 0)
            if waypoint.is_line or (track.plan.waits and track.plan.waits[track.passed]):
                dwelt = track.held(self.now)
        holds = track.holds[track.cursor :]
        points = (self.origin(sortie), *track.plan.path[track.cursor :])
        timing = self.timed(track, points, (0, *holds))
        gone = min(dwelt, holds[0])
        if sortie.moved and self.phase.in_flight:
            # Between poses the vehicle is taken to fly on as planned.
            gone += self.now - self.telemetry.pose.time
        return max(timing.time - gone, 0.0), (timing.costs - gone * self.config.vehicle.load).clip(
            0
        )

    def outlook(self, sortie: PlanInForce) -> Outlook | None:
        limits, budget = self._supply()
        if limits is None:
            return None
        in_flight, airtime = self.phase.in_flight, None if sortie.budget else sortie.airtime
        envelope = self.telemetry.envelope(self.now, budget, limits.t_max) if budget else None
        costs, spare = self._ahead(sortie)[1], math.inf
        if envelope is not None:
            track, load = sortie.track, self.config.vehicle.load
            ahead = [index for index in track.stops if index >= track.cursor]
            spent = [0.0, *(costs[i - track.cursor + 1] + track.holds[i] * load for i in ahead)]
            places = [self.origin(sortie), *(track.plan.path[index] for index in ahead)]
            home = self.planner.ways_home(sortie.goal or self.home).costs(envelope, places)
            if len(ahead) and ahead[0] == track.cursor and math.dist(*places[:2]) <= self.radius:
                # Part of that hold is behind it.
                spent[1] = 0.0
            trust = 1 - in_flight * _FAR_AHEAD
            spare = envelope.limit - float((home + [trust * cost for cost in spent]).max())
        t_empty = budget.t_empty if budget else math.inf
        return Outlook(
            self.config, limits, float(costs[-1]), in_flight, airtime, envelope, spare, t_empty
        )

    def spare_from_here(self, sortie: PlanInForce, envelope: Envelope | None) -> float:
        """What the envelope leaves over on the way home from where the vehicle is."""
        if envelope is None:
            return math.inf
        home = self.planner.ways_home(sortie.goal or self.home)
        return envelope.limit - float(home.costs(envelope, [self.origin(sortie)])[0])
