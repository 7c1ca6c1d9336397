"""Battery-aware mission planning. The names in `__all__` are the whole public Python API."""

from uav_op_planner.errors import ErrorCode, InputError, NoRouteError, PlannerError
from uav_op_planner.solver import (
    Penalty,
    Problem,
    Result,
    Route,
    Sortie,
    TeamProblem,
    TeamResult,
    TimedRoute,
    solve,
    solve_team,
)

__all__ = [
    "ErrorCode",
    "InputError",
    "NoRouteError",
    "Penalty",
    "PlannerError",
    "Problem",
    "Result",
    "Route",
    "Sortie",
    "TeamProblem",
    "TeamResult",
    "TimedRoute",
    "solve",
    "solve_team",
]
