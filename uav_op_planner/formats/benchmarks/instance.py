"""What the benchmark formats share: the instance, and its matrix from coordinates."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.vehicle.legs import Array

#: The matrix of this many nodes takes 1.8 GB.
MAX_NODES = 15_000
_BLOCK_CELLS = 2**15


@dataclass(frozen=True)
class Windows:
    """For each node: when its service may start, and how long that takes."""

    earliest: Array
    latest: Array
    service_times: Array


@dataclass(frozen=True)
class Instance:
    times: Array
    scores: Array
    t_max: float
    start: int
    end: int
    #: The number of routes, in a format that may have several.
    vehicles: int | None = None
    windows: Windows | None = None
    #: All times are in steps of this many of the file's units. Whole steps add up exactly, which
    #: tenths do not.
    step: Fraction = Fraction(1)

    def in_steps(self, time: float) -> float:
        return float(Fraction(str(time)) / self.step) if math.isfinite(time) else time

    def in_units(self, steps: float) -> float:
        return float(Fraction(steps) * self.step)


def check_node_count(count: float) -> None:
    if count > MAX_NODES:
        raise InputError(f"{count:.0f} nodes are over the limit of {MAX_NODES}.")


def pairwise_matrix(points: Array, distances: Callable[[Array, Array], Array]) -> Array:
    """Fills the matrix a few rows at a time, so that intermediate results stay small."""
    size = len(points)
    matrix = np.empty((size, size))
    columns = np.ascontiguousarray(points.T)
    rows = max(1, _BLOCK_CELLS // size)
    with np.errstate(over="ignore"):
        for top in range(0, size, rows):
            matrix[top : top + rows] = distances(columns[:, top : top + rows, None], columns)
    np.fill_diagonal(matrix, 0)
    return matrix


def euclidean(first: Array, second: Array) -> Array:
    """Both arguments hold x, then y."""
    return np.sqrt((first[0] - second[0]) ** 2 + (first[1] - second[1]) ** 2)
