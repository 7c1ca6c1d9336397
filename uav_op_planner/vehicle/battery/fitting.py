"""Fits a profile to flights, and measures its margins on flights that each fit has not seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm
from scipy.stats import t as student

from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.battery.discharge import SETTLED, State
from uav_op_planner.vehicle.battery.flights import LEAST_FALL, SHORTEST_FLIGHT, Flight
from uav_op_planner.vehicle.battery.profile import VERSION, WEIGHTS, Model, Profile

FEWEST_FLIGHTS = 3
#: With fewer flights than this, a margin is a rough guess.
ENOUGH_FLIGHTS = 10
_FOLDS = 5
_KNOTS = 21
_LEAST_STEP = 0.002
_LEVEL_STEP, _HIGHEST_LEVEL = 0.05, 0.6
#: The share of answers that may be too long. It is under the 5% aimed at, because the
#: answers on one flight err together and the next flights may be worse.
_FLIGHT_RISK, _GROUND_RISK = 0.033, 0.004
#: The spread of the errors is read at this quantile, which one freak flight does not move.
_SPREAD_QUANTILE = 0.88
#: Questions asked of a whole flight about one level.
_QUESTIONS = 40
#: What a question counts for if its level is not near safe_level.
_OTHER_LEVELS = 0.05
#: How far each weight, and the logarithm of each step of the curve, is expected from 0.
_WEIGHT_SPREADS = np.array([0.05, 0.5, 2.0, 0.5, 0.5, 0.5, 1.0])
_STEP_SPREAD = 0.3
#: As shares of a whole flight: the cost of one spread, and the error that counts as none.
_PRIOR_COST, _SMALL_ERROR = 0.2, 0.01


class Questions(NamedTuple):
    """Moments of flight, each with a level and the seconds that it really took to get there."""

    states: State
    levels: np.ndarray
    truths: np.ndarray


class Trial(NamedTuple):
    """The answers about one level on flights that were left out of the fit."""

    flights: int
    truths: np.ndarray
    expected: np.ndarray
    ground_truths: np.ndarray
    ground_expected: np.ndarray


class Accuracy(NamedTuple):
    """Of `expected` and T_safe in a trial: medians in seconds, and shares of the answers."""

    median_error: float
    too_long: float
    given_away: float
    ground_too_long: float
    ground_given_away: float


class Fit(NamedTuple):
    profile: Profile
    #: The level that `trial` is about: safe_level, or the nearest that the flights reached.
    level: float
    trial: Trial

    @property
    def t_safe(self) -> np.ndarray:
        """The trial's answers in flight, less the margin."""
        margin = self.profile.flight_margins[self.profile.levels.index(self.level)]
        expected = self.trial.expected
        return np.maximum(0.0, expected - margin * self.profile.model.error_scale(expected))

    @property
    def accuracy(self) -> Accuracy:
        trial = self.trial
        margin = self.profile.ground_margins[self.profile.levels.index(self.level)]
        spare = trial.truths - self.t_safe
        ground_spare = trial.ground_truths - trial.ground_expected * (1 - margin)
        return Accuracy(
            float(np.median(abs(trial.expected - trial.truths))),
            float(np.mean(spare < 0)),
            float(np.median(spare)),
            float(np.mean(ground_spare < 0)),
            float(np.median(ground_spare)),
        )


def fit_profile(flights: Sequence[Flight], safe_level: float) -> Fit:
    """Raises InputError if the flights are too few or do not belong together."""
    levels = _levels(flights, safe_level)
    level = min(levels, key=lambda known: abs(known - safe_level))
    # Dealt out by depth, so that every fold keeps some of the flights that went lowest.
    flights = sorted(flights, key=lambda flight: (flight.lowest, flight.states.flown[-1]))
    folds = min(_FOLDS, len(flights))
    left_out = []
    for fold in range(folds):
        model = _fit_model([f for i, f in enumerate(flights) if i % folds != fold], levels, level)
        left_out += [(flight, model) for flight in flights[fold::folds]]
    trials = [_trial(left_out, known) for known in levels]
    model = _fit_model(flights, levels, level)
    ground_margins, flight_margins = _margins(trials, model)
    profile = Profile(
        version=VERSION,
        source=flights[0].source,
        current=float(f"{model.current:.4g}"),
        charge=float(f"{model.charge:.4g}"),
        rest_level=round(model.rest_level, 3),
        curve=tuple(model.curve.round(4)),
        weights=tuple(model.weights.round(4)),
        levels=tuple(levels),
        ground_margins=ground_margins,
        flight_margins=flight_margins,
    )
    return Fit(profile, level, trials[levels.index(level)])


