"""Checks the arguments that problems are made of."""

import operator
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_op_planner.errors import InputError
from uav_op_planner.solver.penalty import Penalty

#: Sums and products of numbers up to this size stay far from overflow.
_LARGEST = 1e100


def node_list(nodes: Iterable[int], name: str, size: float) -> list[int]:
    if not isinstance(nodes, Iterable):
        raise InputError(f"{name} must be a list of node numbers, not {nodes!r:.60}.")
    label = f"Each node of {name}"
    return [checked_node(node, label, size) for node in nodes]


def checked_node(value: int, name: str, size: float) -> int:
    try:
        if not isinstance(value, bool | np.bool_) and 0 <= (node := operator.index(value)) < size:
            return node
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number from 0 to {size - 1}, not {value!r:.60}.")


def checked_duration(value: float, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= value <= _LARGEST:
        raise InputError(f"{name} must be a finite number, 0 or more, not {value!r:.60}.")
    return float(value)


def checked_budget(t_safe: float | None, t_max: float) -> tuple[float, float]:
    t_max = checked_duration(t_max, "t_max")
    t_safe = t_max if t_safe is None else checked_duration(t_safe, "t_safe")
    if t_safe > t_max:
        raise InputError(f"t_safe ({t_safe:g}) must not exceed t_max ({t_max:g}).")
    return t_safe, t_max


def checked_penalty(penalty: Penalty) -> Penalty:
    if not isinstance(penalty, Penalty):
        raise InputError(f"penalty must be a Penalty, not {penalty!r:.60}.")
    return penalty


def _numbers(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must have rows of equal length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}.")
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def checked_matrix(times: ArrayLike, name: str = "times") -> NDArray[np.float64]:
    matrix = _numbers(times, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}.")
    if not matrix.min() >= 0:
        row, column = np.unravel_index(matrix.argmin(), matrix.shape)
        raise InputError(
            f"{name}[{row}, {column}] is {matrix[row, column]}. A leg takes 0 or more, "
            "or infinity if it cannot be flown."
        )
    return matrix


def per_node(
    values: ArrayLike, name: str, size: int, *, endless: bool = False
) -> NDArray[np.float64]:
    array = _numbers(values, name).copy()
    if array.shape != (size,):
        raise InputError(f"{name} must have {size} entries, one per node, not shape {array.shape}.")
    for node in np.flatnonzero(~((array >= 0) & (endless | (array <= _LARGEST))))[:1]:
        wanted = "0 or more" if endless else "finite, and 0 or more"
        raise InputError(f"{name}[{node}] is {array[node]}; it must be {wanted}.")
    return array
