"""Fits the model of a profile to flights. With few of them it stays near what any pack does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from uav_op_planner.calibration.battery.flights import BatteryFlight
from uav_op_planner.calibration.battery.questions import questions
from uav_op_planner.vehicle.battery.discharge import SETTLED
from uav_op_planner.vehicle.battery.model import (
    BIAS,
    FIRST_TRAIT,
    GROUND_STRETCH,
    LOAD_EXPONENT,
    REST_GAIN,
    STRETCH,
    TRAIT_RANGES,
    WEIGHTS,
    Model,
    pair_products,
)

_KNOTS = 17
_LEAST_STEP = 0.002
#: What a question counts for if its level is near the main one, and if it is not.
_NEAR, _NEAR_LEVELS, _OTHER_LEVELS = 0.11, 0.3, 0.005
#: How far the bias, a stretch, a trait's weight and the logarithm of a step of the curve may be
#: from what is expected.
_BIAS_SPREAD, _STRETCH_SPREAD, _TRAIT_SPREAD, _STEP_SPREAD = 0.01, 0.1, 0.03, 0.15
#: A pack that seems smaller, or whose level drifts down, ends sooner on any vehicle.
_EXPECTED_TRAITS = {"capacity": 0.05, "drift since take-off": 0.03}
#: On the ground: the expected gain for each volt at rest and the payload's exponent, and how
#: far each may be from that. A payload deepens the sag as well as the drain.
_REST_GAIN, _REST_SPREAD, _EXPONENT, _EXPONENT_SPREAD = 0.0, 4.0, 1.5, 0.5
#: As shares of a whole flight: the cost of one spread, and the error that counts as none.
_PRIOR_COST, _SMALL_ERROR = 0.003, 0.012
#: The same for the pairs of traits, as shares of the error's scale: the cost of a weight of 1, in
#: questions, and the error that counts as none.
_PAIR_COST, _SMALL_SHARE = 2500.0, 0.02
#: The error of a whole flight's time, on the ground, that counts as one spread.
_GROUND_ERROR = 0.12
#: The curve is not carried on beyond this share of the charge, where a pack's cliff begins.
_LEAST_SHARE = 0.15
#: Packs fresh from the charger differ by this share of the charge, going by their voltage. That is
#: mostly their state and the voltmeter, so they all start at the curve's start.
_FULL_ENOUGH = 0.18
#: Readings this far below the main level count only this much for the mean curve.
_BELOW, _CLIFF_WEIGHT = 0.04, 0.1


def fit_model(
    flights: Sequence[BatteryFlight], levels: Sequence[float], main_level: float
) -> Model:
    current = float(np.median([np.mean(f.states.usual_current) / f.load for f in flights]))
    if flights[0].counts_charge:
        return _counting_model(flights, current)
    model = _fit_in_flight(_mean_model(flights, current, main_level), flights, levels, main_level)
    model = _fit_pairs(model, flights, levels, main_level)
    return _fit_on_ground(model, flights, levels, main_level)


def _counting_model(flights: Sequence[BatteryFlight], current: float) -> Model:
    """A straight line from full to empty, over the charge that the gauge takes for a whole pack."""
    slopes = [np.polyfit(flight.states.drawn, flight.levels, 1)[0] for flight in flights]
    weights = np.zeros(WEIGHTS)
    weights[LOAD_EXPONENT] = 1.0
    charge = 1 / max(-float(np.median(slopes)), 1e-4)
    return Model(np.array([1.0, 0.0]), charge, current, 1.0, weights, np.zeros(0))


def _importance(asked: np.ndarray, main_level: float) -> np.ndarray:
    near = np.where(abs(asked - main_level) < _NEAR, _NEAR_LEVELS, _OTHER_LEVELS)
    return np.where(asked == main_level, 1.0, near)


def _fit_in_flight(
    mean: Model, flights: Sequence[BatteryFlight], levels: Sequence[float], main_level: float
) -> Model:
    """Adjust the mean curve and the weights to the least absolute error."""
    states, signs, asked, truths = questions(flights, levels)
    importance = _importance(asked, main_level)
    # Each flight counts as one observation, however many questions it was asked.
    importance *= len(flights) / importance.sum() / _PRIOR_COST
    expected, spreads = np.zeros(WEIGHTS), np.full(WEIGHTS, _TRAIT_SPREAD)
    expected[FIRST_TRAIT:] = [_EXPECTED_TRAITS.get(name, 0.0) for name in TRAIT_RANGES]
    spreads[[BIAS, STRETCH]] = _BIAS_SPREAD, _STRETCH_SPREAD
    free = [BIAS, STRETCH, *range(FIRST_TRAIT, WEIGHTS)]

    def adjusted(x: np.ndarray) -> Model:
        steps = -np.diff(mean.curve) * np.exp(x[len(free) :] * _STEP_SPREAD)
        weights = expected.copy()
        weights[free] += x[: len(free)] * spreads[free]
        return replace(mean, curve=_falling(mean.curve[0], steps), weights=weights)

    def residuals(x: np.ndarray) -> np.ndarray:
        errors = (adjusted(x).time_with(traits, states, signs, asked) - truths) / mean.duration
        return np.append(errors * np.sqrt(importance / np.hypot(errors, _SMALL_ERROR)), x)

    # The traits depend on the curve, a little: a second round settles both.
    x = np.zeros(len(free) + _KNOTS - 1)
    for _ in range(2):
        raw = adjusted(x).traits(states, signs)
        known = np.isfinite(raw)
        centres = importance @ np.where(known, raw, 0.0) / np.maximum(importance @ known, 1e-9)
        mean = replace(mean, centres=centres)
        traits = adjusted(x).standard_traits(states, signs)
        x = least_squares(residuals, x, ftol=1e-3, max_nfev=8).x
    return adjusted(x)


def _fit_pairs(
    model: Model, flights: Sequence[BatteryFlight], levels: Sequence[float], main_level: float
) -> Model:
    """Ridge regression on what error is left, reweighted towards the least absolute one."""
    states, signs, asked, truths = questions(flights, levels)
    products = pair_products(model.standard_traits(states, signs))
    seconds = model.time_left(states, signs, asked)
    errors = (truths - seconds) / model.error_scale(seconds)
    importance, ridge = _importance(asked, main_level), _PAIR_COST * np.eye(products.shape[1])
    pairs = np.zeros(len(ridge))
    for _ in range(4):
        weighted = products.T * importance / np.hypot(errors - products @ pairs, _SMALL_SHARE)
        pairs = np.linalg.solve(weighted @ products + ridge, weighted @ errors)
    return replace(model, pairs=tuple(pairs))


def _fit_on_ground(
    model: Model, flights: Sequence[BatteryFlight], levels: Sequence[float], main_level: float
) -> Model:
    states, signs, asked, truths = questions(flights, levels, first_only=True)
    importance = _importance(asked, main_level)
    importance *= len(flights) / importance.sum() / _GROUND_ERROR**2
    expected = np.array([0.0, _REST_GAIN, _EXPONENT])
    spreads = np.array([3 * _STRETCH_SPREAD, _REST_SPREAD, _EXPONENT_SPREAD])

    def adjusted(x: np.ndarray) -> Model:
        weights = model.weights.copy()
        weights[[GROUND_STRETCH, REST_GAIN, LOAD_EXPONENT]] = expected + x * spreads
        return replace(model, weights=weights)

    def residuals(x: np.ndarray) -> np.ndarray:
        whole = np.maximum(adjusted(x).whole_time(states, signs, asked), 1.0)
        errors = np.log(whole / (states.flown + truths))
        return np.append(errors * np.sqrt(importance / np.hypot(errors / _GROUND_ERROR, 1.0)), x)

    # A payload never lengthens a flight, nor does a lower voltage.
    lowest = (np.array([-np.inf, -1e-6, 1.0]) - expected) / spreads
    return adjusted(least_squares(residuals, np.zeros(3) + 0.01, bounds=(lowest, np.inf)).x)


def _mean_model(flights: Sequence[BatteryFlight], current: float, main_level: float) -> Model:
    rests = _known([flight.states.rest_level[0] for flight in flights]) or [1.0]
    low_rest, high_rest = np.quantile(rests, [0.1, 0.75])
    model = Model(np.array([1.0, 0.0]), 1.0, current, 1.0, np.zeros(WEIGHTS), np.zeros(0))
    capacities = _known([flight.signs.capacity[-1] for flight in flights])
    if capacities and (volts := _known([flight.signs.rest[0] for flight in flights])):
        starts = _known([flight.signs.start[0] for flight in flights])
        model = replace(
            model,
            capacity=float(np.median(capacities)),
            start=max(float(np.quantile(starts, 0.05)), max(starts) - _FULL_ENOUGH),
            rests=tuple(np.quantile(volts, [0.0, 0.5, 0.95])),
        )
    # Where each flight starts on the curve depends on the curve: a few rounds settle both.
    befores = [0.0] * len(flights)
    for _ in range(3):
        drawn = [before + f.states.drawn for before, f in zip(befores, flights, strict=True)]
        reached = float(np.quantile([charges[-1] for charges in drawn], 0.9))
        charge = max(reached, model.capacity * (model.start - _LEAST_SHARE))
        curve = _mean_curve(flights, [charges / charge for charges in drawn], main_level)
        # A gauge that sags at take-off also wanders on the ground, however full the pack is.
        rest_level = float(np.clip(curve[0], low_rest, high_rest))
        model = replace(model, curve=curve, charge=charge, rest_level=rest_level)
        befores = [float(model.drawn_before(f.states, f.signs)[0]) for f in flights]
    return model


def _known(values: Sequence[float]) -> list[float]:
    return [float(value) for value in values if np.isfinite(value)]


def _falling(first: float, steps: np.ndarray) -> np.ndarray:
    curve: np.ndarray = first - np.append(0.0, np.cumsum(np.maximum(steps, _LEAST_STEP)))
    return curve


def _mean_curve(
    flights: Sequence[BatteryFlight], shares: Sequence[np.ndarray], main_level: float
) -> np.ndarray:
    """The piecewise-linear curve that fits best when each flight may be shifted up or down."""
    # Stiffness carries the curve straight across stretches with no data, and past one flight's
    # swings.
    bends = 1.0 * np.diff(np.eye(_KNOTS), 2, axis=0)
    rows, values, means = [bends], [np.zeros(len(bends))], []
    for flight, share in zip(flights, shares, strict=True):
        used = (flight.states.flown > SETTLED / 2) & (share <= 1)
        if used.any():
            basis = np.maximum(0, 1 - abs(share[used, None] * (_KNOTS - 1) - np.arange(_KNOTS)))
            levels = flight.levels[used]
            # Where the cliff comes differs from pack to pack, and must not bend the plateau.
            weights = np.where(levels > main_level - _BELOW, 1.0, _CLIFF_WEIGHT)
            mean_basis, mean_level = (np.average(x, 0, weights**2) for x in (basis, levels))
            rows.append((basis - mean_basis) * weights[:, None])
            values.append((levels - mean_level) * weights)
            means.append((mean_basis, mean_level))
    shape = np.linalg.lstsq(np.vstack(rows), np.concatenate(values), rcond=1e-9)[0]
    curve = shape + np.mean([level - basis @ shape for basis, level in means])
    return _falling(curve[0], -np.diff(curve))
