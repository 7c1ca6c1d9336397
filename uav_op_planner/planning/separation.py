"""How near vehicles come to each other if all fly as planned. Nothing keeps them apart."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uav_op_planner.model.plan import Plan
from uav_op_planner.vehicle.legs import Array

NOT_KEPT_APART = "Vehicles are not kept apart: that is up to the pilots."


class Approach(NamedTuple):
    distance: float
    #: On the mission's clock, and the indices of the two sorties.
    time: float
    sorties: tuple[int, int]


def closest_approach(sorties: Sequence[Plan]) -> Approach | None:
    """None if no two vehicles are in the air at once."""
    tracks, found = list(map(_track, sorties)), []
    for one, other in combinations(range(len(sorties)), 2):
        is_same = sorties[one].vehicle == sorties[other].vehicle
        if not is_same and (nearest := _nearest(tracks[one], tracks[other])):
            found.append(Approach(*nearest, (one, other)))
    return min(found, default=None)


def in_words(approach: Approach | None) -> str:
    if approach is None:
        return f"{NOT_KEPT_APART} As planned, no two are in the air at once."
    one, other = approach.sorties
    return (
        f"{NOT_KEPT_APART} Their closest approach as planned is {approach.distance:.0f} m: sorties "
        f"{one + 1} and {other + 1}, {approach.time:.0f} s after the start."
    )


def _track(plan: Plan) -> Array:
    """Rows of time, x, y and z: on reaching each point, and on leaving it."""
    reached = plan.departure + np.array(plan.arrival_times)
    times = np.column_stack([reached, reached + plan.holds]).ravel()
    return np.column_stack([times, np.repeat(plan.path, 2, axis=0)])


def _nearest(one: Array, other: Array) -> tuple[float, float] | None:
    """Between any two of their times, both move at an even speed."""
    times = np.union1d(one[:, 0], other[:, 0])
    times = times[(times >= max(one[0, 0], other[0, 0])) & (times <= min(one[-1, 0], other[-1, 0]))]
    if len(times) < 2:
        return None
    gaps = _places(one, times) - _places(other, times)
    steps = np.diff(gaps, axis=0)
    shares = -(gaps[:-1] * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
    shares = np.clip(shares, 0, 1)
    distances = np.linalg.norm(gaps[:-1] + shares[:, None] * steps, axis=1)
    at = int(distances.argmin())
    return float(distances[at]), float(times[at] + shares[at] * (times[at + 1] - times[at]))


def _places(track: Array, times: Array) -> Array:
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2, 3)])
