"""`solve`: checks the request, runs a preset, and checks the routes that it returns."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from uav_op_planner.errors import ErrorCode, InputError, NoRouteError, PlannerError
from uav_op_planner.solver import _native
from uav_op_planner.solver.alternatives import top_routes
from uav_op_planner.solver.checks import node_list
from uav_op_planner.solver.elite import Elite
from uav_op_planner.solver.fast import FastPreset
from uav_op_planner.solver.limits import StoppingRule
from uav_op_planner.solver.memetic import Preset, evolve
from uav_op_planner.solver.paper import PaperPreset
from uav_op_planner.solver.problem import Problem, Route
from uav_op_planner.solver.quickest import fitting_route
from uav_op_planner.solver.run import begin_run, check_count, native_penalty

PRESET_TYPES: dict[str, Callable[[_native.Problem, StoppingRule, int, int], Preset]] = {
    "fast": FastPreset,
    "paper": PaperPreset,
}


@dataclass(frozen=True)
class Result:
    #: Up to `top` routes that visit different sets of nodes, best first.
    routes: tuple[Route, ...]
    iterations: int
    #: Seconds.
    runtime: float
    #: The search was stopped on request; the routes are the best so far.
    cancelled: bool

    @property
    def best(self) -> Route:
        return self.routes[0]


def solve(
    problem: Problem,
    *,
    preset: str = "fast",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 0,
    top: int = 1,
    warm_start: Iterable[int] | None = None,
    cancel: threading.Event | None = None,
    on_best: Callable[[Route], None] | None = None,
) -> Result:
    """Search for the route with the highest net score. Every route returned fits `t_max`.

    The search ends after `time_limit` seconds or `iterations`, when `cancel` is set, or when it
    has converged. With neither limit it has one second. With `iterations` alone, the same `seed`
    gives the same routes on any number of `threads`; 0 threads chooses.

    `warm_start` is an earlier route; nodes that are gone or no longer fit are dropped from it.
    `on_best` is called in the calling thread with each new best route.

    Raises InputError for a bad argument, and NoRouteError if no route fits.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {problem!r:.60}.")
    run = begin_run(preset, time_limit, iterations, seed, threads, cancel)
    check_count(top, "top")
    limits = run.limits
    routes = [fitting_route(problem)]
    if warm_start is not None:
        routes.insert(0, _warm_route(problem, warm_start))

    def report(chromosome: _native.Chromosome) -> None:
        if on_best is not None and chromosome.excess == 0:
            on_best(_verified(problem, chromosome))

    steps = PRESET_TYPES[preset](_native_problem(problem), limits, run.seed, run.threads)
    elite = Elite(top, report)
    iterations_made = evolve(steps, routes, elite)
    cancelled = limits.cancelled()
    found = [_verified(problem, member) for member in elite.members if member.excess == 0]
    if not found:
        raise _no_route(problem, cancelled)
    return Result(top_routes(problem, found, top), iterations_made, limits.elapsed(), cancelled)


def _warm_route(problem: Problem, nodes: Iterable[int]) -> list[int]:
    ends = (problem.start, problem.end)
    known = dict.fromkeys(node_list(nodes, "warm_start", math.inf))
    stops = [node for node in known if node < len(problem.times) and node not in ends]
    return [problem.start, *stops, problem.end]


def _native_problem(problem: Problem) -> _native.Problem:
    return _native.Problem(
        problem.times,
        problem.scores.tolist(),
        problem.dwell_times.tolist(),
        problem.start,
        problem.end,
        problem.required,
        problem.t_safe,
        problem.t_max,
        native_penalty(problem.penalty),
    )


def _no_route(problem: Problem, cancelled: bool) -> PlannerError:
    if cancelled:
        return PlannerError("Cancelled before any route was found.", ErrorCode.CANCELLED)
    return NoRouteError(
        f"No route found within t_max ({problem.t_max:g}) that visits the required nodes "
        f"{list(problem.required)!s:.200}.",
        ErrorCode.REQUIRED_UNREACHABLE,
    )


def _verified(problem: Problem, chromosome: _native.Chromosome) -> Route:
    """No route leaves the library on the word of the search alone."""
    route = problem.evaluate(chromosome.route)
    if not (route.time <= problem.t_max and set(problem.required) <= set(route.nodes)):
        raise PlannerError(f"The search returned a route that must not be flown: {route}.")
    return route
