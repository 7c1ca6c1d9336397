"""Cuts logs into flights, each seen as the estimator saw it, with what happened next."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_op_planner.vehicle.battery.discharge import SETTLED, Discharge, State
from uav_op_planner.vehicle.battery.estimator import BatteryEstimator
from uav_op_planner.vehicle.battery.forecast import FLYING_SHARE
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings

#: Seconds and the sample that arrived then.
Log = Sequence[tuple[float, BatterySample]]

SHORTEST_FLIGHT = 120.0
#: The least that the level must fall once it has settled.
LEAST_FALL = 0.1
_SPACING = 0.7
#: The true level is the median over this many seconds before and after.
_HALF_WINDOW = 7.5


@dataclass(frozen=True)
class Flight:
    #: Arrays, with about one entry for each second in the air.
    states: State
    levels: np.ndarray
    source: str

    @property
    def lowest(self) -> float:
        return float(self.levels[self.states.flown > SETTLED].min())

    def time_at(self, level: float) -> float | None:
        """Seconds flown when the level was first down to `level`, if it ever was."""
        reached = (self.states.flown > SETTLED) & (self.levels <= level + 1e-9)
        return float(self.states.flown[reached.argmax()]) if reached.any() else None


def usual_current(logs: Iterable[Log]) -> float:
    """The current at which half of all charge was drawn, so idling does not count; 0 if none."""
    loads = np.sort([sample.load or 0.0 for log in logs for _, sample in log])
    if not loads.any():
        return 0.0
    # A wild reading must not outweigh the flights.
    weights = np.cumsum(np.minimum(loads, np.quantile(loads[loads > 0], 0.99)))
    return float(loads[np.searchsorted(weights, weights[-1] / 2)])


def flights_in(log: Log, settings: BatterySettings, current: float) -> list[Flight]:
    """One flight for each pack that was flown long and far enough to learn from."""
    threshold = settings.flight_current or FLYING_SHARE * current
    estimator = BatteryEstimator(replace(settings, flight_current=threshold))
    seen: dict[Discharge, tuple[list[State], list[float], list[str]]] = {}
    for now, sample in log:
        pack = estimator.update(now, sample)
        if pack is None or pack.level is None or not pack.discharge.loaded:
            continue
        states, readings, sources = seen.setdefault(pack.discharge, ([], [], []))
        if not states or pack.discharge.flown - states[-1].flown >= _SPACING:
            states.append(pack.discharge.state)
            readings.append(pack.discharge.reading)
            sources.append(pack.level.source)
    flights = [_flight(*lists) for lists in seen.values() if lists[0][-1].flown >= SHORTEST_FLIGHT]
    return [f for f in flights if f.states.settled_level[-1] - f.lowest >= LEAST_FALL]


def _flight(rows: list[State], readings: list[float], sources: list[str]) -> Flight:
    states = State(*np.array(rows).T)
    starts = np.searchsorted(states.flown, states.flown - _HALF_WINDOW)
    ends = np.searchsorted(states.flown, states.flown + _HALF_WINDOW)
    levels = [sorted(readings[a:b])[(b - a) // 2] for a, b in zip(starts, ends, strict=True)]
    return Flight(states, np.array(levels), max(sorted(set(sources)), key=sources.count))
