"""The state machine of a flight: events in, decisions out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import Airspace, Zone
from uav_op_planner.clock import SteadyClock
from uav_op_planner.errors import ErrorCode, NoRouteError, PlannerError
from uav_op_planner.flight import calls, diversion, events, replans, snapshot
from uav_op_planner.flight.events import Alarm, Answer, Decision, Event, Notice, Publish, Solve
from uav_op_planner.flight.observer import Observer
from uav_op_planner.flight.phases import Phase
from uav_op_planner.flight.rules import Watch
from uav_op_planner.flight.situation import POSE_GAP
from uav_op_planner.flight.state import FlightState
from uav_op_planner.flight.status import Status, dropped_message, dropped_required, named, status_of
from uav_op_planner.flight.task import Outcome, Reason, Request, Task
from uav_op_planner.flight.version import Freshness, Version
from uav_op_planner.geometry import Point
from uav_op_planner.model.config import Config
from uav_op_planner.model.plan import Plan
from uav_op_planner.model.waypoint import Waypoint, as_listed, in_brief
from uav_op_planner.planning.planner import Planner
from uav_op_planner.vehicle.battery import BatterySample
from uav_op_planner.vehicle.pose import DRIFT

#: How long an automatic plan waits after one that failed, and after one that lacked an input.
_RETRY_TIME, _INPUT_TIME = 5.0, 1.0
#: An alarm stands for this long, and is then raised again if it still holds.
_ALARM_PERIOD = 10.0
#: A solve that seems to have taken longer than this met a jump of the clock.
_LONGEST_LATENCY = 60.0
_NOT_PUBLISHED = {
    Freshness.OVERTAKEN: "A newer plan came into force during the solve, so this one was not "
    "published.",
    Freshness.STALE: "The inputs changed during the solve. An up-to-date plan is published "
    "instead.",
}


class Mission:
    """One vehicle's mission. `now` is in seconds on any clock, which may pause or jump."""

    def __init__(
        self, config: Config, zones: Airspace | Sequence[Zone] = (), landing: Point | None = None
    ) -> None:
        """A request without a goal ends at `landing`, or else at home."""
        self._landing = landing
        self._situation = FlightState(Planner(config, zones))
        #: The planner's airspace is the configured one, narrowed by an autopilot's fence.
        self._airspace = Airspace.of(zones)
        self._fence: tuple[Zone, ...] = ()
        self._observer = Observer(self._situation)
        self._clock, self._version, self._watch = SteadyClock(), Version(), Watch()
        self._decisions: list[Decision] = []
        #: The task from a Tick that is still out, and a call that went stale, to be solved again.
        self._own: Task | None = None
        self._repeat: Task | None = None
        self._saved: snapshot.Snapshot | None = None
        #: The caller's time from which windows count, if the waypoints came with one.
        self._start: float | None = None
        self._full_list = events.Waypoints(())
        #: The clock jumped back in flight, and no pose has yet shown whether the flight goes on.
        self._rewound = False
        self._auto_plan_at, self._latency = -math.inf, 0.0
        self._problem, self._replans = "", 0
        self._solve_time: float | None = None
        #: The last alarm, and when it was raised.
        self._alarm = ("", -math.inf)

    @property
    def config(self) -> Config:
        return self._situation.configured.config

    def handle(self, now: float, event: Event) -> list[Decision]:
        """A bad input or a refused request raises PlannerError, and changes nothing."""
        situation = self._situation
        self._advance(now)
        match event:
            case events.Pose():
                self._on_pose(now, event)
            case events.Tick():
                self._settle_pose(at_once=False)
                situation.follow_airspeed()
                if self._own is None and (task := self._due(now)):
                    self._own = self._solve(task)
                self._sound_alarm()
            case BatterySample():
                situation.telemetry.on_battery(situation.now, event)
            case events.WindReport(east, north):
                situation.telemetry.on_wind(situation.now, (east, north))
            case events.Waypoints():
                self._on_waypoints(event)
            case events.Visited(name):
                self._observer.on_visited(name)
            case events.Autopilot():
                if event.fence != self._fence:
                    self._configure(self.config, self._airspace, event.fence)
                self._observer.on_autopilot(event)
            case events.Configure(config, zones, landing):
                self._landing = landing
                self._configure(config, Airspace.of(zones), self._fence)
            case events.Restore(saved):
                self._saved = saved
            case events.Reset():
                self._reset()
            case Request():
                self._settle_pose(at_once=True)
                self._solve(self._call_task(now, event, Reason.REQUEST, self._version.next()))
            case events.Solved(task, outcome):
                self._settle_pose(at_once=False)
                self._decisions.append(Answer(self._on_solved(task, outcome)))
        decisions, self._decisions = self._decisions, []
        return decisions

    def status(self, now: float) -> Status:
        self._advance(now)
        message, said_at = self._alarm
        alarm = message * (self._situation.now <= said_at + _ALARM_PERIOD + 1)
        return status_of(self._situation, alarm, self._problem, self._solve_time, self._replans)

    def clock(self, now: float) -> float:
        """The time that windows count in."""
        self._advance(now)
        return self._situation.clock

    def snapshot(self, now: float) -> snapshot.Snapshot | None:
        """What a Restore needs to take this flight up again, if there is one."""
        self._advance(now)
        return self._saved or snapshot.taken_of(self._situation, now)

    def _advance(self, now: float) -> None:
        situation = self._situation
        step_back, sortie = self._clock.advance(now), situation.sortie
        situation.advance(self._clock.now, None if self._start is None else now - self._start)
        if sortie is not None and situation.phase.in_flight:
            self._rewound |= bool(step_back)
        elif step_back and sortie and situation.phase is Phase.FINISHED:
            # Only a step back to before take-off is a looped bag.
            self._start_over(keep_progress=step_back < sortie.airtime)
        elif step_back:
            self._start_over()

    def _start_over(self, keep_progress: bool = False) -> None:
        situation = self._situation
        situation.telemetry.battery.reset()
        if not keep_progress:
            self._warn("The clock went back: progress and the battery estimate start afresh.")
            situation.forget_poses()
            # A plan that has not begun stays guarded, unless auto_plan is about to make it anew.
            is_waiting = situation.phase in (Phase.WAITING, Phase.RETURNED)
            if not is_waiting or self.config.mission.auto_plan:
                self._forget()

    def _on_waypoints(self, given: events.Waypoints) -> None:
        """A list that repeats the last one in full, as far as its message can, stands for that."""
        full = self._full_list
        if given.is_brief and tuple(given.waypoints) == tuple(map(in_brief, full.waypoints)):
            given = full._replace(frame_id=given.frame_id, is_brief=True)
        elif tuple(given.waypoints) == tuple(map(as_listed, full.waypoints)):
            given = given._replace(waypoints=full.waypoints)
        is_new = self._situation.progress.on_list(given.waypoints, given.frame_id, self.config)
        if is_new or given.start != self._start:
            self._change(Reason.WAYPOINTS)
        self._start, self._full_list = given.start, full if given.is_brief else given

    def _on_pose(self, now: float, pose: events.Pose) -> None:
        situation, telemetry, position = self._situation, self._situation.telemetry, pose.position
        if self._rewound and all(map(math.isfinite, position)):
            # A stepped system clock leaves the vehicle where it was; a looped bag does not.
            self._rewound, last, home = False, telemetry.pose.position or position, situation.home
            was_out = math.dist(last, home) > DRIFT
            is_back = was_out and math.dist(position, home) <= situation.radius
            if is_back or math.dist(position, last) > 2 * self.config.vehicle.max_airspeed:
                self._start_over()
        gap = situation.now - telemetry.pose.time
        if not telemetry.on_pose(situation.now, *pose):
            return
        # Simulated time is 0 until the first /clock message.
        if self._saved is not None and now > 0:
            saved, self._saved = self._saved, None
            if saved.is_of(now, position, self.config):
                gap = max(now - saved.time, POSE_GAP)
                self._warn(saved.take_up(situation, now - saved.time, position))
        self._observer.on_moved(gap)

    def _settle_pose(self, at_once: bool) -> None:
        pose = self._situation.telemetry.pose
        before = pose.time
        if pose.settle(self._situation.now, at_once):
            self._observer.on_moved(pose.time - before)

    def _change(self, reason: Reason | None) -> None:
        self._version.change()
        self._situation.outdate(reason)

    def _configure(self, config: Config, airspace: Airspace, fence: tuple[Zone, ...]) -> None:
        situation, old = self._situation, self._situation.configured
        whole = replace(airspace, zones=airspace.zones + fence)
        if config != old.config or whole != old.airspace:
            situation.configure(new := Planner(config, whole))
            self._airspace, self._fence = airspace, fence
            self._auto_plan_at = -math.inf
            self._change(Reason.SETTINGS if _shape(new) != _shape(old) else None)

    def _reset(self) -> None:
        situation, sortie = self._situation, self._situation.sortie
        is_out = situation.phase.in_flight and situation.telemetry.airborne
        if sortie is not None and is_out and sortie.moved:
            self._forget(keep_plan=True)
            situation.set_outdated(
                sortie, Reason.WAYPOINTS if self.config.mission.auto_plan else None
            )
            self._warn("Reset in flight: the progress is forgotten, but the plan stays guarded.")
        else:
            self._forget()

    def _forget(self, keep_plan: bool = False) -> None:
        self._version.reset()
        self._situation.forget(keep_plan)
        self._watch, self._saved, self._repeat, self._rewound = Watch(), None, None, False
        self._auto_plan_at, self._problem, self._replans = -math.inf, "", 0

    def _due(self, now: float) -> Task | None:
        situation, sortie, settings = self._situation, self._situation.sortie, self.config.mission
        is_open = situation.phase.in_flight or situation.phase.takes_replans
        if sortie and is_open and (due := self._watch.due(situation, sortie)):
            task = replans.task_for(situation, sortie, *due, self._latency)
            if task.urgent or not self._rewound:
                return replace(task, call=self._version.call)
        if (stale := self._repeat) is not None:
            self._repeat, request = None, calls.hurried(situation, stale.request)
            try:
                return self._call_task(now, request, Reason.REQUEST, stale.call)
            except PlannerError as error:
                self._warn(f"The overtaken request could not be planned again: {error}")
        is_ready = sortie is None and situation.progress.listed and situation.limits
        if settings.auto_plan and is_ready and situation.now >= self._auto_plan_at:
            try:
                return self._call_task(now, calls.hurried(situation, Request()), Reason.AUTO, 0)
            except PlannerError:
                # The status names what is missing.
                self._auto_plan_at = situation.now + _INPUT_TIME
        return None

    def _call_task(self, now: float, request: Request, reason: Reason, call: int) -> Task:
        request = replace(request, goal=request.goal or self._landing)
        task, saved = calls.task_for(self._situation, request, reason), self._saved
        if saved is not None and saved.awaits_pose(now) and request.start is None:
            had_left = saved.sortie is not None and saved.sortie.moved
            if had_left or reason is Reason.AUTO:
                raise PlannerError(
                    "The planner was restarted during a mission, and has yet to see where the "
                    "vehicle is. Publish a pose, or call reset.",
                    ErrorCode.STALE_POSE,
                )
        return replace(task, call=call)

    def _solve(self, task: Task) -> Task:
        task.made_at, task.version = self._situation.now, self._version.next()
        self._decisions.append(Solve(task))
        return task

    def _on_solved(self, task: Task, outcome: Outcome) -> Outcome:
        self._solve_time = outcome.solve_time
        if task is self._own:
            self._own = None
        if task.request.dry_run:
            return outcome
        if (verdict := self._version.judge(task)) is Freshness.VOID:
            message = "The mission was reset during the solve."
            return Outcome(ErrorCode.CANCELLED, message, solve_time=outcome.solve_time)
        if task.is_replan:
            return self._on_replanned(task, outcome, verdict)
        if outcome.plan is not None and outcome.code is not ErrorCode.CANCELLED:
            outcome = calls.unless_cut_off(self._situation, task, outcome)
        if outcome.plan is None or outcome.code is ErrorCode.CANCELLED:
            if task.reason is Reason.AUTO:
                self._auto_plan_at = self._situation.now + _RETRY_TIME
                self._problem = f"No automatic plan: {outcome.message}"
            return outcome
        if verdict in _NOT_PUBLISHED:
            if verdict is Freshness.STALE and task.reason is Reason.REQUEST:
                self._repeat = task
            return replace(outcome, message=f"{outcome.message} {_NOT_PUBLISHED[verdict]}".strip())
        self._watch, self._saved, self._repeat = Watch(), None, None
        before = self._situation.plan
        plan = calls.begin_sortie(self._situation, task, outcome.plan, verdict is Freshness.ADAPT)
        return self._publish(task, outcome, plan, before)

    def _on_replanned(self, task: Task, outcome: Outcome, verdict: Freshness) -> Outcome:
        situation, sortie = self._situation, self._situation.sortie
        self._latency = min(situation.now - task.made_at, _LONGEST_LATENCY)
        self._watch.check_soon()
        if sortie is None or verdict in _NOT_PUBLISHED or not situation.phase.takes_replans:
            return outcome
        outlook = situation.outlook(sortie)
        can_wait = not task.urgent and (situation.is_blind or outcome.code is ErrorCode.CANCELLED)
        if outlook is None or can_wait:
            return outcome
        if outcome.plan is None:
            self._warn(f"A replan failed. {outcome.message}")
        if task.urgent and sortie.outdated is None and outlook.room >= 0:
            # The alarm has passed: a glitch, or a jump of the clock.
            return outcome
        self._watch.solved(situation.now, outlook, task.budget)
        try:
            plan = replans.replacement(situation, sortie, task, outcome, outlook)
        except NoRouteError as error:
            self._problem, plan = str(error), None
            self._watch.failed(situation.now)
        if plan is None:
            return outcome
        if plan.path[-1] != (sortie.goal or situation.home):
            situation.divert(sortie, plan.path[-1])
        is_flown = replans.is_flown_already(situation, sortie, task.reason, plan)
        if verdict is not Freshness.ADAPT:
            situation.set_outdated(sortie, None)
        if is_flown:
            before, self._problem = sortie.track.plan, ""
            situation.keep_route(sortie, plan.skipped)
            self._tell_dropped(before, sortie.track.plan, ())
        else:
            self._replans, goal = self._replans + 1, sortie.track.plan.path[-1]
            rest = sortie.track.rest if task.urgent and situation.phase.in_flight else ()
            outcome = self._publish(task, outcome, plan, situation.plan, rest)
            if task.reason is not Reason.SETTINGS and math.dist(goal, plan.path[-1]) > DRIFT:
                self._decisions.append(Alarm(diversion.diverting(plan.path[-1], situation.home)))
        is_over = plan.cost > outlook.limits.t_max - outlook.reserve
        is_direct = not (plan.waypoints or sortie.track.rest)
        # With a link, a route that has waypoints can always be left for a way home.
        situation.note_shortest(sortie, is_direct if situation.telemetry.autopilot else is_over)
        if situation.is_blind:
            # The time that the way home leaves free was never offered to a search.
            self._watch.solved(situation.now, outlook, None)
        return outcome

    def _publish(
        self,
        task: Task,
        outcome: Outcome,
        plan: Plan,
        before: Plan | None,
        rest: Sequence[Waypoint] = (),
    ) -> Outcome:
        """`rest` are the waypoints that the pilot was expecting to be flown."""
        situation, sortie = self._situation, self._situation.sortie
        assert sortie is not None
        situation.put_in_force(sortie, plan)
        self._problem = ""
        self._version.published(task)
        self._watch.solved(situation.now, situation.outlook(sortie), task.budget)
        outcome = outcome.with_plan(plan)
        self._decisions.append(Publish(task.reason, plan))
        for message in filter(None, (outcome.message, *outcome.warnings)):
            self._warn(message)
        return replace(
            outcome, warnings=(*outcome.warnings, *self._tell_dropped(before, plan, rest))
        )

    def _tell_dropped(self, before: Plan | None, plan: Plan, rest: Sequence[Waypoint]) -> list[str]:
        """Returns what was said of required waypoints."""
        skipped, required = {w.id for w, _ in plan.skipped}, dropped_required(plan)
        if dropped := [w.id for w in rest if w.id in skipped and not w.required]:
            self._warn(f"Dropped, to be sure of getting home: {named(dropped)}.")
        if set(required) <= set(dropped_required(before)):
            return []
        self._decisions.append(Alarm(message := dropped_message(required)))
        return [message]

    def _sound_alarm(self) -> None:
        situation, sortie, outlook = self._situation, self._situation.sortie, self._watch.latest
        self._watch.latest = None
        if not situation.phase.in_flight:
            self._alarm = ("", -math.inf)
        elif sortie and outlook:
            message, (last, said_at) = diversion.alarm(situation, sortie, outlook), self._alarm
            if message and (message != last or situation.now >= said_at + _ALARM_PERIOD):
                self._alarm = (message, situation.now)
                self._decisions.append(Alarm(message))

    def _warn(self, message: str) -> None:
        self._decisions.append(Notice(message))


def _shape(planner: Planner) -> tuple[object, ...]:
    """What shapes a route. The battery's settings act through the budget."""
    config, mission = planner.config, planner.config.mission
    settings = (config.vehicle, config.penalty, config.keep_out.buffer, config.keep_out.fences)
    heights = (mission.clearance_altitude, mission.transit_altitude, config.terrain)
    limits = (mission.fence_radius, mission.fence_ceiling, mission.clear_return)
    return (planner.airspace, *limits, mission.home, *heights, *settings)
