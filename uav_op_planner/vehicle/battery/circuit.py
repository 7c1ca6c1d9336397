"""The charge itself, from current and voltage: an equivalent circuit of one cell.

    voltage = curve(start - drawn / capacity) + offset - sag

The sag has three parts, each a resistance times the current: one acts at once and two with a lag.

For each of a fixed set of capacities, the offset and the resistances are linear, and a Kalman
filter follows them. The filters share one covariance, so a step is a few small array operations.
How well each has foretold the voltage says how likely its capacity is.
"""

from __future__ import annotations

from math import exp, isnan
from typing import NamedTuple

import numpy as np

from uav_op_planner.vehicle.battery.cells import Curve, knots, share_at, volts_at

#: Ampere-hours, 7% apart.
_CAPACITIES = np.geomspace(0.1, 200.0, 112)
_LOG_CAPACITIES = np.log(_CAPACITIES)
#: Seconds over which the two slow parts of the sag build up.
_LAGS = np.array([5.0, 20.0])
#: How far they have when the current of flight is recognised.
_AT_TAKE_OFF = 1 - np.exp(-2.5 / _LAGS)
#: Volts. The noise of a second's reading, and how far the offset wanders in a second: no pack
#: follows the curve exactly, and its resistance changes as it warms.
_NOISE, _WANDER = 0.015, 0.0015
#: Volts at the first current: the offset and the three sags, and how far each may be from that.
_EXPECTED, _SPREADS = np.array([0.0, 0.08, 0.08, 0.02]), np.array([0.02, 0.15, 0.1, 0.05])


class Belief(NamedTuple):
    """A capacity in Ah, and the standard deviation of its logarithm."""

    capacity: float
    spread: float


class Estimate(NamedTuple):
    capacity: float
    #: The share of the charge that is left.
    share: float
    #: Ohms of one cell.
    resistance: float


class Circuit:
    def __init__(
        self, curve: Curve, rest: float, volts: float, amperes: float, slow_sag: bool = True
    ) -> None:
        """Begin at take-off. `rest` is NaN if the pack was first seen in flight."""
        used = np.array([1.0, 1.0, 1.0, slow_sag])
        self._curve, self._scale = curve, amperes
        self._lagged = np.ones(2) if isnan(rest) else _AT_TAKE_OFF
        rest = volts + _EXPECTED.sum() if isnan(rest) else rest
        #: The share of the charge at take-off.
        self.start = share_at(rest, curve)
        first = np.array([rest - volts_at(self.start, curve), *_EXPECTED[1:]]) * used
        self._terms = np.tile(first, (len(_CAPACITIES), 1))
        self._covariance = np.diag(_SPREADS**2 * used)
        self._shares = np.full(len(_CAPACITIES), self.start)
        self._log_likelihoods = np.zeros(len(_CAPACITIES))

    def step(self, seconds: float, volts: float, amperes: float, drawn: float) -> None:
        """Take in the means of the last `seconds`, and the ampere-hours since take-off."""
        load = amperes / self._scale
        self._lagged = load + (self._lagged - load) * np.exp(-seconds / _LAGS)
        self._shares = self.start - drawn / _CAPACITIES
        self._covariance[0, 0] += _WANDER**2 * seconds
        slopes = np.array([1.0, -load, *-self._lagged])
        errors = volts - np.interp(self._shares, *knots(self._curve)) - self._terms @ slopes
        shared = self._covariance @ slopes
        variance = slopes @ shared + _NOISE**2 / min(seconds, _LAGS[0])
        self._terms += errors[:, None] * (shared / variance)
        self._covariance -= shared[:, None] * (shared / variance)
        self._log_likelihoods -= errors**2 / (2 * variance)

    def take_off_again(self) -> None:
        """The pack has recovered on the ground, by more than the circuit knows of."""
        self._lagged = _AT_TAKE_OFF
        self._covariance[0, 0] += _SPREADS[0] ** 2

    def estimate(self, prior: Belief) -> Estimate:
        weights = self._weights(prior)
        return Estimate(
            exp(weights @ _LOG_CAPACITIES),
            max(float(weights @ self._shares), 0.0),
            float((weights @ self._terms)[1:].sum()) / self._scale,
        )

    def charge_until(
        self, volts: float, amperes: float, least_share: float, prior: Belief
    ) -> tuple[float, float]:
        """Ah until `amperes` pull a cell down to `volts`, or it is down to `least_share`.

        Returns the mean and the standard deviation.
        """
        offsets, sags = self._terms[:, 0], self._terms[:, 1:].sum(axis=1)
        shares, voltages = knots(self._curve)
        resting = volts - offsets + sags * amperes / self._scale
        ends = np.maximum(np.interp(resting, voltages, shares), least_share)
        charges = np.maximum(self._shares - ends, 0.0) * _CAPACITIES
        weights = self._weights(prior)
        mean = float(weights @ charges)
        return mean, float(weights @ (charges - mean) ** 2) ** 0.5

    def _weights(self, prior: Belief) -> np.ndarray:
        distances = (_LOG_CAPACITIES - np.log(prior.capacity)) / prior.spread
        logs = self._log_likelihoods - distances**2 / 2
        weights: np.ndarray = np.exp(logs - logs.max())
        weights /= weights.sum()
        return weights
