"""Flatten a tree into a program, with constants folded and repeated parts shared."""

import math
from collections.abc import Collection, Iterator
from functools import reduce
from itertools import pairwise

import numpy as np

from hrcore.exceptions import InputError
from hrcore.formula.primitives import NUMERIC, SIGN_TESTS
from hrcore.formula.program import Instruction, Program
from hrcore.formula.tree import (
    COMPARISONS,
    CONTROLS,
    Call,
    Chain,
    Node,
    Number,
    Parameters,
    Symbol,
    is_chain,
    numbers_among,
)

MAX_EXPONENT = 1_000_000

_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}


def flatten(tree: Node, variables: Collection[str], parameters: Parameters) -> Program:
    flattener = Flattener(variables, parameters)
    return flattener.program(flattener.visit(tree))


class Flattener:
    """Each method adds the steps that it needs and returns the number of the last."""

    def __init__(self, variables: Collection[str], parameters: Parameters) -> None:
        self.variables = variables
        self.steps: list[Instruction] = []
        self.numbers: dict[Instruction, int] = {}
        self.x, self.y = self.add(Instruction("x")), self.add(Instruction("y"))
        # The step of each parameter, and of each control while its formula is read.
        self.declared = {name: self.constant(value) for name, value in numbers_among(parameters).items()}

    def program(self, result: int) -> Program:
        switches = {
            (switch, step.primitive)
            for step in tuple(self.steps)
            for switch in self.switches_of(step)
            if self.value_of(switch) is None
        }
        may_have_poles = any(primitive not in (*SIGN_TESTS, "floor") for _, primitive in switches)
        floors = tuple(sorted(switch for switch, primitive in switches if primitive == "floor"))
        return Program(tuple(self.steps), result, tuple(sorted(dict(switches))), floors, may_have_poles)

    def add(self, step: Instruction) -> int:
        if step not in self.numbers:
            self.numbers[step] = len(self.steps)
            self.steps.append(step)
        return self.numbers[step]

    def constant(self, value: float) -> int:
        return self.add(Instruction("constant", constant=value))

    def value_of(self, number: int) -> float | None:
        step = self.steps[number]
        return step.constant if step.primitive == "constant" else None

    def emit(self, primitive: str, *arguments: int) -> int:
        known = [self.value_of(argument) for argument in arguments]
        if None in known:
            return self.add(Instruction(primitive, arguments))
        with np.errstate(all="ignore"):
            value = float(NUMERIC[primitive](*np.array(known)))
        if math.isfinite(value):
            return self.constant(value)
        if math.isnan(value):
            fault = "not a real number; change it"
        else:
            fault = "not finite; change it" if 0 in known else "too large; keep it below 1e308"
        raise InputError(f"its constant part {_describe(primitive, known)} is {fault}")

    def visit(self, node: Node) -> int:
        match node:
            case Number(value):
                return self.constant(value)
            case Symbol(name):
                return self.symbol(name)
            case Call("pow", (Symbol("r"), exponent)) if "r" not in self.declared:
                # Without the square root, 2 − r² is exactly 0 at (1, 1) and not a rounding error below it.
                half = self.emit("/", self.visit(exponent), self.constant(2.0))
                return self.power(self.square_sum(self.x, self.y), half)
            case Call("pow", (Symbol("e"), exponent)):
                return self.emit("exp", self.visit(exponent))
            case Call(function, arguments):
                return self.call(function, [self.visit(argument) for argument in arguments])
            case Chain(operands, operators):
                parts = [self.visit(operand) for operand in operands]
                if is_chain(node, COMPARISONS):
                    links = zip(operators, pairwise(parts), strict=True)
                    return self.call("and", [self.compare(operator, *sides) for operator, sides in links])
                total = parts[0]
                for operator, part in zip(operators, parts[1:], strict=True):
                    total = self.call(operator, [total, part])
                return total
        raise InputError("sup and inf belong in an equation; write max or min")

    def symbol(self, name: str) -> int:
        if name in self.declared:
            return self.declared[name]
        if name in self.variables:
            return self.add(Instruction(name))
        if name in CONTROLS:
            raise InputError(
                f"{name} is a control; only A, b, c and the cost of custom-bellman may use it, "
                f"once the field {name} gives its values"
            )
        if name == "r":
            return self.call("hypot", [self.x, self.y])
        if name == "theta":
            return self.emit("atan2", self.y, self.x)
        if name in ("pi", "e"):
            return self.constant(math.pi if name == "pi" else math.e)
        return self.x if name == "x" else self.y

    def call(self, function: str, arguments: list[int]) -> int:
        first = arguments[0]
        match function:
            case "pow":
                return self.power(*arguments)
            case "abs":
                return self.emit("*", self.emit("sgn", first), first)
            case "heaviside":
                doubled = self.emit("+", self.emit("sgn", first), self.constant(1.0))
                return self.emit("/", doubled, self.constant(2.0))
            case "ceil":
                return self.emit("neg", self.emit("floor", self.emit("neg", first)))
            case "hypot":
                return self.emit("sqrt", self.square_sum(*arguments))
            case "min" | "max":
                wins = "<" if function == "min" else ">"
                return reduce(lambda a, b: self.emit("if", self.compare(wins, a, b), a, b), arguments)
            case "and":
                return reduce(lambda a, b: self.emit("if", a, b, a), arguments)
            case "or":
                return reduce(lambda a, b: self.emit("if", a, a, b), arguments)
            case "not":
                return self.emit("-", self.constant(1.0), first)
        if function in _RECIPROCALS:
            return self.emit("/", self.constant(1.0), self.emit(_RECIPROCALS[function], first))
        return self.emit(function, *arguments)

    def compare(self, operator: str, left: int, right: int) -> int:
        return self.emit(operator, self.emit("-", left, right))

    def square_sum(self, a: int, b: int) -> int:
        return self.emit("+", self.emit("*", a, a), self.emit("*", b, b))

    def power(self, base: int, exponent: int) -> int:
        if self.value_of(base) is None and abs(self.value_of(exponent) or 0) > MAX_EXPONENT:
            raise InputError(f"an exponent is too large; keep it between ±{MAX_EXPONENT:,}")
        return self.emit("pow", base, exponent)

    def switches_of(self, step: Instruction) -> Iterator[int]:
        """Steps that are zero wherever this one is not smooth."""
        match step.primitive, step.arguments:
            case primitive, (a,) if primitive in (*SIGN_TESTS, "sqrt", "cbrt", "ln", "log2", "log10"):
                yield a
            case "/", (_, denominator):
                yield denominator
            case "pow", (base, exponent):
                power = self.value_of(exponent)
                if power is None or power < 0 or not power.is_integer():
                    yield base
            case "tan", (a,):
                yield self.emit("cos", a)
            case "floor", (a,):
                yield self.emit("sin", self.emit("*", self.symbol("pi"), a))
            case "asin" | "acos" | "acosh" | "atanh", (a,):
                yield self.emit("-", self.emit("*", a, a), self.constant(1.0))
            case "atan2", (a, b):
                yield from (a, self.square_sum(a, b))


def _describe(primitive: str, arguments: list[float | None]) -> str:
    numbers = [f"{argument:.10g}" for argument in arguments]
    if primitive in ("pow", "+", "-", "*", "/"):
        operator = primitive.replace("pow", "^")
        return operator.join(f"({number})" if number.startswith("-") else number for number in numbers)
    return f"{primitive}({', '.join(numbers)})"
