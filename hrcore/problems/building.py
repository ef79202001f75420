"""Typed problems and the gallery's, which are typed too."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hrcore.case import SPECS, Case, canonical, kinds, with_values
from hrcore.case.defaults import domain_parameters, is_interval
from hrcore.case.gallery import GALLERY, kind_of
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.exceptions import InputError
from hrcore.formula import Formula, time_marks
from hrcore.formula.latex import with_unknown_as
from hrcore.formula.parameters import Definition, read_declarations
from hrcore.formula.tree import CONTROLS
from hrcore.method.equations import ExactSolution, Problem
from hrcore.method.equations.problem import Evolution
from hrcore.method.equations.rules import Rule
from hrcore.problems.equations import EQUATIONS, Posed
from hrcore.problems.functions import Function
from hrcore.problems.reader import Reader
from hrcore.problems.rules import insulation_notices, read_rules

# All that `build_problem` reads: the fields that come before the mesh's.
PROBLEM_FIELDS = tuple(SPECS)[: list(SPECS).index("mesh")]
_OVERRIDES = ("boundary", "parameters", "end_time", "steps")  # of a gallery problem's own


def typed_case(case: Case) -> Case:
    """The custom problem that says what the case's own problem is."""
    case = canonical(case)
    if case.problem not in GALLERY:
        return case
    fields = {
        name: re.sub(r"\{(ratio|angle)\}", lambda name: f"({getattr(case, name[1])})", text)
        for name, text in GALLERY[case.problem].case.items()
    }
    return with_values(
        Case(), fields | {name: value for name in _OVERRIDES if (value := getattr(case, name))}
    )


def is_linear(case: Case) -> bool:
    return not build_problem(case).iteration


def build_problem(case: Case) -> Problem:
    """The equation and the data that a case poses, for `hrcore.system.assemble`.

    Args:
        case: Only its fields on the problem are used.

    >>> build_problem(Case(problem="custom", f="1", g="x")).typeset[-2:]
    ['f = 1', 'g = x']
    """
    return read_problem(case)[0]


def read_problem(case: Case) -> tuple[Problem, Reader]:
    """The problem, and the reader that holds all its formulas."""
    reader = Reader(typed_case(case))
    problem = _problem(reader)
    if is_interval(case):
        _require_one_dimension(case, reader)
    if reader.is_timed:
        problem = replace(problem, evolution=_evolution(reader, problem))
    own = [each for each in reader.read.values() if case.problem not in GALLERY or each.name == "boundary"]
    notices = dict.fromkeys(
        notice for each in (*read_declarations(case.parameters).values(), *own) for notice in each.notices
    )
    problem = replace(
        problem, notices=(*notices, *insulation_notices(reader, problem), *_unused(reader, problem, case))
    )
    if not (entry := GALLERY.get(case.problem)):
        return problem, reader
    # The tests vouch for these solutions, so no run need search them for kinks.
    exact = problem.exact and replace(problem.exact, check=None)
    return replace(problem, about=entry.about, exact=exact), reader


def _problem(reader: Reader) -> Problem:
    """At the reader's time. A part that does not depend on t is the same object at all times."""
    case = reader.case
    u, f, g, initial = (
        reader.field(name) if getattr(case, name) else None for name in ("u", "f", "g", "initial")
    )
    exact = None
    if isinstance(u, Formula):
        rate = u.rate if reader.is_timed else None
        exact = ExactSolution(u, u.gradient, u.hessian, u.check_twice_differentiable, u.jet, rate)
    posed = reader.once_if_steady("equation", lambda: _posed(reader, f, exact), "equation", "f", "u")
    if isinstance(g, Formula):
        g = reader.once("g", g.on_boundary).at_time(reader.time)
    uses_g = any("g" in each.uses for each in reader.read.values())
    rules, rules_latex = reader.once_if_steady(
        "rules", lambda: _rules(reader, u or g, exact), "boundary", "u", *["g"] * uses_g
    )
    data = {"u": u, "f": f, "g": g, r"u|_{t=0}" if reader.is_timed else "u_0": initial}
    assert posed.source
    return Problem(
        posed.equation,
        posed.source,
        u or g,
        exact,
        reader.once("latex", lambda: (*posed.latex, *_data_latex(reader, data), *rules_latex)),
        may_have_poles=posed.may_have_poles or bool(u and u.may_have_poles),
        rules=posed.equation.own_rules or rules,
        initial=posed.equation.own_start or initial or (u if reader.is_timed else None),
    )


