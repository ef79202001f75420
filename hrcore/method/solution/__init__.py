"""Solving: one linear system, or a sequence of them for a nonlinear equation."""

from hrcore.method.solution.factors import Factors
from hrcore.method.solution.linear import LinearSolver, solve_system
from hrcore.method.solution.newton import Step
from hrcore.method.solution.solving import History, solve_problem

__all__ = ["Factors", "History", "LinearSolver", "Step", "solve_problem", "solve_system"]
