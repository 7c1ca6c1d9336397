import math
import threading

import numpy as np
import pytest

from uav_op_planner import (
    ErrorCode,
    NoRouteError,
    PlannerError,
    Sortie,
    TeamProblem,
    solve_team,
)
from uav_op_planner.solver.team import solving


def along(*places):
    """The matrix of points on a line."""
    return np.abs(np.subtract.outer(places, places)).astype(float)


def solved(sorties, scores, **options):
    return solve_team(TeamProblem(sorties, scores, **options), iterations=3, threads=1)


def test_two_packs_are_shared_better_than_one_after_the_other():
    # The best single sortie takes both near nodes, and leaves the second pack one far node.
    times = along(0, 2, -2, 4, -4)
    result = solved([Sortie(times, 8)] * 2, [0, 5, 5, 1, 1])
    assert sorted(sorted(route.nodes[1:-1]) for route in result.routes) == [[1, 3], [2, 4]]
    assert (result.score, result.penalty, result.net_score) == (12, 0, 12)


def test_no_needless_sortie_is_flown_even_if_it_takes_no_more_time():
    first, *others = solved([Sortie(along(0, 3, -3), 12)] * 3, [0, 1, 1]).routes
    assert (first.score, first.time) == (2, 12)
    assert [(route.flown, route.nodes, route.time) for route in others] == [(False, (0, 0), 0)] * 2


@pytest.mark.parametrize(
    ("latest_departure", "departure", "wait", "time"), [(math.inf, 95, 0, 10), (80, 80, 15, 40)]
)
def test_a_later_take_off_is_free_and_waiting_in_the_air_is_not(
    latest_departure, departure, wait, time
):
    sortie = Sortie(along(0, 5), 40, wait_cost=2, latest_departure=latest_departure)
    (route,) = solved([sortie], [0, 1], earliest=[0, 100]).routes
    assert (route.departure, route.waits, route.time) == (departure, (0, wait, 0), time)
    assert route.start_times == (departure, 100, 105)


def test_a_vehicle_in_the_air_leaves_a_window_that_it_cannot_wait_for():
    sortie = Sortie(along(0, 5), 40, latest_departure=0)
    assert solved([sortie], [0, 1], earliest=[0, 100]).score == 0


def test_windows_follow_the_clock_and_t_max_the_battery():
    sortie = Sortie(3 * along(0, 5, -6), 32, clock_times=along(0, 5, -6))
    (route,) = solved([sortie], [0, 1, 9], latest=[0, 5, 6]).routes
    assert (route.nodes, route.time, route.start_times) == ((0, 1, 0), 30, (0, 5, 10))


@pytest.mark.parametrize(("turnaround", "score"), [(5, 3), (6, 2)])
def test_one_vehicles_sorties_follow_each_other(turnaround, score):
    times = along(0, 5, -5)
    sorties = [Sortie(times, 10), Sortie(times, 10, after=0, turnaround=turnaround)]
    assert solved(sorties, [0, 1, 2], latest=[0, 20, 20]).score == score


def test_a_route_lands_at_the_end_nearest_to_its_last_stop():
    (route,) = solved([Sortie(along(0, 10, 8), 10, end=[0, 1])], [0, 0, 1]).routes
    assert route.nodes == (0, 2, 1)


def test_a_required_group_is_met_by_whichever_node_fits():
    result = solved([Sortie(along(0, 50, 4, -4), 8)], [0, 1, 1, 9], groups=[(1, 2)], required=[1])
    assert result.routes[0].nodes == (0, 2, 0)


def test_a_survey_is_flown_back_and_forth():
    lines = 60
    south = np.c_[np.random.default_rng(0).permutation(lines), np.zeros(lines)]
    north = south + np.array([0, 30])
    entries, exits = np.r_[[(0, 0)], south, north], np.r_[[(0, 0)], north, south]
    times = np.linalg.norm(exits[:, None] - entries, axis=2)
    shortest = 30 * lines + 2 * (lines - 1)
    sortie = Sortie(times, shortest + 10, dwell_times=np.linalg.norm(exits - entries, axis=1))
    groups = [(line, line + lines) for line in range(1, lines + 1)]
    (route,) = solved([sortie], np.ones(len(times)), groups=groups).routes
    assert (route.score, route.time) == (lines, shortest)