def _posed(reader: Reader, f: Formula | Function | None, exact: ExactSolution | None) -> Posed:
    """The equation with a source: its own, the one that makes u the solution, f, or else 1."""
    posed = EQUATIONS[kind_of(reader.case.problem)](reader, f, exact)
    if posed.source:
        return posed
    if exact:
        return posed._replace(source=posed.equation.source_for(exact))
    return posed._replace(source=f or _one, may_have_poles=bool(f and f.may_have_poles))


def _rules(
    reader: Reader, g: Field | None, exact: ExactSolution | None
) -> tuple[tuple[Rule, ...], list[str]]:
    typed = list(read_rules(reader, g, exact))
    return tuple(rule for rule, _ in typed), [line for _, line in typed if line]


def _data_latex(reader: Reader, data: dict[str, Formula | Function | None]) -> Iterator[str]:
    for declared in read_declarations(reader.case.parameters).values():
        if isinstance(declared, Definition) and not declared.is_unknown:
            yield declared.latex
    for name, given in data.items():
        if given:
            yield f"{with_unknown_as(name, reader.unknown)} = {given.latex}"


def _require_one_dimension(case: Case, reader: Reader) -> None:
    if case.problem in GALLERY or kind_of(case.problem) in (kinds.MONGE_AMPERE, kinds.TRANSPORT):
        raise InputError(
            f"The problem {case.problem} needs a plane domain; type an equation for the interval."
        )
    for formula in reader.read.values():
        if isinstance(formula, Formula) and (foreign := formula.uses.intersection(("y", "r", "theta"))):
            raise InputError(
                f"{formula.name}: {min(foreign)} has no meaning on an interval, where there is only x."
            )


def _one(x: Floats, y: Floats) -> Floats:
    return np.ones(np.shape(x))


def _evolution(reader: Reader, first: Problem) -> Evolution:
    case = reader.case
    if not (case.end_time and first.initial):
        missing = "end_time, where to stop" if first.initial else "initial, which is u at t = 0"
        raise InputError(f"An equation with u_t needs {missing}; give it.")

    def at(time: float) -> Problem:
        return _problem(reader.at(time))

    is_changing = reader.uses_time("equation", "f", "g", "u", "boundary")
    end, functions = case.end_time, [each for each in reader.read.values() if isinstance(each, Function)]

    def marks(vertices: Floats) -> Floats:
        sampled = [function.time_marks(end, vertices) for function in functions]
        return np.unique(np.concatenate([time_marks(reader.formulas(), end, vertices), *sampled]))

    return Evolution(case.end_time, case.steps, at if is_changing else None, marks)


def _unused(reader: Reader, problem: Problem, given: Case) -> Iterator[str]:
    """What applies to this kind of problem, and yet has no effect on this one."""
    case, used = reader.case, {name for each in reader.read.values() for name in each.uses}
    texts = f"{case.boundary} {case.alpha} {case.beta} {given.jumps}"
    if domain_parameters(given):
        texts += f" {given.domain} {given.holes}"
    for name in reader.parameters:
        if (
            name not in used
            and name not in texts
            and len(re.findall(rf"\b{re.escape(name)}\b", case.parameters or "")) < 2
        ):
            yield f"No formula uses the parameter {name}."
    for name in CONTROLS:
        if (text := getattr(case, name)) and name not in used:
            yield f"No formula uses the control {name}, so its values change nothing."
        elif text and re.fullmatch(r"\s*[-−]?\d+,\d+\s*", text):
            yield f"{name} is read as the two values {text.replace(',', ' and ')}; a decimal needs a point."
    if not reader.equation:
        return
    if case.f and "f" not in reader.equation.uses:
        yield "f is ignored, since the equation does not use it."
    if not reader.is_timed:
        for name in ("end_time", "steps", *["initial"] * (not problem.iteration)):
            if getattr(case, name):
                also = " and is linear" * (name == "initial")
                yield f"{name} is ignored, since the equation has no u_t{also}."
