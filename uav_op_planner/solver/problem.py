"""The orienteering problem with a battery penalty (paper, section 2), and its routes."""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_op_planner.errors import InputError
from uav_op_planner.solver.penalty import Penalty

#: Sums and products of numbers up to this size stay far from overflow.
_LARGEST = 1e100
_DEFAULT_PENALTY = Penalty()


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
        penalty: Penalty = _DEFAULT_PENALTY,
    ) -> None:
        self.times = _matrix(times)
        size = len(self.times)
        self.scores = _per_node(scores, "scores", size)
        self.dwell_times = _per_node(
            np.zeros(size) if dwell_times is None else dwell_times, "dwell_times", size
        )
        self.t_max = _duration(t_max, "t_max")
        self.t_safe = self.t_max if t_safe is None else _duration(t_safe, "t_safe")
        if self.t_safe > self.t_max:
            raise InputError(f"t_safe ({self.t_safe:g}) must not exceed t_max ({self.t_max:g}).")
        self.start = _node(start, "start", size)
        self.end = self.start if end is None else _node(end, "end", size)
        self.required = tuple(dict.fromkeys(node_list(required, "required", size)))
        if not isinstance(penalty, Penalty):
            raise InputError(f"penalty must be a Penalty, not {penalty!r:.60}.")
        self.penalty = penalty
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


def node_list(nodes: Iterable[int], name: str, size: float) -> list[int]:
    if not isinstance(nodes, Iterable):
        raise InputError(f"{name} must be a list of node numbers, not {nodes!r:.60}.")
    label = f"Each node of {name}"
    return [_node(node, label, size) for node in nodes]


def _node(value: int, name: str, size: float) -> int:
    try:
        if not isinstance(value, bool | np.bool_) and 0 <= (node := operator.index(value)) < size:
            return node
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number from 0 to {size - 1}, not {value!r:.60}.")


def _duration(value: float, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= value <= _LARGEST:
        raise InputError(f"{name} must be a finite number, 0 or more, not {value!r:.60}.")
    return float(value)


def _numbers(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must have rows of equal length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}.")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def _matrix(times: ArrayLike) -> NDArray[np.float64]:
    matrix = _numbers(times, "times")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"times must be a square matrix, not of shape {matrix.shape}.")
    if not matrix.min() >= 0:
        row, column = np.unravel_index(matrix.argmin(), matrix.shape)
        raise InputError(
            f"times[{row}, {column}] is {matrix[row, column]}. A leg takes 0 or more, "
            "or infinity if it cannot be flown."
        )
    return matrix


def _per_node(values: ArrayLike, name: str, size: int) -> NDArray[np.float64]:
    array = _numbers(values, name).copy()
    if array.shape != (size,):
        raise InputError(f"{name} must have {size} entries, one per node, not shape {array.shape}.")
    for node in np.flatnonzero(~((array >= 0) & (array <= _LARGEST)))[:1]:
        raise InputError(f"{name}[{node}] is {array[node]}; it must be finite, and 0 or more.")
    return array
