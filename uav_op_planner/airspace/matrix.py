"""Leg time matrices, built a few rows at a time."""

import threading
from collections.abc import Iterator

import numpy as np

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.vehicle.legs import Array, Wind, costs_between
from uav_op_planner.vehicle.settings import VehicleSettings

# The temporaries of a block this size stay in the processor's cache.
_BLOCK_ENTRIES = 12_000


def raise_if_cancelled(cancel: threading.Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise PlannerError("Cancelled before any route was found.", ErrorCode.CANCELLED)


def row_blocks(size: int, cancel: threading.Event | None) -> Iterator[slice]:
    """Slices over the rows of a square matrix. Raises CANCELLED between them if asked to."""
    step = max(1, _BLOCK_ENTRIES // size)
    for first in range(0, size, step):
        raise_if_cancelled(cancel)
        yield slice(first, first + step)


def straight_times(
    vehicle: VehicleSettings, points: Array, wind: Wind, cancel: threading.Event | None = None
) -> Array:
    """Seconds from each point to each other one where nothing is in the way."""
    points = np.asfortranarray(points)
    times = np.empty((len(points), len(points)))
    for rows in row_blocks(len(points), cancel):
        times[rows] = costs_between(vehicle, points[rows, None], points, wind)
    return times
