"""The orienteering problem with a battery penalty (paper, section 2), and its routes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.errors import InputError
from uav_op_planner.solver.checks import (
    checked_budget,
    checked_matrix,
    checked_node,
    checked_penalty,
    node_list,
    per_node,
)
from uav_op_planner.solver.penalty import Penalty

DEFAULT_PENALTY = Penalty()


@dataclass(frozen=True)
class Route:
    """Nodes in flying order, start and end included. `net_score` is `score` less `penalty`."""

    nodes: tuple[int, ...]
    score: float
    penalty: float
    net_score: float
    time: float


class Problem:
    """Which nodes to visit between `start` and `end`, for the most net score within `t_max`.

    `times[a, b]` is the time from node a to node b, or infinity where that leg cannot be flown.
    It need not be symmetric or obey the triangle inequality. A C-ordered float64 array is used
    without a copy, so leave it unchanged while the problem is in use.

    Each visited node, start and end too, adds its score and its dwell time once. `end` defaults
    to `start`, and `t_safe`, beyond which `penalty` applies, to `t_max`.
    """

    def __init__(
        self,
        times: ArrayLike,
        scores: ArrayLike,
        t_max: float,
        *,
        t_safe: float | None = None,
        start: int = 0,
        end: int | None = None,
        dwell_times: ArrayLike | None = None,
        required: Iterable[int] = (),
        penalty: Penalty = DEFAULT_PENALTY,
    ) -> None:
        self.times = checked_matrix(times)
        size = len(self.times)
        self.scores = per_node(scores, "scores", size)
        self.dwell_times = per_node(
            np.zeros(size) if dwell_times is None else dwell_times, "dwell_times", size
        )
        self.t_safe, self.t_max = checked_budget(t_safe, t_max)
        self.start = checked_node(start, "start", size)
        self.end = self.start if end is None else checked_node(end, "end", size)
        self.required = tuple(dict.fromkeys(node_list(required, "required", size)))
        self.penalty = checked_penalty(penalty)
        if self.start == self.end and self.times[self.start, self.start] != 0:
            # Staying at home takes no time, whatever marks the diagonal.
            self.times = self.times.copy()
            self.times[self.start, self.start] = 0

    def evaluate(self, nodes: Iterable[int]) -> Route:
        """Add a route up in float64, whether or not it fits `t_max` or has the required nodes."""
        route = node_list(nodes, "the route", len(self.times))
        if len(route) < 2 or (route[0], route[-1]) != (self.start, self.end):
            raise InputError(f"A route must lead from node {self.start} to node {self.end}.")
        visited = route[:-1] if self.start == self.end else route
        if len(set(visited)) < len(visited):
            raise InputError("A route must not visit a node twice.")
        score, time = self.scores.item(self.start), self.dwell_times.item(self.start)
        for here, there in pairwise(route):
            if there == self.start:
                time += self.times.item(here, there)
            else:
                time += self.times.item(here, there) + self.dwell_times.item(there)
                score += self.scores.item(there)
        penalty = self.penalty(time - self.t_safe) if math.isfinite(time) else math.inf
        return Route(tuple(route), score, penalty, score - penalty, time)
