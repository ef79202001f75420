"""An equation or an expression in u and its derivatives, such as `Δu + exp(u) = 0`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from numpy.typing import ArrayLike

from hrcore.exceptions import InputError
from hrcore.formula.curves import switching_steps
from hrcore.formula.dialects import Language
from hrcore.formula.expansion import Expansion, expanded
from hrcore.formula.formula import Formula, reading, sentences
from hrcore.formula.latex import typeset, with_unknown_as
from hrcore.formula.parser import read
from hrcore.formula.parts import affine_parts, part
from hrcore.formula.pointwise import BoundRelation, Plan
from hrcore.formula.program import Program
from hrcore.formula.structure import degrees, has_determinant
from hrcore.formula.tree import DATA, SOUGHT, UNKNOWNS, Node, Parameters, Symbol, substituted
from hrcore.formula.unknowns import OPTIMA, RelationFlattener


@dataclass(frozen=True, eq=False)
class Relation:
    """F(x, y, t, u, ∇u, D²u, …): an equation's left side less its right, or a bare expression."""

    name: str
    latex: str
    is_equation: bool
    uses: frozenset[str]  # its variables and parameters; a shorthand counts as the derivatives in it
    notices: tuple[str, ...]
    branch_labels: tuple[str, ...]  # of the outermost optimum, as plain text
    program: Program = field(repr=False)
    plan: Plan = field(repr=False)

    @property
    def is_affine(self) -> bool:
        """Whether it is affine in u, its derivatives and the unknown parameter, all together."""
        return self.plan.is_affine

    @cached_property
    def has_determinant(self) -> bool:
        return has_determinant(self.program)

    @property
    def has_optima(self) -> bool:
        """Whether a min, max, sup or inf depends on u."""
        return bool(self.plan.outer)

    @property
    def is_game(self) -> bool:
        """Whether its optima pull in opposite directions."""
        return bool(self.plan.inner)

    @cached_property
    def is_piecewise_affine(self) -> bool:
        """Whether it is affine once each optimum has made its choice."""
        return degrees(self.program, by_branch=True)[self.program.result] < 2

    @property
    def sense(self) -> int:
        """1 if the outermost optimum makes F as large as it can, −1 if as small, and 0 if there is none."""
        return self.plan.sense

    @property
    def control_names(self) -> tuple[str, ...]:
        """Those of its sups and infs, the outermost first."""
        optima = sorted(self.plan.controls, reverse=True)
        return tuple(dict.fromkeys(name for optimum in optima for name in self.plan.controls[optimum]))

    @property
    def switches(self) -> list[Formula]:
        """Functions of x and y that vanish where its data change from one smooth piece to another."""
        return [self._formula(part(self.program, step)) for step in switching_steps(self.program)]

    @property
    def data_parts(self) -> list[Formula]:
        """Its largest parts that depend on x, y or t, and on nothing else."""
        program = self.program
        others = program.depending_on((*SOUGHT, "f", "g", "nx", "ny", "control"))
        needed = others.intersection(program.needed_for(program.result))
        parts = {program.result, *(each for number in needed for each in program.steps[number].arguments)}
        parts &= program.depending_on(("x", "y", "t")) - others
        return [self._formula(part(program, step)) for step in sorted(parts)]

    def coefficients(self, variables: Collection[str] = UNKNOWNS) -> dict[str, Formula] | None:
        """The factor of each of these variables that it uses, and under "1" the rest.

        It is None unless F is affine in them, with no sup or inf over an interval. Other variables, such as
        f and nx, stay in the factors, and can be given to `Formula.compactly` by name.
        """
        program = self.program
        if degrees(program, variables)[program.result] > 1 or program.depending_on(("control", *OPTIMA)):
            return None
        return {name: self._formula(factor) for name, factor in affine_parts(program, variables).items()}

    def _formula(self, program: Program) -> Formula:
        names = (program.steps[number].primitive for number in program.needed_for(program.result))
        return Formula(self.name, "", program, self.uses.intersection(names))

    def at(self, data: Mapping[str, ArrayLike]) -> BoundRelation:
        """The relation at some points. `data` holds x, y, and those of t, f, g, nx and ny that it uses."""
        return BoundRelation(self.plan, data)


def _on_strip(side: Expansion) -> Node:
    """An interval is solved as a thin strip. With Δu for u_xx, what is constant across it stays so."""
    if foreign := side.uses.intersection(("y", "r", "theta", "u_y", "u_xy", "u_yy")):
        raise InputError(f"{min(foreign)} has no meaning on an interval, where there is only x")
    return substituted(side.tree, {"u_xx": Symbol("lap(u)")})


def parse_relation(
    text: str,
    name: str = "equation",
    variables: Collection[str] = (*SOUGHT, *DATA),
    parameters: Parameters | None = None,
    unknown: str = "u",
    on_interval: bool = False,
) -> Relation:
    """Read `left = right`, or a bare expression.

    Args:
        text: What the user typed.
        name: The word that starts each error's message.
        variables: Those of u, u_x, u_y, u_xx, u_xy, u_yy, u_t, u_n, t, f, g, nx and ny that it may use,
            and "parameter" if it may use the one that is declared as `?`.
        parameters: The value of each declared name.
        unknown: The name that the text may use for u. `dialects.unknown_of` finds it in an equation.
        on_interval: Whether the problem has one dimension, where u' is u_x.

    >>> tangent = parse_relation("u u_x = y").at({"x": 0, "y": 1}).linearise({"u": 2, "u_x": 3})
    >>> float(tangent.value), float(tangent.slopes["u"]), float(tangent.slopes["u_x"])
    (5.0, 3.0, 2.0)
    """
    parameters = parameters or {}
    language = Language(
        "relation", parameters, unknown=unknown, on_boundary="u_n" in variables, on_interval=on_interval
    )
    with reading(name):
        written, notices = read(text, language)
        sides = [expanded(side, parameters, variables, on_interval=on_interval) for side in written]
        if on_interval:
            sides = [side._replace(tree=_on_strip(side)) for side in sides]
        flattener = RelationFlattener(("x", "y", *variables), parameters)
        left, *right = (flattener.visit(side.tree) for side in sides)
        program = flattener.program(flattener.emit("-", left, *right) if right else left)
    plan = Plan(program, flattener.controls)
    named = frozenset().union(*(side.uses for side in sides)).intersection(parameters)
    return Relation(
        name,
        with_unknown_as(" = ".join(typeset(side.shown) for side in sides), unknown),
        bool(right),
        named.union(plan.data, plan.unknowns),
        sentences(name, notices),
        flattener.labels[plan.outer[0]] if plan.outer else (),
        program,
        plan,
    )
