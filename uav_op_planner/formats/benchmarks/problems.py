"""The solver's problem for a benchmark instance."""

import dataclasses
from fractions import Fraction

import numpy as np

from uav_op_planner.errors import InputError
from uav_op_planner.formats.benchmarks.instance import Instance
from uav_op_planner.solver import Penalty, Problem, Sortie, TeamProblem
from uav_op_planner.solver.checks import checked_budget
from uav_op_planner.solver.problem import DEFAULT_PENALTY
from uav_op_planner.solver.team.problem import MAX_SORTIES


def rounded(instance: Instance, step: Fraction) -> Instance:
    """Each leg to the nearest step. The matrix is rounded in place, since it may be large."""
    if instance.windows is not None:
        raise InputError("a file with time windows has a rounding of its own.")
    np.multiply(instance.times, float(1 / step), out=instance.times)
    np.add(instance.times, 0.5, out=instance.times)
    np.floor(instance.times, out=instance.times)
    stepped = dataclasses.replace(instance, step=step)
    return dataclasses.replace(stepped, t_max=stepped.in_steps(instance.t_max))


def single_problem(
    instance: Instance, t_safe: float | None = None, penalty: Penalty = DEFAULT_PENALTY
) -> Problem:
    return Problem(
        instance.times,
        instance.scores,
        instance.t_max,
        t_safe=_t_safe(instance, t_safe),
        start=instance.start,
        end=instance.end,
        penalty=_penalty(instance, penalty),
    )


def team_problem(
    instance: Instance,
    vehicles: int,
    t_safe: float | None = None,
    penalty: Penalty = DEFAULT_PENALTY,
) -> TeamProblem:
    if vehicles > MAX_SORTIES:
        raise InputError(f"{vehicles} routes are over the limit of {MAX_SORTIES}.")
    windows = instance.windows
    sortie = Sortie(
        instance.times,
        instance.t_max,
        t_safe=_t_safe(instance, t_safe),
        penalty=_penalty(instance, penalty),
        start=instance.start,
        end=instance.end,
        dwell_times=windows.service_times if windows else None,
        earliest_departure=windows.earliest[instance.start] if windows else 0,
        latest_landing=windows.latest[instance.end] if windows else np.inf,
    )
    return TeamProblem(
        [sortie] * vehicles,
        instance.scores,
        earliest=windows.earliest if windows else None,
        latest=windows.latest if windows else None,
    )


def _t_safe(instance: Instance, t_safe: float | None) -> float | None:
    if t_safe is None:
        return None
    # Checked in the file's units, which are the user's.
    t_safe, _ = checked_budget(t_safe, instance.in_units(instance.t_max))
    return min(instance.in_steps(t_safe), instance.t_max)


def _penalty(instance: Instance, penalty: Penalty) -> Penalty:
    return dataclasses.replace(
        penalty,
        time_unit=instance.in_steps(penalty.time_unit),
        table_times=tuple(map(instance.in_steps, penalty.table_times)),
    )
