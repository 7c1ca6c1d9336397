"""Makes a profile, with margins that are measured on flights that each fit has not seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from uav_op_planner.calibration.battery.fitting import fit_model
from uav_op_planner.calibration.battery.flights import BatteryFlight
from uav_op_planner.calibration.battery.questions import moments, questions
from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.battery.model import Model
from uav_op_planner.vehicle.battery.profile import VERSION, Profile

#: With fewer flights than this, a margin is a rough guess.
ENOUGH_FLIGHTS = 10
_FOLDS = 6
_LEVEL_STEP, _HIGHEST_LEVEL = 0.05, 0.6
#: The share of answers that may be too long, on the ground and in flight.
_RISKS = (0.025, 0.02)
#: The spread of the errors is read at this quantile, which one freak flight does not move.
_SPREAD_QUANTILE = 0.9
#: The spreads of a fit to one flight, on the ground and in flight: for a gauge that follows the
#: voltage, and for one that counts. They weigh as much as this many flights.
_PRIOR_SPREADS, _PRIOR_FLIGHTS = {False: (0.24, 0.09), True: (0.08, 0.04)}, 1.5
#: How sure those spreads are, in degrees of freedom.
_PRIOR_FREEDOM = 6


class HeldOutTrial(NamedTuple):
    """The answers about one level on flights that were left out of the fit."""

    names: tuple[str, ...]
    truths: np.ndarray
    expected: np.ndarray
    ground_truths: np.ndarray
    ground_expected: np.ndarray

    @property
    def flights(self) -> int:
        return len(self.names)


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
    trial: HeldOutTrial
    #: False if there was no flight to spare, so that the trial is on the fitted one.
    is_left_out: bool

    @property
    def t_safe(self) -> np.ndarray:
        """The trial's answers in flight, less the margin."""
        margin = self.profile.flight_margins[self.profile.levels.index(self.level)]
        expected = self.trial.expected
        return np.maximum(0.0, expected - margin * self.profile.model.error_scale(expected))

    @property
    def ground_t_safe(self) -> np.ndarray:
        margin = self.profile.ground_margins[self.profile.levels.index(self.level)]
        return self.trial.ground_expected * (1 - margin)

    @property
    def accuracy(self) -> Accuracy:
        trial = self.trial
        spare, ground_spare = trial.truths - self.t_safe, trial.ground_truths - self.ground_t_safe
        return Accuracy(
            float(np.median(abs(trial.expected - trial.truths))),
            float(np.mean(spare < 0)),
            float(np.median(spare)),
            float(np.mean(ground_spare < 0)),
            float(np.median(ground_spare)),
        )


def fit_profile(flights: Sequence[BatteryFlight], safe_level: float) -> Fit:
    """Fit one or more flights of one kind of gauge. Raises InputError if they show too little."""
    levels = _levels(flights, safe_level)
    level = min(levels, key=lambda known: abs(known - safe_level))
    model = fit_model(flights, levels, level)
    left_out = _left_out(flights, levels, level)
    trials = [_trial(left_out or [(f, model) for f in flights], known) for known in levels]
    ground_margins, flight_margins = _margins(trials, model, bool(left_out))
    profile = Profile(
        version=VERSION,
        source=flights[0].source,
        current=float(f"{model.current:.4g}"),
        charge=float(f"{model.charge:.4g}"),
        rest_level=round(model.rest_level, 3),
        curve=tuple(model.curve.clip(max=2).round(4)),
        weights=tuple(model.weights.round(4)),
        centres=tuple(model.centres.round(5)),
        pairs=tuple(round(weight, 4) for weight in model.pairs),
        capacity=float(f"{model.capacity:.4g}"),
        start=round(model.start, 4),
        rests=tuple(round(volts, 4) for volts in model.rests),
        levels=tuple(levels),
        ground_margins=ground_margins,
        flight_margins=flight_margins,
    )
    return Fit(profile, level, trials[levels.index(level)], bool(left_out))


