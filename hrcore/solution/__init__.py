"""Solving: one linear system, or the Newton iteration for Monge–Ampère."""

from hrcore.solution.factors import Factors
from hrcore.solution.linear import solve_system
from hrcore.solution.newton import NewtonHistory, solve_monge_ampere

__all__ = ["Factors", "NewtonHistory", "solve_monge_ampere", "solve_system"]
