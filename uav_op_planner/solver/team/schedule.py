"""Adds one sortie up, on the battery and on the clock, outside the search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.solver.problem import Route
from uav_op_planner.solver.team.sortie import Sortie


@dataclass(frozen=True)
class TimedRoute(Route):
    """A sortie's route. Its `time` is what the battery pays, waiting included."""

    #: On the clock, for each of `nodes`: the departure, each start of service, the landing.
    start_times: tuple[float, ...]
    #: How long the vehicle waits in the air before each of `nodes`.
    waits: tuple[float, ...]
    #: The most by which a window, the latest departure or the latest landing is missed.
    lateness: float
    #: A sortie that stays on the ground names its start twice.
    flown: bool

    @property
    def departure(self) -> float:
        """As late as saves waiting in the air, and no later."""
        return self.start_times[0]


def grounded(sortie: Sortie, ready: float) -> TimedRoute:
    nodes = (sortie.start, sortie.start)
    return TimedRoute(nodes, 0.0, 0.0, 0.0, 0.0, (ready, ready), (0.0, 0.0), 0.0, flown=False)


def flown(
    sortie: Sortie,
    nodes: Sequence[int],
    ready: float,
    scores: NDArray[np.float64],
    windows: tuple[NDArray[np.float64], NDArray[np.float64]],
) -> TimedRoute:
    """Flies from `ready` on, then puts the departure off by as much of the waiting as it can."""
    cost, now, waited = 0.0, ready, 0.0
    delay = sortie.latest_departure - ready
    lateness = max(0.0, -delay)
    #: For each stop: its earliest start, its deadline, and the waiting up to that start.
    stops = []
    for here, there in pairwise(nodes[:-1]):
        cost += sortie.times.item(here, there) + sortie.dwell_times.item(there)
        arrival = now + _clock_leg(sortie, here, there)
        begin, latest = max(arrival, windows[0].item(there)), windows[1].item(there)
        waited += begin - arrival
        lateness = max(lateness, begin - latest)
        delay = min(delay, latest - begin + waited)
        stops.append((begin, latest, waited))
        now = begin + sortie.clock_dwell_times.item(there)
    cost += sortie.times.item(nodes[-2], nodes[-1])
    now += _clock_leg(sortie, nodes[-2], nodes[-1])
    lateness = max(lateness, now - sortie.latest_landing)
    delay = max(min(delay, waited), 0.0)
    time = cost + sortie.wait_cost * (waited - delay)

    departure = _put_off(ready, delay, sortie.latest_departure)
    starts = [_put_off(begin, delay - so_far, latest) for begin, latest, so_far in stops]
    in_the_air = [0.0, *(max(so_far - delay, 0.0) for _, _, so_far in stops)]
    waits = (0.0, *(later - sooner for sooner, later in pairwise(in_the_air)), 0.0)
    score = math.fsum(scores.item(node) for node in nodes[1:-1])
    penalty = sortie.penalty(time - sortie.t_safe) if math.isfinite(time) else math.inf
    times = (departure, *starts, now)
    return TimedRoute(
        tuple(nodes), score, penalty, score - penalty, time, times, waits, lateness, flown=True
    )


def _put_off(moment: float, delay: float, latest: float) -> float:
    """Rounding never takes a moment past `latest`."""
    return max(moment, min(moment + delay, latest))


def _clock_leg(sortie: Sortie, here: int, there: int) -> float:
    """A leg that cannot be flown shows in the route's time, and leaves the clock a number."""
    time: float = sortie.clock_times.item(here, there)
    return time if math.isfinite(time) else 0.0
