"""A vehicle's level as a curve over the charge drawn. Every version of the profile has one.

The methods take floats or arrays, so the fit runs the very same formulas as a flight.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.vehicle.battery.discharge import Drawn
from uav_op_planner.vehicle.battery.means import RunningMeans

#: Past the curve's end the pack is taken to empty within this share of its charge.
CLIFF = 0.15
#: A recent current this many times the usual one is a lasting change.
CURRENT_RISE = 1.25


class Signs(NamedTuple):
    """What the voltage and the current show of a pack beyond its level. NaN is unknown."""

    #: A cell's voltage before take-off, and the share of the charge that this stands for.
    rest: Any
    start: Any
    #: The equivalent circuit's Ah, and a cell's ohms.
    capacity: Any
    resistance: Any
    #: The payload's factor on the current.
    load: Any
    trace: RunningMeans

    @classmethod
    def from_columns(cls, columns: Sequence[Any]) -> Signs:
        count = len(cls._fields) - 1
        return cls._make((*columns[:count], RunningMeans._make(columns[count:])))

    @property
    def columns(self) -> tuple[Any, ...]:
        return (*self[:-1], *self.trace)


@dataclass(frozen=True)
class Shape(ABC):
    curve: np.ndarray
    charge: float
    current: float
    rest_level: float
    weights: np.ndarray

    @property
    def duration(self) -> float:
        return self.charge * 3600 / self.current

    def level_at(self, drawn: Any) -> Any:
        return np.interp(drawn / self.charge, *self._knots)

    def drawn_at(self, level: Any) -> Any:
        shares, levels = self._knots
        return np.interp(-level, -levels, shares) * self.charge

    def under_load(self, rest_level: Any) -> Any:
        """What a pack that rests at this level will read in flight."""
        return rest_level - self.rest_level + self.curve[0]

    def drawn_before(self, state: Drawn, signs: Signs) -> Any:
        """The charge that was missing when the pack was first seen."""
        at_rest = self.under_load(state.rest_level)
        return self.drawn_at(np.where(np.isnan(at_rest), state.first_level, at_rest))

    def error_scale(self, seconds: Any) -> Any:
        """What a flight margin is a share of."""
        return np.maximum(seconds, 0.0) + self._error_floor * self.duration

    @property
    def _error_floor(self) -> float:
        """An error in flight grows with the time left plus this share of a whole flight."""
        return 0.15

    @abstractmethod
    def time_between(self, level: Any, target: Any, load: Any) -> Any:
        """Seconds from one level under load to another, on a usual flight."""

    def whole_time(self, state: Drawn, signs: Signs, target: Any) -> Any:
        """What was to be expected of this flight when its pack was first seen."""
        return self.time_between(self.level_at(self.drawn_before(state, signs)), target, signs.load)

    @abstractmethod
    def time_left(self, state: Drawn, signs: Signs, target: Any) -> Any:
        """Seconds until this flight's level is down to `target`."""

    @cached_property
    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        shares = np.arange(len(self.curve) + 1) / (len(self.curve) - 1)
        shares[-1] = 1 + CLIFF
        return shares, np.append(self.curve, self.curve[-1] - 1)
