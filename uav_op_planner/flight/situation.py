"""What is true now: the phase, the vehicle, and how far the plan in force has been flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_op_planner.flight.budget import Limits, Outlook, headwind_cost
from uav_op_planner.flight.pace import Pace
from uav_op_planner.flight.phases import TRANSITIONS, Phase, Signal
from uav_op_planner.flight.progress import Progress
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.telemetry import Telemetry
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.lines import facing_as
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.path import Timing, time_path
from uav_op_planner.vehicle.pose import AT_REST, DRIFT

#: After this long without a pose, a waypoint may have been flown unseen.
POSE_GAP = 2.0
#: The longest that a take-off may have been under way before it shows.
_TAKEOFF_TIME = 15.0


class Mark(NamedTuple):
    """Where the vehicle was on a track at some time."""

    time: float
    position: Point
    velocity: Point
    track: Track
    cursor: int


class Situation:
    """Its times are the mission's steady clock's."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.now, self.phase = planner, -math.inf, Phase.IDLE
        self.telemetry = Telemetry(planner.config, lambda at: self.planner.highest_ground(at))
        self.progress = Progress(planner.config.mission.acceptance_radius)
        #: None only while the phase is IDLE.
        self.sortie: Sortie | None = None
        #: Until when a gap in the poses may explain where the vehicle is.
        self.sighting_until = -math.inf
        #: When the clock of the windows began; None until the first take-off.
        self.epoch: float | None = None
        self.pace_so_far = Pace()
        self._planned_at = self.switched_by = -math.inf

    def signal(self, signal: Signal) -> None:
        self.phase = TRANSITIONS[self.phase].get(signal, self.phase)

    def begin(self, sortie: Sortie, in_flight: bool) -> None:
        if not self.phase.in_flight:
            self.pace_so_far = Pace()
        self.sortie, self._planned_at = sortie, self.now
        self.signal(Signal.PLANNED)
        if in_flight:
            self.set_off()

    def put_in_force(self, sortie: Sortie, plan: Plan) -> None:
        sortie.track, sortie.pace = Track(plan, cursor=int(sortie.follows_pose)), self.pace
        sortie.start_is_guess = sortie.follows_pose and not self.telemetry.pose_is_fresh(self.now)
        self.sighting_until = -math.inf
        if (link := self.telemetry.autopilot) is not None:
            # What the switch costs is in the plan already, and is no sign of a slow vehicle.
            self.switched_by = self.now + link.lead(len(plan.path)) + 2 * link.switch_time

    def set_off(self) -> None:
        if self.epoch is None and (sortie := self.sortie) is not None:
            # A take-off shows only once it is some seconds old.
            flown = sortie.track.plan.flight_time - self.left(sortie)[0]
            self.epoch = max(self.now - min(max(flown, 0.0), _TAKEOFF_TIME), self._planned_at)
        self.signal(Signal.SET_OFF)
        if self.telemetry.autopilot is not None and not self.telemetry.autopilot.in_command:
            self.signal(Signal.LOST_COMMAND)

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
    def limits(self) -> Limits | None:
        battery = self.telemetry.limits(self.now, self.phase.in_flight)
        given = self.sortie and self.sortie.budget
        return given.limits(battery) if given else battery

    def origin(self, sortie: Sortie) -> Point:
        """Where the rest of the plan is counted from."""
        position = self.telemetry.pose.position
        return position if position and sortie.follows_pose else sortie.track.plan.path[0]

    def is_landing(self, sortie: Sortie) -> bool:
        is_above = math.dist(self.origin(sortie)[:2], sortie.track.plan.path[-1][:2]) <= DRIFT
        return self.phase.in_flight and sortie.track.next_waypoint is None and is_above

    def still_to_fly(self, waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
        """Today's version of those not done. Without a pose nothing is, but the way home."""
        known = {} if self.is_blind else self.progress.by_id
        today = [(known[w.id], w) for w in waypoints if w.id in known]
        facing = [(facing_as(new, old) or new) if new.line else new for new, old in today]
        return self.progress.remaining(self.now, facing)

    def head_start(self, start: Point, target: Point) -> float:
        """Seconds by which the vehicle is at `target` sooner than one that begins at rest."""
        vehicle, wind, leg = self.config.vehicle, self.telemetry.wind, (start, target)
        resting, moving = (
            time_path(vehicle, leg, (0, 0), wind, ground=self.home[2], velocity=velocity).time
            for velocity in (None, self.velocity)
        )
        return resting - moving if math.isfinite(resting + moving) else 0.0

    def visits(self, sortie: Sortie) -> list[tuple[Waypoint, float, float]]:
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
            self.telemetry.wind,
            ground=self.home[2],
            velocity=mark.velocity,
            speeds=mark.track.speeds(mark.cursor, len(ahead), vehicle.cruise_speed),
            pace=pace,
        )

    def left(self, sortie: Sortie) -> tuple[float, float]:
        """The time and the cost of the rest; infinite if a leg can no longer be flown."""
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
        return max(timing.time - gone, 0.0), max(timing.cost - gone * self.config.vehicle.load, 0.0)

    def outlook(self, sortie: Sortie) -> Outlook | None:
        if (limits := self.limits) is None:
            return None
        in_flight, airtime = self.phase.in_flight, None if sortie.budget else sortie.airtime
        cost = self.headwind_cost(sortie.goal or self.home) if in_flight else 0.0
        return Outlook(self.config, limits, self.left(sortie)[1], in_flight, airtime, cost)

    def headwind_cost(self, goal: Point) -> float:
        telemetry = self.telemetry
        return headwind_cost(self.config, telemetry.pose.position or goal, goal, telemetry.wind)
