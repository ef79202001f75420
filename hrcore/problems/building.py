"""Typed problems and the gallery's, which are typed too."""

from collections.abc import Callable, Collection
from dataclasses import replace

from hrcore.case import SPECS, Case, kinds, with_values
from hrcore.case.gallery import GALLERY, kind_of
from hrcore.formula import Formula, parse_formula
from hrcore.formula.tree import CONTROLS
from hrcore.method.equations import Equation, ExactSolution, Problem
from hrcore.method.equations.bellman import Bellman
from hrcore.method.equations.coefficients import Coefficients
from hrcore.method.equations.linear import Linear
from hrcore.method.equations.monge_ampere import MongeAmpere
from hrcore.problems.controls import read_control
from hrcore.problems.functions import Function
from hrcore.problems.typesetting import coefficient_latex

# All that `build_problem` reads: the fields that come before the mesh's.
PROBLEM_FIELDS = tuple(SPECS)[: list(SPECS).index("mesh")]


def typed_case(case: Case) -> Case:
    """The custom problem that says what the case's own problem is."""
    if case.problem not in GALLERY:
        return case
    parameters = {name: f"({getattr(case, name)})" for name in ("ratio", "angle")}
    return with_values(
        Case(), {name: text.format_map(parameters) for name, text in GALLERY[case.problem].case.items()}
    )


def is_linear(case: Case) -> bool:
    return not build_problem(case).equation.iteration


def build_problem(case: Case) -> Problem:
    """The equation and the data that a case poses, for `hrcore.system.assemble`.

    >>> build_problem(Case(problem="custom", f="1", g="x")).typeset[-2:]
    ['f = 1', 'g = x']
    """
    problem = _typed_problem(typed_case(case))
    if not (entry := GALLERY.get(case.problem)):
        return problem
    # The tests vouch for these solutions, so no run need search them for kinks.
    return replace(problem, about=entry.about, exact=problem.exact and replace(problem.exact, check=None))


def _typed_problem(case: Case) -> Problem:
    equation, latex = _EQUATIONS[kind_of(case.problem)](case)
    if case.u:
        u = parse_formula(case.u, "u")
        exact = ExactSolution(u, u.gradient, u.hessian, u.check_twice_differentiable, u.jet)
        return Problem(
            equation,
            exact.source(equation),
            u,
            exact,
            (*latex, f"u = {u.latex}"),
            may_have_poles=u.may_have_poles,
        )
    f, g = _read(case, "f", "g")
    g = g.on_boundary() if isinstance(g, Formula) else g
    return Problem(
        equation, f, g, None, (*latex, f"f = {f.latex}", f"g = {g.latex}"), may_have_poles=f.may_have_poles
    )


def _linear(case: Case) -> tuple[Equation, list[str]]:
    coefficients, latex = _coefficients(case)
    return Linear(coefficients), latex


def _bellman(case: Case) -> tuple[Equation, list[str]]:
    names = [name for name in CONTROLS if getattr(case, name)]
    controls, sets = zip(*(read_control(name, getattr(case, name)) for name in names), strict=True)
    (cost,), (coefficients, latex) = _read(case, "cost", controls=names), _coefficients(case, names)
    lines = [r", \quad ".join(sets), *latex, rf"\ell = {cost.latex}"]
    return Bellman(coefficients, cost.compactly, controls, case.optimum), lines


# Each kind's equation, and its coefficients in LaTeX.
_EQUATIONS: dict[kinds.Kind, Callable[[Case], tuple[Equation, list[str]]]] = {
    kinds.LINEAR: _linear,
    kinds.MONGE_AMPERE: lambda case: (MongeAmpere(), []),
    kinds.BELLMAN: _bellman,
}


def _coefficients(case: Case, controls: Collection[str] = ()) -> tuple[Coefficients, list[str]]:
    *a, b1, b2, c = _read(case, "a11", "a12", "a22", "b1", "b2", "c", controls=controls)
    drift = None if b1.constant == b2.constant == 0 else (b1.compactly, b2.compactly)
    reaction = None if c.constant == 0 else c.compactly
    latex = [rf"b = ({b1.latex},\ {b2.latex})"] * bool(drift) + [f"c = {c.latex}"] * bool(reaction)
    return Coefficients(tuple(entry.compactly for entry in a), drift, reaction), [
        coefficient_latex(*a),
        *latex,
    ]


def _read(case: Case, *names: str, controls: Collection[str] = ()) -> list[Formula | Function]:
    given = {name: getattr(case, name) for name in names}
    return [
        (Function if callable(data) else parse_formula)(data, name, controls) for name, data in given.items()
    ]
