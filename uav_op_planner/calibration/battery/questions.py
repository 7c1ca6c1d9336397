"""Moments of logged flights, each with a level and the seconds that it really took to get there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_op_planner.calibration.battery.flights import BatteryFlight
from uav_op_planner.vehicle.battery.discharge import SETTLED, Drawn
from uav_op_planner.vehicle.battery.shape import Signs

#: Questions asked of a whole flight about one level.
_QUESTIONS = 25


class Questions(NamedTuple):
    states: Drawn
    signs: Signs
    levels: np.ndarray
    truths: np.ndarray


def moments(flight: BatteryFlight, level: float) -> np.ndarray:
    flown, end = flight.states.flown, flight.time_at(level)
    if end is None:
        return np.zeros(0, int)
    return np.searchsorted(flown, np.arange(2 * SETTLED, end - 20, flown[-1] / _QUESTIONS))


def questions(
    flights: Sequence[BatteryFlight], levels: Sequence[float], first_only: bool = False
) -> Questions:
    blocks = []
    for flight in flights:
        columns = np.array([*flight.states, *flight.signs.columns])
        for level in levels:
            asked = moments(flight, level)[: 1 if first_only else None]
            truths = (flight.time_at(level) or 0.0) - flight.states.flown[asked]
            blocks.append(np.vstack([columns[:, asked], np.full(len(asked), level), truths]))
    *rows, asked, truths = np.hstack(blocks)
    count = len(Drawn._fields)
    return Questions(Drawn(*rows[:count]), Signs.from_columns(rows[count:]), asked, truths)
