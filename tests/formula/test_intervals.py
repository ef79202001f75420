"""Bounds over boxes, and the marks in time that they give."""

import numpy as np
import pytest

from hrcore.formula import parse_formula, time_marks
from hrcore.formula.tree import UNARY_FUNCTIONS

SQUARE = np.array([[-1.0, -1], [1, 1]])
OTHERS = [
    "x y",
    "x/y",
    "x^2",
    "x^3",
    "x^-2",
    "x^-1",
    "x^0.5",
    "|x|^y",
    "2^x",
    "theta",
    "r",
    "max(x, y)",
    "min(x, y)",
]
OTHERS += ["if(x < y, x, 2)", "if(x >= 0 and y != 1, sqrt(x), y)", "1 + (floor(x) == 1)", "mod(x, 0.7)"]


@pytest.mark.parametrize("text", [*(f"{name}(2x)" for name in UNARY_FUNCTIONS), *OTHERS])
def test_bounds_hold_every_value_and_close_in_on_it(text):
    formula, random = parse_formula(text), np.random.default_rng(0)
    corner, size = random.uniform(-3, 2, (2, 400)), 10 ** random.uniform(-2, 0.7, (2, 400))
    corner[:, ::5] = np.round(corner[:, ::5])
    values = formula(*(corner[:, None] + size[:, None] * random.random((2, 30, 400))))
    low, high = formula.bounds(x=(corner[0], corner[0] + size[0]), y=(corner[1], corner[1] + size[1]))
    assert (np.isnan(values) | ((low - 1e-12 <= values) & (values <= high + 1e-12))).all()
    x, y = corner + np.array([[0.123], [0.234]])
    for bound in formula.bounds(x=(x, x + 1e-13), y=(y, y + 1e-13)):
        has_value = np.isfinite(formula(x, y))
        np.testing.assert_allclose(bound[has_value], formula(x, y)[has_value], rtol=1e-6)


def marks(text):
    return time_marks([parse_formula(text, timed=True)], 2, SQUARE)


@pytest.mark.parametrize(
    "text", ["x", "t", "t - ln(cos(x))", "100 max(exp(-0.025t) - exp(x), 0)", "sin(t + x)/r"]
)
def test_slow_data_need_no_marks(text):
    assert len(marks(text)) == 0


def test_a_jump_in_time_has_one_mark():
    assert marks("x + (t > 0.7)") == pytest.approx([0.7], abs=1e-9)


@pytest.mark.parametrize(
    "text",
    ["if(|t - 0.7| < 1e-6, 1e6, 0)", "1 + t + 1e6 exp(-((t - 0.7)/1e-6)^2 - ((x - 0.3)^2 + y^2)/1e-4)"],
)
def test_a_short_pulse_is_fenced_in_by_few_marks(text):
    found = marks(text) - 0.7
    assert len(found) < 40
    assert found.min() < -0.9e-6 < 0.9e-6 < found.max()
    assert np.diff(found[np.abs(found) < 3e-6]).max() < 2.1e-6
