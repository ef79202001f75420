"""The field `boundary`: what each of its rules asks of u, and on which edges."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from hrcore.case import Case
from hrcore.case.defaults import is_interval, typed_boundary
from hrcore.common.sampling import Field
from hrcore.domains.parts import select_edges
from hrcore.exceptions import InputError, quoted
from hrcore.formula import Relation
from hrcore.formula.renaming import spellings_of
from hrcore.formula.tree import SOUGHT
from hrcore.method.equations import ExactSolution, Problem
from hrcore.method.equations.rules import WORDS, Rule, TypedCondition
from hrcore.problems.reader import Reader, unknown_name
from hrcore.problems.rule_text import HOW, split_rules

_VARIABLES = ("u", "u_n", "u_x", "u_y", "nx", "ny", "g")
STRIP_SIDES = "top, bottom"
_INSULATED = r"(?i)insulated|adiabatic|(?:no|zero)[- ]flux"


def places_of(case: Case) -> list[str]:
    """Where the case's rules hold, or else its gallery problem's."""
    if not (rules := typed_boundary(case)):
        return []
    return [where for where, _ in split_rules(rules, unknown_name(case), is_interval(case))]


def insulation_notices(reader: Reader, problem: Problem) -> Iterator[str]:
    """Where A is no multiple of the identity, no flux need not mean u_n = 0."""
    if not any(re.fullmatch(_INSULATED, rule.condition) for rule in problem.rules) or reader.on_interval:
        return
    case, equation = reader.case, reader.equation
    if isinstance(equation, Relation):
        at = np.linspace(0.1, 0.9, 5)
        bound = equation.at({"x": at, "y": at[::-1] ** 2, "t": 0.5, "f": 1})
        slopes = bound.linearise({name: 0.3 + 0.1 * n for n, name in enumerate(SOUGHT)}).slopes
        xx, xy, yy = (slopes.get(name, 0) for name in ("u_xx", "u_xy", "u_yy"))
        is_isotropic = np.allclose(xx, yy, atol=0, equal_nan=True) and not np.any(np.abs(xy) > 0)
    else:
        is_isotropic = equation is None and case.a11 == case.a22 and case.a12 == "0"
    if not is_isotropic:
        yield (
            "insulated is read as u_n = 0. The diffusion is not the same in all directions, so its flux may "
            "still cross the boundary; to stop that, write (A grad u)·n = 0 with A in the parameters."
        )


def read_rules(reader: Reader, g: Field | None, exact: ExactSolution | None) -> Iterator[tuple[Rule, str]]:
    """Each rule, and its line of LaTeX."""
    if reader.on_interval:  # It is solved as a strip, through whose long sides nothing flows.
        closed = TypedCondition(reader.relation("u_n = 0", "boundary", _VARIABLES), reader.time, None)
        yield Rule(STRIP_SIDES, "u_n = 0", partial(select_edges, where=STRIP_SIDES), wall=closed), ""
    for where, text in reader.once(
        "texts of the rules", lambda: split_rules(reader.case.boundary, reader.unknown, reader.on_interval)
    ):
        chooses = partial(select_edges, where=where, parameters=reader.parameters)
        place = rf"\text{{{_as_text(where)}: }}" if where else r"\partial\Omega\text{: }"
        if text.lower() in WORDS:
            yield Rule(where, text, chooses), place + rf"\text{{{text.lower()}}}"
            continue
        written = "u_n = 0" if re.fullmatch(_INSULATED, text) else text
        if not re.search(rf"[uU]|{spellings_of(reader.unknown)}", written):
            raise InputError(f"boundary: {quoted(text)} says nothing of u; {HOW}, insulated or free.")
        relation = reader.relation(written, "boundary", (*_VARIABLES, *["t"] * reader.is_timed))
        if not relation.uses & {"u", "u_n", "u_x", "u_y"}:
            raise InputError(f"boundary: {quoted(text)} says nothing of u; {HOW}, insulated or free.")
        if not (relation.is_equation or exact):
            raise InputError(f"boundary: {quoted(text)} has no =; add its value, as in u_n = 0, or give u.")
        if "g" in relation.uses and not g:
            raise InputError(f"boundary: {quoted(text)} uses g, which is not given; give g, or write it out.")
        condition = TypedCondition(relation, reader.time, g, None if relation.is_equation else exact)
        latex = place + relation.latex + r"\text{ as for } u" * (not relation.is_equation)
        if relation.uses & {"u_n", "u_x", "u_y", "nx", "ny"}:
            yield Rule(where, text, chooses, wall=condition), latex
        else:
            yield Rule(where, text, chooses, values=condition.values), latex


def _as_text(where: str) -> str:
    """Users' text stays text: what LaTeX would act on is left out."""
    return re.sub(r"[\\{}$%&#~]", " ", where).replace("_", " ")
