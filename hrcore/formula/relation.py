"""An equation or an expression in u and its derivatives, such as `Δu + exp(u) = 0`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from hrcore.formula.curves import switching_steps
from hrcore.formula.dialects import Language
from hrcore.formula.formula import Formula, reading, sentences
from hrcore.formula.latex import typeset
from hrcore.formula.parser import read
from hrcore.formula.parts import affine_parts, part
from hrcore.formula.pointwise import BoundRelation, Plan
from hrcore.formula.program import Program
from hrcore.formula.structure import degrees, has_determinant
from hrcore.formula.tree import DATA, UNKNOWNS, symbols_in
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
        """Whether it is affine in u and its derivatives."""
        return self.plan.is_affine

    @property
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

    @property
    def is_piecewise_affine(self) -> bool:
        """Whether it is affine once each optimum has made its choice."""
        return degrees(self.program, by_branch=True)[self.program.result] < 2

    @property
    def sense(self) -> int:
        """1 if the outermost optimum makes F as large as it can, −1 if as small, and 0 if there is none."""
        return self.plan.sense

    @property
    def switches(self) -> list[Formula]:
        """Functions of x and y that vanish where its data change from one smooth piece to another."""
        return [self._formula(part(self.program, step)) for step in switching_steps(self.program)]

    @property
    def data_parts(self) -> list[Formula]:
        """Its largest parts that depend on x, y or t, and on nothing else."""
        program = self.program
        others = program.depending_on((*UNKNOWNS, "f", "g", "nx", "ny", "control"))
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


def parse_relation(
    text: str,
    name: str = "equation",
    variables: Collection[str] = (*UNKNOWNS, *DATA),
    parameters: Mapping[str, float] | None = None,
) -> Relation:
    """Read `left = right`, or a bare expression.

    Args:
        text: What the user typed.
        name: The word that starts each error's message.
        variables: Those of u, u_x, u_y, u_xx, u_xy, u_yy, u_t, u_n, t, f, g, nx and ny that it may use.
        parameters: The value of each declared name.

    >>> tangent = parse_relation("u u_x = y").at({"x": 0, "y": 1}).linearise({"u": 2, "u_x": 3})
    >>> float(tangent.value), float(tangent.slopes["u"]), float(tangent.slopes["u_x"])
    (5.0, 3.0, 2.0)
    """
    parameters = parameters or {}
    with reading(name):
        sides, notices = read(text, Language("relation", tuple(parameters)))
        flattener = RelationFlattener(("x", "y", *variables), parameters)
        left, *right = map(flattener.visit, sides)
        program = flattener.program(flattener.emit("-", left, *right) if right else left)
    plan = Plan(program)
    named = frozenset().union(*map(symbols_in, sides)).intersection(parameters)
    return Relation(
        name,
        " = ".join(map(typeset, sides)),
        bool(right),
        named.union(plan.data, plan.unknowns),
        sentences(name, notices),
        flattener.labels[plan.outer[0]] if plan.outer else (),
        program,
        plan,
    )
