"""Solving: one linear system, or the Newton iteration for Monge–Ampère."""

from hrcore.method.solution.factors import Factors
from hrcore.method.solution.linear import solve_system
from hrcore.method.solution.newton import NewtonHistory, solve_monge_ampere

__all__ = ["Factors", "NewtonHistory", "solve_monge_ampere", "solve_system"]
