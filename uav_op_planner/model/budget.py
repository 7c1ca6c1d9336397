"""How long one pack may be flown."""

from __future__ import annotations

from dataclasses import dataclass, replace

from uav_op_planner.errors import InputError, NoRouteError
from uav_op_planner.model.checks import SECONDS
from uav_op_planner.model.config import Config
from uav_op_planner.model.envelope import Envelope
from uav_op_planner.settings import Spec
from uav_op_planner.vehicle.battery import BatteryEstimate, BatteryEstimator, BatterySample
from uav_op_planner.vehicle.legs import Wind

_LEVEL = Spec(1.0, "", "", 0, 1)


@dataclass(frozen=True)
class Budget:
    """Seconds from the start of a route."""

    t_safe: float
    t_max: float
    #: What a way home is kept for. A budget that was given in seconds has none.
    envelope: Envelope | None = None
    #: What it rests on, to be shown wherever its plan is.
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, battery: BatteryEstimate, config: Config, wind: Wind) -> Budget:
        """Before take-off, when the wind has yet to be measured."""
        envelope = Envelope.of(config, battery, wind)
        return cls(battery.t_safe, battery.t_max, envelope, battery.warnings)

    @classmethod
    def at_level(cls, level: float, config: Config, wind: Wind) -> Budget:
        """Of a pack that takes off with this share of its charge."""
        if _LEVEL.check("a battery's level", level) <= config.battery.min_level:
            raise NoRouteError(
                f"A battery at {level:.0%} leaves no time to fly: battery.min_level is "
                f"{config.battery.min_level:.0%}."
            )
        settings = replace(config.battery, pack="", percentage_scale="fraction")
        estimator = BatteryEstimator(settings, config.vehicle.load)
        estimator.update(0.0, BatterySample(percentage=level))
        return cls.of(estimator.budget(0.0), config, wind)

    def checked(self) -> Budget:
        t_max, t_safe = SECONDS.check("t_max", self.t_max), SECONDS.check("t_safe", self.t_safe)
        if t_safe > t_max:
            raise InputError(f"t_safe ({t_safe:g} s) must not exceed t_max ({t_max:g} s).")
        return replace(self, t_safe=t_safe, t_max=t_max)

    @property
    def longest(self) -> float:
        """No route that fits costs more."""
        return min(self.t_max, self.envelope.limit) if self.envelope else self.t_max

    def less(self, seconds: float) -> Budget:
        t_safe, t_max = (max(limit - seconds, 0.0) for limit in (self.t_safe, self.t_max))
        return Budget(t_safe, t_max, self.envelope and self.envelope.less(seconds), self.warnings)

    def within(self, other: Budget) -> Budget:
        t_safe, t_max = min(self.t_safe, other.t_safe), min(self.t_max, other.t_max)
        return Budget(t_safe, t_max, self.envelope, self.warnings)

    def with_reserve(self, seconds: float) -> Budget:
        """T_max brought forward. T_safe is a price, not a danger, so it needs no reserve."""
        t_max = max(self.t_max - seconds, 0.0)
        return Budget(min(self.t_safe, t_max), t_max, self.envelope, self.warnings)
