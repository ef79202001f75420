"""The few operations to which every formula is reduced, and their partial derivatives.

SymPy differentiates one primitive at a time, on plain symbols. It never sees a user's expression, so no
formula can make it swell or hang.
"""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy
from scipy.special import erf

from hrcore.common.arrays import Floats

# A constant is a NumPy scalar, which overflows and divides by zero as quietly as an array does.
Values = Floats | np.float64

_A, _B = _SYMBOLS = sympy.symbols("a b")


class _RealCubeRoot(sympy.Function):
    """SymPy's own cube root is complex for a negative number."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / (3 * self**2)


def _indicator(compare: np.ufunc) -> Callable[[Values], Values]:
    return lambda difference: np.where(np.isnan(difference), np.nan, compare(difference, 0))


def _choose(condition: Values, then: Values, otherwise: Values) -> Values:
    return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))


_SMOOTH: dict[str, tuple[Callable[..., Any], sympy.Expr]] = {
    "+": (np.add, _A + _B),
    "-": (np.subtract, _A - _B),
    "*": (np.multiply, _A * _B),
    "/": (np.divide, _A / _B),
    "neg": (np.negative, -_A),
    "pow": (np.power, _A**_B),
    "sqrt": (np.sqrt, sympy.sqrt(_A)),
    "cbrt": (np.cbrt, _RealCubeRoot(_A)),
    "exp": (np.exp, sympy.exp(_A)),
    "ln": (np.log, sympy.log(_A)),
    "log2": (np.log2, sympy.log(_A, 2)),
    "log10": (np.log10, sympy.log(_A, 10)),
    "erf": (erf, sympy.erf(_A)),
    "sin": (np.sin, sympy.sin(_A)),
    "cos": (np.cos, sympy.cos(_A)),
    "tan": (np.tan, sympy.tan(_A)),
    "asin": (np.arcsin, sympy.asin(_A)),
    "acos": (np.arccos, sympy.acos(_A)),
    "atan": (np.arctan, sympy.atan(_A)),
    "atan2": (np.arctan2, sympy.atan2(_A, _B)),
    "sinh": (np.sinh, sympy.sinh(_A)),
    "cosh": (np.cosh, sympy.cosh(_A)),
    "tanh": (np.tanh, sympy.tanh(_A)),
    "asinh": (np.arcsinh, sympy.asinh(_A)),
    "acosh": (np.arccosh, sympy.acosh(_A)),
    "atanh": (np.arctanh, sympy.atanh(_A)),
}

# These jump where their argument is 0. A comparison takes the difference of its sides, and gives 1 or 0.
SIGN_TESTS: dict[str, Callable[..., Any]] = {
    "sgn": np.sign,
    "<": _indicator(np.less),
    "<=": _indicator(np.less_equal),
    ">": _indicator(np.greater),
    ">=": _indicator(np.greater_equal),
    "==": _indicator(np.equal),
    "!=": _indicator(np.not_equal),
}

NUMERIC: dict[str, Callable[..., Any]] = {
    **{name: numeric for name, (numeric, _) in _SMOOTH.items()},
    **SIGN_TESTS,
    "floor": np.floor,
    "if": _choose,
}

_NUMERIC_BY_HEAD: dict[type, Callable[..., Any]] = {
    form.func: numeric for numeric, form in _SMOOTH.values() if form.args in ((_A,), (_A, _B))
} | {sympy.Add: np.add, sympy.Mul: np.multiply}


def partial_derivative(primitive: str, slots: tuple[int, ...], arguments: Sequence[Values]) -> Values | None:
    """The derivative by the arguments numbered in `slots`, or None if it is zero everywhere."""
    if primitive not in _SMOOTH:
        return None
    evaluate = _differentiate(primitive, slots)
    return None if evaluate is None else evaluate(arguments)


@cache
def _differentiate(primitive: str, slots: tuple[int, ...]) -> Callable[[Sequence[Values]], Values] | None:
    form = _SMOOTH[primitive][1]
    for slot in slots:
        # powsimp turns b·aᵇ/a into b·aᵇ⁻¹, which has a value at a = 0.
        form = sympy.powsimp(form.diff(_SYMBOLS[slot]))
    return None if form == 0 else _evaluator(form)


def _evaluator(form: sympy.Expr) -> Callable[[Sequence[Values]], Values]:
    if form.is_number:
        constant = np.float64(float(form))
        return lambda arguments: constant
    if form.is_Symbol:
        slot = _SYMBOLS.index(form)
        return lambda arguments: arguments[slot]
    numeric, parts = _NUMERIC_BY_HEAD[form.func], [_evaluator(part) for part in form.args]
    if len(parts) == 1:
        return lambda arguments: numeric(parts[0](arguments))
    return lambda arguments: reduce(numeric, [part(arguments) for part in parts])
