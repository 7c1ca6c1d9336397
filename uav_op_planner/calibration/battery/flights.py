"""Cuts logs into flights, each seen as the estimator saw it, with what happened next."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uav_op_planner.vehicle.battery.discharge import SETTLED, Drawn
from uav_op_planner.vehicle.battery.endurance import FLYING_SHARE
from uav_op_planner.vehicle.battery.estimator import BatteryEstimator
from uav_op_planner.vehicle.battery.history import History
from uav_op_planner.vehicle.battery.profile import Profile
from uav_op_planner.vehicle.battery.sample import BatterySample
from uav_op_planner.vehicle.battery.settings import BatterySettings
from uav_op_planner.vehicle.battery.shape import Signs

#: Seconds and the sample that arrived then.
Log = Sequence[tuple[float, BatterySample]]

SHORTEST_FLIGHT = 120.0
#: The least that the level must fall once it has settled.
LEAST_FALL = 0.03
_SPACING = 0.7
#: The true level is the median over this many seconds before and after.
_HALF_WINDOW = 7.5


@dataclass(frozen=True)
class BatteryFlight:
    name: str
    #: Arrays, with about one entry for each second in the air.
    states: Drawn
    signs: Signs
    levels: np.ndarray
    source: str
    counts_charge: bool
    #: In series, if there was a voltage; else 0.
    cells: int
    #: What the voltage had against the gauge.
    warning: str

    @property
    def load(self) -> float:
        return float(self.signs.load[0])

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


class _Record:
    def __init__(self) -> None:
        self.states: list[Drawn] = []
        self.signs: list[tuple[float, ...]] = []
        self.readings: list[float] = []
        self.sources: list[str] = []

    def add(self, history: History, load: float, settings: BatterySettings) -> None:
        discharge = history.discharge
        if self.states and discharge.flown - self.states[-1].flown < _SPACING:
            return
        self.signs.append(history.signs(load, settings).columns)
        self.states.append(discharge.progress)
        self.readings.append(discharge.reading)
        self.sources.append(history.source)

    def flight(self, name: str, history: History, settings: BatterySettings) -> BatteryFlight:
        states, readings = Drawn(*np.array(self.states).T), self.readings
        starts = np.searchsorted(states.flown, states.flown - _HALF_WINDOW)
        ends = np.searchsorted(states.flown, states.flown + _HALF_WINDOW)
        levels = [sorted(readings[a:b])[(b - a) // 2] for a, b in zip(starts, ends, strict=True)]
        return BatteryFlight(
            name,
            states,
            Signs.from_columns(list(np.array(self.signs).T)),
            np.array(levels),
            max(sorted(set(self.sources)), key=self.sources.count),
            not history.swings_with_load,
            history.terminals.cells,
            history.shortfall(settings).warning,
        )


def flights_in(
    log: Log, settings: BatterySettings, current: float, load: float = 1.0, name: str = ""
) -> list[BatteryFlight]:
    """One flight for each pack that was flown long and far enough to learn from."""
    threshold = settings.flight_current or FLYING_SHARE * current
    estimator = BatteryEstimator(replace(settings, flight_current=threshold, profile=Profile()))
    seen: dict[History, _Record] = {}
    for now, sample in log:
        pack = estimator.update(now, sample)
        if pack is not None and pack.history.discharge.state.is_loaded and not pack.fault:
            if pack.history not in seen:
                seen[pack.history] = _Record()
            seen[pack.history].add(pack.history, load, settings)
    flights = [
        record.flight(name, history, settings)
        for history, record in seen.items()
        if record.states[-1].flown >= SHORTEST_FLIGHT
    ]
    return [f for f in flights if f.states.settled_level[-1] - f.lowest >= LEAST_FALL]
