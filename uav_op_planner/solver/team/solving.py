"""`solve_team`: checks the request, runs the search, and checks the routes that it returns."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_op_planner.errors import ErrorCode, InputError, NoRouteError, PlannerError
from uav_op_planner.solver import _native
from uav_op_planner.solver.checks import node_list
from uav_op_planner.solver.elite import Elite
from uav_op_planner.solver.memetic import evolve
from uav_op_planner.solver.problem import Problem
from uav_op_planner.solver.quickest import fitting_route
from uav_op_planner.solver.run import begin_run, native_penalty
from uav_op_planner.solver.team.preset import TeamPreset
from uav_op_planner.solver.team.problem import TeamProblem, listed
from uav_op_planner.solver.team.schedule import TimedRoute
from uav_op_planner.solver.team.sortie import Sortie


@dataclass(frozen=True)
class TeamResult:
    #: One for each sortie, in their order.
    routes: tuple[TimedRoute, ...]
    iterations: int
    #: Seconds.
    runtime: float
    #: The search was stopped on request; the routes are the best so far.
    cancelled: bool

    @property
    def score(self) -> float:
        return math.fsum(route.score for route in self.routes)

    @property
    def penalty(self) -> float:
        return math.fsum(route.penalty for route in self.routes)

    @property
    def net_score(self) -> float:
        return self.score - self.penalty


def solve_team(
    problem: TeamProblem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 0,
    warm_start: Iterable[Iterable[int]] | None = None,
    cancel: threading.Event | None = None,
    on_best: Callable[[tuple[TimedRoute, ...]], None] | None = None,
) -> TeamResult:
    """Search for the routes with the highest net score, then fewest sorties, then least time.

    Every route returned fits its `t_max` and is in time everywhere. The arguments are those of
    `solve`; `warm_start` holds an earlier route for each of the first sorties.

    Raises InputError for a bad argument, and NoRouteError if no routes fit.
    """
    if not isinstance(problem, TeamProblem):
        raise InputError(f"problem must be a TeamProblem, not {problem!r:.60}.")
    run = begin_run("fast", time_limit, iterations, seed, threads, cancel)
    plans = [[_needed_stops(problem, index) for index in range(len(problem.sorties))]]
    if warm_start is not None:
        plans.insert(0, _warm_stops(problem, warm_start, plans[0]))

    def report(chromosome: _native.Chromosome) -> None:
        if on_best is not None and chromosome.excess == 0:
            on_best(_verified(problem, chromosome))

    elite = Elite(1, report)
    steps = TeamPreset(_native_team(problem), run.limits, run.seed, run.threads)
    iterations_made = evolve(steps, [_marked(problem, stops) for stops in plans], elite)
    cancelled = run.limits.cancelled()
    if elite.members[0].excess > 0:
        raise _no_routes(problem, cancelled)
    routes = _verified(problem, elite.members[0])
    return TeamResult(routes, iterations_made, run.limits.elapsed(), cancelled)


def _needed_stops(problem: TeamProblem, index: int) -> list[int]:
    """None, unless a sortie that must fly gets to an end only by way of other nodes."""
    sortie = problem.sorties[index]
    if sortie.optional or sortie.times[sortie.start, list(sortie.ends)].min() <= sortie.t_max:
        return []
    dwell_times, errors = sortie.dwell_times.copy(), []
    dwell_times[list(problem._terminals)] = 2 * sortie.t_max + 1
    for end in sortie.ends:
        dwell = np.where(np.isin(range(len(dwell_times)), [sortie.start, end]), 0, dwell_times)
        alone = Problem(
            sortie.times, dwell, sortie.t_max, start=sortie.start, end=end, dwell_times=dwell
        )
        try:
            return fitting_route(alone)[1:-1]
        except NoRouteError as error:
            errors.append(error)
    first = min(errors, key=lambda error: error.code)
    raise NoRouteError(f"Sortie {index}: {first}", first.code)


def _warm_stops(
    problem: TeamProblem, warm_start: Iterable[Iterable[int]], others: list[list[int]]
) -> list[list[int]]:
    """The search itself passes over starts, ends and repeated nodes."""
    size = len(problem.scores)
    stops = [
        [node for node in node_list(route, "warm_start", math.inf) if node < size]
        for route in listed(warm_start, "warm_start")
    ]
    return [*stops[: len(others)], *others[len(stops) :]]


def _marked(problem: TeamProblem, stops: Sequence[Sequence[int]]) -> list[int]:
    """A chromosome's one list: each sortie's stops, between marks numbered on from the nodes."""
    size = len(problem.scores)
    return [size, *(node for mark, one in enumerate(stops, size + 1) for node in (*one, mark))]


def _routes(problem: TeamProblem, marked: Sequence[int]) -> list[list[int]]:
    marks = [place for place, node in enumerate(marked) if node >= len(problem.scores)]
    return [
        _with_ends(sortie, marked[first + 1 : last])
        for sortie, (first, last) in zip(problem.sorties, pairwise(marks), strict=True)
    ]


def _with_ends(sortie: Sortie, stops: Sequence[int]) -> list[int]:
    if sortie.optional and not stops:
        return [sortie.start, sortie.start]
    nodes = [sortie.start, *stops]
    return [*nodes, min(sortie.ends, key=lambda end: sortie.times[nodes[-1], end])]


def _native_team(problem: TeamProblem) -> _native.Team:
    return _native.Team(
        tuple(map(_native_sortie, problem.sorties)),
        problem.scores.tolist(),
        problem.earliest.tolist(),
        problem.latest.tolist(),
        problem.groups,
        problem.required,
    )


def _native_sortie(sortie: Sortie) -> _native.Sortie:
    return _native.Sortie(
        sortie.times,
        sortie.clock_times,
        sortie.dwell_times.tolist(),
        sortie.clock_dwell_times.tolist(),
        sortie.start,
        sortie.ends,
        sortie.optional,
        sortie.t_safe,
        sortie.t_max,
        native_penalty(sortie.penalty),
        sortie.wait_cost,
        _native.Slot(
            sortie.earliest_departure,
            sortie.latest_departure,
            sortie.latest_landing,
            -1 if sortie.after is None else sortie.after,
            sortie.turnaround,
        ),
    )


def _no_routes(problem: TeamProblem, cancelled: bool) -> PlannerError:
    if cancelled:
        return PlannerError("Cancelled before any routes were found.", ErrorCode.CANCELLED)
    if problem.required:
        return NoRouteError(
            "No routes found that fit t_max, are in time, and visit the required nodes "
            f"{list(problem.required)!s:.200}.",
            ErrorCode.REQUIRED_UNREACHABLE,
        )
    return NoRouteError(
        "No routes found that take every sortie that must fly to its end in time and within t_max.",
        ErrorCode.INSUFFICIENT_BATTERY,
    )


def _verified(problem: TeamProblem, chromosome: _native.Chromosome) -> tuple[TimedRoute, ...]:
    """No route leaves the library on the word of the search alone."""
    routes = problem.evaluate(_routes(problem, chromosome.route))
    done = problem._tasks(node for route in routes for node in route.nodes)
    sound = all(
        route.time <= sortie.t_max and route.lateness == 0
        for sortie, route in zip(problem.sorties, routes, strict=True)
    )
    if not (sound and problem._tasks(problem.required) <= done):
        raise PlannerError(f"The search returned routes that must not be flown: {routes}.")
    return routes
