"""What poses and reports mean: progress along the plan, the pace, and the change of phase."""

from __future__ import annotations

import math

from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.situation import POSE_GAP, Mark
from uav_op_planner.flight.state import FlightState
from uav_op_planner.flight.task import Reason
from uav_op_planner.flight.telemetry import Autopilot
from uav_op_planner.flight.track import CORRIDOR, Track
from uav_op_planner.geometry import Point, component
from uav_op_planner.model.budget import Budget
from uav_op_planner.model.lines import with_lines
from uav_op_planner.model.plan import Plan
from uav_op_planner.vehicle.pose import DRIFT, STANDING_SPEED

#: The pace is measured over stretches of this many seconds.
_PACE_TIME = 2.0


class Observer:
    def __init__(self, situation: FlightState) -> None:
        self._situation = situation
        #: The last gap between poses, and where the stretch that is being timed began.
        self._gap = 0.0
        self._mark: Mark | None = None

    def on_autopilot(self, state: Autopilot) -> None:
        situation = self._situation
        situation.hear_link(state)
        if state.aboard is not None:
            self._on_aboard(state.aboard)
        if (sortie := situation.sortie) is None:
            return
        if state.on_ground:
            situation.come_down(sortie)
        elif state.in_command and situation.phase is Phase.TAKEN_OVER:
            situation.regain_command(sortie)
        else:
            situation.set_off()

    def _on_aboard(self, plan: Plan) -> None:
        situation = self._situation
        line = situation.sortie.track.line if situation.sortie else None
        track = Track(
            with_lines(plan, situation.progress.by_id, line.id if line else None), is_clear=False
        )
        if situation.sortie is not None and situation.phase.in_flight:
            situation.fly_aboard(situation.sortie, track)
            return
        goal = plan.path[-1] if math.dist(plan.path[-1], situation.home) > DRIFT else None
        situation.begin(PlanInForce(track, goal=goal, moved=True, outdated=Reason.RESTART), True)
        situation.inherit(Budget(plan.t_safe, plan.t_max))

    def on_visited(self, name: str) -> None:
        situation = self._situation
        waypoint, sortie = situation.progress.named(name), situation.sortie
        if waypoint is None or situation.progress.is_done(waypoint):
            return
        dwell_left = waypoint.dwell_time - situation.progress.dwelt(situation.now, name)
        situation.progress.mark(waypoint)
        if sortie is None:
            return
        # An autopilot reports what it has left behind. A follower would still fly there, or hold.
        position = situation.telemetry.pose.position or (math.inf,) * 3
        is_over = math.dist(position, waypoint.position) <= situation.radius and dwell_left <= 1
        is_ahead = any(w.id == name for w in sortie.track.rest)
        sortie.track.advance(None, situation.progress, situation.radius)
        if situation.telemetry.autopilot is not None:
            is_over = all(w.id != name for w in sortie.track.rest)
        if is_ahead and not is_over:
            situation.outdate(Reason.WAYPOINTS)

    def on_moved(self, gap: float) -> None:
        """Follow a pose that was believed, `gap` seconds after the one before."""
        situation = self._situation
        pose, sortie = situation.telemetry.pose, situation.sortie
        if (position := pose.position) is None:
            return
        if POSE_GAP <= gap < math.inf:
            self._gap = gap
            situation.lose_sight()
        if sortie is None or situation.phase is Phase.FINISHED:
            situation.progress.on_pose(pose.time, position, situation.clock)
            return
        track, radius = sortie.track, situation.radius
        # An autopilot says itself what it flew meanwhile.
        if (
            pose.time < situation.sighting_until
            and situation.is_out
            and situation.telemetry.autopilot is None
        ):
            for waypoint in track.flown_unseen(position, pose.velocity, self._gap, radius):
                situation.progress.mark(waypoint)
        is_ours = situation.phase is not Phase.TAKEN_OVER
        meant, ahead = (track.meant(radius), track.rest) if is_ours else ((), ())
        reached = situation.progress.on_pose(pose.time, position, situation.clock, meant, ahead)
        track.advance(position if sortie.follows_pose else None, situation.progress, radius)
        if sortie.follows_pose:
            self._watch_line(sortie, position)
        if reached and any(w.id in reached for w in track.rest):
            situation.outdate(Reason.WAYPOINTS)
        self._watch_ends(sortie, position)
        self._watch_pace(sortie, position)

    def _watch_line(self, sortie: PlanInForce, position: Point) -> None:
        situation = self._situation
        track = sortie.track
        had_strayed = track.has_strayed
        line = track.follow_line(situation.telemetry.pose.time, position, situation.radius)
        # A pilot who flies along a line does not carry out its commands.
        if line is not None and not (line.actions and situation.phase is Phase.TAKEN_OVER):
            situation.progress.mark(line)
        if track.has_strayed and not had_strayed:
            situation.outdate(Reason.OFF_ROUTE)

    def _watch_pace(self, sortie: PlanInForce, position: Point) -> None:
        """Time the stretch since the last mark, if all of it was flown along the route."""
        situation = self._situation
        track, time, mark = sortie.track, situation.telemetry.pose.time, self._mark
        if track.holds[track.cursor] and math.dist(position, track.target) <= CORRIDOR:
            return
        is_steady = situation.phase is Phase.FLYING and time >= max(
            situation.sighting_until, situation.switched_by
        )
        is_on_route = (
            math.dist(position[:2], (sortie.anchor or position)[:2]) > CORRIDOR
            and not situation.is_landing(sortie)
            and track.distance_off(position) <= CORRIDOR
            and component(situation.velocity, position, track.target) > -STANDING_SPEED
        )
        if not (is_steady and is_on_route):
            # A rounded corner may look like that for a moment.
            self._mark = mark if is_steady and mark and time - mark.time < 2 * _PACE_TIME else None
        elif mark is None or time - mark.time >= _PACE_TIME:
            self._mark = Mark(time, position, situation.velocity, track, track.cursor)
            if mark is not None and mark.track is track:
                then, now = (
                    self._time_of_next_legs(m, track.cursor + 3) for m in (mark, self._mark)
                )
                held = sum(track.holds[mark.cursor : track.cursor])
                is_standing = math.hypot(*situation.velocity) < STANDING_SPEED
                situation.pace_so_far.add(time - mark.time - held, then - now - held, is_standing)

    def _time_of_next_legs(self, mark: Mark, end: int) -> float:
        situation = self._situation
        track, legs = mark.track, slice(mark.cursor, end)
        return situation.timed_from(
            mark, track.plan.path[legs], (0.0, *track.holds[legs]), 1.0
        ).time

    def _watch_ends(self, sortie: PlanInForce, position: Point) -> None:
        situation = self._situation
        telemetry = situation.telemetry
        situation.see_at(sortie, position)
        if situation.phase.in_flight and sortie.follows_pose:
            distance = math.dist(position, sortie.track.plan.path[-1])
            rests = sortie.rests_at_goal(telemetry.pose, distance)
            if sortie.track.next_waypoint is None and (rests or distance <= situation.radius):
                situation.arrive()
            elif rests and not telemetry.airborne:
                situation.come_down(sortie)
        if not situation.phase.in_flight:
            situation.stand()
