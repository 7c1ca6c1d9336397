"""Both presets against exhaustive search and against cases worked by hand."""

import math

import numpy as np
import pytest

from uav_op_planner import ErrorCode, NoRouteError, Penalty, Problem, solve

#: Each penalty with its formula, written a second time.
PENALTIES = {
    "none": (Penalty(type="none"), lambda t: 0),
    "linear": (Penalty(type="linear", rate=3, time_unit=10), lambda t: 0.3 * t),
    "ceil": (Penalty(type="ceil", rate=1, time_unit=4), lambda t: math.ceil(t / 4)),
    "power": (Penalty(type="power", rate=2, time_unit=10, exponent=2), lambda t: t * t / 50),
    "table": (
        Penalty(type="table", table_times=(10, 20), table_values=(8, 9)),
        lambda t: 0.8 * t if t < 10 else 7 + 0.1 * t,
    ),
}


def random_case(seed, penalty, stretch=1.0):
    """Up to 9 waypoints. Odd seeds have no geometry at all, and legs that cannot be flown."""
    rng = np.random.default_rng(seed)
    end = int(rng.integers(2))
    size = int(rng.integers(1, 10)) + 1 + end
    if seed % 2:
        times = rng.uniform(1, 40, (size, size))
        times[rng.random((size, size)) < 0.15] = np.inf
    else:
        points = rng.uniform(0, 40, (size, 2))
        times = np.linalg.norm(points[:, None] - points, axis=2)
        if seed % 4:
            times *= rng.uniform(1, 1.5, (size, size))
    t_max = rng.uniform(20, 130)
    return Problem(
        times,
        rng.uniform(0, 10, size) * (rng.random(size) > 0.2),
        t_max * stretch,
        t_safe=t_max * rng.uniform(0.4, 1) * stretch,
        end=end,
        dwell_times=rng.uniform(0, 6, size) * (rng.random(size) > 0.5),
        required=np.flatnonzero(rng.random(size) < 0.15),
        penalty=penalty,
    )


def brute_force(problem, formula):
    """The best net score over every order of every subset; None if no route fits."""
    times, dwell = problem.times.tolist(), problem.dwell_times.tolist()
    start, end = problem.start, problem.end
    nets = []

    def extend(node, time, left):
        total = time + times[node][end] + (dwell[end] if end != start else 0)
        if total <= problem.t_max and not left.intersection(problem.required):
            score = sum(s for other, s in enumerate(problem.scores.tolist()) if other not in left)
            nets.append(score - (formula(total - problem.t_safe) if total > problem.t_safe else 0))
        for other in left:
            if (later := time + times[node][other] + dwell[other]) <= problem.t_max:
                extend(other, later, left - {other})

    extend(start, dwell[start], frozenset(range(len(times))) - {start, end})
    return max(nets, default=None)


@pytest.mark.parametrize("kind", PENALTIES)
def test_finds_the_optimum_of_small_cases(preset, kind, check_route):
    penalty, formula = PENALTIES[kind]
    first_seed = 100 * list(PENALTIES).index(kind)
    solved = 0
    for seed in range(first_seed, first_seed + 24):
        problem = random_case(seed, penalty)
        optimum = brute_force(problem, formula)
        if optimum is None:
            with pytest.raises(NoRouteError):
                solve(problem, preset=preset, iterations=5, threads=1)
            continue
        # `fast` has one try. `paper` has the best of ten, as in the paper's own experiment.
        for attempt in range(10 if preset == "paper" else 1):
            options = {"iterations": 200 if attempt else 30, "seed": attempt, "threads": 1}
            best = solve(problem, preset=preset, **options).best
            check_route(problem, best)
            if best.net_score == pytest.approx(optimum):
                break
        assert best.net_score == pytest.approx(optimum), f"seed {seed}"
        solved += 1
    assert solved >= 12


def test_more_battery_never_lowers_the_result():
    for seed in range(15):
        nets = []
        for stretch in (0.8, 1.0, 1.1, 1.5):
            try:
                problem = random_case(seed, PENALTIES["ceil"][0], stretch)
                nets.append(round(solve(problem, iterations=30, threads=1).best.net_score, 9))
            except NoRouteError:
                nets.append(-math.inf)
        assert nets == sorted(nets), f"seed {seed}"


def line(far_score):
    """Home at 0 s, 10 points at 100 s, and more at 130 s. Going on costs 60 s beyond T_safe."""
    places = np.array([0, 100, 130])
    return Problem(abs(places[:, None] - places), [0, 10, far_score], 300, t_safe=200)


def test_overruns_t_safe_when_that_pays(preset):
    best = solve(line(far_score=5), preset=preset, iterations=5).best
    assert (best.time, best.score, best.penalty, best.net_score) == (260, 15, 3, 12)


def test_stays_within_t_safe_when_overrunning_does_not_pay(preset):
    best = solve(line(far_score=2), preset=preset, iterations=5).best
    assert (best.nodes, best.time, best.penalty, best.net_score) == ((0, 1, 0), 200, 0, 10)


def test_t_max_is_met_exactly_and_never_passed(preset):
    times = [[0, 0.1, 9], [9, 0, 0.2], [9, 0.05, 0]]
    for t_max, nodes in ((0.1 + 0.2, (0, 1, 2)), (9, (0, 1, 2))):
        problem = Problem(times, [0, 1, 0], t_max, end=2)
        assert solve(problem, preset=preset, iterations=5).best.nodes == nodes
    with pytest.raises(NoRouteError) as refusal:
        solve(Problem(times, [0, 1, 0], 0.3, end=2), preset=preset, iterations=5)
    assert refusal.value.code == ErrorCode.INSUFFICIENT_BATTERY


def test_a_detour_without_score_is_not_flown(preset):
    problem = Problem(1 - np.eye(4), [0, 0, 5, 0], 100)
    assert solve(problem, preset=preset, iterations=10).best.nodes == (0, 2, 0)


@pytest.mark.parametrize(
    ("problem", "nodes"),
    [
        (Problem([[0]], [3], 0), {0}),
        (Problem([[np.inf, 9], [9, np.inf]], [0, 1], 5), {0}),
        (Problem(np.zeros((5, 5)), np.ones(5), 0), {0, 1, 2, 3, 4}),
        (Problem(1 - np.eye(5), np.zeros(5), 10, required=[3]), {0, 3}),
        (Problem(1 - np.eye(5), np.ones(5), 1e100), {0, 1, 2, 3, 4}),
        (Problem((1 - np.eye(3)) * 1e-9, [0, 1e-15, 1e-9], 3.5e-9), {0, 1, 2}),
    ],
    ids=["one node", "no self loops", "one place", "no scores", "endless battery", "odd scales"],
)
def test_degenerate_problems(preset, problem, nodes):
    assert set(solve(problem, preset=preset, iterations=10).best.nodes) == nodes


def test_each_lack_of_a_route_has_its_code(preset):
    times = 5 - 5 * np.eye(4)
    walled = np.where(np.arange(4) == 3, np.inf, times)
    for problem, code in (
        (Problem(times, np.ones(4), 4, end=3), ErrorCode.INSUFFICIENT_BATTERY),
        (Problem(walled, np.ones(4), 99, end=3), ErrorCode.NO_PATH),
        (Problem(times, np.ones(4), 12, required=[1, 2]), ErrorCode.REQUIRED_UNREACHABLE),
    ):
        with pytest.raises(NoRouteError) as refusal:
            solve(problem, preset=preset, iterations=5)
        assert refusal.value.code == code