def _levels(flights: Sequence[Flight], safe_level: float) -> list[float]:
    """The levels, rising, that enough flights fell to well after take-off."""
    if len(flights) < FEWEST_FLIGHTS:
        raise InputError(
            f"Too little data: a fit needs {FEWEST_FLIGHTS} different flights and the logs hold "
            f"{len(flights)}. A flight counts if it draws current for {SHORTEST_FLIGHT:g} s and "
            f"its level falls by {LEAST_FALL:g} after the first minute."
        )
    if len(sources := sorted({flight.source for flight in flights})) > 1:
        raise InputError(
            f"The level comes from {' in some logs and from '.join(sources)} in others. "
            "Fit logs of one kind."
        )
    lowest = math.ceil(sorted(f.lowest for f in flights)[FEWEST_FLIGHTS - 1] * 100 - 1e-6) / 100
    steps = np.arange(_LEVEL_STEP, _HIGHEST_LEVEL + 1e-9, _LEVEL_STEP).round(2).tolist()
    levels = [
        level
        for level in sorted({lowest, safe_level, *steps})
        if sum(len(_moments(flight, level)) > 0 for flight in flights) >= FEWEST_FLIGHTS
    ]
    if not levels:
        raise InputError(
            f"Too little data: no {FEWEST_FLIGHTS} flights pass through one level after their "
            "first minute. Log flights that begin with a full pack."
        )
    return levels


def _moments(flight: Flight, level: float) -> np.ndarray:
    flown, end = flight.states.flown, flight.time_at(level)
    if end is None:
        return np.zeros(0, int)
    return np.searchsorted(flown, np.arange(2 * SETTLED, end - 10, flown[-1] / _QUESTIONS))


def _questions(
    flights: Sequence[Flight], levels: Sequence[float], first_only: bool = False
) -> Questions:
    blocks = []
    for flight in flights:
        states = np.array(flight.states)
        for level in levels:
            moments = _moments(flight, level)[: 1 if first_only else None]
            truths = (flight.time_at(level) or 0.0) - flight.states.flown[moments]
            blocks.append(np.vstack([states[:, moments], np.full(len(moments), level), truths]))
    *columns, asked, truths = np.hstack(blocks)
    return Questions(State(*columns), asked, truths)


def _fit_model(flights: Sequence[Flight], levels: Sequence[float], main_level: float) -> Model:
    """Start from the mean curve, and adjust it and the weights to the least absolute error."""
    mean = _mean_model(flights)
    questions = _questions(flights, levels)
    starts = _questions(flights, levels, first_only=True)
    whole_times = starts.states.flown + starts.truths
    asked = np.append(questions.levels, starts.levels)
    importance = np.where(abs(asked - main_level) < 1.5 * _LEVEL_STEP, 1.0, _OTHER_LEVELS)
    # Each flight counts as one observation, however many questions it was asked.
    importance *= len(flights) / importance.sum() / _PRIOR_COST / _SMALL_ERROR

    def adjusted(x: np.ndarray) -> Model:
        steps = -np.diff(mean.curve) * np.exp(x[WEIGHTS:] * _STEP_SPREAD)
        curve = mean.curve[0] - np.append(0.0, np.cumsum(np.maximum(steps, _LEAST_STEP)))
        return mean._replace(curve=curve, weights=x[:WEIGHTS] * _WEIGHT_SPREADS)

    def residuals(x: np.ndarray) -> np.ndarray:
        model = adjusted(x)
        in_flight = model.time_left(questions.states, questions.levels) - questions.truths
        on_ground = model.whole_time(starts.states, starts.levels) - whole_times
        errors = np.append(in_flight, on_ground) / mean.duration
        return np.append(errors * np.sqrt(importance / np.hypot(errors, _SMALL_ERROR)), x)

    start = np.zeros(WEIGHTS + _KNOTS - 1)
    return adjusted(least_squares(residuals, start, bounds=(-3, 3), ftol=1e-3, max_nfev=20).x)


