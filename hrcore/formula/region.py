"""A part of the plane that inequalities describe, and the smooth curves on which its boundary lies."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice, pairwise, product

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.exceptions import InputError
from hrcore.formula.algebra import ONE, TWO, ZERO, negative
from hrcore.formula.derived import binary, modulo
from hrcore.formula.dialects import Language
from hrcore.formula.expansion import expanded
from hrcore.formula.flatten import flatten
from hrcore.formula.formula import Formula, reading, sentences
from hrcore.formula.intervals import Interval
from hrcore.formula.parser import parse, read
from hrcore.formula.structure import degrees
from hrcore.formula.tree import (
    COMPARISONS,
    PRODUCTS,
    Call,
    Chain,
    Node,
    Parameters,
    Symbol,
    children,
    is_call,
    is_chain,
    is_condition,
    substituted,
    symbols_in,
    walk,
    with_children,
)

MAX_CURVES = 200
_THETA = Symbol("theta")


@dataclass(frozen=True)
class Region:
    """Where `level` is negative, or else the "and", "or" or "not" of other regions."""

    joint: str = ""
    parts: tuple["Region", ...] = ()
    level: Formula | None = None

    def holds(self, x: Floats, y: Floats) -> Mask:
        """A comparison fails where a side has no value."""
        if self.level:
            return self.level(x, y) < 0
        found = [part.holds(x, y) for part in self.parts]
        return (
            ~found[0] if self.joint == "not" else (np.all if self.joint == "and" else np.any)(found, axis=0)
        )

    def outcomes(self, x: Interval, y: Interval) -> tuple[Mask, Mask]:
        """Whether it may hold somewhere in each box, and whether it may fail."""
        if self.level:
            low, high = self.level.bounds(x=x, y=y)
            return low < 0, ~(high <= 0)
        holds, fails = zip(*(part.outcomes(x, y) for part in self.parts), strict=True)
        if self.joint == "not":
            return fails[0], holds[0]
        first, second = (np.all, np.any) if self.joint == "and" else (np.any, np.all)
        return first(holds, axis=0), second(fails, axis=0)


@dataclass(frozen=True)
class Inequalities:
    region: Region
    levels: tuple[Formula, ...]  # smooth functions whose zeros cover the boundary, in the order typed
    notices: tuple[str, ...]


def parse_inequalities(text: str, name: str, parameters: Parameters) -> Inequalities:
    """Read a condition on x and y. `name` starts each error's message.

    >>> len(parse_inequalities("|x| + |y| < 1", "domain", {}).levels)  # four sides, and the two axes
    6
    """
    with reading(name):
        (written,), notices = read(text, Language("condition", parameters))
        reader = _Reader(name, parameters, expanded(written, parameters, ()).tree)
        return Inequalities(reader.region(reader.tree), reader.levels(), sentences(name, notices))


def is_straight(level: Formula) -> bool:
    return degrees(level.program, ("x", "y"))[level.program.result] < 2


class _Reader:
    def __init__(self, name: str, parameters: Parameters, tree: Node) -> None:
        self.name, self.parameters, self.tree = name, parameters, tree
        self.seams: list[Node] = []  # where one smooth piece gives way to another
        angles = [self.ray(*sides) for sides in _compared(tree)]
        # theta runs from −π to π, but whoever writes 0 < theta < 3π/2 counts it from 0.
        is_full_turn = any(angle is not None and angle > np.pi + 1e-9 for angle in angles)
        self.angle = {"theta": modulo(_THETA, parse("2 pi"))} if is_full_turn else {}

    def formula(self, tree: Node) -> Formula:
        return Formula(self.name, "", flatten(tree, (), self.parameters), symbols_in(tree))

    def ray(self, left: Node, right: Node) -> float | None:
        """The constant that theta is compared with, if it is."""
        return self.formula(right if left == _THETA else left).constant if _THETA in (left, right) else None

    def region(self, node: Node) -> Region:
        if not (isinstance(node, Chain) and is_chain(node, COMPARISONS)):
            joint = node.operators[0] if isinstance(node, Chain) else "not"
            return Region(joint, tuple(map(self.region, children(node))))
        if {"==", "!="}.intersection(node.operators):
            raise InputError(
                "an equation describes a curve, and not a region; write < or >, as in x^2 + y^2 < 1"
            )
        links = zip(node.operators, pairwise(node.operands), strict=True)
        levels = (binary("-", *(sides if "<" in operator else sides[::-1])) for operator, sides in links)
        return Region(
            "and", tuple(Region(level=self.formula(substituted(each, self.angle))) for each in levels)
        )

    def levels(self) -> tuple[Formula, ...]:
        trees: list[Node] = []
        for left, right in _compared(self.tree):
            if self.ray(left, right) is None:
                for factor in _factors(left, right):
                    trees += self.pieces(substituted(factor, self.angle))
            else:  # A ray is a part of a line, and theta itself jumps on the x-axis.
                angle = right if left == _THETA else left
                trees.append(substituted(parse("y cos(alpha) - x sin(alpha)"), {"alpha": angle}))
                self.seams.append(Symbol("y"))
        distinct = dict.fromkeys([*trees, *self.seams])
        _require_few(len(distinct))
        formulas = []
        for tree in distinct:
            try:
                formulas.append(self.formula(tree))
            except InputError:  # A piece that never applies may hold 1/0.
                continue
        return tuple(each for each in formulas if each.constant is None)

    def pieces(self, node: Node) -> list[Node]:
        """Smooth formulas, one of which equals the node at each place."""
        if not symbols_in(node).intersection(("x", "y", "r", "theta")):
            return [node]
        parts = children(node)
        if is_condition(node):  # Its comparisons are among the curves anyway.
            return [ZERO, ONE]
        if is_call(node, "if", "min", "max"):
            found = [self.pieces(part) for part in parts[is_call(node, "if") :]]
            if not is_call(node, "if"):
                pairs = (pair for some in combinations(found, 2) for pair in product(*some))
                self.seams += (binary("-", *pair) for pair in islice(pairs, MAX_CURVES + 1))
            return [each for some in found for each in some]
        if is_call(node, "abs", "sgn", "heaviside"):
            self.seams += (inner := self.pieces(parts[0]))
            sizes = inner if is_call(node, "abs") else [ONE]
            return [*sizes, *([ZERO] if is_call(node, "heaviside") else map(negative, sizes))]
        if is_call(node, "sqrt", "pow"):
            base, exponent = parts[0], parts[1] if parts[1:] else parse("0.5")
            power = self.formula(exponent).constant or 0.0
            if is_call(base, "abs") and power > 1:  # |x|³ has no kink.
                return [
                    Call("pow", (Call("abs", (each,)), exponent)) for each in self.pieces(children(base)[0])
                ]
            if power > 0 and not power.is_integer():
                return [self.continued(each, exponent) for each in self.pieces(base)]
        choices = list(islice(product(*map(self.pieces, parts)), MAX_CURVES + 1))
        _require_few(len(choices))
        return [_with_parts(node, iter(choice)) for choice in choices]

    def continued(self, base: Node, exponent: Node) -> Node:
        """A root that goes on as an odd function, so that its curve does not stop short of a corner."""
        low, _ = self.formula(base).bounds(**dict.fromkeys("xy", (np.float64(-1e9), np.float64(1e9))))
        if low >= 0:
            return Call("pow", (base, exponent))
        self.seams.append(base)
        return binary("*", Call("sgn", (base,)), Call("pow", (Call("abs", (base,)), exponent)))


def _compared(tree: Node) -> list[tuple[Node, Node]]:
    """The two sides of each comparison, from left to right."""
    chains = [node for node in walk(tree) if is_chain(node, COMPARISONS)][::-1]
    return [sides for chain in chains for sides in pairwise(children(chain))]


def _factors(left: Node, right: Node) -> list[Node]:
    """Formulas that vanish where the sides are equal. x y = 0 and x² = y² are two lines each."""
    whole = left if right == ZERO else right if left == ZERO else None
    if whole and is_chain(whole, PRODUCTS):
        return [factor for operand in children(whole) for factor in _factors(operand, ZERO)]
    squared = children(whole) if isinstance(whole, Chain) and whole.operators == ("-",) else (left, right)
    if all(is_call(each, "pow") and children(each)[1] == TWO for each in squared):
        return [binary(sign, *(children(each)[0] for each in squared)) for sign in "-+"]
    return [binary("-", left, right)]


def _with_parts(node: Node, parts: Iterator[Node]) -> Node:
    return with_children(node, lambda _: next(parts))


def _require_few(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            f"its boundary may have over {MAX_CURVES} smooth pieces; use fewer of abs, min and max"
        )
