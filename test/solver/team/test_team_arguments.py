import math

import numpy as np
import pytest

from uav_op_planner import InputError, Sortie, TeamProblem, solve_team

TIMES = np.ones((4, 4))
SORTIE = Sortie(TIMES, 9)
SCORES = [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"t_safe": 10}, "must not exceed t_max"),
        ({"end": []}, "at least one node"),
        ({"end": [1, 4]}, "from 0 to 3"),
        ({"clock_times": np.ones((3, 3))}, "clock_times has shape"),
        ({"clock_times": -TIMES}, r"clock_times\[0, 0\] is -1"),
        ({"clock_times": TIMES * math.inf}, "infinite, but times is not"),
        ({"clock_dwell_times": [1]}, "clock_dwell_times must have 4 entries"),
        ({"wait_cost": -1}, "wait_cost"),
        ({"earliest_departure": 5, "latest_departure": 4}, "no less than earliest_departure"),
        ({"latest_landing": math.nan}, "latest_landing"),
        ({"after": -1}, "after"),
        ({"turnaround": math.inf}, "turnaround"),
    ],
)
def test_a_bad_sortie_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Sortie(TIMES, 9, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sorties": []}, "at least one Sortie"),
        ({"sorties": SORTIE}, "at least one Sortie"),
        ({"sorties": [SORTIE] * 65}, "65 sorties are over the limit of 64"),
        ({"sorties": [SORTIE, Sortie(np.ones((3, 3)), 9)]}, "Sortie 1 has 3 nodes"),
        ({"sorties": [Sortie(TIMES, 9, after=0)]}, "only an earlier one"),
        ({"earliest": [0, 5, 0, 0], "latest": [0, 4, 9, 9]}, r"earliest\[1\] is 5, after"),
        ({"latest": [0, math.nan, 9, 9]}, r"latest\[1\] is nan"),
        ({"groups": [1, 2]}, "a group must be a list"),
        ({"groups": [(1, 2), (2, 3)]}, "Node 2 is in two groups"),
        ({"groups": [(0, 1)]}, "Node 0 is a start or an end"),
        ({"required": [4]}, "from 0 to 3"),
    ],
)
def test_a_bad_problem_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        TeamProblem(**{"sorties": [SORTIE], "scores": SCORES, **options})


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[0, 0]], "2 sorties, but 1 routes"),
        ([[0, 1, 0], [0, 2, 0]], "two nodes of one group"),
        ([[0, 0], [0, 3]], "Route 1 must lead from node 0 to 0"),
    ],
)
def test_evaluate_refuses_what_is_no_plan(routes, cause):
    with pytest.raises(InputError, match=cause):
        TeamProblem([SORTIE] * 2, SCORES, groups=[(1, 2)]).evaluate(routes)


def test_evaluate_tells_how_late_and_how_long_a_route_is():
    problem = TeamProblem([Sortie(TIMES, 2)], SCORES, latest=[0, 9, 0.5, 9])
    (route,) = problem.evaluate([[0, 1, 2, 0]])
    assert (route.time, route.lateness, route.score) == (3, 1.5, 3)


def test_a_warm_start_is_a_list_of_routes():
    with pytest.raises(InputError, match="warm_start must be a list"):
        solve_team(TeamProblem([SORTIE], SCORES), warm_start=[0, 1, 0])


def test_sorties_share_a_matrix_and_the_most_sorties_are_solved():
    problem = TeamProblem([Sortie(TIMES, 2) for _ in range(64)], SCORES)
    assert all(sortie.times is sortie.clock_times is TIMES for sortie in problem.sorties)
    routes = solve_team(problem, iterations=1).routes
    assert [route.flown for route in routes] == [True] * 3 + [False] * 61