def _mean_model(flights: Sequence[Flight]) -> Model:
    rests = [rest for flight in flights if not math.isnan(rest := flight.states.rest_level[0])]
    current = float(np.median([np.mean(flight.states.usual_current) for flight in flights]))
    low_rest, high_rest = np.quantile(rests or [1.0], [0.1, 0.75])
    # Where each flight starts on the curve depends on the curve: a few rounds settle both.
    befores = [0.0] * len(flights)
    for _ in range(3):
        drawn = [before + f.states.drawn for before, f in zip(befores, flights, strict=True)]
        charge = float(np.quantile([charges[-1] for charges in drawn], 0.9))
        curve = _mean_curve(flights, [charges / charge for charges in drawn])
        # A gauge that sags at take-off also wanders on the ground, however full the pack is.
        rest_level = float(np.clip(curve[0], low_rest, high_rest))
        model = Model(curve, charge, current, rest_level, np.zeros(WEIGHTS))
        befores = [float(model.drawn_before(flight.states)[0]) for flight in flights]
    return model


def _mean_curve(flights: Sequence[Flight], shares: Sequence[np.ndarray]) -> np.ndarray:
    """The piecewise-linear curve that fits best when each flight may be shifted up or down."""
    # A little stiffness carries the curve straight across stretches with no data.
    bends = 0.1 * np.diff(np.eye(_KNOTS), 2, axis=0)
    rows, values, means = [bends], [np.zeros(len(bends))], []
    for flight, share in zip(flights, shares, strict=True):
        used = (flight.states.flown > SETTLED / 2) & (share <= 1)
        if used.any():
            basis = np.maximum(0, 1 - abs(share[used, None] * (_KNOTS - 1) - np.arange(_KNOTS)))
            levels = flight.levels[used]
            rows.append(basis - basis.mean(axis=0))
            values.append(levels - levels.mean())
            means.append((basis.mean(axis=0), levels.mean()))
    shape = np.linalg.lstsq(np.vstack(rows), np.concatenate(values), rcond=1e-9)[0]
    curve = shape + np.mean([level - basis @ shape for basis, level in means])
    return curve[0] - np.append(0.0, np.cumsum(np.maximum(-np.diff(curve), _LEAST_STEP)))


def _trial(left_out: Sequence[tuple[Flight, Model]], level: float) -> Trial:
    truths, expected, ground_truths, ground_expected = [], [], [], []
    for flight, model in left_out:
        if (end := flight.time_at(level)) is None:
            continue
        ground_truths.append(end)
        ground_expected.append(max(float(model.whole_time(flight.states, level)[0]), 1.0))
        questions = _questions([flight], [level])
        truths.append(questions.truths)
        expected.append(model.time_left(questions.states, level))
    return Trial(
        len(ground_truths),
        np.concatenate(truths),
        np.concatenate(expected),
        np.array(ground_truths),
        np.array(ground_expected),
    )


def _margins(trials: Sequence[Trial], model: Model) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The ground and the flight margin for each level."""
    margins: list[np.ndarray] = []
    for trial in reversed(trials):
        on_ground = np.log(trial.ground_expected / trial.ground_truths)
        # Nothing has shown a bad pack yet before take-off, so there the worst flights count too.
        deviation = float(np.std(on_ground, ddof=1))
        in_flight = (trial.expected - trial.truths) / model.error_scale(trial.expected)
        pair = np.array(
            [
                1 - math.exp(-_upper_bound(on_ground, trial.flights, _GROUND_RISK, deviation)),
                _upper_bound(in_flight, trial.flights, _FLIGHT_RISK),
            ]
        )
        # The few flights that went this low may have been lucky.
        thin = margins and trial.flights < ENOUGH_FLIGHTS
        margins.append(np.maximum(pair, margins[-1]) if thin else pair)
    ground, flight = np.clip(margins[::-1], 0.0, 0.8).round(3).T
    return tuple(ground), tuple(flight)


def _upper_bound(errors: np.ndarray, flights: int, risk: float, least_spread: float = 0.0) -> float:
    """What the next flight's error exceeds with this risk: a normal prediction bound."""
    middle, high = np.quantile(errors, [0.5, _SPREAD_QUANTILE])
    spread = max((high - middle) / norm.ppf(_SPREAD_QUANTILE), least_spread)
    return float(middle + spread * student.isf(risk, flights - 1) * math.sqrt(1 + 1 / flights))
