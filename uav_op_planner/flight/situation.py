"""What is true now: the phase, the vehicle, and how far the plan in force has been flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_op_planner.flight.budget import Limits, Outlook, headwind_cost
from uav_op_planner.flight.job import Reason
from uav_op_planner.flight.pace import Pace
from uav_op_planner.flight.phases import TRANSITIONS, Phase, Signal
from uav_op_planner.flight.progress import Progress
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.telemetry import Autopilot, Telemetry
from uav_op_planner.flight.track import CORRIDOR, Track
from uav_op_planner.geometry import Point, component
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.lines import facing_as, with_lines
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.path import Timing, time_path
from uav_op_planner.vehicle.pose import AT_REST, DRIFT, STANDING_SPEED

#: After this long without a pose, a waypoint may have been flown unseen.
POSE_GAP = 2.0
#: After such a gap, it takes this long to see which way the vehicle is going.
_SIGHTING_TIME = 1.5
#: The pace is measured over stretches of this many seconds.
_PACE_TIME = 2.0
_TAKEOFF_TIME = 15.0


class _Mark(NamedTuple):
    time: float
    position: Point
    velocity: Point
    track: Track
    cursor: int


class Situation:
    """Observes, and decides nothing. Its times are the mission's steady clock's."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.now, self.phase = planner, -math.inf, Phase.IDLE
        self.telemetry = Telemetry(planner.config, lambda at: self.planner.highest_ground(at))
        self.progress = Progress(planner.config.mission.acceptance_radius)
        #: None only while the phase is IDLE.
        self.sortie: Sortie | None = None
        #: The last gap between poses, and until when it may explain where the vehicle is.
        self._gap, self.sighting_until = 0.0, -math.inf
        #: When the clock of the windows began; None until the first take-off.
        self.epoch: float | None = None
        self._pace = Pace()
        self._planned_at = self._switched_by = -math.inf
        self._mark: _Mark | None = None

    def signal(self, signal: Signal) -> None:
        self.phase = TRANSITIONS[self.phase].get(signal, self.phase)

    def begin(self, sortie: Sortie, in_flight: bool) -> None:
        if not self.phase.in_flight:
            self._pace = Pace()
        self.sortie, self._planned_at = sortie, self.now
        self.signal(Signal.PLANNED)
        if in_flight:
            self._set_off()

    def put_in_force(self, sortie: Sortie, plan: Plan) -> None:
        sortie.track, sortie.pace = Track(plan, cursor=int(sortie.follows_pose)), self.pace
        sortie.start_is_guess = sortie.follows_pose and not self.telemetry.pose_is_fresh(self.now)
        self.sighting_until = -math.inf
        if (link := self.telemetry.autopilot) is not None:
            # What the switch costs is in the plan already, and is no sign of a slow vehicle.
            self._switched_by = self.now + link.lead(len(plan.path)) + 2 * link.switch_time

    def on_autopilot(self, state: Autopilot) -> None:
        self.telemetry.autopilot = state
        if state.aboard is not None:
            self._on_aboard(state.aboard)
        if (sortie := self.sortie) is None:
            return
        if state.on_ground:
            self._come_down(sortie)
        elif state.in_command and self.phase is Phase.TAKEN_OVER:
            self.signal(Signal.REGAINED_COMMAND)
            sortie.outdated = Reason.RESUMED
        else:
            self._set_off()

    def _on_aboard(self, plan: Plan) -> None:
        line = self.sortie.track.line if self.sortie else None
        track = Track(
            with_lines(plan, self.progress.by_id, line.id if line else None), is_clear=False
        )
        if self.sortie is not None and self.phase.in_flight:
            self.sortie.track = track
            self.sortie.outdated = self.sortie.outdated or Reason.NOT_ABOARD
            return
        goal = plan.path[-1] if math.dist(plan.path[-1], self.home) > DRIFT else None
        self.begin(Sortie(track, goal=goal, moved=True, outdated=Reason.RESTART), True)
        self.telemetry.inherited = (self.now, Limits(plan.t_safe, plan.t_max))

    def on_visited(self, name: str) -> None:
        waypoint, sortie = self.progress.named(name), self.sortie
        if waypoint is None or self.progress.is_done(waypoint):
            return
        dwell_left = waypoint.dwell_time - self.progress.dwelt(self.now, name)
        self.progress.mark(waypoint)
        if sortie is None:
            return
        # An autopilot reports what it has left behind. A follower would still fly there, or hold.
        position = self.telemetry.pose.position or (math.inf,) * 3
        is_over = math.dist(position, waypoint.position) <= self.radius and dwell_left <= 1
        is_ahead = any(w.id == name for w in sortie.track.rest)
        sortie.track.advance(None, self.progress, self.radius)
        if self.telemetry.autopilot is not None:
            is_over = all(w.id != name for w in sortie.track.rest)
        if is_ahead and not is_over:
            sortie.outdated = Reason.WAYPOINTS

    def on_moved(self, gap: float) -> None:
        """Follow a pose that was believed, `gap` seconds after the one before."""
        pose, sortie = self.telemetry.pose, self.sortie
        if (position := pose.position) is None:
            return
        if POSE_GAP <= gap < math.inf:
            self._gap, self.sighting_until = gap, pose.time + _SIGHTING_TIME
        if sortie is None or self.phase is Phase.FINISHED:
            self.progress.on_pose(pose.time, position, self.clock)
            return
        track, radius = sortie.track, self.radius
        # An autopilot says itself what it flew meanwhile.
        if pose.time < self.sighting_until and self.is_out and self.telemetry.autopilot is None:
            for waypoint in track.flown_unseen(position, pose.velocity, self._gap, radius):
                self.progress.mark(waypoint)
        meant = () if self.phase is Phase.TAKEN_OVER else track.meant(radius)
        reached = self.progress.on_pose(pose.time, position, self.clock, meant)
        track.advance(position if sortie.follows_pose else None, self.progress, radius)
        if sortie.follows_pose:
            self._watch_line(sortie, position)
        if reached and any(w.id in reached for w in track.rest):
            sortie.outdated = sortie.outdated or Reason.WAYPOINTS
        self._watch_ends(sortie, position)
        self._watch_pace(sortie, position)

    def _watch_line(self, sortie: Sortie, position: Point) -> None:
        track = sortie.track
        had_strayed = track.has_strayed
        line = track.follow_line(self.telemetry.pose.time, position, self.radius)
        # A pilot who flies along a line does not carry out its commands.
        if line is not None and not (line.actions and self.phase is Phase.TAKEN_OVER):
            self.progress.mark(line)
        if track.has_strayed and not had_strayed:
            sortie.outdated = sortie.outdated or Reason.OFF_ROUTE

    def _watch_pace(self, sortie: Sortie, position: Point) -> None:
        """Time the stretch since the last mark, if all of it was flown along the route."""
        track, time, mark = sortie.track, self.telemetry.pose.time, self._mark
        if track.holds[track.cursor] and math.dist(position, track.target) <= CORRIDOR:
            return
        is_steady = self.phase is Phase.FLYING and time >= max(
            self.sighting_until, self._switched_by
        )
        is_on_route = (
            math.dist(position[:2], (sortie.anchor or position)[:2]) > CORRIDOR
            and not self.is_landing(sortie)
            and track.distance_off(position) <= CORRIDOR
            and component(self.velocity, position, track.target) > -STANDING_SPEED
        )
        if not (is_steady and is_on_route):
            # A rounded corner may look like that for a moment.
            self._mark = mark if is_steady and mark and time - mark.time < 2 * _PACE_TIME else None
        elif mark is None or time - mark.time >= _PACE_TIME:
            self._mark = _Mark(time, position, self.velocity, track, track.cursor)
            if mark is not None and mark.track is track:
                then, now = (
                    self._time_of_next_legs(m, track.cursor + 3) for m in (mark, self._mark)
                )
                held = sum(track.holds[mark.cursor : track.cursor])
                is_standing = math.hypot(*self.velocity) < STANDING_SPEED
                self._pace.add(time - mark.time - held, then - now - held, is_standing)

    def _time_of_next_legs(self, mark: _Mark, end: int) -> float:
        track, legs = mark.track, slice(mark.cursor, end)
        return self._timed(mark, track.plan.path[legs], (0.0, *track.holds[legs]), 1.0).time

    def _watch_ends(self, sortie: Sortie, position: Point) -> None:
        telemetry = self.telemetry
        sortie.anchor = sortie.anchor or position
        # A vehicle that says it is on the ground is being carried.
        if telemetry.autopilot is None or telemetry.airborne:
            sortie.moved = sortie.moved or math.dist(position, sortie.anchor) > DRIFT
        if sortie.moved or telemetry.airborne:
            self._set_off()
        if self.phase.in_flight and sortie.follows_pose:
            distance = math.dist(position, sortie.track.plan.path[-1])
            rests = sortie.rests_at_goal(telemetry.pose, distance)
            if sortie.track.next_waypoint is None and (rests or distance <= self.radius):
                self.signal(Signal.ARRIVED)
            elif rests and not telemetry.airborne:
                self._come_down(sortie)
        if not self.phase.in_flight:
            telemetry.inherited = None

    def _set_off(self) -> None:
        if self.epoch is None and (sortie := self.sortie) is not None:
            # A take-off shows only once it is some seconds old.
            flown = sortie.track.plan.flight_time - self.left(sortie)[0]
            self.epoch = max(self.now - min(max(flown, 0.0), _TAKEOFF_TIME), self._planned_at)
        self.signal(Signal.SET_OFF)
        if self.telemetry.autopilot is not None and not self.telemetry.autopilot.in_command:
            self.signal(Signal.LOST_COMMAND)

    def _come_down(self, sortie: Sortie) -> None:
        if self.phase.in_flight:
            self.signal(Signal.CAME_DOWN if sortie.track.next_waypoint else Signal.ARRIVED)
            sortie.moved, sortie.anchor, sortie.start = False, self.telemetry.pose.position, None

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
        return self._pace.factor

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
        mark = _Mark(self.now, points[0], self.velocity, track, track.cursor)
        return self._timed(mark, points[1:], holds, self.pace)

    def _timed(
        self, mark: _Mark, ahead: Sequence[Point], holds: Sequence[float], pace: float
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
