"""When to replan, what to hold back from the budget, and whether a new route is worth a switch."""

from __future__ import annotations

import math
from dataclasses import dataclass

from uav_op_planner.mission.config import Config
from uav_op_planner.mission.job import Reason
from uav_op_planner.mission.limits import Limits
from uav_op_planner.mission.model import Plan

#: The time left is known to about this, so a smaller overrun is noise.
_TOLERANCE = 2.0
#: The share of T_max that a replan leaves free, so that the next wobble does not undo it.
_SLACK = 0.02
#: The reserve builds up at this share of the time flown. The first plan may fill T_max, and
#: battery.margin frees time faster than this, so a flight that goes as planned is left alone.
_RESERVE_RATE = 0.05
#: The spare time must change by this many seconds and this share of T_max to be worth a solve.
_LEAST_CHANGE, _LEAST_CHANGE_SHARE = 10.0, 0.03


@dataclass(frozen=True)
class Outlook:
    """The rest of the plan in force against the budget, at one moment."""

    limits: Limits
    time_left: float
    in_flight: bool
    #: Seconds flown on a budget from the battery; None on a given one, which gets no reserve.
    airtime: float | None

    @property
    def spare(self) -> float:
        return self.limits.t_max - self.time_left

    @property
    def overrun(self) -> float:
        return self.time_left - self.limits.t_safe

    def fits(self, config: Config) -> bool:
        return self.spare >= reserve(config, self.airtime)

    def too_long(self, config: Config) -> bool:
        if not self.in_flight:
            return -self.spare > _TOLERANCE + _SLACK * self.limits.t_max
        return reserve(config, self.airtime) - self.spare > _TOLERANCE


def reserve(config: Config, airtime: float | None) -> float:
    return 0.0 if airtime is None else min(config.mission.reserve, _RESERVE_RATE * airtime)


def replan_limits(config: Config, outlook: Outlook, delay: float) -> Limits:
    """The limits to search within, if the new route can only begin `delay` seconds from now."""
    t_max = outlook.limits.t_max
    at_landing = None
    if outlook.in_flight and outlook.airtime is not None:
        at_landing = outlook.airtime + t_max
    return outlook.limits.less(delay).with_reserve(reserve(config, at_landing) + _SLACK * t_max)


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
