"""A vehicle's fitted profile: how its level falls with the charge drawn, and how surely.

One flight follows the curve shifted up or down, by the sag of its pack under its load. The time
left is the charge up to where the shifted curve meets the level asked for, over the current.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.settings import Settings, setting
from uav_op_planner.vehicle.battery.discharge import State

VERSION = 1
WEIGHTS = 7
#: Past the curve's end the pack is taken to empty within this share of its charge.
CLIFF = 0.15
#: An error in flight grows with the time left plus this share of a whole flight.
_ERROR_FLOOR = 0.15
#: The level may fall this much further than the curve before the pack counts as weak.
_FALL_TOLERANCE = 0.05
#: A recent current this many times the usual one is a lasting change.
_CURRENT_RISE = 1.25


class Model(NamedTuple):
    """The profile's formulas. They take floats or arrays, so the fit runs the very same ones."""

    curve: np.ndarray
    charge: float
    current: float
    rest_level: float
    weights: np.ndarray

    @property
    def duration(self) -> float:
        return self.charge * 3600 / self.current

    def level_at(self, drawn: Any) -> Any:
        return np.interp(drawn / self.charge, *self._knots())

    def drawn_at(self, level: Any) -> Any:
        shares, levels = self._knots()
        return np.interp(-level, -levels, shares) * self.charge

    def under_load(self, rest_level: Any) -> Any:
        """What a pack that rests at this level will read in flight."""
        return rest_level - self.rest_level + self.curve[0]

    def drawn_before(self, state: State) -> Any:
        """The charge that was missing when the pack was first seen."""
        at_rest = self.under_load(state.rest_level)
        return self.drawn_at(np.where(np.isnan(at_rest), state.first_level, at_rest))

    def time_between(self, level: Any, target: Any) -> Any:
        """Seconds from one level under load to another, on a usual flight."""
        bias, stretch = self.weights[[0, 5]]
        charge = self.drawn_at(target - bias) - self.drawn_at(level)
        return charge * 3600 / self.current * np.exp(stretch)

    def whole_time(self, state: State, target: Any) -> Any:
        """What was to be expected of this flight when its pack was first seen."""
        return self.time_between(self.level_at(self.drawn_before(state)), target)

    def time_left(self, state: State, target: Any) -> Any:
        """Seconds until this flight's level is down to `target`."""
        before = self.drawn_before(state)
        on_curve = self.level_at(before + state.recent_drawn)
        recent = state.recent_level - on_curve
        earlier = state.earlier_level - self.level_at(before + state.earlier_drawn)
        usual = np.maximum(state.usual_current, state.recent_current / _CURRENT_RISE)
        bias, persistence, drift, sag, slow_sag, stretch, exponent = self.weights
        shift = (
            recent
            + bias
            + persistence * recent
            + drift * (recent - earlier)
            + sag * (state.recent_current - usual) / self.current
            + slow_sag * (state.earlier_current - usual) / self.current
        )
        charge = self.drawn_at(target - shift) - before - state.drawn
        load = np.clip(usual / self.current, 0.7, 1.4)
        fall = state.settled_level - state.recent_level
        usual_fall = self.level_at(before + state.settled_drawn) - on_curve
        excess = fall - usual_fall
        believed = np.maximum(0.0, np.minimum(excess, 2 * (excess - _FALL_TOLERANCE)))
        weakness = 1 + believed / np.maximum(usual_fall, _FALL_TOLERANCE)
        return charge * 3600 / usual * np.exp(stretch) * load**exponent / weakness

    def error_scale(self, seconds: Any) -> Any:
        """What a flight margin is a share of."""
        return np.maximum(seconds, 0.0) + _ERROR_FLOOR * self.duration

    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        shares = np.arange(len(self.curve) + 1) / (len(self.curve) - 1)
        shares[-1] = 1 + CLIFF
        return shares, np.append(self.curve, self.curve[-1] - 1)


@dataclass(frozen=True)
class Profile(Settings):
    _prefix = "battery.profile."

    version: int = setting(0, "Format of the profile that `uav-op battery fit` wrote; 0 is none")
    source: str = setting(
        "percentage",
        "Where the level of the fitted flights came from",
        choices=("percentage", "charge", "voltage"),
    )
    current: float = setting(0.0, "Usual current in flight", unit="A", low=0, high=1e4)
    charge: float = setting(0.0, "Charge drawn at the curve's end", unit="Ah", low=0, high=1e4)
    rest_level: float = setting(1.0, "Level before take-off at the curve's start", low=0, high=1)
    curve: tuple[float, ...] = setting(
        (), "Level in flight at even steps of the charge drawn", low=-2, high=2
    )
    weights: tuple[float, ...] = setting(
        (),
        "Corrections for one flight: bias, persistence, drift, sag, slow sag, stretch, exponent",
        low=-10,
        high=10,
        lengths=(0, WEIGHTS),
    )
    levels: tuple[float, ...] = setting(
        (), "Levels at which the margins were measured; the logs went no lower", low=0, high=1
    )
    ground_margins: tuple[float, ...] = setting(
        (), "Share held back before take-off, for each level", low=0, high=1
    )
    flight_margins: tuple[float, ...] = setting(
        (), "Share held back in flight, for each level", low=0, high=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.version not in (0, VERSION):
            raise InputError(
                f"battery.profile.version is {self.version}, but this release reads {VERSION}. "
                "Upgrade uav_op_planner, or fit the profile again."
            )
        if self.version and (flaw := self._flaw()):
            raise InputError(f"battery.profile.{flaw}. Run `uav-op battery fit` again.")

    @cached_property
    def model(self) -> Model:
        curve, weights = np.array(self.curve), np.array(self.weights)
        return Model(curve, self.charge, self.current, self.rest_level, weights)

    def _flaw(self) -> str:
        for name in ("current", "charge", "weights", "levels"):
            if not getattr(self, name):
                return f"{name} is missing"
        if len(self.curve) < 2 or any(high <= low for high, low in pairwise(self.curve)):
            return "curve must be two or more falling levels"
        if any(low >= high for low, high in pairwise(self.levels)):
            return "levels must rise"
        for name in ("ground_margins", "flight_margins"):
            if len(getattr(self, name)) != len(self.levels):
                return f"{name} must hold one number for each of the levels"
        return ""
