"""A condition on the place, such as `y == 0 and x < 0`, which picks a part of the boundary."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Mask
from hrcore.formula.dialects import Language
from hrcore.formula.expansion import expanded
from hrcore.formula.flatten import flatten
from hrcore.formula.formula import Formula, as_points, reading, sentences
from hrcore.formula.latex import typeset_condition
from hrcore.formula.parser import read
from hrcore.formula.program import Program
from hrcore.formula.rounding import evaluate_with_slack, own_margin
from hrcore.formula.tree import CONNECTIVES, Call, Chain, Node, Number, Parameters

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==", "and": "or", "or": "and"}
_ALWAYS = Chain((Number(0.0), Number(0.0)), ("==",))


@dataclass(frozen=True)
class Condition:
    name: str
    latex: str
    uses: frozenset[str]
    notices: tuple[str, ...]
    program: Program = field(repr=False)
    closure: Program = field(repr=False)
    margin: float = field(repr=False)

    def __call__(self, x: ArrayLike, y: ArrayLike, slack: float = 0.0, closed: bool = False) -> Mask:
        """Where it holds. The sides of a comparison are equal if a move by `slack` would make them so.

        With `closed`, it also holds on the rim of its region: x < 0 is then x ≤ 0.
        """
        x, y = as_points(x, y)
        with np.errstate(all="ignore"):
            values = evaluate_with_slack(
                self.closure if closed else self.program, x.ravel(), y.ravel(), (slack, slack), self.margin
            )
        return values.reshape(x.shape) == 1

    def switches(self) -> list[Formula]:
        """Functions that vanish wherever the condition starts or stops to hold."""
        return Formula(self.name, "", self.program).switches()


def parse_condition(text: str, name: str = "condition", parameters: Parameters | None = None) -> Condition:
    """Read a condition in x and y. `name` starts each error's message, and `parameters` are named constants.

    >>> parse_condition("x == 3*0.1")([0.3, 0.31], 0, slack=1e-9).tolist()
    [True, False]
    """
    parameters = parameters or {}
    with reading(name):
        (written,), notices = read(text, Language("condition", parameters))
        shown, tree, uses = expanded(written, parameters, ())
        program, closure = flatten(tree, (), parameters), flatten(_closure(tree), (), parameters)
    latex, margin = typeset_condition(shown), own_margin(tree, parameters)
    return Condition(
        name,
        latex,
        uses,
        sentences(name, notices),
        program,
        closure,
        margin,
    )


def _closure(node: Node, negated: bool = False) -> Node:
    """The condition, or its opposite, with each strict comparison allowed to be an equality."""
    if isinstance(node, Call):
        return _closure(node.arguments[0], not negated)
    assert isinstance(node, Chain)
    operators = [_OPPOSITES[operator] if negated else operator for operator in node.operators]
    if operators[0] in CONNECTIVES:
        return Chain(tuple(_closure(operand, negated) for operand in node.operands), tuple(operators))
    links = tuple(
        _ALWAYS if operator == "!=" else Chain(sides, (operator[0] + "=",))
        for operator, sides in zip(operators, pairwise(node.operands), strict=True)
    )
    return Chain(links, ("or" if negated else "and",) * (len(links) - 1)) if len(links) > 1 else links[0]
