"""T_safe and T_max as the mission counts them, and what it holds back from them."""

import math
from dataclasses import dataclass, replace

from uav_op_planner.model.budget import Budget
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import Envelope
from uav_op_planner.vehicle.legs import Wind

#: The time left is known to about this, so a smaller overrun is noise.
_TOLERANCE = 2.0
#: One percent on a gauge moves T_max by about this share. Before take-off such an overrun waits;
#: in flight only if it is no more than the second share of what battery.margin holds back.
_WOBBLE, _WOBBLE_OF_MARGIN = 0.02, 0.25
#: The reserve builds up at this share of the time flown. The first plan may fill T_max, and
#: battery.margin frees time faster than this, so a flight that goes as planned is left alone.
_RESERVE_RATE = 0.08
#: The share of the envelope's limit that a route made in flight leaves unused.
_SLACK = 0.01
#: A headwind as fast as the cruise is taken to raise the power by this share.
_HEADWIND_COST = 0.5


@dataclass
class Countdown:
    """A request's own budget. It overrules the battery, but not a battery that then gives way."""

    left: Budget
    #: How far the given T_max exceeded the battery's when the two were first compared.
    excess: float | None = None

    def limits(self, battery: Budget | None) -> Budget:
        if battery is None:
            return self.left
        if self.excess is None:
            self.excess = max(self.left.t_max - battery.t_max, 0.0)
        return self.left.with_reserve(max(self.left.t_max - self.excess - battery.t_max, 0.0))


@dataclass(frozen=True)
class Outlook:
    """The rest of the plan in force against the budget, at one moment."""

    config: Config
    limits: Budget
    #: Seconds of the budget that the rest of the plan takes.
    needed: float
    in_flight: bool
    #: Seconds flown on a budget from the battery; None on a given one, which gets no reserve.
    airtime: float | None
    envelope: Envelope | None = None
    #: The least that the envelope leaves over, on the way home from here or any waypoint ahead.
    spare_home: float = math.inf
    #: Seconds until the pack is all but empty.
    t_empty: float = math.inf

    @property
    def spare(self) -> float:
        return self.limits.t_max - self.needed

    @property
    def room(self) -> float:
        """Seconds by which the rest could be longer; negative if it does not fit."""
        return min(self.spare - self.reserve, self.spare_home)

    @property
    def reach(self) -> float:
        """The best guess of the time to min_level."""
        return self.limits.t_max + self.held_back

    @property
    def overrun(self) -> float:
        return self.needed - self.limits.t_safe

    @property
    def reserve(self) -> float:
        """Seconds to leave unused before T_max. What battery.margin already holds back counts."""
        if self.airtime is None:
            return 0.0
        lacking = min(self.config.mission.reserve - self.held_back, _RESERVE_RATE * self.airtime)
        return max(lacking, 0.0)

    @property
    def tolerance(self) -> float:
        wobble = _WOBBLE * self.limits.t_max
        if self.in_flight:
            wobble = min(wobble, 0 if self.airtime is None else _WOBBLE_OF_MARGIN * self.held_back)
        return _TOLERANCE + wobble

    def usable(self, delay: float) -> Budget:
        """To search within, if the new route can only begin in `delay` seconds."""
        envelope = self.envelope
        # A route whose way home only just fits would not outlast a gust.
        envelope = envelope and envelope.less(delay + self.in_flight * _SLACK * envelope.limit)
        return replace(self.limits.less(delay).with_reserve(self.reserve), envelope=envelope)

    @property
    def held_back(self) -> float:
        """By battery.margin."""
        margin = self.config.battery.margin
        return self.limits.t_max * margin / (1 - margin)


def headwind_surge(config: Config, wind: Wind) -> float:
    """The share by which the power rises on a leg straight into the wind."""
    return _HEADWIND_COST * math.hypot(*wind) / config.vehicle.cruise_speed
