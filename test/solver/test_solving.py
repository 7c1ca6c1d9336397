"""Limits, repeatability, warm starts and alternatives."""

import signal
import threading
from itertools import pairwise

import numpy as np
import pytest

from uav_op_planner import Penalty, Problem, solve


def test_seed_and_iterations_fix_the_routes_on_any_number_of_threads(preset, field):
    problem = field(70)
    results = [
        solve(problem, preset=preset, iterations=4, seed=7, threads=threads, top=4)
        for threads in (1, 2, 5)
    ]
    assert len({(result.routes, result.iterations) for result in results}) == 1


def test_the_seed_matters(preset, field):
    problem = field(150)
    routes = {solve(problem, preset=preset, iterations=1, seed=s).best.nodes for s in range(3)}
    assert len(routes) > 1


def test_fast_counts_all_iterations_and_paper_those_without_a_new_best(field):
    problem = field(100)
    assert solve(problem, preset="fast", iterations=6).iterations == 6
    assert solve(problem, preset="paper", iterations=6).iterations > 6


def test_a_small_problem_ends_long_before_its_limit(preset, field):
    assert solve(field(8), preset=preset, time_limit=600).iterations < 1000


def test_the_shortest_time_limit_still_gives_a_valid_route(preset, field, check_route):
    problem = field(1000, required=[5, 6])
    check_route(problem, solve(problem, preset=preset, time_limit=0.001).best)


def test_cancel_returns_the_best_so_far(preset, field):
    cancel, reported = threading.Event(), []

    def on_best(route):
        reported.append(route)
        if len(reported) == 2:
            cancel.set()

    result = solve(field(300), preset=preset, time_limit=600, cancel=cancel, on_best=on_best)
    assert result.cancelled
    assert result.best == reported[-1]
    assert result.best.net_score >= reported[0].net_score


def test_other_threads_run_during_a_solve_and_can_cancel_it(preset, field):
    cancel, started = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: started.wait() and cancel.set())
    other.start()
    result = solve(
        field(800), preset=preset, time_limit=600, cancel=cancel, on_best=lambda _: started.set()
    )
    other.join()
    assert result.cancelled


def test_a_signal_interrupts_the_search(field):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(
                field(1000),
                preset="paper",
                time_limit=600,
                on_best=lambda _: signal.setitimer(signal.ITIMER_REAL, 0.002),
            )
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_each_reported_route_is_valid_and_no_worse_than_the_last(preset, field, check_route):
    problem, reported = field(60, t_safe=200, required=[3]), []
    result = solve(problem, preset=preset, iterations=5, on_best=reported.append)
    for route in reported:
        check_route(problem, route)
    assert all(a.net_score <= b.net_score for a, b in pairwise(reported))
    assert reported[-1] == result.best


def test_a_warm_start_is_never_made_worse(preset, field):
    problem = field(200, t_safe=400, penalty=Penalty(type="linear", rate=100))
    good = solve(problem, iterations=15).best
    cold = solve(problem, preset=preset, iterations=1, seed=1).best
    warm = solve(problem, preset=preset, iterations=1, seed=1, warm_start=good.nodes).best
    assert warm.net_score >= good.net_score > cold.net_score


def test_a_warm_start_may_have_nodes_that_are_gone_or_no_longer_fit(preset, field, check_route):
    old = solve(field(60), iterations=5).best
    full = field(60)
    problem = Problem(full.times[:50, :50], full.scores[:50], 0.7 * full.t_max, required=[9])
    repaired = [node for node in old.nodes[:-1] if node < 50 and node != 9]
    while problem.evaluate([*repaired, 9, 0]).time > problem.t_max:
        repaired.pop()
    best = solve(problem, preset=preset, iterations=1, warm_start=old.nodes).best
    check_route(problem, best)
    assert best.score >= problem.evaluate([*repaired, 9, 0]).score


def test_alternatives_are_valid_ranked_and_visit_different_nodes(preset, field, check_route):
    problem = field(25, required=[4])
    result = solve(problem, preset=preset, iterations=20, top=12)
    for route in result.routes:
        check_route(problem, route)
    assert len({frozenset(route.nodes) for route in result.routes}) == 12
    assert all(a.net_score >= b.net_score for a, b in pairwise(result.routes))
    assert result.best == solve(problem, preset=preset, iterations=20).best


def test_there_are_no_more_alternatives_than_subsets(preset):
    result = solve(Problem(1 - np.eye(3), [0, 1, 2], 9), preset=preset, iterations=3, top=10)
    assert [route.score for route in result.routes] == [3, 2, 1, 0]


@pytest.mark.parametrize("seed", range(12))
def test_routes_are_valid_on_larger_awkward_problems(preset, seed, check_route):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(20, 120))
    points = rng.integers(0, 12, (size, 2))  # Many coincide.
    times = np.linalg.norm(points[:, None] - points, axis=2)
    if seed % 3:
        times *= rng.uniform(1, 1 + seed, (size, size))
        times[5:][rng.random((size - 5, size)) < 0.2] = np.inf
    problem = Problem(
        times,
        rng.integers(0, 4, size),
        t_max=times[[0, 2, 3], [2, 3, seed % 2]].sum() + 40,
        t_safe=30,
        end=seed % 2,
        dwell_times=rng.integers(0, 2, size),
        required=[2, 3],
        penalty=Penalty(type="power", rate=1, time_unit=10, exponent=0.5 + seed % 3),
    )
    for route in solve(problem, preset=preset, iterations=4, seed=seed, top=3).routes:
        check_route(problem, route)
