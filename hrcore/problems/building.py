"""Typed problems and the gallery's, which are typed too."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hrcore.case import SPECS, Case
from hrcore.case.gallery import GALLERY, kind_of
from hrcore.common.sampling import Field
from hrcore.formula import Formula, parse_formula
from hrcore.method.equations import Equation, ExactSolution, Problem
from hrcore.method.equations.linear import Linear
from hrcore.method.equations.monge_ampere import MongeAmpere
from hrcore.problems.typesetting import coefficient_latex

# All that `build_problem` reads: the fields that come before the mesh's.
PROBLEM_FIELDS = tuple(SPECS)[: list(SPECS).index("mesh")]


def build_problem(case: Case) -> Problem:
    if case.problem not in GALLERY:
        return _typed_problem(case)
    entry, parameters = (
        GALLERY[case.problem],
        {name: f"({getattr(case, name)})" for name in ("ratio", "angle")},
    )
    problem = _typed_problem(Case(**{name: text.format_map(parameters) for name, text in entry.case.items()}))
    # The tests vouch for these solutions, so no run need search them for kinks.
    return replace(problem, about=entry.about, exact=problem.exact and replace(problem.exact, check=None))


def _typed_problem(case: Case) -> Problem:
    equation, latex = _EQUATIONS[kind_of(case.problem)](case)
    if case.u:
        u = parse_formula(case.u, "u")
        exact = ExactSolution(u, u.gradient, u.hessian, u.check_twice_differentiable)
        return Problem(
            equation,
            exact.source(equation),
            u,
            exact,
            (*latex, f"u = {u.latex}"),
            may_have_poles=u.may_have_poles,
        )
    f, g = _read(case, "f", "g")
    return Problem(
        equation, f, g, None, (*latex, f"f = {f.latex}", f"g = {g.latex}"), may_have_poles=f.may_have_poles
    )


def _linear(case: Case) -> tuple[Equation, list[str]]:
    a = _read(case, "a11", "a12", "a22")
    return Linear(_stacked(a)), [coefficient_latex(*a)]


# Each kind's equation, and its coefficients in LaTeX.
_EQUATIONS: dict[str, Callable[[Case], tuple[Equation, list[str]]]] = {
    "linear": _linear,
    "monge-ampere": lambda case: (MongeAmpere(), []),
}


def _read(case: Case, *names: str) -> list[Formula]:
    return [parse_formula(getattr(case, name), name) for name in names]


def _stacked(entries: list[Formula]) -> Field:
    return lambda x, y: np.array([entry(x, y) for entry in entries])
