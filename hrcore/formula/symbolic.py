"""Differentiate a tree exactly, by the rules of calculus."""

from collections.abc import Iterable
from functools import cache

from hrcore.exceptions import InputError
from hrcore.formula.algebra import ONE, TWO, ZERO, factors_in, negative, number, power, product, total
from hrcore.formula.checks import MAX_NODES, too_large
from hrcore.formula.flatten import flatten
from hrcore.formula.parser import parse
from hrcore.formula.spelling import spell
from hrcore.formula.tree import (
    PRODUCTS,
    SHORTHANDS,
    SUMS,
    UNKNOWNS,
    Call,
    Chain,
    Node,
    Number,
    Parameters,
    Symbol,
    children,
    is_call,
    is_chain,
    is_condition,
    numbers_among,
    substituted,
    symbols_in,
)

_SLOPES = {
    "abs": "sgn(x)",
    "sqrt": "1/(2 sqrt(x))",
    "cbrt": "1/(3 cbrt(x)^2)",
    "exp": "exp(x)",
    "ln": "1/x",
    "log2": "1/(x ln(2))",
    "log10": "1/(x ln(10))",
    "erf": "2 exp(-x^2)/sqrt(pi)",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "sec(x)^2",
    "sec": "sec(x) tan(x)",
    "csc": "-csc(x) cot(x)",
    "cot": "-csc(x)^2",
    "asin": "1/sqrt(1 - x^2)",
    "acos": "-1/sqrt(1 - x^2)",
    "atan": "1/(1 + x^2)",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "tanh": "1 - tanh(x)^2",
    "sech": "-sech(x) tanh(x)",
    "csch": "-csch(x) coth(x)",
    "coth": "1 - coth(x)^2",
    "asinh": "1/sqrt(1 + x^2)",
    "acosh": "1/sqrt(x^2 - 1)",
    "atanh": "1/(1 - x^2)",
}
_X, _Y = Symbol("x"), Symbol("y")
# The vector whose length each of these is.
_LENGTHS = {"r": (_X, _Y), "|grad u|": (Symbol("u_x"), Symbol("u_y"))}
_PERIODIC = ("sin", "cos", "tan", "sec", "csc", "cot")
_MAX_WORK = 5 * MAX_NODES


@cache
def _slope(function: str) -> Node:
    return parse(_SLOPES[function])


