"""Functions that are written out in terms of those in `tree`, so that no later stage needs to know them."""

from collections.abc import Callable
from functools import partial

from hrcore.formula.tree import Call, Chain, Node, Number, Symbol, is_condition

_ZERO, _HALF, _ONE, _PI, _E = Number(0.0), Number(0.5), Number(1.0), Symbol("pi"), Symbol("e")
_FENICS_TOLERANCE, _NUMPY_RTOL, _NUMPY_ATOL = Number(3e-16), Number(1e-5), Number(1e-8)


def _call(function: str, *arguments: Node) -> Node:
    return Call(function, arguments)


def binary(operator: str, a: Node, b: Node) -> Node:
    return Chain((a, b), (operator,))


def root(a: Node, index: Node) -> Node:
    """The real root: an odd one of a negative number is negative."""
    if index in (Number(2.0), Number(3.0)):
        return _call("sqrt" if index == Number(2.0) else "cbrt", a)
    exponent = binary("/", _ONE, index)
    if isinstance(index, Number) and index.value % 2 == 1:
        return binary("*", _call("sgn", a), _call("pow", _call("abs", a), exponent))
    return _call("pow", a, exponent)


def logarithm(a: Node, base: Node = _E) -> Node:
    named: dict[Node, str] = {_E: "ln", Number(2.0): "log2", Number(10.0): "log10"}
    return _call(named[base], a) if base in named else binary("/", _call("ln", a), _call("ln", base))


def modulo(a: Node, b: Node) -> Node:
    return binary("-", a, binary("*", b, _call("floor", binary("/", a, b))))


def _truncated(a: Node) -> Node:
    return binary("*", _call("sgn", a), _call("floor", _call("abs", a)))


def _step(a: Node, at_zero: Node = _HALF) -> Node:
    step = _call("heaviside", a)
    return step if at_zero == _HALF else _call("if", binary("==", a, _ZERO), at_zero, step)


def _near(a: Node, b: Node, tolerance: Node = _FENICS_TOLERANCE) -> Node:
    return binary("<=", _call("abs", binary("-", a, b)), tolerance)


def _is_close(a: Node, b: Node, relative: Node = _NUMPY_RTOL, absolute: Node = _NUMPY_ATOL) -> Node:
    return _near(a, b, binary("+", absolute, binary("*", relative, _call("abs", b))))


def _joined(connective: str, *conditions: Node) -> Node:
    return Chain(conditions, (connective,) * (len(conditions) - 1))


def _of_degrees(function: str, a: Node) -> Node:
    return _call(function, Chain((_PI, a, Number(180.0)), ("*", "/")))


_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}

# The number of arguments, as in ARGUMENT_COUNTS, and the tree for them.
DERIVED: dict[str, tuple[int | None, Callable[..., Node]]] = {
    "log": (1, logarithm),
    "logbase": (2, lambda base, a: logarithm(a, base)),
    "heaviside": (1, _step),
    "root": (2, root),
    "mod": (2, modulo),
    "rem": (2, lambda a, b: binary("-", a, binary("*", b, _truncated(binary("/", a, b))))),
    "trunc": (1, _truncated),
    "clip": (3, lambda a, low, high: _call("min", _call("max", a, low), high)),
    "square": (1, lambda a: _call("pow", a, Number(2.0))),
    "exp2": (1, partial(_call, "pow", Number(2.0))),
    "expm1": (1, lambda a: binary("-", _call("exp", a), _ONE)),
    "log1p": (1, lambda a: _call("ln", binary("+", _ONE, a))),
    "erfc": (1, lambda a: binary("-", _ONE, _call("erf", a))),
    "sinpi": (1, lambda a: _call("sin", binary("*", _PI, a))),
    "cospi": (1, lambda a: _call("cos", binary("*", _PI, a))),
    **{f"{name}d": (1, partial(_of_degrees, name)) for name in ("sin", "cos", "tan")},
    "rational": (2, partial(binary, "/")),
    "float": (1, lambda a: _call("if", a, _ONE, _ZERO) if is_condition(a) else a),
    "ones_like": (1, lambda a: _ONE),
    "zeros_like": (1, lambda a: _ZERO),
    "near": (2, _near),
    "isclose": (2, _is_close),
    "logical_and": (None, partial(_joined, "and")),
    "logical_or": (None, partial(_joined, "or")),
    "logical_not": (1, partial(_call, "not")),
    **{name: (2, partial(binary, operator)) for name, operator in _COMPARISONS.items()},
}
# How many more arguments these may be given.
OPTIONS = {"log": 1, "heaviside": 1, "near": 1, "isclose": 2}
