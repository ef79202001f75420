"""Equations: the gallery's, and those that users type."""

from hrcore.case import Case
from hrcore.problems.gallery import GALLERY, anisotropic
from hrcore.problems.problem import ExactSolution, Problem

__all__ = ["ExactSolution", "Problem", "build_problem"]


def build_problem(case: Case) -> Problem:
    if case.problem == "anisotropic":
        return anisotropic(case.ratio, case.angle)
    if case.problem in GALLERY:
        return GALLERY[case.problem]
    # SymPy takes longer to import than the default case takes to solve.
    from hrcore.problems.custom import typed_problem

    return typed_problem(case)
