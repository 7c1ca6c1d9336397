import itertools
from types import SimpleNamespace

import pytest

from uav_op_planner.solver import limits


@pytest.mark.parametrize("tick", [0.3, 0.4, 0.6])
def test_progress_rises_to_1_and_never_past_it_wherever_the_deadline_falls(monkeypatch, tick):
    readings = itertools.count(0, tick)
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=lambda: next(readings)))
    one_second = limits.StoppingRule(1.0, None, lambda: False)
    progress = [one_second.progress(0) for _ in range(5)]
    assert progress == sorted(progress)
    assert progress[0] < progress[-1] == 1


def test_with_an_iteration_limit_the_clock_does_not_steer():
    assert limits.StoppingRule(600, 8, lambda: False).progress(2) == 0.25
