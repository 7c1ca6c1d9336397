"""Matrices and scores in, routes out. Knows no drone."""

from uav_op_planner.solver.penalty import Penalty
from uav_op_planner.solver.problem import Problem, Route
from uav_op_planner.solver.solving import Result, solve

__all__ = ["Penalty", "Problem", "Result", "Route", "solve"]
