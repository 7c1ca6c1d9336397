"""Whether any route fits at all, and one that does."""

import numpy as np

from uav_op_planner.errors import ErrorCode, NoRouteError
from uav_op_planner.solver.problem import Problem


def fitting_route(problem: Problem) -> list[int]:
    """The direct route if it fits T_max, else the quickest one. Ignores required nodes."""
    route = [problem.start, problem.end]
    if problem.evaluate(route).time > problem.t_max and problem.start != problem.end:
        # Without the triangle inequality, the way through other nodes can be quicker.
        route = _quickest_route(problem)
    time = problem.evaluate(route).time
    if time > problem.t_max:
        raise NoRouteError(
            f"The quickest route takes {time:g}, but t_max is {problem.t_max:g}.",
            ErrorCode.INSUFFICIENT_BATTERY,
        )
    return route


def _quickest_route(problem: Problem) -> list[int]:
    """Dijkstra's algorithm. scipy's takes a zero for a missing leg, and is slow to load."""
    size = len(problem.times)
    arrival, came_from = np.full(size, np.inf), np.zeros(size, dtype=int)
    is_open = np.ones(size, dtype=bool)
    node, now = problem.start, 0.0
    while node != problem.end:
        is_open[node] = False
        through = now + problem.times[node] + problem.dwell_times
        quicker = is_open & (through < arrival)
        arrival[quicker], came_from[quicker] = through[quicker], node
        arrival[node] = np.inf
        node = int(arrival.argmin())
        now = arrival[node]
        if now == np.inf:
            raise NoRouteError(
                f"No legs that can be flown lead from node {problem.start} to node {problem.end}.",
                ErrorCode.NO_PATH,
            )
    route = [problem.end]
    while route[-1] != problem.start:
        route.append(int(came_from[route[-1]]))
    return route[::-1]