def _levels(flights: Sequence[BatteryFlight], safe_level: float) -> list[float]:
    """The levels, rising, that enough flights fell to well after take-off."""
    for enough in range(min(3, (len(flights) + 1) // 2), 0, -1):
        lowest = math.ceil(sorted(f.lowest for f in flights)[enough - 1] * 100 - 1e-6) / 100
        steps = np.arange(_LEVEL_STEP, _HIGHEST_LEVEL + 1e-9, _LEVEL_STEP).round(2).tolist()
        levels = [
            level
            for level in sorted({lowest, safe_level, *steps})
            if sum(len(moments(flight, level)) > 0 for flight in flights) >= enough
        ]
        if levels:
            return levels
    raise InputError(
        "Too little data: no flight's level goes on falling after its first 80 s. "
        "Log a longer flight that begins with a full pack."
    )


def _left_out(
    flights: Sequence[BatteryFlight], levels: Sequence[float], level: float
) -> list[tuple[BatteryFlight, Model]]:
    """Each flight with a model fitted to the others; nothing if some fold has no others."""
    # Dealt out by depth, so that every fold keeps some of the flights that went lowest.
    flights = sorted(flights, key=lambda flight: (flight.lowest, flight.states.flown[-1]))
    folds, pairs = min(_FOLDS, len(flights)), []
    for fold in range(folds):
        others = [flight for i, flight in enumerate(flights) if i % folds != fold]
        try:
            own = _levels(others, level) if others else []
        except InputError:
            own = []
        if not own:
            return []
        model = fit_model(others, own, min(own, key=lambda known: abs(known - level)))
        pairs += [(flight, model) for flight in flights[fold::folds]]
    return pairs


def _trial(left_out: Sequence[tuple[BatteryFlight, Model]], level: float) -> HeldOutTrial:
    names, truths, expected, ground_truths, ground_expected = [], [], [], [], []
    for flight, model in left_out:
        if (end := flight.time_at(level)) is None:
            continue
        names.append(flight.name)
        ground_truths.append(end)
        whole = model.whole_time(flight.states, flight.signs, level)
        ground_expected.append(max(float(whole[0]), 1.0))
        asked = questions([flight], [level])
        truths.append(asked.truths)
        expected.append(model.time_left(asked.states, asked.signs, level))
    return HeldOutTrial(
        tuple(names),
        np.concatenate(truths),
        np.concatenate(expected),
        np.array(ground_truths),
        np.array(ground_expected),
    )


def _margins(
    trials: Sequence[HeldOutTrial], model: Model, is_left_out: bool
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The ground and the flight margin for each level."""
    margins: list[np.ndarray] = []
    priors = _PRIOR_SPREADS[not len(model.centres)]
    for trial in reversed(trials):
        errors = (
            np.log(trial.ground_expected / trial.ground_truths),
            (trial.expected - trial.truths) / model.error_scale(trial.expected),
        )
        seen = trial.flights * is_left_out
        ground, flight = (
            _upper_bound(*each, seen) for each in zip(errors, priors, _RISKS, strict=True)
        )
        pair = np.array([1 - math.exp(-ground), flight])
        # The few flights that went this low may have been lucky.
        thin = margins and trial.flights < ENOUGH_FLIGHTS
        margins.append(np.maximum(pair, margins[-1]) if thin else pair)
    ground_margins, flight_margins = np.clip(margins[::-1], 0.0, 0.8).round(3).T
    return tuple(ground_margins), tuple(flight_margins)


def _upper_bound(errors: np.ndarray, prior: float, risk: float, flights: int) -> float:
    """What the next flight's error exceeds with this risk: a normal prediction bound."""
    middle, high = np.quantile(errors, [0.5, _SPREAD_QUANTILE])
    measured = (high - middle) / ndtri(_SPREAD_QUANTILE)
    # A flight that is left out of a fit to two or three says little, so the prior fades slowly.
    weight = _PRIOR_FLIGHTS**2 / (_PRIOR_FLIGHTS**2 + (flights / 3) ** 2)
    spread = math.sqrt(weight * prior**2 + (1 - weight) * measured**2)
    shift = middle if middle > 0 else middle * (1 - weight)
    return float(shift + spread * stdtrit(flights + _PRIOR_FREEDOM, 1 - risk))
