import math
from itertools import pairwise

import numpy as np
import pytest

from uav_op_planner import Problem


@pytest.fixture(params=["fast", "paper"])
def preset(request):
    return request.param


@pytest.fixture
def field():
    """Makes a closed tour problem on random points, of which about half fit."""

    def make(size, seed=0, **options):
        rng = np.random.default_rng(seed)
        points = rng.uniform(0, 100, (size, 2))
        times = np.linalg.norm(points[:, None] - points, axis=2)
        options.setdefault("t_max", 35 * size**0.5)
        return Problem(times, rng.integers(1, 100, size), **options)

    return make


@pytest.fixture
def check_route():
    """Asserts that a route can be flown and that its figures are true, without Problem.evaluate."""

    def check(problem, route):
        nodes = route.nodes
        visited = nodes[:-1] if problem.start == problem.end else nodes
        assert (nodes[0], nodes[-1]) == (problem.start, problem.end)
        assert len(set(visited)) == len(visited)
        assert set(problem.required) <= set(visited)
        legs = [problem.times[a, b] for a, b in pairwise(nodes)]
        assert route.time == pytest.approx(math.fsum([*legs, *problem.dwell_times[list(visited)]]))
        assert route.time <= problem.t_max
        assert route.score == pytest.approx(problem.scores[list(visited)].sum())
        assert route.net_score == route.score - route.penalty

    return check
