"""When to replan: a list of small rules, and the watch that applies them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from uav_op_planner.flight.budget import Outlook
from uav_op_planner.flight.diversion import better_place
from uav_op_planner.flight.in_force import PlanInForce
from uav_op_planner.flight.progress import LEEWAY
from uav_op_planner.flight.situation import Situation
from uav_op_planner.flight.task import Reason
from uav_op_planner.model.budget import Budget
from uav_op_planner.vehicle.pose import DRIFT

#: Seconds between checks of the plan, between solves that can wait, and after a failed one.
_CHECK_TIME, _CALM_TIME, _RETRY_TIME = 0.5, 3.0, 3.0
#: The spare time must change by this many seconds and this share of T_max to be worth a solve.
_LEAST_CHANGE, _LEAST_CHANGE_SHARE = 10.0, 0.03
#: A gain in the budget counts once it has lasted this long, or at once from this factor on.
_LASTING_TIME, _CLEAR_GAIN = 20.0, 1.4
#: The stamps of a plan are put right once they are off by this share.
_PACE_CHANGE = 0.15
#: Where each switch costs flight time, a falling estimate gets this long to settle, as far as
#: this share of battery.margin covers it.
_SETTLING_TIME, _SETTLING_SHARE = 15.0, 0.6
#: Wear is ruled out bit by bit, until the way home may take the first share of T_max. Meanwhile,
#: where each switch costs time, a route grows only once the second share of its rest is unused.
_LEARNED, _WORTH_A_SWITCH = 0.95, 0.6
#: Replans for these reasons are published only if they clearly gain.
OPTIONAL = (Reason.MORE_FITS, Reason.PENALTY)


class Check(NamedTuple):
    situation: Situation
    sortie: PlanInForce
    outlook: Outlook
    #: With the lowest limits of late. A route made for the peak of a noisy estimate would not last.
    lasting: Outlook
    #: How things stood when the last solve ended.
    baseline: Outlook
    #: Seconds since then.
    age: float

    @property
    def step(self) -> float:
        """How far the budget must have moved for another route to be worth a search."""
        return max(_LEAST_CHANGE, _LEAST_CHANGE_SHARE * self.lasting.limits.t_max)


def _no_longer_fits(check: Check) -> Reason | None:
    outlook, track = check.outlook, check.sortie.track
    tolerance, link = outlook.tolerance, check.situation.telemetry.autopilot
    # What was flown during an upload may lead on outwards after the last waypoint.
    may_cut = link is not None and not check.situation.is_landing(check.sortie)
    can_shorten = (track.next_waypoint is not None or may_cut) and not track.is_shortest
    if link and link.switch_time and outlook.in_flight and check.age < _SETTLING_TIME:
        tolerance += _SETTLING_SHARE * outlook.held_back
    return Reason.TOO_LONG if -outlook.room > tolerance and can_shorten else None


def _out_of_reach(check: Check) -> Reason | None:
    situation, sortie, outlook = check[:3]
    is_short = sortie.track.next_waypoint is None and outlook.needed > outlook.reach
    return Reason.OUT_OF_REACH if is_short and better_place(situation, sortie, outlook) else None


def _outdated(check: Check) -> Reason | None:
    # An autopilot that has begun to land is left to it.
    is_late = check.situation.telemetry.autopilot and check.situation.is_landing(check.sortie)
    return None if is_late else check.sortie.outdated


def _off_route(check: Check) -> Reason | None:
    """The way back to the route may cross a zone, or lead to a start that was wrong."""
    situation, sortie = check.situation, check.sortie
    if not sortie.follows_pose or not situation.telemetry.pose_is_fresh(situation.now):
        return None
    distance = sortie.track.distance_off(situation.origin(sortie))
    room = situation.config.keep_out.buffer
    if situation.planner.airspace.terrain:
        room = min(room, situation.config.terrain.clearance / 2)
    is_clear = distance <= max(room, situation.radius)
    is_exposed = situation.phase.in_flight and situation.planner.restricts and not is_clear
    return Reason.OFF_ROUTE if (sortie.start_is_guess and distance > DRIFT) or is_exposed else None


def _off_schedule(check: Check) -> Reason | None:
    """A window would be missed, or the wait for the next one is too short."""
    visits = check.situation.visits(check.sortie)
    is_early = any(begins < w.opens - LEEWAY / 2 for w, _, begins in visits[:1])
    is_late = any(arrives > w.latest + LEEWAY for w, arrives, _ in visits)
    return Reason.WINDOW if is_early or is_late else None


def _pace_changed(check: Check) -> Reason | None:
    situation, sortie = check.situation, check.sortie
    has_changed = abs(situation.pace / sortie.pace - 1) >= _PACE_CHANGE
    return Reason.PACE if has_changed and not situation.is_landing(sortie) else None


def _more_fits(check: Check) -> Reason | None:
    now, then, progress = check.lasting, check.baseline, check.situation.progress
    more_to_visit = len(progress.waypoints) - len(progress.done) > len(check.sortie.track.rest)
    gain = max(_unused(now) - _unused(then), then.overrun - now.overrun)
    is_late, link = check.situation.is_landing(check.sortie), check.situation.telemetry.autopilot
    is_learning = (
        now.in_flight and now.envelope and now.envelope.limit < _LEARNED * now.limits.t_max
    )
    if link and link.switch_time and is_learning and now.spare_home < _WORTH_A_SWITCH * now.needed:
        return None
    return Reason.MORE_FITS if more_to_visit and gain >= check.step and not is_late else None


def _unused(outlook: Outlook) -> float:
    return min(outlook.spare, outlook.spare_home)


def _penalty_grew(check: Check) -> Reason | None:
    now, then, penalty = check.lasting.overrun, check.baseline.overrun, check.outlook.config.penalty
    has_grown = check.step <= now - then < math.inf and penalty(now) > penalty(then)
    return Reason.PENALTY if has_grown and not check.situation.is_landing(check.sortie) else None


#: In order of precedence. The first needs nothing, the second a known position, and the others
#: some calm since the last solve as well.
RULES: tuple[Callable[[Check], Reason | None], ...] = (
    _no_longer_fits,
    _outdated,
    _out_of_reach,
    _off_route,
    _off_schedule,
    _pace_changed,
    _more_fits,
    _penalty_grew,
)


class Watch:
    """Applies the rules to one sortie, and remembers what they compare with."""

    def __init__(self) -> None:
        self._baseline: Outlook | None = None
        self._limits, self._ways_home = _Lowest(), _Lowest()
        #: The outlook at the last check.
        self.latest: Outlook | None = None
        self._check_at = self._calm_until = self._retry_at = -math.inf

    def due(self, situation: Situation, sortie: PlanInForce) -> tuple[Reason, Outlook] | None:
        """Why to replan now, and the outlook to plan for."""
        now = situation.now
        is_pressing = sortie.outdated is not None and situation.phase.takes_replans
        if now < self._retry_at or (now < self._check_at and not is_pressing):
            return None
        self._check_at = now + _CHECK_TIME
        self.latest = outlook = situation.outlook(sortie)
        if outlook is None or not (
            situation.config.mission.replan and situation.phase.takes_replans
        ):
            return None
        lasting = replace(outlook, limits=self._limits.with_newest(now, outlook.limits))
        if (envelope := outlook.envelope) is not None:
            peak = (
                envelope.limit - self._ways_home.with_newest(now, Budget(0, envelope.limit)).t_max
            )
            lasting = replace(
                lasting, envelope=envelope.less(peak), spare_home=outlook.spare_home - peak
            )
        self._baseline = self._baseline or lasting
        age = now - self._calm_until + _CALM_TIME
        is_unsure = situation.is_blind or now < situation.sighting_until
        check = Check(situation, sortie, outlook, lasting, self._baseline, age)
        for rule in RULES[: 1 if is_unsure else 2 if now < self._calm_until else None]:
            if reason := rule(check):
                return reason, lasting if reason in OPTIONAL else outlook
        return None

    def check_soon(self) -> None:
        self._check_at = -math.inf

    def solved(self, now: float, outlook: Outlook | None, searched: Budget | None) -> None:
        """A budget beyond the `searched` one is still to be offered to a search."""
        if outlook is not None and searched is not None:
            outlook = replace(outlook, limits=outlook.limits.within(searched))
        self._baseline, self._calm_until = outlook, now + _CALM_TIME

    def failed(self, now: float) -> None:
        self._retry_at = now + _RETRY_TIME


class _Lowest:
    """The lowest limits of late."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Budget]] = deque()

    def with_newest(self, now: float, limits: Budget) -> Budget:
        recent = self._recent
        while recent and (
            now - recent[0][0] > _LASTING_TIME
            or limits.t_max > _CLEAR_GAIN * recent[0][1].t_max + _LEAST_CHANGE
        ):
            recent.popleft()
        # Those that are no lower than the newest will never be the lowest.
        while recent and recent[-1][1].t_max >= limits.t_max:
            recent.pop()
        recent.append((now, limits))
        return limits.within(recent[0][1])
