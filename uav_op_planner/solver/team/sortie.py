"""What one route of a team problem may do: one flight of one vehicle on one pack."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from uav_op_planner.errors import InputError
from uav_op_planner.solver.checks import (
    checked_budget,
    checked_duration,
    checked_matrix,
    checked_node,
    checked_penalty,
    node_list,
    per_node,
)
from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.solver.problem import DEFAULT_PENALTY


class Sortie:
    """One route, from `start` to whichever node of `end` is cheapest from its last stop.

    `times` and `dwell_times` are what the battery pays, as in a Problem, and are held against
    `t_safe` and `t_max`. `clock_times` and `clock_dwell_times`, by default the same, are held
    against windows. Sorties that are given the same C-ordered float64 array share it.

    Each unit of waiting after the departure costs the battery `wait_cost`; a later departure
    costs nothing. With `after`, the index of an earlier sortie, this one departs no sooner than
    `turnaround` after that one has landed.

    Without stops, a sortie stays on the ground if it is `optional` or may end at its start.
    """

    def __init__(
        self,
        times: ArrayLike,
        t_max: float,
        *,
        t_safe: float | None = None,
        penalty: Penalty = DEFAULT_PENALTY,
        start: int = 0,
        end: int | Iterable[int] | None = None,
        dwell_times: ArrayLike | None = None,
        optional: bool = False,
        clock_times: ArrayLike | None = None,
        clock_dwell_times: ArrayLike | None = None,
        wait_cost: float = 1.0,
        earliest_departure: float = 0.0,
        latest_departure: float = math.inf,
        latest_landing: float = math.inf,
        after: int | None = None,
        turnaround: float = 0.0,
    ) -> None:
        self.times = checked_matrix(times)
        size = len(self.times)
        self.t_safe, self.t_max = checked_budget(t_safe, t_max)
        self.penalty = checked_penalty(penalty)
        self.start = checked_node(start, "start", size)
        self.ends = _ends(self.start if end is None else end, size)
        self.optional = bool(optional) or self.start in self.ends
        self.dwell_times = per_node(
            np.zeros(size) if dwell_times is None else dwell_times, "dwell_times", size
        )
        self.clock_times, self.clock_dwell_times = self.times, self.dwell_times
        if clock_times is not None and clock_times is not times:
            self.clock_times = checked_matrix(clock_times, "clock_times")
            self._check_clock_times()
        if clock_dwell_times is not None:
            self.clock_dwell_times = per_node(clock_dwell_times, "clock_dwell_times", size)
        self.wait_cost = checked_duration(wait_cost, "wait_cost")
        self.earliest_departure = checked_duration(earliest_departure, "earliest_departure")
        self.latest_departure = self._deadline(latest_departure, "latest_departure")
        self.latest_landing = self._deadline(latest_landing, "latest_landing")
        self.after = None if after is None else checked_node(after, "after", math.inf)
        self.turnaround = checked_duration(turnaround, "turnaround")

    def _check_clock_times(self) -> None:
        if self.clock_times.shape != self.times.shape:
            raise InputError(
                f"clock_times has shape {self.clock_times.shape}, and times {self.times.shape}."
            )
        if self.clock_times.max() == math.inf:
            for row, column in np.argwhere(np.isinf(self.clock_times) & np.isfinite(self.times))[
                :1
            ]:
                raise InputError(f"clock_times[{row}, {column}] is infinite, but times is not.")

    def _deadline(self, value: float, name: str) -> float:
        if not isinstance(value, Real) or not value >= self.earliest_departure:
            raise InputError(
                f"{name} must be a number no less than earliest_departure "
                f"({self.earliest_departure:g}), not {value!r:.60}."
            )
        return float(value)


def _ends(end: int | Iterable[int], size: int) -> tuple[int, ...]:
    if not isinstance(end, Iterable):
        return (checked_node(end, "end", size),)
    if ends := tuple(dict.fromkeys(node_list(end, "end", size))):
        return ends
    raise InputError("end must name at least one node.")
