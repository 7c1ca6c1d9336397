"""What `solve` and `solve_team` share: their limits, seed and threads."""

import dataclasses
import os
import threading
from dataclasses import dataclass
from numbers import Integral

from uav_op_planner.errors import InputError
from uav_op_planner.solver import _native
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.penalty import PENALTY_TYPES, Penalty
from uav_op_planner.solver.settings import SolverSettings

#: `threads=0` takes no more cores than this from the rest of a robot.
_MOST_CHOSEN_THREADS = 4


@dataclass(frozen=True)
class Run:
    limits: StoppingRule
    seed: int
    threads: int


def begin_run(
    preset: str,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int,
    cancel: threading.Event | None,
) -> Run:
    """Checks the arguments and starts the clock."""
    settings = SolverSettings(preset=preset, seed=seed, threads=threads)
    if iterations is not None:
        check_count(iterations, "iterations")
    if time_limit is not None:
        settings = dataclasses.replace(settings, time_limit=time_limit)
    limits = StoppingRule(
        settings.time_limit if time_limit is not None or iterations is None else None,
        iterations,
        (cancel or threading.Event()).is_set,
    )
    return Run(limits, settings.seed, settings.threads or chosen_threads())


def check_count(value: int, name: str) -> None:
    if not isinstance(value, Integral) or value < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r:.60}.")


def native_penalty(penalty: Penalty) -> _native.Penalty:
    return _native.Penalty(
        PENALTY_TYPES.index(penalty.type),
        penalty.rate,
        penalty.time_unit,
        penalty.exponent,
        *penalty._curve(),
    )


def chosen_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_CHOSEN_THREADS)
