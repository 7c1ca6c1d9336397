"""What is true now: the waypoints, the vehicle, and how far the plan in force has been flown."""

from __future__ import annotations

import math
from collections.abc import Sequence

from uav_op_planner.clock import SteadyClock
from uav_op_planner.errors import ErrorCode, InputError, PlannerError
from uav_op_planner.flight.job import Reason
from uav_op_planner.flight.limits import Limits
from uav_op_planner.flight.progress import Progress
from uav_op_planner.flight.replanning import Outlook, headwind_cost
from uav_op_planner.flight.snapshot import VERSION, Snapshot, read_snapshot
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.telemetry import Telemetry
from uav_op_planner.geometry import Point, check_frame
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Waypoint
from uav_op_planner.planning.task import check_waypoints
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner.vehicle.legs import Wind
from uav_op_planner.vehicle.pose import AT_REST, DRIFT, PoseFilter

#: After this long without a pose, a waypoint may have been flown unseen.
_POSE_GAP = 2.0
#: After such a gap, it takes this long to see which way the vehicle is going.
_SIGHTING_TIME = 1.5
#: Reports of visits that are kept until the first waypoint list arrives.
_MOST_EARLY_VISITS = 10_000


class Flight:
    """The half of Mission that takes inputs. It decides nothing and solves nothing."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._clock = SteadyClock()
        self._telemetry = Telemetry(config)
        self._progress = Progress(config.mission.acceptance_radius)
        self._sortie: Sortie | None = None
        #: The topic's last good list, and what is wrong with its latest if that is bad.
        self._listed: tuple[Waypoint, ...] | None = None
        self._list_error: PlannerError | None = None
        #: Whether the mission's waypoints are a request's instead of the topic's.
        self._from_request = False
        self._early_visits: set[str] = set()
        #: Why the plan in force is out of date whatever the budget.
        self._outdated: Reason | None = None
        #: Jobs and changes are numbered in one sequence, to tell which came first.
        self._serial = self._reset_serial = self._list_serial = 0
        #: The clock jumped back in flight, and no pose has yet shown whether the flight goes on.
        self._rewound = False
        #: The last gap between poses, and until when it may explain where the vehicle is.
        self._gap, self._sighting_until = 0.0, -math.inf
        self._saved: Snapshot | None = None
        self._warnings: list[str] = []

    def on_waypoints(self, now: float, waypoints: Sequence[Waypoint], frame_id: str = "") -> None:
        self._tick(now)
        try:
            check_frame("The waypoint list", frame_id, self.config.frame_id)
            listed = check_waypoints(waypoints, self.config.max_waypoints)
        except PlannerError as error:
            self._list_error = error
            raise
        self._list_error = None
        if listed == self._listed:
            return
        self._listed, self._list_serial = listed, self._next_serial()
        self._from_request = False
        self._progress.renumber(
            w for w, given in zip(listed, waypoints, strict=True) if not given.id
        )
        self._progress.set_waypoints(listed)
        for name in self._early_visits & self._progress.by_id.keys():
            self._progress.mark(self._progress.by_id[name])
        self._early_visits.clear()
        self._outdated = Reason.WAYPOINTS

    def on_battery(self, now: float, sample: BatterySample) -> None:
        self._telemetry.battery.update(self._tick(now), sample)

    def on_wind(self, now: float, wind: Wind) -> None:
        self._telemetry.on_wind(self._tick(now), wind)

    def on_pose(self, now: float, position: Point, frame_id: str = "") -> None:
        steady = self._tick(now)
        if self._rewound:
            self._after_rewind(position)
        before = self._telemetry.pose.time
        if not self._telemetry.on_pose(steady, position, frame_id):
            return
        gap = steady - before
        # Simulated time is 0 until the first /clock message.
        if self._saved is not None and now > 0:
            saved, self._saved = self._saved, None
            if saved.is_of(now, position, self.config):
                gap = max(now - saved.time, _POSE_GAP)
                self._take_up(saved, now - saved.time, position)
        self._moved(gap)

    def on_visited(self, now: float, name: str) -> None:
        steady = self._tick(now)
        waypoint = self._progress.by_id.get(name) or next(
            (w for w in self._listed or () if w.id == name), None
        )
        if waypoint is None:
            if self._listed is not None or self._from_request:
                raise InputError(f"{name!r:.80} was reported visited, but no waypoint has that id.")
            if len(self._early_visits) < _MOST_EARLY_VISITS:
                self._early_visits.add(name)
        elif not self._progress.is_done(waypoint):
            position = self._telemetry.pose.position or (math.inf,) * 3
            is_there = math.dist(position, waypoint.position) <= self._radius
            dwell_left = waypoint.dwell_time - self._progress.dwelt(steady, name)
            self._progress.mark(waypoint)
            if self._sortie is not None:
                # The follower would still fly there, or go on holding.
                if (not is_there or dwell_left > 1) and self._is_ahead({name}):
                    self._outdated = Reason.WAYPOINTS
                self._sortie.track.advance(None, self._progress, self._radius)

    def reset(self) -> None:
        """Forget the progress and the plan. The topic's waypoints and the telemetry stay.

        A plan that the vehicle is out flying is not forgotten: it must still be guarded.
        """
        sortie, inherited = self._sortie, self._telemetry.inherited
        is_out = self._in_flight and self._telemetry.airborne
        self._forget()
        if sortie is not None and is_out and sortie.moved:
            self._sortie, self._telemetry.inherited = sortie, inherited
            self._outdated = Reason.WAYPOINTS if self.config.mission.auto_plan else None
            self._warn("Reset in flight: the progress is forgotten, but the plan stays guarded.")

    def _forget(self) -> None:
        self._reset_serial = self._next_serial()
        self._sortie = self._saved = self._outdated = self._telemetry.inherited = None
        self._from_request = self._rewound = False
        self._early_visits.clear()
        self._progress.reset()
        self._progress.set_waypoints(self._listed or ())

    def snapshot(self, now: float) -> dict:
        """What `restore` needs to take this flight up again. JSON-able."""
        steady, sortie = self._tick(now), self._sortie
        if self._saved is not None:
            return self._saved.to_json()
        if (sortie is None and not self._progress.done) or (sortie and sortie.finished):
            return {"version": VERSION}
        time_left = None
        if self._telemetry.pose.position is not None:
            time_left = 0.0
            if sortie is not None:
                time_left = min(self._time_left(sortie), sortie.track.plan.cost)
        return Snapshot(
            now,
            self.config.frame_id,
            self._progress.waypoints,
            self._listed,
            self._from_request,
            dict(self._progress.records),
            sortie,
            self._telemetry.limits(steady, in_flight=True),
            time_left,
        ).to_json()

    def restore(self, now: float, snapshot: dict) -> None:
        """Take a flight up again if the next pose shows it still under way. Raises InputError."""
        self._tick(now)
        self._saved = read_snapshot(snapshot, self.config)

    def take_warnings(self) -> list[str]:
        """What has happened since the last call that a person should hear about."""
        warnings, self._warnings = self._warnings, []
        return warnings

    @property
    def _radius(self) -> float:
        return self.config.mission.acceptance_radius

    @property
    def _home(self) -> Point:
        x, y, z = self.config.mission.home
        return (x, y, z)

    @property
    def _in_flight(self) -> bool:
        sortie = self._sortie
        return sortie is not None and sortie.in_flight and not sortie.finished

    def _next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def _warn(self, message: str) -> None:
        self._warnings = [*self._warnings[-19:], message]

    def _tick(self, now: float) -> float:
        """Move the steady clock on to the caller's `now`, and return it."""
        before = self._clock.now
        step_back, sortie = self._clock.advance(now), self._sortie
        if not step_back:
            if sortie is not None:
                sortie.spend(self._clock.now - before)
        elif self._in_flight:
            self._rewound = True
        elif sortie is not None and sortie.finished and step_back < sortie.airtime:
            # Not back to before take-off, so no looped bag: the mission stays finished.
            self._telemetry.battery.reset()
        else:
            self._start_over()
        return self._clock.now

    def _after_rewind(self, position: Point) -> None:
        """A stepped system clock leaves the vehicle where it was; a looped bag does not."""
        last = self._telemetry.pose.position
        distance = 0.0 if last is None else math.dist(position, last)
        if math.isfinite(distance):
            self._rewound = False
            was_out = last is not None and math.dist(last, self._home) > DRIFT
            is_home = math.dist(position, self._home) <= self._radius
            if distance > 2 * self.config.vehicle.max_airspeed or (was_out and is_home):
                self._start_over()

    def _start_over(self) -> None:
        self._warn("The clock went back: progress and the battery estimate start afresh.")
        self._telemetry.battery.reset()
        self._telemetry.pose = PoseFilter()
        sortie = self._sortie
        # A plan that has not begun stays guarded, unless auto_plan is about to make it anew.
        if sortie is None or sortie.in_flight or self.config.mission.auto_plan:
            self._forget()

    def _take_up(self, saved: Snapshot, age: float, position: Point) -> None:
        if self._listed is None:
            self._listed = saved.listed
        self._from_request = saved.from_request and saved.listed in (None, self._listed)
        self._progress.records.update(saved.done)
        self._progress.set_waypoints(saved.waypoints if self._from_request else self._listed or ())
        if saved.battery is not None and saved.sortie is not None and saved.sortie.in_flight:
            self._telemetry.inherited = (self._clock.now - age, saved.battery)
        self._sortie, self._outdated = saved.sortie, Reason.RESTART
        if saved.sortie is not None:
            saved.sortie.spend(age)
            if saved.is_at_goal(position):
                for waypoint in saved.sortie.track.rest:
                    self._progress.mark(waypoint)
                saved.sortie.finished = True
        self._warn(
            f"Took up the flight saved {age:.1f} s ago, with {len(self._progress.done)} of "
            f"{len(self._progress.waypoints)} waypoints done."
        )

    def _settle_pose(self, at_once: bool) -> None:
        pose = self._telemetry.pose
        before = pose.time
        if pose.settle(self._clock.now, at_once):
            self._moved(pose.time - before)

    def _moved(self, gap: float) -> None:
        pose, progress, sortie = self._telemetry.pose, self._progress, self._sortie
        if pose.position is None:
            return
        if _POSE_GAP <= gap < math.inf:
            self._gap, self._sighting_until = gap, pose.time + _SIGHTING_TIME
        if sortie is not None and pose.time < self._sighting_until and self._may_be_out(sortie):
            track = sortie.track
            for waypoint in track.flown_unseen(
                pose.position, pose.velocity, self._gap, self._radius
            ):
                progress.mark(waypoint)
        reached = progress.on_pose(pose.time, pose.position)
        if sortie is not None:
            sortie.on_pose(pose, self._telemetry.airborne, progress, self._radius)
            if reached and self._is_ahead(reached):
                self._outdated = self._outdated or Reason.WAYPOINTS
            if not self._in_flight:
                self._telemetry.inherited = None

    def _may_be_out(self, sortie: Sortie) -> bool:
        return self._in_flight or (not sortie.finished and self._telemetry.airborne)

    def _is_ahead(self, ids: set[str]) -> bool:
        return self._sortie is not None and any(w.id in ids for w in self._sortie.track.rest)

    def _limits(self, sortie: Sortie) -> Limits | None:
        battery = self._telemetry.limits(self._clock.now, sortie.in_flight)
        return battery if sortie.budget is None else sortie.budget.limits(battery)

    def _is_blind(self) -> bool:
        """Whether the vehicle is somewhere out there, but its pose has stopped."""
        return self._in_flight and not self._telemetry.pose_is_fresh(self._clock.now)

    def _velocity(self, sortie: Sortie | None) -> Point:
        pose = self._telemetry.pose
        follows = sortie is None or sortie.follows_pose
        return pose.velocity if follows and self._clock.now - pose.time < _POSE_GAP else AT_REST

    def _time_left(self, sortie: Sortie) -> float:
        now, track, pose = self._clock.now, sortie.track, self._telemetry.pose
        dwelt = 0.0
        if (waypoint := track.next_waypoint) is not None:
            # A plan made in mid-dwell holds only what was left of it.
            whole = self._progress.by_id.get(waypoint.id, waypoint).dwell_time
            dwelt = max(self._progress.dwelt(now, waypoint.id) - whole + waypoint.dwell_time, 0.0)
        left = track.time_left(
            sortie.origin(pose),
            self._velocity(sortie),
            dwelt,
            self.config.vehicle,
            self._telemetry.wind,
            self.config.mission.home[2],
        )
        # Between poses the vehicle is taken to fly on as planned.
        return max(left - (now - pose.time), 0.0) if sortie.moved and self._in_flight else left

    def _outlook(self, sortie: Sortie) -> Outlook | None:
        if (limits := self._limits(sortie)) is None:
            return None
        airtime = sortie.airtime if sortie.budget is None else None
        cost = self._headwind_cost(sortie.goal or self._home) if sortie.in_flight else 0.0
        return Outlook(limits, self._time_left(sortie), sortie.in_flight, airtime, cost)

    def _headwind_cost(self, goal: Point) -> float:
        telemetry = self._telemetry
        return headwind_cost(self.config, telemetry.pose.position or goal, goal, telemetry.wind)

    def _open_waypoints(self) -> tuple[Waypoint, ...]:
        """The topic's waypoints that are not done. Raises if there are none to plan for."""
        if self._list_error is not None:
            message = f"The last message on waypoints was refused. {self._list_error}"
            raise PlannerError(message, self._list_error.code)
        if not self._listed:
            state = "No waypoints have arrived" if self._listed is None else "The list is empty"
            message = f"{state}: publish some on waypoints, or put them in the request."
            raise PlannerError(message, ErrorCode.NO_WAYPOINTS)
        if not (waypoints := self._progress.remaining(self._clock.now, self._listed)):
            message = f"All {len(self._listed)} waypoints are done. Call reset to fly them again."
            raise PlannerError(message, ErrorCode.NO_WAYPOINTS)
        return waypoints
