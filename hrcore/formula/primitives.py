"""The few operations to which every formula is reduced, and their partial derivatives.

The tests check this table against SymPy, which takes longer to import than most cases take to solve.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hrcore.common.arrays import Floats

# A constant is a NumPy scalar, which overflows and divides by zero as quietly as an array does.
Values = Floats | np.float64
Function = Callable[..., Any]

_ONE = np.float64(1)


class _Smooth(NamedTuple):
    """A function and its derivatives by a and b. One that is absent is zero, and ±1 is ± the function."""

    value: Function
    a: Function | int
    aa: Function | int | None = None
    b: Function | None = None
    ab: Function | None = None
    bb: Function | None = None


def _erf(a: Values) -> Values:
    from scipy.special import erf

    return erf(a)


def _logarithm(function: Function, base: float) -> _Smooth:
    return _Smooth(function, lambda a: 1 / (a * np.log(base)), lambda a: -1 / (a**2 * np.log(base)))


def _indicator(compare: np.ufunc) -> Callable[[Values], Values]:
    return lambda difference: np.where(np.isnan(difference), np.nan, compare(difference, 0))


def _choose(condition: Values, then: Values, otherwise: Values) -> Values:
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))


_SMOOTH = {
    "+": _Smooth(np.add, a=lambda a, b: _ONE, b=lambda a, b: _ONE),
    "-": _Smooth(np.subtract, a=lambda a, b: _ONE, b=lambda a, b: -_ONE),
    "*": _Smooth(np.multiply, a=lambda a, b: b, b=lambda a, b: a, ab=lambda a, b: _ONE),
    "/": _Smooth(
        np.divide,
        a=lambda a, b: 1 / b,
        b=lambda a, b: -a / b**2,
        ab=lambda a, b: -1 / b**2,
        bb=lambda a, b: 2 * a / b**3,
    ),
    "pow": _Smooth(
        np.power,
        a=lambda a, b: b * a ** (b - 1),
        aa=lambda a, b: b * (b - 1) * a ** (b - 2),
        b=lambda a, b: a**b * np.log(a),
        ab=lambda a, b: a ** (b - 1) * (1 + b * np.log(a)),
        bb=lambda a, b: a**b * np.log(a) ** 2,
    ),
    "atan2": _Smooth(
        np.arctan2,
        a=lambda a, b: b / (a**2 + b**2),
        aa=lambda a, b: -2 * a * b / (a**2 + b**2) ** 2,
        b=lambda a, b: -a / (a**2 + b**2),
        ab=lambda a, b: (a**2 - b**2) / (a**2 + b**2) ** 2,
        bb=lambda a, b: 2 * a * b / (a**2 + b**2) ** 2,
    ),
    "neg": _Smooth(np.negative, lambda a: -_ONE),
    "sqrt": _Smooth(np.sqrt, lambda a: 0.5 * a**-0.5, lambda a: -0.25 * a**-1.5),
    "cbrt": _Smooth(np.cbrt, lambda a: np.cbrt(a) ** -2 / 3, lambda a: -2 / 9 * np.cbrt(a) ** -5),
    "exp": _Smooth(np.exp, 1, 1),
    "ln": _logarithm(np.log, np.e),
    "log2": _logarithm(np.log2, 2),
    "log10": _logarithm(np.log10, 10),
    "erf": _Smooth(
        _erf, lambda a: 2 * np.exp(-(a**2)) / np.pi**0.5, lambda a: -4 * a * np.exp(-(a**2)) / np.pi**0.5
    ),
    "sin": _Smooth(np.sin, np.cos, -1),
    "cos": _Smooth(np.cos, lambda a: -np.sin(a), -1),
    "tan": _Smooth(np.tan, lambda a: 1 + np.tan(a) ** 2, lambda a: 2 * np.tan(a) * (1 + np.tan(a) ** 2)),
    "asin": _Smooth(np.arcsin, lambda a: (1 - a**2) ** -0.5, lambda a: a * (1 - a**2) ** -1.5),
    "acos": _Smooth(np.arccos, lambda a: -((1 - a**2) ** -0.5), lambda a: -a * (1 - a**2) ** -1.5),
    "atan": _Smooth(np.arctan, lambda a: 1 / (1 + a**2), lambda a: -2 * a / (1 + a**2) ** 2),
    "sinh": _Smooth(np.sinh, np.cosh, 1),
    "cosh": _Smooth(np.cosh, np.sinh, 1),
    "tanh": _Smooth(
        np.tanh, lambda a: 1 - np.tanh(a) ** 2, lambda a: -2 * np.tanh(a) * (1 - np.tanh(a) ** 2)
    ),
    "asinh": _Smooth(np.arcsinh, lambda a: (1 + a**2) ** -0.5, lambda a: -a * (1 + a**2) ** -1.5),
    "acosh": _Smooth(np.arccosh, lambda a: (a**2 - 1) ** -0.5, lambda a: -a * (a**2 - 1) ** -1.5),
    "atanh": _Smooth(np.arctanh, lambda a: 1 / (1 - a**2), lambda a: 2 * a / (1 - a**2) ** 2),
}

# These jump where their argument is 0. A comparison takes the difference of its sides, and gives 1 or 0.
SIGN_TESTS: dict[str, Function] = {
    "sgn": np.sign,
    "<": _indicator(np.less),
    "<=": _indicator(np.less_equal),
    ">": _indicator(np.greater),
    ">=": _indicator(np.greater_equal),
    "==": _indicator(np.equal),
    "!=": _indicator(np.not_equal),
}

NUMERIC: dict[str, Function] = {
    **{name: smooth.value for name, smooth in _SMOOTH.items()},
    **SIGN_TESTS,
    "floor": np.floor,
    "if": _choose,
}


def partial_derivative(
    primitive: str, slots: tuple[int, ...], arguments: Sequence[Values], value: Values
) -> Values | None:
    """The derivative by the arguments numbered in `slots`, or None if it is zero everywhere."""
    derivative = getattr(_SMOOTH.get(primitive), "".join("ab"[slot] for slot in slots), None)
    if isinstance(derivative, int):
        return derivative * value
    return derivative and derivative(*arguments)
