"""Matrices and scores in, routes out. Knows no drone."""

from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.solver.problem import Problem, Route
from uav_op_planner.solver.solving import Result, solve
from uav_op_planner.solver.team.problem import TeamProblem
from uav_op_planner.solver.team.schedule import TimedRoute
from uav_op_planner.solver.team.solving import TeamResult, solve_team
from uav_op_planner.solver.team.sortie import Sortie

__all__ = [
    "Penalty",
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
