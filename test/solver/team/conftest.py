import math
from itertools import pairwise

import numpy as np
import pytest

from uav_op_planner import Sortie, TeamProblem


@pytest.fixture
def site():
    """Makes a problem on random points: one home, and packs that together cover about half."""

    def make(size, packs=3, seed=0, windows=False, **options):
        rng = np.random.default_rng(seed)
        points = rng.uniform(0, 100, (size, 2))
        points[0] = 50
        times = np.linalg.norm(points[:, None] - points, axis=2)
        t_max = 70 + 25 * size**0.5 / packs
        if windows:
            options["earliest"] = rng.uniform(0, packs * t_max, size)
            options["latest"] = options["earliest"] + t_max
        sorties = [
            Sortie(times, t_max, after=pack - 1 if pack else None, turnaround=10)
            for pack in range(packs)
        ]
        return TeamProblem(sorties, rng.integers(1, 100, size), **options)

    return make


@pytest.fixture
def check_routes():
    """Flies each route from its stated departure, without TeamProblem.evaluate."""

    def check(problem, routes):
        stops = [node for route in routes for node in route.nodes[1:-1]]
        assert len(set(stops)) == len(stops)
        assert all(len(set(group) & set(stops)) <= 1 for group in problem.groups)
        for node in problem.required:
            assert set(next((g for g in problem.groups if node in g), [node])) & set(stops)
        landed = []
        for sortie, route in zip(problem.sorties, routes, strict=True):
            before = -math.inf if sortie.after is None else landed[sortie.after]
            landed.append(route.start_times[-1] if route.flown else before)
            if route.flown:
                assert route.departure >= before + sortie.turnaround
                check_flight(problem, sortie, route)
            else:
                assert (sortie.optional, route.nodes, route.time) == (True, (sortie.start,) * 2, 0)

    return check


def check_flight(problem, sortie, route):
    assert route.nodes[0] == sortie.start
    assert route.nodes[-1] in sortie.ends
    assert sortie.earliest_departure <= route.departure <= sortie.latest_departure
    now, cost = route.departure, 0
    for place, (here, there) in enumerate(pairwise(route.nodes), 1):
        now += sortie.clock_times[here, there]
        cost += sortie.times[here, there]
        if place < len(route.nodes) - 1:
            wait = max(problem.earliest[there] - now, 0)
            assert (route.waits[place], route.start_times[place]) == pytest.approx(
                (wait, now + wait), abs=1e-9
            )
            assert problem.earliest[there] <= route.start_times[place] <= problem.latest[there]
            now += wait + sortie.clock_dwell_times[there]
            cost += sortie.wait_cost * wait + sortie.dwell_times[there]
    assert (route.start_times[-1], route.time) == pytest.approx((now, cost))
    assert route.start_times[-1] <= sortie.latest_landing
    assert route.time <= sortie.t_max
    assert route.score == pytest.approx(problem.scores[list(route.nodes[1:-1])].sum())
    assert route.net_score == route.score - sortie.penalty(route.time - sortie.t_safe)
