"""Problems made from a user's formulas."""

import numpy as np

from hrcore.case import Case
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.formula import parse_formula
from hrcore.problems.problem import ExactSolution, Problem, matrix_latex

# In typed characters. A wider A is listed entry by entry, so that it fits a narrow column.
_WIDEST_MATRIX = 24


def typed_problem(case: Case) -> Problem:
    coefficient, latex = _coefficient(case) if case.problem == "custom" else (None, "")
    if case.u:
        u = parse_formula(case.u, "u")
        exact = ExactSolution(u, u.gradient, u.hessian, u.latex, u.check_twice_differentiable)
        return Problem.manufactured(coefficient, latex, exact)
    assert case.f and case.g
    f, g = parse_formula(case.f, "f"), parse_formula(case.g, "g")
    return Problem(coefficient, f, g, None, (latex, f"f = {f.latex}", f"g = {g.latex}"))


def _coefficient(case: Case) -> tuple[Field, str]:
    entries = [parse_formula(getattr(case, name), name) for name in ("a11", "a12", "a22")]

    def coefficient(x: Floats, y: Floats) -> Floats:
        return np.array([entry(x, y) for entry in entries])

    a11, a12, a22 = (entry.latex for entry in entries)
    if max(len(case.a11), len(case.a12)) + max(len(case.a12), len(case.a22)) <= _WIDEST_MATRIX:
        return coefficient, matrix_latex(a11, a12, a22)
    return coefficient, rf"a_{{11}} = {a11} \\ a_{{12}} = {a12} \\ a_{{22}} = {a22}"
