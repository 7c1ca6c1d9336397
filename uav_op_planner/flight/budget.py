"""T_safe and T_max as the mission counts them, and what it holds back from them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from uav_op_planner.geometry import Point
from uav_op_planner.planning.config import Config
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


class Limits(NamedTuple):
    """Seconds from now."""

    t_safe: float
    t_max: float

    def less(self, seconds: float) -> "Limits":
        return Limits(max(self.t_safe - seconds, 0.0), max(self.t_max - seconds, 0.0))

    def within(self, other: "Limits") -> "Limits":
        return Limits(min(self.t_safe, other.t_safe), min(self.t_max, other.t_max))

    def with_reserve(self, seconds: float) -> "Limits":
        """T_max brought forward. T_safe is a price, not a danger, so it needs no reserve."""
        t_max = max(self.t_max - seconds, 0.0)
        return Limits(min(self.t_safe, t_max), t_max)


@dataclass
class GivenBudget:
    """A request's own budget. It overrules the battery, but not a battery that then gives way."""

    left: Limits
    #: How far the given T_max exceeded the battery's when the two were first compared.
    excess: float | None = None

    def limits(self, battery: Limits | None) -> Limits:
        if battery is None:
            return self.left
        if self.excess is None:
            self.excess = max(self.left.t_max - battery.t_max, 0.0)
        return self.left.with_reserve(max(self.left.t_max - self.excess - battery.t_max, 0.0))


@dataclass(frozen=True)
class Outlook:
    """The rest of the plan in force against the budget, at one moment."""

    config: Config
    limits: Limits
    #: Seconds of the budget that the rest of the plan takes.
    needed: float
    in_flight: bool
    #: Seconds flown on a budget from the battery; None on a given one, which gets no reserve.
    airtime: float | None
    #: Seconds of budget that the headwind on the way to the goal will take on top of that.
    headwind_cost: float

    @property
    def spare(self) -> float:
        return self.limits.t_max - self.needed

    @property
    def overrun(self) -> float:
        return self.needed - self.limits.t_safe

    @property
    def reserve(self) -> float:
        """Seconds to leave unused before T_max. What battery.margin already holds back counts."""
        if self.airtime is None:
            return 0.0
        lacking = min(self.config.mission.reserve - self.held_back, _RESERVE_RATE * self.airtime)
        return max(lacking + self.headwind_cost, 0.0)

    @property
    def tolerance(self) -> float:
        wobble = _WOBBLE * self.limits.t_max
        if self.in_flight:
            wobble = min(wobble, 0 if self.airtime is None else _WOBBLE_OF_MARGIN * self.held_back)
        return _TOLERANCE + wobble

    def usable(self, delay: float) -> Limits:
        """The limits to search within, if the new route can only begin in `delay` seconds."""
        return self.limits.less(delay).with_reserve(self.reserve)

    @property
    def held_back(self) -> float:
        """By battery.margin."""
        margin = self.config.battery.margin
        return self.limits.t_max * margin / (1 - margin)


def headwind_cost(config: Config, position: Point, goal: Point, wind: Wind) -> float:
    """The drain measured on the way downwind flatters the way back, whichever route that takes."""
    downwind = (position[0] - goal[0]) * wind[0] + (position[1] - goal[1]) * wind[1]
    return _HEADWIND_COST * max(downwind, 0.0) / config.vehicle.cruise_speed**2


def headwind_surge(config: Config, wind: Wind) -> float:
    """The share by which the power rises on a leg straight into the wind."""
    return _HEADWIND_COST * math.hypot(*wind) / config.vehicle.cruise_speed
