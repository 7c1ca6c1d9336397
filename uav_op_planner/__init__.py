"""Battery-aware mission planning. The names in `__all__` are the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from uav_op_planner.airspace.model import Limit, Zone
    from uav_op_planner.api.checking import CheckResult
    from uav_op_planner.api.job import Job
    from uav_op_planner.api.schedule import Schedule
    from uav_op_planner.model.plan import Plan
    from uav_op_planner.model.waypoint import Action, Waypoint

#: Imported when first asked for, so that a node or the solver alone loads no reader of files.
_MODULES = {
    "Action": "model.waypoint",
    "CheckResult": "api.checking",
    "Job": "api.job",
    "Limit": "airspace.model",
    "Plan": "model.plan",
    "Schedule": "api.schedule",
    "Waypoint": "model.waypoint",
    "Zone": "airspace.model",
}

__all__ = [
    "Action",
    "CheckResult",
    "ErrorCode",
    "InputError",
    "Job",
    "Limit",
    "NoRouteError",
    "Penalty",
    "Plan",
    "PlannerError",
    "Problem",
    "Result",
    "Route",
    "Schedule",
    "Sortie",
    "TeamProblem",
    "TeamResult",
    "TimedRoute",
    "Waypoint",
    "Zone",
    "solve",
    "solve_team",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
