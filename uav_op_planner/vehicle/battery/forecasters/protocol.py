"""What every forecaster is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import NamedTuple, Protocol

from uav_op_planner.vehicle.battery.endurance import Endurance
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.settings import BatterySettings


class PackKnowledge(NamedTuple):
    history: History
    #: What the gauge will read when T_safe ends, and when T_max does.
    safe_reading: float
    min_reading: float
    #: What was known of the endurance before take-off.
    before: Endurance
    #: Ah of a full pack, if the source or the settings say; else 0.
    capacity: float
    #: The payload's factor on the drain.
    load: float
    settings: BatterySettings


class Forecast(NamedTuple):
    """The times of a Budget in real seconds. They may be negative, and are infinite if unknown."""

    expected: float = inf
    t_safe: float = inf
    t_max: float = inf
    t_worst: float = inf
    t_empty: float = inf
    warnings: tuple[str, ...] = ()
    assumed: bool = False

    @property
    def times(self) -> tuple[float, float, float, float, float]:
        return self[:5]

    def less(self, seconds: float) -> Forecast:
        return self._with(time - seconds for time in self.times)

    def within(self, other: Forecast) -> Forecast:
        return self._with(map(min, self.times, other.times))

    def _with(self, times: Iterable[float]) -> Forecast:
        expected, t_safe, t_max, t_worst, t_empty = times
        return Forecast(expected, t_safe, t_max, t_worst, t_empty, self.warnings, self.assumed)

    def warning(self, *warnings: str) -> Forecast:
        return self._replace(warnings=(*self.warnings, *filter(None, warnings)))


class Forecaster(Protocol):
    def __call__(self, outlook: PackKnowledge) -> Forecast: ...
