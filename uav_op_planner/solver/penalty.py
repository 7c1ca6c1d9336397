"""P(t): the score lost by flying t seconds beyond T_safe (paper, section 2)."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

from uav_op_planner.errors import InputError
from uav_op_planner.settings import Settings, setting

PENALTY_TYPES = ("none", "linear", "ceil", "power", "table")


@dataclass(frozen=True)
class Penalty(Settings):
    """A non-decreasing penalty with P(0) = 0. Call it with the seconds beyond T_safe."""

    _prefix = "penalty."

    type: str = setting(
        "ceil",
        "With t the time beyond T_safe in time units: 0, rate x t, rate x t rounded up, "
        "rate x t^exponent, or the table's curve",
        choices=PENALTY_TYPES,
    )
    rate: float = setting(3.0, "Score points lost per time_unit beyond T_safe", low=0, high=1e12)
    time_unit: float = setting(60.0, "The time that rate refers to", unit="s", low=1e-6, high=1e9)
    exponent: float = setting(2.0, "Exponent of the power penalty", low=0.1, high=10)
    table_times: tuple[float, ...] = setting(
        (), "Rising times beyond T_safe at which the table penalty is given", unit="s", low=0
    )
    table_values: tuple[float, ...] = setting(
        (),
        "Score points lost at each of table_times. The curve starts at (0, 0), is linear between "
        "points and keeps its last slope",
        low=0,
        high=1e12,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        # Checked only when in use, so that the two lists can be set one after the other.
        if self.type == "table":
            self._check_table()

    def __call__(self, overrun: float) -> float:
        if overrun <= 0 or self.type == "none":
            return 0.0
        if self.type == "table":
            times, values = self._curve()
            upper = min(bisect_left(times, overrun), len(times) - 1)
            slope = (values[upper] - values[upper - 1]) / (times[upper] - times[upper - 1])
            return values[upper - 1] + slope * (overrun - times[upper - 1])
        if self.type == "power":
            return self.rate * (overrun / self.time_unit) ** self.exponent
        linear = self.rate * overrun / self.time_unit
        return float(math.ceil(linear)) if self.type == "ceil" else linear

    def _curve(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The table, starting at (0, 0)."""
        if self.table_times[:1] == (0.0,):
            return self.table_times, self.table_values
        return (0.0, *self.table_times), (0.0, *self.table_values)

    def _check_table(self) -> None:
        if len(self.table_times) != len(self.table_values):
            raise InputError(
                f"penalty.table_times has {len(self.table_times)} entries and "
                f"penalty.table_values has {len(self.table_values)}; they must pair up."
            )
        times, values = self._curve()
        if len(times) < 2:
            raise InputError(
                "penalty.type table needs a point beyond time 0: set penalty.table_times and "
                "penalty.table_values first."
            )
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise InputError("penalty.table_times must rise from each entry to the next.")
        if values[0] != 0 or any(later < earlier for earlier, later in pairwise(values)):
            raise InputError("penalty.table_values must be 0 at time 0 and never fall.")
