"""Wrong shapes, types and indices raise. None may reach the C++ and crash it."""

import math

import numpy as np
import pytest

from uav_op_planner import InputError, Penalty, Problem, solve
from uav_op_planner.solver import _native

TIMES = 1 - np.eye(3)


def with_cell(value):
    times = TIMES.copy()
    times[1, 2] = value
    return times


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": np.ones((3, 2))}, "square"),
        ({"times": np.ones(3)}, "square"),
        ({"times": np.ones((0, 0))}, "square"),
        ({"times": [[0, 1], [1]]}, "times must"),
        ({"times": TIMES.astype(complex)}, "real numbers"),
        ({"times": TIMES.astype(str)}, "real numbers"),
        ({"times": None}, "real numbers"),
        ({"times": with_cell(math.nan)}, r"times\[1, 2\] is nan"),
        ({"times": with_cell(-1)}, r"times\[1, 2\] is -1"),
        ({"scores": [1, 2]}, "3 entries"),
        ({"scores": [1, math.inf, 2]}, r"scores\[1\] is inf"),
        ({"scores": [1, 2, -3]}, r"scores\[2\] is -3"),
        ({"dwell_times": [0, math.nan, 0]}, r"dwell_times\[1\] is nan"),
        ({"t_max": math.nan}, "t_max"),
        ({"t_max": math.inf}, "t_max"),
        ({"t_max": "5"}, "t_max"),
        ({"t_safe": 6}, "must not exceed t_max"),
        ({"start": 3}, "start must be"),
        ({"end": -1}, "end must be"),
        ({"end": 1.5}, "end must be"),
        ({"required": [2**70]}, "required"),
        ({"required": [False, True, True]}, "required"),
        ({"required": 2}, "required"),
        ({"penalty": "ceil"}, "Penalty"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"times": TIMES, "scores": [0, 1, 2], "t_max": 5, **change})


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "best"},
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"time_limit": 601},
        {"iterations": 0},
        {"iterations": 1.5},
        {"seed": -1},
        {"threads": 1000},
        {"top": 0},
        {"warm_start": [0, -1, 0]},
        {"warm_start": "012"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(Problem(TIMES, [0, 1, 2], 5), **options)


@pytest.mark.parametrize("nodes", [[], [0], [1, 0], [0, 1, 1, 0], [0, 0, 0], [0, 7, 0]])
def test_evaluate_refuses_what_is_no_route(nodes):
    with pytest.raises(InputError):
        Problem(TIMES, [0, 1, 2], 5).evaluate(nodes)


def test_any_real_array_layout_gives_the_same_route():
    times = np.random.default_rng(0).integers(1, 50, (12, 12))
    wide = np.repeat(times.astype(float), 2, axis=1)
    layouts = [times, times.tolist(), times.astype(">f4"), np.asfortranarray(times), wide[:, ::2]]
    assert len({solve(Problem(t, range(12), 60), iterations=3).best for t in layouts}) == 1


def test_a_problem_spoilt_after_its_checks_raises():
    for name, value in (("start", 99), ("required", (-4,)), ("scores", np.ones(9))):
        problem = Problem(TIMES, [0, 1, 2], 5)
        setattr(problem, name, value)
        with pytest.raises((ValueError, IndexError)):
            solve(problem)


def test_the_native_module_checks_its_own_arguments():
    penalty = _native.Penalty(0, 0, 1, 1, [], [])
    with pytest.raises(TypeError):
        _native.Problem(TIMES.astype("f4"), [0] * 3, [0] * 3, 0, 0, [], 5, 5, penalty)
    with pytest.raises(ValueError, match="dwell"):
        _native.Problem(TIMES, [0] * 3, [0], 0, 0, [], 5, 5, penalty)
    problem = _native.Problem(TIMES, [0] * 3, [0] * 3, 0, 0, [], 5, 5, penalty)
    nursery = _native.PaperNursery(problem, 1, 0, 1.0, lambda: False)
    for route in ([], [1, 0], [0, 5, 0], [0, 1, 1, 0]):
        with pytest.raises((ValueError, IndexError)):
            nursery.adopt(route)
    stranger = _native.PaperNursery(problem, 1, 0, 1.0, lambda: False).adopt([0, 0])
    for parents in ((None, None), (stranger, None), (nursery.adopt([0, 0]), stranger)):
        with pytest.raises(ValueError, match="parent"):
            nursery.breed([parents], 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"type": "cubic"}, "one of none, linear"),
        ({"rate": -1}, "penalty.rate"),
        ({"type": "table"}, "needs a point"),
        ({"type": "table", "table_times": [1, 2], "table_values": [1]}, "pair up"),
        ({"type": "table", "table_times": [2, 1], "table_values": [1, 2]}, "must rise"),
        ({"type": "table", "table_times": [1, 2], "table_values": [2, 1]}, "never fall"),
    ],
)
def test_a_bad_penalty_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Penalty(**options)
