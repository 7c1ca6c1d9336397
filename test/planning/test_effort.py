import pytest

from uav_op_planner.planning import effort
from uav_op_planner.solver.settings import SolverSettings


@pytest.mark.parametrize(("matrix", "search"), [(0.4, 0.6), (3.0, 0.5), (20.0, 1.0)])
def test_all_rounds_together_get_what_a_slow_matrix_leaves_or_earns(monkeypatch, matrix, search):
    now = 0.0
    monkeypatch.setattr(effort.time, "monotonic", lambda: now)
    allowed = effort.Effort(SolverSettings(), time_limit=1.0)
    now += matrix
    for share in (0.7, 0.4, 0.5, 1.0):
        now += allowed.arguments(share)["time_limit"]
    assert now - matrix == pytest.approx(search)


@pytest.mark.parametrize(("can_wait", "search", "is_cut"), [(True, 0.8, False), (False, 0.1, True)])
def test_on_the_ground_the_search_has_time_of_its_own(monkeypatch, can_wait, search, is_cut):
    now = 0.0
    monkeypatch.setattr(effort.time, "monotonic", lambda: now)
    allowed = effort.Effort(SolverSettings(), 1.0, can_wait)
    now += 0.9
    assert allowed.arguments(1.0)["time_limit"] == pytest.approx(search)
    assert allowed.was_cut_short == is_cut
