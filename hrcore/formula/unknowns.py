"""Flatten a tree that holds u: its shorthands are written out, and its optima become steps of their own.

"max" and "min" choose among their arguments. The arguments of "sup" and "inf" are a body and some steps
"control", each of which runs from 0 to 1.
"""

from collections.abc import Collection

from hrcore.common.checkpoints import checkpoint
from hrcore.common.controls import MOST_INTERVALS
from hrcore.exceptions import InputError
from hrcore.formula.flatten import Flattener
from hrcore.formula.program import Instruction
from hrcore.formula.spelling import spell
from hrcore.formula.tree import (
    CONTROL_SLOTS,
    CONTROLS,
    DATA,
    SHORTHANDS,
    SOUGHT,
    SYMBOLS,
    UNKNOWNS,
    Call,
    Node,
    Optimum,
    Parameters,
    Range,
    Symbol,
)

MAX_STEPS = 20_000
MAX_BRANCHES = 2_000
OPTIMA = {"max": 1, "sup": 1, "min": -1, "inf": -1}


class RelationFlattener(Flattener):
    def __init__(self, variables: Collection[str], parameters: Parameters) -> None:
        self.varying: set[int] = set()  # the steps that depend on the unknowns
        self.labels: dict[int, tuple[str, ...]] = {}  # of each optimum's branches
        # For each optimum, the steps of each control's values: one for an interval, else one for each branch.
        self.controls: dict[int, dict[str, tuple[int, ...]]] = {}
        self.open_intervals = self.branches = 0
        super().__init__(variables, parameters)

    def add(self, step: Instruction) -> int:
        number = super().add(step)
        if step.primitive in SOUGHT or not self.varying.isdisjoint(step.arguments):
            self.varying.add(number)
        return number

    def visit(self, node: Node) -> int:
        match node:
            case Optimum(kind, ranges, body):
                if len({each.control for each in ranges}) < len(ranges):
                    raise InputError(f"{kind} names a control twice; give each its own name")
                labels, branches, values = zip(*self.listed(kind, ranges, body), strict=True)
                best = self.best_of("max" if kind == "sup" else "min", list(branches), labels)
                if len(branches) > 1 and best in self.labels:
                    self.controls[best] = {name: tuple(each[name] for each in values) for name in values[0]}
                return best
            case Call("min" | "max" as kind, arguments):
                return self.best_of(
                    kind, [self.visit(each) for each in arguments], tuple(map(spell, arguments))
                )
            case Call("pow", (Symbol("|grad u|"), exponent)):
                # Without the square root, |∇u|² is smooth where ∇u = 0.
                half = self.emit("/", self.visit(exponent), self.constant(2.0))
                return self.power(self.square_sum(self.symbol("u_x"), self.symbol("u_y")), half)
        return super().visit(node)

    def best_of(self, kind: str, branches: list[int], labels: tuple[str, ...]) -> int:
        if len(branches) == 1 or self.varying.isdisjoint(branches):
            return self.call(kind, branches)
        number = self.add(Instruction(kind, tuple(branches)))
        self.labels[number] = labels
        return number

    def listed(
        self, kind: str, ranges: tuple[Range, ...], body: Node
    ) -> list[tuple[str, int, dict[str, int]]]:
        """A label, a step and the values' own steps for each combination of the listed controls' values."""
        first = next((each for each in ranges if not each.is_interval), None)
        if first is None:
            return [("", self.over_intervals(kind, ranges, body), {})]
        rest, outer, found = tuple(each for each in ranges if each is not first), self.declared, []
        for value in dict.fromkeys(first.values):
            self.declared = outer | (own := {first.control: self.visit(value)})
            label = f"{first.control} = {spell(value)}"
            found += [
                (f"{label}, {more}".rstrip(", "), step, own | values)
                for more, step, values in self.listed(kind, rest, body)
            ]
            self.declared = outer
        return found

    def over_intervals(self, kind: str, ranges: tuple[Range, ...], body: Node) -> int:
        checkpoint()
        self.branches += 1
        if self.branches > MAX_BRANCHES or len(self.steps) > MAX_STEPS:
            raise InputError(
                "its controls have too many combinations; list fewer values, or give an interval"
            )
        self.open_intervals += len(ranges)
        if self.open_intervals > MOST_INTERVALS:
            raise InputError(
                f"more than {MOST_INTERVALS} controls run over intervals; list the values of some"
            )
        outer, shares = self.declared, []
        for each in ranges:
            low, high = map(self.visit, each.values)
            width = self.emit("-", high, low)
            if (self.value_of(width) or 0) < 0:
                raise InputError(f"the interval of {each.control} is empty; put its lower end first")
            shares.append(self.add(Instruction("control", constant=len(self.steps))))
            self.declared = self.declared | {
                each.control: self.emit("+", low, self.emit("*", shares[-1], width))
            }
        number, values = self.visit(body), {each.control: (self.declared[each.control],) for each in ranges}
        self.declared, self.open_intervals = outer, self.open_intervals - len(ranges)
        if ranges:
            number = self.add(Instruction(kind, (number, *shares)))
            self.controls[number] = dict(values)
            name, (start, end) = ranges[0].control, map(spell, ranges[0].values)
            self.labels[number] = f"{name} = {start}", f"{start} < {name} < {end}", f"{name} = {end}"
        return number

    def symbol(self, name: str) -> int:
        if name in SHORTHANDS:
            return self.shorthand(name)
        if name in self.declared or name in self.variables:
            return super().symbol(name)
        if name in (*UNKNOWNS, *DATA):
            allowed = ", ".join(
                each
                for each in ("x", "y", *UNKNOWNS, *DATA)
                if each in self.variables and each not in CONTROL_SLOTS
            )
            raise InputError(f"{name} cannot be used here; the variables are {allowed}")
        if name in SYMBOLS and name not in CONTROLS:
            return super().symbol(name)
        raise InputError(
            f"{name} has no value here; put it inside its own sup or inf, or declare it in parameters"
        )

    def shorthand(self, name: str) -> int:
        if name == "|grad u|":
            return self.call("hypot", [self.symbol("u_x"), self.symbol("u_y")])
        xx, yy, half = self.symbol("u_xx"), self.symbol("u_yy"), self.constant(0.5)
        if name == "lap(u)":
            return self.emit("+", xx, yy)
        xy = self.symbol("u_xy")
        if name == "det(D2u)":
            return self.emit("-", self.emit("*", xx, yy), self.emit("*", xy, xy))
        mean, difference = (self.emit("*", half, self.emit(sign, xx, yy)) for sign in "+-")
        return self.emit("+" if "max" in name else "-", mean, self.call("hypot", [difference, xy]))

    def power(self, base: int, exponent: int) -> int:
        """A parameter may make a power trivial, and the equation linear."""
        if self.value_of(exponent) in (0, 1):
            return base if self.value_of(exponent) else self.constant(1.0)
        return super().power(base, exponent)
