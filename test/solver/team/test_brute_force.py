"""Small problems with every feature mixed in, against a trial of all routes and departures."""

import math
from itertools import pairwise

import numpy as np
import pytest

from uav_op_planner import NoRouteError, Penalty, Sortie, TeamProblem, solve_team

SIZE, LAST_OPENING = 8, 30
PENALTIES = [
    Penalty("none"),
    Penalty("linear", 0.5, 1),
    Penalty("ceil", 1, 3),
    Penalty("power", 0.25, 1),
]


def random_problem(seed):
    """In whole numbers, so that some whole departure is a best one."""
    rng = np.random.default_rng(seed)

    def maybe(value, otherwise, chance=0.5):
        return value if rng.random() < chance else otherwise

    def matrix():
        points = rng.uniform(0, 9, (SIZE, 2))
        times = np.ceil(np.linalg.norm(points[:, None] - points, axis=2))
        times = maybe(times, rng.integers(0, 12, times.shape).astype(float))
        times[rng.random(times.shape) < maybe(0.2, 0, 0.3)] = math.inf
        return times

    shared, dwell_times, sorties = matrix(), rng.integers(0, 3, SIZE), []
    for index in range(rng.integers(1, 4)):
        t_max, ready = int(rng.integers(10, 30)), maybe(0, int(rng.integers(10)))
        sorties.append(
            Sortie(
                maybe(shared, matrix(), 0.7),
                t_max,
                t_safe=maybe(t_max, t_max - 8),
                penalty=PENALTIES[rng.integers(4)],
                start=maybe(0, 1),
                end=maybe(None, maybe(2, [1, 2])),
                optional=maybe(True, False),
                dwell_times=dwell_times,
                clock_times=maybe(rng.integers(0, 9, shared.shape), None, 0.3),
                clock_dwell_times=maybe(rng.integers(0, 3, SIZE), None, 0.3),
                wait_cost=maybe(1, maybe(0, 2)),
                earliest_departure=ready,
                latest_departure=maybe(math.inf, ready + maybe(0, 15), 0.7),
                latest_landing=maybe(math.inf, ready + 35, 0.8),
                after=maybe(index - 1, None) if index else None,
                turnaround=maybe(0, 4),
            )
        )
    earliest = rng.integers(0, LAST_OPENING, SIZE) * rng.integers(0, 2, SIZE)
    latest = earliest + rng.choice([0, 5, 15, math.inf], SIZE)
    return TeamProblem(
        sorties,
        rng.integers(0, 10, SIZE),
        groups=maybe([], maybe([[3, 4], [5, 6]], [[3, 4, 5]])),
        required=maybe([], maybe([3], [4, 7]), 0.6),
        **maybe({"earliest": earliest, "latest": latest}, {}, 0.7),
    )


def best_flights(problem, sortie, task_of, ready, followed):
    """The best (net score, -time) for each set of tasks and, if it matters, each landing."""
    found = {}
    stops = set(range(SIZE)).difference(*((one.start, *one.ends) for one in problem.sorties))
    last = min(sortie.latest_departure, max(ready, problem.earliest.max()))

    def go_on(nodes, tasks, flights):
        """`flights` holds the clock and the cost so far, for each departure that is still good."""
        here = nodes[-1]
        end = min(sortie.ends, key=lambda end: sortie.times[here, end])
        for now, cost in flights:
            landing, time = now + sortie.clock_times[here, end], cost + sortie.times[here, end]
            if time <= sortie.t_max and landing <= sortie.latest_landing:
                net = problem.scores[nodes[1:]].sum() - sortie.penalty(time - sortie.t_safe)
                key = (tasks, landing if followed else 0)
                found[key] = max((net, -time), found.get(key, (net, -time)))
        for node in stops:
            if task_of[node] not in tasks and (onward := served(here, node, flights)):
                go_on([*nodes, node], tasks | {task_of[node]}, onward)

    def served(here, node, flights):
        leg, opens = sortie.clock_times.item(here, node), problem.earliest.item(node)
        paid = sortie.times.item(here, node) + sortie.dwell_times.item(node)
        onward = set()
        for now, cost in flights if paid < math.inf else ():
            begin = max(now + leg, opens)
            spent = cost + paid + sortie.wait_cost * (begin - now - leg)
            if begin <= problem.latest.item(node) and spent <= sortie.t_max:
                onward.add((begin + sortie.clock_dwell_times.item(node), spent))
        return onward

    go_on([sortie.start], frozenset(), {(now, 0) for now in range(int(ready), int(last) + 1)})
    return found


def brute_force(problem):
    """The best (net score, -sorties flown, -time), or None."""
    task_of = list(range(SIZE))
    for group in problem.groups:
        for first, second in pairwise(group):
            task_of[second] = task_of[first]
    states = {(frozenset(), -math.inf): (0, 0, 0)}
    for index, sortie in enumerate(problem.sorties):
        followed = any(other.after == index for other in problem.sorties)
        options, reached = {}, {}
        for (done, landed), (net, flown, time) in states.items():
            landed = -math.inf if sortie.after is None else landed
            ready = max(sortie.earliest_departure, landed + sortie.turnaround)
            if ready not in options:
                options[ready] = best_flights(problem, sortie, task_of, ready, followed)
            moves = [
                ((done | tasks, landing), (net + gain, flown - 1, time + less))
                for (tasks, landing), (gain, less) in options[ready].items()
                if not done & tasks
            ]
            if sortie.optional:
                moves.append(((done, landed if followed else 0), (net, flown, time)))
            for state, value in moves:
                reached[state] = max(value, reached.get(state, value))
        states = reached
    required = {task_of[node] for node in problem.required}
    return max((value for (done, _), value in states.items() if required <= done), default=None)


@pytest.mark.parametrize("seed", range(60))
def test_the_best_routes_are_found_or_their_lack_is_reported(seed, check_routes):
    problem = random_problem(seed)
    best = brute_force(problem)
    if best is None:
        with pytest.raises(NoRouteError):
            solve_team(problem, iterations=3, threads=1)
        return
    result = solve_team(problem, iterations=20, threads=1)
    check_routes(problem, result.routes)
    flown = sum(route.flown for route in result.routes)
    assert (result.net_score, -flown, -sum(route.time for route in result.routes)) == best