@pytest.mark.parametrize("windows", [False, True])
def test_a_seed_gives_the_same_routes_on_any_number_of_threads(site, check_routes, windows):
    problem = site(90, windows=windows, groups=[(1, 2), (3, 4, 5)], required=[3, 9])
    one, three, other = (
        solve_team(problem, iterations=2, seed=seed, threads=threads).routes
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    check_routes(problem, one)
    assert one == three != other


def test_a_large_problem_gives_sound_routes(site, check_routes):
    problem = site(600, 5, windows=True, groups=[(1, 2)], required=[2, 9])
    result = solve_team(problem, iterations=1)
    check_routes(problem, result.routes)


def test_no_pack_is_held_up_by_one_that_waits_for_a_late_window():
    """Each pack has time for the 12 nodes of one window, and each window for one pack."""
    packs, each = 12, 12
    times = 1 - np.eye(1 + packs * each)
    opens = np.r_[0, np.random.default_rng(0).permutation(np.repeat(range(packs), each))] * 20
    sorties = [Sortie(times, each + 1, after=k - 1 if k else None) for k in range(packs)]
    problem = TeamProblem(sorties, np.ones(len(times)), earliest=opens, latest=opens + each)
    assert solve_team(problem, iterations=1, threads=1).score == packs * each


def test_a_warm_start_is_never_lost(site):
    problem = site(80, windows=True)
    good = solve_team(problem, iterations=4, threads=1)
    cancel = threading.Event()
    cancel.set()
    routes = [route.nodes for route in good.routes]
    again = solve_team(problem, warm_start=routes, cancel=cancel, time_limit=0.001, seed=5)
    assert again.cancelled
    assert again.net_score >= good.net_score


def test_a_warm_start_that_no_longer_fits_is_repaired(site, check_routes):
    problem = site(30, windows=True, groups=[(1, 2)], required=[7])
    stale = [[0, *range(8, 40), 0], [1, 2, 2, 9], [], [3]]
    check_routes(problem, solve_team(problem, warm_start=stale, iterations=1).routes)


def test_on_best_gets_ever_better_routes_and_may_cancel(site, check_routes):
    problem, cancel, seen = site(120), threading.Event(), []

    def on_best(routes):
        seen.append(routes)
        if len(seen) == 2:
            cancel.set()

    result = solve_team(problem, iterations=12, cancel=cancel, on_best=on_best)
    assert result.cancelled
    assert result.iterations < 12
    assert result.routes == seen[-1]
    scores = [sum(route.net_score for route in routes) for routes in seen]
    assert scores == sorted(scores)
    check_routes(problem, seen[0])


def test_a_sortie_may_need_other_nodes_to_get_to_its_end():
    times = np.full((4, 4), math.inf)
    times[0, 2] = times[2, 3] = times[3, 1] = 1
    assert solved([Sortie(times, 3, end=1)], np.zeros(4)).routes[0].nodes == (0, 2, 3, 1)


@pytest.mark.parametrize(
    ("sortie", "options", "code"),
    [
        (Sortie(along(0, 9, 4), 8, end=1), {}, ErrorCode.INSUFFICIENT_BATTERY),
        (Sortie(along(0, 9, 4), 9, end=1, latest_landing=8), {}, ErrorCode.INSUFFICIENT_BATTERY),
        (Sortie(np.full((3, 3), math.inf), 8, end=1), {}, ErrorCode.NO_PATH),
        (Sortie(along(0, 9, 4), 8), {"required": [1]}, ErrorCode.REQUIRED_UNREACHABLE),
        (
            Sortie(along(0, 9, 4), 8),
            {"required": [2], "latest": [0, 0, 3]},
            ErrorCode.REQUIRED_UNREACHABLE,
        ),
    ],
)
def test_without_routes_the_error_says_why(sortie, options, code):
    with pytest.raises(NoRouteError) as raised:
        solved([sortie], [0, 1, 1], **options)
    assert raised.value.code == code


def test_an_optional_sortie_that_cannot_reach_its_end_stays_on_the_ground():
    assert not solved([Sortie(along(0, 9), 8, end=1, optional=True)], [0, 0]).routes[0].flown


@pytest.mark.parametrize("nodes", [[0, 1, 2, 0], [0, 3, 1, 0], [0, 3, 0]])
def test_routes_that_break_a_rule_never_leave_the_library(monkeypatch, nodes):
    """Too long, late, and without the required node."""
    monkeypatch.setattr(solving, "_routes", lambda *_: [nodes])
    with pytest.raises(PlannerError, match="must not be flown"):
        solved([Sortie(along(0, 2, 9, -1), 10)], np.ones(4), latest=[0, 3, 99, 99], required=[1])
