"""Interval arithmetic: bounds on a program over boxes, which no feature is thin enough to slip through.

The bounds may be too wide, by about the size of the box. They ignore rounding, and the places where the
formula has no value; if it has none in the whole box, they are NaN.
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce

import numpy as np

from hrcore.formula.primitives import NUMERIC, Values
from hrcore.formula.program import Program, apply

Interval = tuple[Values, Values]

_INFINITY = np.float64(np.inf)
_NO_VALUE = np.float64(np.nan), np.float64(np.nan)
# Monotone functions, with the ends of their domains.
_MONOTONE = (
    dict.fromkeys(("neg", "cbrt", "exp", "erf", "atan", "sinh", "tanh", "asinh"), (-np.inf, np.inf))
    | dict.fromkeys(("sgn", "floor", "<", "<=", ">", ">="), (-np.inf, np.inf))
    | dict.fromkeys(("sqrt", "ln", "log2", "log10"), (0.0, np.inf))
    | dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0))
    | {"acosh": (1.0, np.inf)}
)


@np.errstate(all="ignore")
def enclose(program: Program, boxes: Mapping[str, Interval]) -> Interval:
    """Bounds on the result, given those on x, y and any other variables. They broadcast together."""
    bounds: dict[int, Interval] = {}
    needed = {program.result}
    forms = {}
    for number in range(program.result, -1, -1):
        if number in needed:
            forms[number] = _form(program, number)
            needed.update(forms[number][1])
    for number, (primitive, arguments) in reversed(forms.items()):
        if primitive in _MONOTONE:
            bounds[number] = _monotone(primitive, bounds[arguments[0]])
        elif arguments:
            bounds[number] = _RULES[primitive](*(bounds[each] for each in arguments))
        else:
            bounds[number] = boxes.get(primitive) or _hull(apply(program.steps[number], []))
    return bounds[program.result]


def _form(program: Program, number: int) -> tuple[str, tuple[int, ...]]:
    """The step, in the form that has the closest bounds: x·x is never negative, and |x| has no jump."""
    step = program.steps[number]
    if step.primitive == "*" and step.arguments[0] == step.arguments[1]:
        return "square", step.arguments[:1]
    return program.continuous_form(number) or (step.primitive, step.arguments)


def _hull(*values: Values) -> Interval:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _where(condition: np.ndarray | np.bool_, then: Interval, otherwise: Interval) -> Interval:
    return np.where(condition, then[0], otherwise[0]), np.where(condition, then[1], otherwise[1])


def _monotone(primitive: str, a: Interval) -> Interval:
    start, end = _MONOTONE[primitive]
    low, high = np.maximum(a[0], start), np.minimum(a[1], end)
    return _where(low > high, _NO_VALUE, _hull(NUMERIC[primitive](low), NUMERIC[primitive](high)))


def _has_zero(a: Interval) -> np.ndarray | np.bool_:
    return (a[0] <= 0) & (a[1] >= 0)


def _magnitude(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _even(function: np.ufunc, a: Interval) -> Interval:
    return _hull(*map(function, _magnitude(a)))


def _product(a: Interval, b: Interval) -> Interval:
    return _hull(a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])


def _reciprocal(a: Interval) -> Interval:
    low, high = a
    return (
        np.where((low < 0) & (high >= 0), -_INFINITY, 1 / high),
        np.where((low <= 0) & (high > 0), _INFINITY, 1 / low),
    )


def _power(base: Interval, exponent: Interval) -> Interval:
    power = exponent[0]
    if np.ndim(power) or power != exponent[1] or power % 1:
        ends = (each**end for each in (np.maximum(base[0], 0), base[1]) for end in exponent)
        return _where((base[1] < 0) & (power == exponent[1]) & (power % 1 > 0), _NO_VALUE, _hull(*ends))
    if power < 0:
        return _reciprocal(_power(base, (-power, -power)))
    low, high = base if power % 2 else _magnitude(base)
    return low**power, high**power


def _wave(function: np.ufunc, crest: float, a: Interval) -> Interval:
    first, last = (np.floor((end - crest) / np.pi) for end in a)  # the half periods in which the ends lie
    low, high = _hull(function(a[0]), function(a[1]))
    turns, is_falling = last - first, first % 2 == 0
    return np.where(turns > 1 - is_falling, -1.0, low), np.where(turns > is_falling, 1.0, high)


def _tangent(a: Interval) -> Interval:
    has_pole = np.floor(a[0] / np.pi + 0.5) != np.floor(a[1] / np.pi + 0.5)
    return _where(has_pole, (-_INFINITY, _INFINITY), (np.tan(a[0]), np.tan(a[1])))


def _angle(y: Interval, x: Interval) -> Interval:
    corners = _hull(*(np.arctan2(rise + 0.0, run) for rise in y for run in x))
    return _where((y[0] < 0) & (y[1] >= 0) & (x[0] < 0), (np.float64(-np.pi), np.float64(np.pi)), corners)


def _equal(a: Interval) -> Interval:
    return 1.0 * ((a[0] == 0) & (a[1] == 0)), 1.0 * _has_zero(a)


def _optimum(better: np.ufunc, *branches: Interval) -> Interval:
    lows, highs = zip(*branches, strict=True)
    return reduce(better, lows), reduce(better, highs)


def _chosen(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    either = np.fmin(then[0], otherwise[0]), np.fmax(then[1], otherwise[1])
    return _where(condition[0] == 1, then, _where(condition[1] == 0, otherwise, either))


_RULES: dict[str, Callable[..., Interval]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _product,
    "/": lambda a, b: _product(a, _reciprocal(b)),
    "pow": _power,
    "square": partial(_even, np.square),
    "abs": _magnitude,
    "min": partial(_optimum, np.minimum),
    "max": partial(_optimum, np.maximum),
    "cosh": partial(_even, np.cosh),
    "sin": partial(_wave, np.sin, np.pi / 2),
    "cos": partial(_wave, np.cos, 0.0),
    "tan": _tangent,
    "atan2": _angle,
    "==": _equal,
    "!=": lambda a: _hull(*(1 - end for end in _equal(a))),
    "if": _chosen,
}
