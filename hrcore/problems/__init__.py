"""From a case's formulas to the problem that the method solves."""

from hrcore.method.equations import ExactSolution, Problem
from hrcore.problems.building import PROBLEM_FIELDS, build_problem, is_linear
from hrcore.problems.rewriting import as_equation

__all__ = ["PROBLEM_FIELDS", "ExactSolution", "Problem", "as_equation", "build_problem", "is_linear"]
