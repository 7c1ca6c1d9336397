"""Watches the plan in force against the budget, and replaces it when the rules say so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from uav_op_planner.airspace.model import Zone
from uav_op_planner.errors import ErrorCode
from uav_op_planner.flight import replanning
from uav_op_planner.flight.flight import Flight
from uav_op_planner.flight.handover import Handover, with_skipped
from uav_op_planner.flight.job import Job, Outcome, Reason, Request
from uav_op_planner.flight.limits import Limits
from uav_op_planner.flight.replanning import LastingBudget, Outlook
from uav_op_planner.flight.sortie import Sortie
from uav_op_planner.flight.track import Track
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan, Waypoint
from uav_op_planner.planning.planner import InsufficientBatteryError, Planner, Task
from uav_op_planner.vehicle.pose import DRIFT

#: Seconds between checks of the plan, between solves that can wait, and after a failed one.
_CHECK_TIME, _CALM_TIME, _RETRY_TIME = 0.5, 3.0, 3.0
#: A solve that seems to have taken longer than this met a jump of the clock.
_LONGEST_LATENCY = 60.0
#: Replans for these reasons are published only if they clearly gain.
_OPTIONAL = (Reason.MORE_FITS, Reason.PENALTY)


class Guard(Flight):
    """The part of Mission that replans."""

    def __init__(self, config: Config, zones: Sequence[Zone]) -> None:
        super().__init__(config)
        self._planner = Planner(config, zones)
        #: Serials of the plan in force, of the last new settings, and of the last request that
        #: changed the goal, the budget or the waypoints.
        self._plan_serial = self._config_serial = self._terms_serial = 0
        #: How things stood when the last solve ended.
        self._baseline: Outlook | None = None
        self._lasting = LastingBudget()
        self._check_at = self._calm_until = self._retry_at = -math.inf
        #: How long the last replan took on the mission's clock, which may outrun the wall's.
        self._latency = 0.0
        #: The last result was dropped because the inputs changed; the next one must not be.
        self._insist = False
        self._replans = 0
        self._dropped: tuple[str, ...] = ()
        self._problem = ""

    def _forget(self) -> None:
        super()._forget()
        self._baseline, self._replans, self._dropped, self._problem = None, 0, (), ""

    def _due_replan(self) -> Job | None:
        now, sortie = self._clock.now, self._sortie
        if sortie is None or not sortie.takes_replans or not self.config.mission.replan:
            return None
        if now < self._retry_at or (now < self._check_at and self._outdated is None):
            return None
        self._check_at = now + _CHECK_TIME
        if (outlook := self._outlook(sortie)) is None:
            return None
        lasting = replace(outlook, limits=self._lasting.update(now, outlook.limits))
        if sortie.track.next_waypoint is not None and outlook.too_long(self.config):
            return self._replan_job(sortie, outlook, Reason.TOO_LONG)
        if (reason := self._reason(sortie, lasting)) is None:
            return None
        return self._replan_job(sortie, lasting if reason in _OPTIONAL else outlook, reason)

    def _reason(self, sortie: Sortie, outlook: Outlook) -> Reason | None:
        """Why a plan that still fits should be solved again, if it should."""
        if self._is_blind() or self._rewound or self._clock.now < self._sighting_until:
            return None
        if self._outdated is not None:
            return self._outdated
        if self._baseline is None:
            self._baseline = outlook
        if self._clock.now < self._calm_until:
            return None
        if self._is_off_route(sortie):
            return Reason.OFF_ROUTE
        if sortie.is_landing(self._origin(sortie)):
            return None
        progress, track = self._progress, sortie.track
        ahead = len(track.plan.waypoints) - track.passed
        more_to_visit = len(progress.waypoints) - len(progress.done) > ahead
        return replanning.worth_a_solve(self.config, outlook, self._baseline, more_to_visit)

    def _is_off_route(self, sortie: Sortie) -> bool:
        """Whether the way back to the route may cross a zone, or lead to a start that was wrong."""
        if not sortie.follows_pose or not self._telemetry.pose_is_fresh(self._clock.now):
            return False
        distance = sortie.track.distance_off(self._origin(sortie))
        sortie.start_is_guess &= distance > DRIFT
        clear = max(self.config.keep_out.buffer, self._radius)
        return sortie.start_is_guess or (
            self._in_flight and bool(self._planner.zones) and distance > clear
        )

    def _replan_job(self, sortie: Sortie, outlook: Outlook, reason: Reason) -> Job:
        solver, time_limit = self.config.solver, None
        if not solver.iterations:
            time_limit = min(solver.time_limit, self.config.mission.replan_time_limit)
        delay = 0.0
        if sortie.in_flight:
            delay = max(time_limit or 0.0, self._latency) + self._turning_time()
        task = Task(
            self._still_to_fly(self._progress.waypoints),
            self._origin(sortie),
            sortie.goal or self._home,
            *replanning.replan_limits(self.config, outlook, delay),
            wind=self._telemetry.wind,
            time_limit=time_limit,
            warm_start=[waypoint.id for waypoint in sortie.track.rest],
            drop_required=True,
        )
        job = Job(reason, Request(), self._planner, task, outlook.limits)
        job.made_at, job.serial = self._clock.now, self._next_serial()
        job.insist, self._insist = self._insist or job.urgent, False
        job.outdated, self._outdated = self._outdated, None
        return job

    def _finish_replan(self, job: Job, outcome: Outcome) -> Plan | None:
        now, sortie = self._clock.now, self._sortie
        self._latency = min(now - job.made_at, _LONGEST_LATENCY)
        self._check_at = now
        if sortie is None or not sortie.takes_replans:
            return None
        if job.serial < max(self._plan_serial, self._terms_serial):
            return None
        changed = job.serial < max(self._list_serial, self._config_serial)
        outlook = self._outlook(sortie)
        put_off = self._is_blind() or outcome.code is ErrorCode.CANCELLED
        if outlook is None or (changed and not job.insist) or (put_off and not job.urgent):
            self._outdated, self._insist = self._outdated or job.outdated, changed
            return None
        if outcome.plan is None:
            self._warn(f"A replan failed. {outcome.message}")
        if job.urgent and job.outdated is None and outlook.fits(self.config):
            # The alarm has passed: a glitch, or a jump of the clock.
            return None
        self._baseline, self._calm_until = self._as_solved(job, outlook), now + _CALM_TIME
        plan = self._replacement(job, outcome, sortie, outlook)
        if plan is None:
            return None
        self._replans += 1
        outcome.code, outcome.message = ErrorCode.NONE, ""
        if plan.cost > plan.t_max:
            error = InsufficientBatteryError(plan)
            outcome.code, outcome.message = error.code, str(error)
        open_waypoints = self._progress.remaining(now, self._progress.waypoints)
        plan = with_skipped(plan, open_waypoints, outcome.plan)
        self._put_in_force(job, outcome, sortie, plan)
        if self._is_blind():
            # The time that the way home leaves free was never offered to a search.
            self._baseline = outlook
        return plan

    @staticmethod
    def _as_solved(job: Job, outlook: Outlook) -> Outlook:
        """`outlook` without the budget that was gained since the job was made."""
        return replace(outlook, limits=outlook.limits.within(job.budget))

    def _replacement(
        self, job: Job, outcome: Outcome, sortie: Sortie, outlook: Outlook
    ) -> Plan | None:
        """The route to publish, if any. Without a result, the old one is cut short to fit."""
        handover = self._handover(sortie, outlook.limits, sortie.track.target)
        t_max = outlook.limits.t_max - outlook.reserve(self.config)
        # An optional route must beat the old one as it will be flown, not a trimmed copy.
        leeway = math.inf if job.reason in _OPTIONAL else t_max
        old = handover.fitted(self._still_to_fly(sortie.track.rest), leeway)
        new = None
        if outcome.plan is not None:
            new = handover.fitted(self._still_to_fly(outcome.plan.waypoints), t_max)
        if old is None and new is None:
            self._problem = f"No way to the goal was found. {outcome.message}".strip()
            self._outdated = self._outdated or job.outdated
            self._retry_at = self._clock.now + _RETRY_TIME
            return None
        if job.reason in _OPTIONAL:
            gain = self.config.mission.replan_gain
            is_late = sortie.is_landing(self._origin(sortie))
            return (
                new
                if new and old and not is_late and replanning.is_better(new, old, gain)
                else None
            )
        if new is None or old is None:
            return new or old
        return new if job.urgent or replanning.is_better(new, old, 0.0) else old

    def _put_in_force(self, job: Job, outcome: Outcome, sortie: Sortie, plan: Plan) -> Plan:
        sortie.track = Track(plan, cursor=int(sortie.follows_pose))
        outcome.plan, self._plan_serial, self._problem = plan, job.serial, ""
        now, outlook = self._clock.now, self._outlook(sortie)
        sortie.start_is_guess = sortie.follows_pose and not self._telemetry.pose_is_fresh(now)
        self._baseline = outlook and self._as_solved(job, outlook)
        self._calm_until = now + _CALM_TIME
        self._retry_at = self._sighting_until = -math.inf
        if not job.is_replan:
            self._lasting = LastingBudget()
        known = set(self._dropped)
        self._dropped = tuple(waypoint.id for waypoint, _ in plan.skipped if waypoint.required)
        if not known.issuperset(self._dropped):
            outcome.warnings += (self._dropped_message(),)
        return plan

    def _dropped_message(self) -> str:
        names = ", ".join(f"{name!r:.80}" for name in self._dropped[:10])
        more = f" and {len(self._dropped) - 10} more" if len(self._dropped) > 10 else ""
        return f"Required waypoints were dropped, because getting home comes first: {names}{more}."

    def _origin(self, sortie: Sortie) -> Point:
        return sortie.origin(self._telemetry.pose)

    def _still_to_fly(self, waypoints: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
        """Today's version of those not done. Without a pose nothing is, but the way home."""
        if self._is_blind():
            return ()
        known = self._progress.by_id
        return self._progress.remaining(
            self._clock.now, [known[w.id] for w in waypoints if w.id in known]
        )

    def _turning_time(self) -> float:
        """What it costs at most to stop and fly back to the present position."""
        acceleration = self.config.vehicle.acceleration
        speed = math.hypot(*self._velocity(self._sortie))
        return 1.5 * speed / acceleration if acceleration > 0 else 0.0

    def _handover(self, sortie: Sortie, limits: Limits, target: Point | None) -> Handover:
        goal, wind = sortie.goal or self._home, self._telemetry.wind
        task = Task((), self._origin(sortie), goal, *limits, wind=wind)
        return Handover(self._planner, task, self._velocity(sortie), target)
