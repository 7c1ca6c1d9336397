"""When to replan, what to hold back from the budget, and whether a new route is worth a switch."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from uav_op_planner.flight.job import Reason
from uav_op_planner.flight.limits import Limits
from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
from uav_op_planner.planning.model import Plan
from uav_op_planner.vehicle.legs import Wind

#: The time left is known to about this, so a smaller overrun is noise.
_TOLERANCE = 2.0
#: One percent on a gauge moves T_max by about this share. Before take-off such an overrun waits;
#: in flight only if it is no more than the second share of what battery.margin holds back.
_WOBBLE, _WOBBLE_OF_MARGIN = 0.02, 0.25
#: The reserve builds up at this share of the time flown. The first plan may fill T_max, and
#: battery.margin frees time faster than this, so a flight that goes as planned is left alone.
_RESERVE_RATE = 0.08
#: A headwind as fast as the cruise is taken to raise the power by this share.
_HEADWIND_COST = 0.5
#: The spare time must change by this many seconds and this share of T_max to be worth a solve.
_LEAST_CHANGE, _LEAST_CHANGE_SHARE = 10.0, 0.03
#: A gain in the budget counts once it has lasted this long, or at once from this factor on.
_LASTING_TIME, _CLEAR_GAIN = 20.0, 1.4


class LastingBudget:
    """The lowest limits of late. A route made for the peak of a noisy estimate would not last."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Limits]] = deque()

    def update(self, now: float, limits: Limits) -> Limits:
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


@dataclass(frozen=True)
class Outlook:
    """The rest of the plan in force against the budget, at one moment."""

    limits: Limits
    time_left: float
    in_flight: bool
    #: Seconds flown on a budget from the battery; None on a given one, which gets no reserve.
    airtime: float | None
    #: Seconds of budget that the headwind on the way to the goal will take on top of the time.
    headwind_cost: float

    @property
    def spare(self) -> float:
        return self.limits.t_max - self.time_left

    @property
    def overrun(self) -> float:
        return self.time_left - self.limits.t_safe

    def reserve(self, config: Config) -> float:
        return reserve(config, self.limits.t_max, self.airtime, self.headwind_cost)

    def fits(self, config: Config) -> bool:
        return self.spare >= self.reserve(config)

    def too_long(self, config: Config) -> bool:
        return self.reserve(config) - self.spare > self.tolerance(config)

    def tolerance(self, config: Config) -> float:
        wobble = _WOBBLE * self.limits.t_max
        if self.in_flight:
            held = 0.0 if self.airtime is None else _held_back(config, self.limits.t_max)
            wobble = min(wobble, _WOBBLE_OF_MARGIN * held)
        return _TOLERANCE + wobble


def headwind_cost(config: Config, position: Point, goal: Point, wind: Wind) -> float:
    """The drain measured on the way downwind flatters the way back, whichever route that takes."""
    downwind = (position[0] - goal[0]) * wind[0] + (position[1] - goal[1]) * wind[1]
    return _HEADWIND_COST * max(downwind, 0.0) / config.vehicle.cruise_speed**2


def reserve(config: Config, t_max: float, airtime: float | None, headwind_cost: float) -> float:
    """Seconds to leave unused before T_max. What battery.margin already holds back counts."""
    if airtime is None:
        return 0.0
    lacking = min(config.mission.reserve - _held_back(config, t_max), _RESERVE_RATE * airtime)
    return max(lacking + headwind_cost, 0.0)


def _held_back(config: Config, t_max: float) -> float:
    return t_max * config.battery.margin / (1 - config.battery.margin)


def replan_limits(config: Config, outlook: Outlook, delay: float) -> Limits:
    """The limits to search within, if the new route can only begin `delay` seconds from now."""
    t_max = outlook.limits.t_max
    at_landing = None
    if outlook.in_flight and outlook.airtime is not None:
        at_landing = outlook.airtime + t_max
    unused = reserve(config, t_max, at_landing, outlook.headwind_cost)
    return outlook.limits.less(delay).with_reserve(unused)


def worth_a_solve(
    config: Config, outlook: Outlook, last: Outlook, more_to_visit: bool
) -> Reason | None:
    """Whether the budget has moved enough since the `last` solve for another route to be better."""
    step = max(_LEAST_CHANGE, _LEAST_CHANGE_SHARE * outlook.limits.t_max)
    if more_to_visit and max(outlook.spare - last.spare, last.overrun - outlook.overrun) >= step:
        return Reason.MORE_FITS
    if outlook.overrun - last.overrun >= step and math.isfinite(outlook.overrun):
        costlier = config.penalty(outlook.overrun) > config.penalty(last.overrun)
        return Reason.PENALTY if costlier else None
    return None


def is_better(new: Plan, old: Plan, gain: float) -> bool:
    """Whether `new` has more required waypoints, or gains this share of the old one's score."""
    more_required = sum(w.required for w in new.waypoints) - sum(w.required for w in old.waypoints)
    if more_required:
        return more_required > 0
    return new.net_score - old.net_score > gain * old.score
