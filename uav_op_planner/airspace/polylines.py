"""Many legs at once, as flat arrays in which each point knows its leg."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_op_planner.vehicle.legs import Array

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Vias(NamedTuple):
    """The points at which numbered legs turn. A straight leg has none."""

    #: In the order of their legs, and within a leg in the order flown.
    points: Array
    legs: Indices
    #: For each leg, whether there is no way at all.
    blocked: Flags

    @classmethod
    def none(cls, count: int, axes: int = 3) -> "Vias":
        return cls(np.empty((0, axes)), np.empty(0, np.intp), np.zeros(count, bool))

    @classmethod
    def gathered(cls, count: int, parts: Sequence[tuple[Indices, "Vias"]], axes: int = 3) -> "Vias":
        """`count` legs from parts, each with the numbers that its legs have in the whole."""
        whole = cls.none(count, axes)
        for numbers, part in parts:
            whole.blocked[numbers] = part.blocked
        points = np.vstack([whole.points, *(part.points for _, part in parts)])
        legs = np.concatenate([whole.legs, *(numbers[part.legs] for numbers, part in parts)])
        order = np.argsort(legs, kind="stable")
        return cls(points[order], legs[order], whole.blocked)

    @property
    def counts(self) -> Indices:
        return np.bincount(self.legs, minlength=len(self.blocked))

    def of(self, chosen: Flags) -> "Vias":
        """The chosen legs, numbered anew."""
        kept = chosen[self.legs]
        return Vias(
            self.points[kept], (np.cumsum(chosen) - 1)[self.legs[kept]], self.blocked[chosen]
        )

    def joined(self, origins: Array, targets: Array) -> tuple[Array, Indices]:
        """Every point of every leg, its ends included, and the leg of each."""
        sizes = self.counts + 2
        ends = np.cumsum(sizes)
        points = np.empty((int(sizes.sum()), self.points.shape[1]))
        points[ends - sizes], points[ends - 1] = origins, targets
        points[np.arange(len(self.legs)) + 2 * self.legs + 1] = self.points
        return points, np.repeat(np.arange(len(sizes)), sizes)


def runs(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Runs of whole numbers, end to end: which run each number is in, and the number."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (firsts - np.cumsum(counts) + counts)[run]


def grouped(keys: Indices) -> list[Indices]:
    """For each key that occurs, from the least up, the indices at which it does."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def alike(rows: Flags) -> list[Indices]:
    """The indices of equal rows, in groups."""
    if (rows == rows[0]).all():
        return [np.arange(len(rows))]
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    return grouped(np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_inverse=True)[1])