class Differentiator:
    """It counts its work over a whole formula, and stops where the result would be too large."""

    def __init__(self, parameters: Parameters, on_interval: bool = False) -> None:
        self.parameters, self.on_interval, self.work = parameters, on_interval, 0
        self.controls: dict[str, tuple[Node, ...]] = {}  # those in force, with their listed values
        self._open_periodic = 0

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > _MAX_WORK:
            raise too_large()

    def derivative(self, node: Node, by: str) -> Node:
        """`by` is x, y, t, or n for the outward normal."""
        self.spend(1)
        match node:
            case Number():
                return ZERO
            case Symbol(name):
                return self._of_symbol(name, by)
            case Chain(operands, operators) if is_chain(node, SUMS):
                slopes = [self.derivative(operand, by) for operand in operands]
                signs = zip(("+", *operators), slopes, strict=True)
                return total(slope if sign == "+" else negative(slope) for sign, slope in signs)
            case Chain() if is_chain(node, PRODUCTS):
                return self._of_product(node, by)
            case Chain(parts) | Call("not" | "sgn" | "heaviside" | "floor" | "ceil", parts):
                return self._of_step(node, parts, by)
            case Call(function, arguments):
                return self._of_call(node, function, arguments, by)
        raise InputError("a sup or inf cannot be differentiated; put the derivative inside it")

    def _of_symbol(self, name: str, by: str) -> Node:
        if name in self.controls:
            if any(self.derivative(value, by) != ZERO for value in self.controls[name]):
                raise InputError(f"the values of {name} vary, so write the derivative out for each of them")
            return ZERO
        if name in self.parameters:
            value = self.parameters[name]
            return self.derivative(value, by) if isinstance(value, Node) else ZERO
        if name in ("x", "y", "t"):
            return ONE if name == by else Symbol(f"n{name}") if by == "n" and name != "t" else ZERO
        if name in _LENGTHS:
            return product([self._half_of_square(_LENGTHS[name], by)], [Symbol(name)])
        if name == "theta":
            return self._of_call(Symbol(name), "atan2", (_Y, _X), by)
        if name in (*UNKNOWNS, *SHORTHANDS):
            return ZERO if self.on_interval and by == "y" else _of_unknown(name, by)
        if name in ("f", "g", "nx", "ny"):
            raise InputError(f"{name} cannot be differentiated; write its formula there, or as a parameter")
        return ZERO

    def _of_product(self, chain: Chain, by: str) -> Node:
        factors, terms = factors_in(chain), []
        for place, (side, factor) in enumerate(factors):
            if (slope := self.derivative(factor, by)) == ZERO:
                continue
            self.spend(len(factors))
            if _is_sign(side, factor, factors):
                raise _jump(chain)
            changed = [("*", slope)] if side == "*" else [("*", negative(slope)), ("/", power(factor, TWO))]
            parts = [*factors[:place], *changed, *factors[place + 1 :]]
            terms.append(product(*([each for own, each in parts if own == wanted] for wanted in "*/")))
        return total(terms)

    def _of_step(self, node: Node, parts: Iterable[Node], by: str) -> Node:
        """What is constant in pieces has the slope 0 only if its pieces stay the same in that direction."""
        if any(self.derivative(part, by) != ZERO for part in parts):
            raise _jump(node)
        return ZERO

    def _of_call(self, node: Node, function: str, arguments: tuple[Node, ...], by: str) -> Node:
        first, *rest = arguments
        match function:
            case "neg":
                return negative(self.derivative(first, by))
            case "pow":
                return self._of_power(node, first, rest[0], by)
            case "hypot":
                return product([self._half_of_square(arguments, by)], [node])
            case "if":
                self.derivative(first, by)  # This refuses a switch that lies across the direction.
                return _choice(first, *(self.derivative(each, by) for each in rest))
            case "min" | "max":
                return self._of_best(function, arguments, by)
            case "atan2":
                above, beside = (self.derivative(each, by) for each in arguments)
                turn = total([product([rest[0], above]), negative(product([first, beside]))])
                if turn != ZERO and not self._open_periodic:  # The angle jumps by 2π.
                    raise _jump(node)
                return product([turn], [total(power(each, TWO) for each in arguments)])
        self._open_periodic += function in _PERIODIC
        inner = self.derivative(first, by)
        self._open_periodic -= function in _PERIODIC
        return product([substituted(_slope(function), {"x": first}), inner])

    def _of_best(self, function: str, arguments: tuple[Node, ...], by: str) -> Node:
        """The slope of the argument that wins."""
        *earlier, slope = (self.derivative(each, by) for each in arguments)
        beats = "<" if function == "min" else ">"
        for place in reversed(range(len(earlier))):
            later = arguments[place + 1 :]
            rival = Call(function, later) if later[1:] else later[0]
            slope = _choice(Chain((arguments[place], rival), (beats,)), earlier[place], slope)
        return slope

    def _of_power(self, node: Node, base: Node, exponent: Node, by: str) -> Node:
        if (rate := self.derivative(exponent, by)) != ZERO:
            growth = product([rate, ONE if base == Symbol("e") else Call("ln", (base,))])
            return product([node, total([growth, product([exponent, self.derivative(base, by)], [base])])])
        value = self._value(exponent)

        def lowered(amount: float) -> Node:
            """A whole power is worked out, so that it vanishes at last and leaves no 0·u⁻¹."""
            if value is not None and (value.is_integer() or isinstance(exponent, Number)):
                return number(float(f"{value - amount:.15g}"))
            return total([exponent, number(-amount)])

        # The square of a length is smooth where the length is not.
        if vector := self._vector_of(base, is_smooth=value is not None and value >= 2):
            return product([lowered(0), power(base, lowered(2)), self._half_of_square(vector, by)])
        return product([lowered(0), power(base, lowered(1)), self.derivative(base, by)])

    def _vector_of(self, length: Node, is_smooth: bool) -> tuple[Node, ...]:
        if isinstance(length, Call) and length.function in ("hypot", *["abs"] * is_smooth):
            return length.arguments
        if isinstance(length, Symbol) and length.name not in self.controls:
            return _LENGTHS.get(length.name, ())
        return ()

    def _half_of_square(self, vector: Iterable[Node], by: str) -> Node:
        """The derivative of |v|²/2."""
        return total(product([each, self.derivative(each, by)]) for each in vector)

    def _value(self, node: Node) -> float | None:
        numbers = numbers_among(self.parameters)
        if not symbols_in(node) <= {*numbers, "pi", "e"}:
            return None
        program = flatten(node, (), numbers)
        return program.steps[program.result].constant


def _of_unknown(name: str, by: str) -> Node:
    letters = "".join(sorted(name[2:] + by)) if name in UNKNOWNS else ""
    if f"u_{letters}" in UNKNOWNS:
        return Symbol(f"u_{letters}")
    if letters == "tt":
        raise InputError("it is of second order in time, and only u_t can be used")
    if len(letters) == 2:
        raise InputError(f"it holds u_{letters}; there are only u_x, u_y, u_xx, u_xy, u_yy, u_t and u_n")
    raise InputError("it holds a derivative of u of third order or more, and the method is for second order")


def _choice(condition: Node, then: Node, otherwise: Node) -> Node:
    return ZERO if then == otherwise == ZERO else Call("if", (condition, then, otherwise))


def _is_sign(side: str, factor: Node, factors: list[tuple[str, Node]]) -> bool:
    """Whether the product holds |a|/a or a/|a|."""
    return is_call(factor, "abs") and ("/" if side == "*" else "*", children(factor)[0]) in factors


def _jump(node: Node) -> InputError:
    what = f"what switches with {spell(node, 40)}" if is_condition(node) else spell(node, 40)
    return InputError(
        f"it differentiates {what}, which may jump. The product rule would lose the condition that the flux "
        "is continuous there, and give another problem's solution. Smooth the jump, as in tanh(x/0.05); "
        "write a mere kink with abs, min or max"
    )
