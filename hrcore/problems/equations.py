"""Each kind of equation, from a case's formulas."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from hrcore.case import kinds
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.exceptions import InputError
from hrcore.formula import Formula
from hrcore.formula.relation import Relation
from hrcore.formula.tree import CONTROLS, PARAMETER, SOUGHT
from hrcore.method.equations import Equation, ExactSolution
from hrcore.method.equations.bellman import Bellman
from hrcore.method.equations.coefficients import Coefficients, Term
from hrcore.method.equations.linear import Linear
from hrcore.method.equations.monge_ampere import MongeAmpere
from hrcore.method.equations.transport import Transport
from hrcore.method.equations.typed import Typed, TypedLinear
from hrcore.problems.controls import read_control
from hrcore.problems.functions import Function
from hrcore.problems.reader import Reader
from hrcore.problems.targets import read_target
from hrcore.problems.typesetting import coefficient_latex

_SECOND = ("u_xx", "u_xy", "u_yy")


class Posed(NamedTuple):
    equation: Equation
    latex: list[str]  # its coefficients, a line each
    source: Field | None = None  # if that is not just f
    may_have_poles: bool = False  # in that source


def _linear(reader: Reader, f: Formula | Function | None, exact: ExactSolution | None) -> Posed:
    coefficients, latex = _coefficients(reader)
    return Posed(Linear(coefficients), latex)


def _bellman(reader: Reader, f: Formula | Function | None, exact: ExactSolution | None) -> Posed:
    case = reader.case
    names = [name for name in CONTROLS if getattr(case, name)]
    controls, sets = zip(
        *(read_control(name, getattr(case, name), reader.parameters) for name in names), strict=True
    )
    cost, (coefficients, latex) = reader.field("cost", names), _coefficients(reader, names)
    lines = [r", \quad ".join(sets), *latex, rf"\ell = {cost.latex}"]
    return Posed(Bellman(coefficients, cost.compactly, controls, case.optimum), lines)


def _coefficients(reader: Reader, controls: Collection[str] = ()) -> tuple[Coefficients, list[str]]:
    *a, b1, b2, c = terms = [reader.field(name, controls) for name in ("a11", "a12", "a22", "b1", "b2", "c")]
    drift = None if b1.constant == b2.constant == 0 else (b1.compactly, b2.compactly)
    reaction = None if c.constant == 0 else c.compactly
    latex = [rf"b = ({b1.latex},\ {b2.latex})"] * bool(drift) + [f"c = {c.latex}"] * bool(reaction)
    poles = any(term.may_have_poles for term in terms)
    return Coefficients(tuple(entry.compactly for entry in a), drift, reaction, poles), [
        coefficient_latex(*a),
        *latex,
    ]


def _transport(reader: Reader, f: Formula | Function | None, exact: ExactSolution | None) -> Posed:
    density = reader.field("target_density")
    return Posed(Transport(read_target(reader.case.target), density), [rf"\rho = {density.latex}"])


def _typed(reader: Reader, f: Formula | Function | None, exact: ExactSolution | None) -> Posed:
    relation = reader.equation
    assert relation
    if not relation.is_equation:
        raise InputError("equation has no =; write it as left = right, such as lap(u) = f.")
    if relation.uses.isdisjoint((*_SECOND, "u_x", "u_y")):
        raise InputError(
            "The equation has no derivative in x or y, so it is not elliptic anywhere; add one, as lap(u)."
        )
    if "t" in relation.uses and not reader.is_timed:
        raise InputError("The equation uses t but has no u_t; add u_t, or declare a parameter in its place.")
    if "f" in relation.uses and not (f or exact):
        raise InputError("The equation uses f, which is not given; give f, or the exact solution u.")
    poles = (
        isinstance(relation, Relation)
        and relation.program.may_have_poles
        and bool(relation.uses & {"x", "y"})
    )
    if (constant := reader.unknown_parameter or "") and reader.is_timed:
        raise InputError(
            f"{constant} can be unknown only in a steady equation; give its value, or leave out u_t."
        )
    if constant and "f" in relation.uses and not f:
        raise InputError(f"f cannot follow from u while {constant} is unknown; give f.")
    equation = Typed(relation, reader.time, poles, constant)
    right: Field = f or (equation.source_for(exact) if exact else lambda x, y: np.zeros(np.shape(x)))
    factors = None
    if isinstance(relation, Relation) and not (constant and "u" in relation.uses):
        factors = reader.once("factors", lambda: relation.coefficients(SOUGHT))
    if factors is None:
        return Posed(equation, [], right, bool(f and f.may_have_poles))
    posed = _affine(
        {name: each.at_time(reader.time) for name, each in factors.items()},
        relation.latex,
        right,
        f,
        constant,
    )
    if any(each.uses & {"t", "f"} for name, each in factors.items() if name != "1"):
        return posed
    # Only the source can change with time, so the left side need be sampled only once.
    return posed._replace(equation=reader.once("left side", lambda: posed.equation))


def _affine(
    factors: dict[str, Formula], statement: str, right: Field, f: Formula | Function | None, constant: str
) -> Posed:
    """A typed equation that is linear is one with coefficients, and so it takes one step in any scheme."""

    def term(name: str, multiple: float = 1.0) -> Term:
        def values(x: Floats, y: Floats) -> Floats:
            if (factor := factors.get(name)) is None:
                return np.zeros(())
            return multiple * factor.compactly(x, y, **({"f": right(x, y)} if "f" in factor.uses else {}))

        return values

    def is_present(*names: str) -> bool:
        return any(name in factors and factors[name].constant != 0 for name in names)

    def may_have_poles(*names: str) -> bool:
        some = [factors[name] for name in names if name in factors]
        return any(each.may_have_poles or ("f" in each.uses and f and f.may_have_poles) for each in some)

    coefficients = Coefficients(
        (term("u_xx"), term("u_xy", 0.5), term("u_yy")),
        (term("u_x"), term("u_y")) if is_present("u_x", "u_y") else None,
        term("u", -1) if is_present("u") else None,
        may_have_poles(*factors.keys() - {"1"}),
    )
    rest, inertia = term("1", -1), term("u_t", -1) if "u_t" in factors else None
    equation = TypedLinear(
        coefficients,
        inertia,
        statement,
        is_present(*_SECOND),
        (constant, term(PARAMETER, -1)) if constant else None,
    )
    return Posed(equation, [], lambda x, y: np.broadcast_to(rest(x, y), np.shape(x)), may_have_poles("1"))


EQUATIONS: dict[kinds.Kind, Callable[[Reader, Formula | Function | None, ExactSolution | None], Posed]] = {
    kinds.TYPED: _typed,
    kinds.LINEAR: _linear,
    kinds.MONGE_AMPERE: lambda reader, f, exact: Posed(MongeAmpere(), []),
    kinds.BELLMAN: _bellman,
    kinds.TRANSPORT: _transport,
}
