"""`uav-op fly` without its input and output: a link and a planner, joined."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from uav_op_planner.autopilot.link import Link, Outlet
from uav_op_planner.autopilot.ownership import Owner
from uav_op_planner.autopilot.signing import Credentials
from uav_op_planner.autopilot.site import FlyingSite
from uav_op_planner.autopilot.uploader import Uploader
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.flight import events
from uav_op_planner.flight.events import TimedPlan
from uav_op_planner.flight.loop import Loop, at_once
from uav_op_planner.flight.mission import Mission
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.status import Status
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint
from uav_op_planner.settings import updated
from uav_op_planner.vehicle.pose import DRIFT

_TICK_TIME, _STATUS_TIME = 0.2, 1.0
#: Digits, except those of a name in quotes.
_FIGURES = re.compile(r"( '.*')|\d")
#: The battery is watched for this long before the first plan.
_SETTLING_TIME = 2.0
#: After the landing, tidying up on board may take this long.
_CLOSING_TIME = 20.0
#: A flight counts from the mission's start, but from no longer than this before the lift-off.
_SPOOL_TIME = 5.0
#: What the first plan may wait for, with the likely cause once that has taken so many seconds.
_LONG_WAIT = 15.0
_NOT_YET = {
    ErrorCode.NO_BATTERY: "Is a battery monitor set up (BATT_MONITOR, BAT1_SOURCE)?",
    ErrorCode.STALE_BATTERY: "Is the link overloaded, or the battery monitor unplugged?",
    ErrorCode.STALE_POSE: "Has the vehicle lost its GPS fix?",
}
#: A landing that sinks slower than this, in m/s, has stopped.
_STILL = 0.15
_NOT_DOWN = (
    "The landing has stopped, but the autopilot does not say that it is down. A strong wind does "
    "that: if the vehicle is on the ground, disarm it."
)


class Session:
    """Plans once the vehicle is known, guards the flight, and ends when it has been flown."""

    def __init__(
        self,
        config: Config,
        load: Callable[[Config], FlyingSite],
        write: Callable[[bytes], None],
        say: Callable[[str], None],
        warn: Callable[[str], None],
        *,
        start: Callable[[Task], Future[Outcome]] = at_once,
        folder: Path | None = None,
        system: int = 0,
        afresh: bool = False,
        clock: Callable[[], float] | None = None,
        credentials: Credentials | None = None,
        alarm: Callable[[str], None] | None = None,
    ) -> None:
        """`clock` reads the time that windows count in, if that is not from the take-off."""
        self._clock = clock
        self._epoch: float | None = None
        config = updated(config, {"mission.auto_plan": False})
        outlet = Outlet(write, self._send, self._settle, say, warn, self._show_alarm)
        self.link = Link(
            config,
            load,
            outlet,
            folder=folder,
            system=system,
            afresh=afresh,
            credentials=credentials,
        )
        self._loop = Loop(Mission(config), self._publish, self._warn_once, start, alarm=self._alarm)
        self._tell_alarm = alarm or warn
        #: The last alarm and its time.
        self.alarm = ("", -math.inf)
        #: The numbers in `plans` of those that got on board.
        self.flown_plans: set[int] = set()
        self._say, self._warn, self._start = say, warn, start
        #: Hears every event and plan, for a recording.
        self.listen: Callable[[float, events.Report | FlyingSite | Plan], None] = lambda *_: None
        self._first: tuple[Task, Future[Outcome]] | None = None
        self._tick_at, self._plan_at, self._close_by = -math.inf, math.inf, math.inf
        #: By their wording.
        self.warnings: dict[str, str] = {}
        self._started_at = self._status_at = self._still_since = math.inf
        self._done_before: frozenset[str] | None = None
        self.status: Status | None = None
        self.plans: list[TimedPlan] = []
        #: Of this sortie, in the order flown; and where the vehicle was, with the time and level.
        self.visited: list[Waypoint] = []
        self.track: list[tuple[float, Point, float]] = []
        self.took_off: float | None = None
        self.flight_time = 0.0
        #: How the flight ended, or would if it ended now.
        self.outcome = "interrupted"
        self.is_over = False

    def step(self, wall: float, data: bytes) -> None:
        """Raises PlannerError, before take-off only, if there can be no flight."""
        self.link.step(wall, data)
        uploader, now = self.link.uploader, self.link.now
        if uploader is None:
            return
        self._note_aboard(uploader)
        self._loop.collect(now)
        if now >= self._tick_at:
            self._tick_at = now + _TICK_TIME
            self._loop.step(now)
            status = self.status
            if status is None or abs(now - self._status_at) >= _STATUS_TIME or not self.plans:
                self.status = status = self._loop.mission.status(now)
                self._status_at = now
            self._note(uploader, status)
            if status.phase is Phase.IDLE and self.took_off is None and not self.plans:
                self._plan_first(uploader)
        if uploader.refusal is not None and self.took_off is None:
            raise uploader.refusal

    def _plan_first(self, uploader: Uploader) -> None:
        now = self.link.now
        if (
            self._first is None
            and now >= self._plan_at
            and uploader.ownership.owner is not Owner.THEM
        ):
            try:
                task = self._loop.prepare(now, Request())
                self._first = (task, self._start(task))
            except PlannerError as error:
                if error.code not in _NOT_YET:
                    raise
                if now > self._plan_at + _LONG_WAIT:
                    self._warn_once(f"Still no plan. {error} {_NOT_YET[error.code]}")
        if self._first is not None and self._first[1].done():
            (task, future), self._first = self._first, None
            outcome = self._loop.finish(now, task, future.result())
            if outcome.plan is None:
                raise NoRouteError(outcome.message, outcome.code)

    def _note(self, uploader: Uploader, status: Status) -> None:
        vehicle, now = uploader.board.vehicle, self.link.now
        if self._done_before is None:
            self._done_before = frozenset((*uploader.board.memory.visited, *uploader.site.done))
        if len(status.done) != len(self._done_before) + len(self.visited):
            known = self._done_before | {waypoint.id for waypoint in self.visited}
            order = {name: n for n, name in enumerate(uploader.board.memory.visited)}
            new = [w for w in status.waypoints if w.id in status.done - known]
            self.visited += sorted(new, key=lambda waypoint: order.get(waypoint.id, math.inf))
            # The planner also counts a waypoint that was flown through on the way to another.
            uploader.board.memory.visited |= {w.id: w.position for w in new}
            uploader.board.memory.save()
        for message in status.battery.warnings if status.battery and self.plans else ():
            self._warn_once(message)
        is_started = vehicle.armed and vehicle.flies_mission
        self._started_at = min(self._started_at, now) if is_started else math.inf
        if not vehicle.on_ground and uploader.ownership.is_linked:
            if self.took_off is None:
                self.took_off = max(min(self._started_at, now), now - _SPOOL_TIME)
            self.flight_time = now - self.took_off
            level = status.battery.level if status.battery else math.nan
            self.track.append((now, uploader.site.local(vehicle.position), level))
            is_landing = uploader.ownership.is_ours and uploader.progress.is_landing
            is_still = is_landing and abs(vehicle.velocity[2]) < _STILL
            self._still_since = min(self._still_since, now) if is_still else math.inf
            if now > self._still_since + _LONG_WAIT:
                self._warn_once(_NOT_DOWN)
            self.outcome = (
                "completed" if uploader.ownership.in_command or is_landing else "taken_over"
            )
        elif not vehicle.on_ground:
            self.outcome = "link_lost"
        if uploader.ownership.owner is Owner.THEM:
            self.outcome = "stood_down"
        has_ended = self.took_off is not None or uploader.ownership.owner is Owner.THEM
        if has_ended and not vehicle.armed:
            self._close_by = min(self._close_by, now + _CLOSING_TIME)
            self.is_over = uploader.is_idle or now >= self._close_by
            if self.outcome == "completed" and not uploader.progress.is_landing:
                self.outcome = "cut_short"
            goal = uploader.site.goal
            is_elsewhere = status.plan and math.dist(status.plan.path[-1][:2], goal[:2]) > DRIFT
            if self.outcome == "completed" and is_elsewhere:
                self.outcome = "diverted"

    def _note_aboard(self, uploader: Uploader) -> None:
        """A plan exists only once it is on board."""
        number = next(
            (n for n, each in enumerate(self.plans) if each.plan is uploader.aboard), None
        )
        if number is None or number in self.flown_plans:
            return
        self.flown_plans.add(number)
        _, reason, plan = self.plans[number]
        if self.took_off is not None:
            what = f"{len(plan.waypoints)} waypoints" if plan.waypoints else "the way home"
            times = f"{plan.flight_time:.0f} s, T_max {plan.t_max:.0f} s"
            self._say(f"New plan ({reason}): {what} in {times}.")

    def _alarm(self, message: str) -> None:
        self.link.alarm(message)
        self._show_alarm(message)

    def _show_alarm(self, message: str) -> None:
        self.alarm, self.warnings[message] = (message, self.link.now), message
        self._tell_alarm(message)

    def _warn_once(self, message: str) -> None:
        """Once for each wording, whatever its figures."""
        wording = _FIGURES.sub(lambda found: found[1] or "", message)
        if wording not in self.warnings:
            self.warnings[wording] = message
            self._warn(message)

    def _settle(self, now: float, site: FlyingSite) -> None:
        self._plan_at = min(self._plan_at, now + _SETTLING_TIME)
        self._loop.send(now, events.Configure(site.config, site.airspace, site.landing))
        if self._clock is not None and self._epoch is None:
            self._epoch = now - self._clock()
        self._loop.send(now, events.Waypoints(site.waypoints, start=self._epoch))
        self.listen(now, replace(site, start=self._epoch))
        for name in site.done:
            self._send(now, events.Visited(name))

    def _send(self, now: float, event: events.Report) -> None:
        self.listen(now, event)
        try:
            self._loop.send(now, event)
        except PlannerError as error:
            self._warn_once(str(error))

    def _publish(self, reason: Reason, plan: Plan) -> None:
        now = self.link.now
        self.plans.append(TimedPlan(now, reason, plan))
        self.link.offer(plan)
        self.listen(now, plan)
