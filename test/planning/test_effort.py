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
