"""The top-n routes. A search that converges can leave fewer than were asked for."""

from collections.abc import Iterator

import numpy as np

from uav_op_planner.solver.problem import Problem, Route


def top_routes(problem: Problem, found: list[Route], count: int) -> tuple[Route, ...]:
    """The best `count` of the routes found and of their close variants, one per set of nodes."""
    if count == 1:
        return (found[0],)
    routes = {frozenset(route.nodes): route for route in found}
    waiting = list(found)
    for route in waiting:
        for nodes in _variants(problem, route, count):
            if (visited := frozenset(nodes)) not in routes:
                variant = problem.evaluate(nodes)
                if variant.time <= problem.t_max:
                    routes[visited] = variant
                    waiting.append(variant)
        if len(routes) >= count:
            break
    return tuple(sorted(routes.values(), key=lambda route: (-route.net_score, route.time))[:count])


def _variants(problem: Problem, route: Route, count: int) -> Iterator[list[int]]:
    """Each of the `count` least valuable stops left out, and replaced by the best that fits."""
    nodes, times, required = list(route.nodes), problem.times, set(problem.required)
    optional = [place for place in range(1, len(nodes) - 1) if nodes[place] not in required]
    for place in sorted(optional, key=lambda place: problem.scores[nodes[place]])[:count]:
        head, tail = nodes[:place], nodes[place + 1 :]
        yield head + tail
        through = times[head[-1]] + problem.dwell_times + times[:, tail[0]]
        fits = route.time - through[nodes[place]] + through <= problem.t_max
        fits[nodes] = False
        if (scores := np.where(fits, problem.scores, 0)).any():
            yield [*head, int(scores.argmax()), *tail]
