"""T_safe and T_max as the mission counts them, and a budget that a caller gave."""

from dataclasses import dataclass
from typing import NamedTuple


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

    def spend(self, seconds: float) -> None:
        self.left = self.left.less(seconds)

    def limits(self, battery: Limits | None) -> Limits:
        if battery is None:
            return self.left
        if self.excess is None:
            self.excess = max(self.left.t_max - battery.t_max, 0.0)
        return self.left.with_reserve(max(self.left.t_max - self.excess - battery.t_max, 0.0))
