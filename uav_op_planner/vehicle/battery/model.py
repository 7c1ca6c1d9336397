"""The formulas of a profile of version 2.

One flight follows the curve shifted up or down, by the sag of its pack under its load. The time
left is the charge up to where the shifted curve meets the level asked for, over the current,
stretched by what the flight has shown of this pack.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_op_planner.vehicle.battery.discharge import Drawn
from uav_op_planner.vehicle.battery.shape import CURRENT_RISE, Shape, Signs

#: Each trait's usual range among the flights of one vehicle, in the order of `Model.traits`.
TRAIT_RANGES = {
    "shift": 0.05,
    "latest drift": 0.005,
    "drift": 0.005,
    "drift since take-off": 0.02,
    "latest current": 0.03,
    "recent current": 0.03,
    "earlier current": 0.02,
    "current": 0.06,
    "quick swings": 0.025,
    "slow swings": 0.012,
    "rest": 0.03,
    "capacity": 0.15,
    "resistance": 0.03,
    "progress": 0.3,
    "youth": 0.15,
}
_RANGES = np.array(list(TRAIT_RANGES.values()))
#: A trait counts as no more than this many ranges from its centre: the fit saw nothing further.
_FARTHEST = 4.0
_LEAST_CURRENT = 1e-3
#: The weights that come before the traits'.
BIAS, STRETCH, GROUND_STRETCH, REST_GAIN, LOAD_EXPONENT, FIRST_TRAIT = range(6)
WEIGHTS = FIRST_TRAIT + len(TRAIT_RANGES)
#: Each trait times itself, each other one, and 1.
_FACTORS = np.triu_indices(len(TRAIT_RANGES) + 1)
PAIRS = len(_FACTORS[0])
#: The most by which the pairs may correct a time, as a share of its error's scale.
_MOST_CORRECTION = 0.15


def pair_products(traits: np.ndarray) -> np.ndarray:
    """Between -1 and 1, so that a flight unlike the fitted ones cannot carry them away."""
    factors = np.concatenate([np.ones((*traits.shape[:-1], 1)), np.tanh(traits)], axis=-1)
    products: np.ndarray = factors[..., _FACTORS[0]] * factors[..., _FACTORS[1]]
    return products


@dataclass(frozen=True)
class Model(Shape):
    #: Of a gauge that follows the voltage only: each trait's mean in the fitted flights.
    centres: np.ndarray
    #: The circuit's Ah, and its share of the charge at the curve's start.
    capacity: float = 0.0
    start: float = 1.0
    #: The lowest, the usual and the highest voltage of a cell before the fitted flights.
    rests: tuple[float, ...] = ()
    #: The weights of `pair_products`: a trait can mean more or less, depending on another.
    pairs: tuple[float, ...] = ()

    @property
    def _error_floor(self) -> float:
        """A gauge that swings reaches a level early or late, however near it is."""
        return 0.3 if len(self.centres) else super()._error_floor

    def drawn_before(self, state: Drawn, signs: Signs) -> Any:
        by_level = super().drawn_before(state, signs)
        if not self.rests:
            return by_level
        by_voltage = np.maximum(self.start - signs.start, 0.0) * self.capacity
        return np.where(np.isnan(by_voltage), by_level, by_voltage)

    def time_between(self, level: Any, target: Any, load: Any) -> Any:
        charge = self.drawn_at(target - self.weights[BIAS]) - self.drawn_at(level)
        factor = np.exp(self.weights[GROUND_STRETCH]) / load ** self.weights[LOAD_EXPONENT]
        return charge * 3600 / self.current * factor

    def whole_time(self, state: Drawn, signs: Signs, target: Any) -> Any:
        seconds = super().whole_time(state, signs, target)
        if not self.rests:
            return seconds
        lowest, usual, highest = self.rests
        above = np.nan_to_num(
            np.clip(signs.rest, lowest, highest) - usual, nan=(lowest - usual) / 2
        )
        return seconds * np.exp(self.weights[REST_GAIN] * above)

    def time_left(self, state: Drawn, signs: Signs, target: Any) -> Any:
        traits = self.standard_traits(state, signs)
        seconds = self.time_with(traits, state, signs, target)
        if not self.pairs:
            return seconds
        share = np.clip(pair_products(traits) @ self.pairs, -_MOST_CORRECTION, _MOST_CORRECTION)
        return seconds + share * self.error_scale(seconds)

    def time_with(self, traits: np.ndarray, state: Drawn, signs: Signs, target: Any) -> Any:
        before, trace = self.drawn_before(state, signs), signs.trace
        on_curve = self._mean_level(before, trace.recent_drawn, state.drawn)
        shift = trace.recent_level - on_curve + self.weights[BIAS]
        charge = self.drawn_at(target - shift) - before - state.drawn
        usual = np.maximum(
            np.maximum(trace.usual_current, trace.recent_current / CURRENT_RISE), _LEAST_CURRENT
        )
        stretch = self.weights[STRETCH] + traits @ self.weights[FIRST_TRAIT:]
        return charge * 3600 / usual * np.exp(stretch)

    def standard_traits(self, state: Drawn, signs: Signs) -> np.ndarray:
        """The traits in ranges from their centres; 0 where unknown."""
        if not len(self.centres):
            return np.zeros(len(TRAIT_RANGES))
        distances = (self.traits(state, signs) - self.centres) / _RANGES
        return np.nan_to_num(np.clip(distances, -_FARTHEST, _FARTHEST))

    def traits(self, state: Drawn, signs: Signs) -> np.ndarray:
        before, trace = self.drawn_before(state, signs), signs.trace
        usual = np.maximum(trace.usual_current, _LEAST_CURRENT)
        latest, recent, earlier = (
            level - self._mean_level(before, drawn, state.drawn)
            for level, drawn in zip(trace[:3], trace[4:7], strict=True)
        )
        settled = trace.settled_level - self.level_at(before + trace.settled_drawn)
        traits = (
            recent,
            latest - recent,
            recent - earlier,
            recent - settled,
            (trace.latest_current - trace.recent_current) / usual,
            (trace.recent_current - trace.earlier_current) / usual,
            (trace.earlier_current - usual) / usual,
            np.log(usual / self.current),
            trace.quick_swings / usual,
            trace.slow_swings / usual,
            signs.rest,
            np.log(signs.capacity),
            signs.resistance * self.current,
            (before + state.drawn) / self.charge,
            np.exp(-8 * state.drawn / self.charge),
        )
        return np.array(traits).T

    def _mean_level(self, before: Any, mean_drawn: Any, drawn: Any) -> Any:
        """The curve's mean over the span of a running mean. It bends, so its middle will not do."""
        middle, reach = before + mean_drawn, 0.8 * (drawn - mean_drawn)
        return (self.level_at(middle - reach) + self.level_at(middle + reach)) / 2
