"""Solving: one linear system, or a sequence of them for a nonlinear equation."""

from hrcore.method.solution.factors import Factors
from hrcore.method.solution.iteration import History, iterate
from hrcore.method.solution.linear import solve_system

__all__ = ["Factors", "History", "iterate", "solve_system"]
