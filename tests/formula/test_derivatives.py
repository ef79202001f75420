"""Derivatives against closed forms, above all where the chain rule alone would fail."""

import numpy as np
import pytest
from numpy import cos, exp, pi, sign, sin
from numpy.testing import assert_allclose

from hrcore.formula import parse_formula
from hrcore.formula.tree import UNARY_FUNCTIONS

# The grid holds both axes and the line x = 0.5.
x, y = np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 9))


def assert_derivatives(text, gradient, hessian):
    formula = parse_formula(text)
    assert_allclose(formula.gradient(x, y), gradient, rtol=1e-12, atol=1e-13)
    assert_allclose(formula.hessian(x, y), hessian, rtol=1e-12, atol=1e-13)


def assert_product_rule(text, in_x, in_y):
    (a, a1, a2), (b, b1, b2) = in_x, in_y
    assert_derivatives(text, [a1 * b, a * b1], [a2 * b, a1 * b1, a * b2])


@pytest.mark.parametrize("power", [2, 2.01, 2.25, 3])
@pytest.mark.parametrize("shift", [0, 0.5])
def test_power_of_an_absolute_value(power, shift):
    t = x - shift
    assert_product_rule(
        f"abs(x-{shift})^{power}*sin(pi*y)",
        (
            abs(t) ** power,
            power * sign(t) * abs(t) ** (power - 1),
            power * (power - 1) * abs(t) ** (power - 2),
        ),
        (sin(pi * y), pi * cos(pi * y), -(pi**2) * sin(pi * y)),
    )


def test_smears_and_suli():
    def factor(t):
        decay = exp(1 - abs(t))
        return t * decay - t, decay * (1 - abs(t)) - 1, decay * (t - 2 * sign(t))

    assert_product_rule("(x e^(1-|x|) - x)(y e^(1-|y|) - y)", factor(x), factor(y))


@pytest.mark.parametrize(
    ("text", "slope", "curvature"),
    [
        ("x|x|", 2 * abs(x), 2 * sign(x)),
        ("x<0 ? -x^2 : x^2", 2 * abs(x), 2 * sign(x)),
        ("max(x,0)^3", 3 * np.maximum(x, 0) ** 2, 6 * np.maximum(x, 0)),
        ("max(x,0)^2", 2 * np.maximum(x, 0), 1 + sign(x)),
        ("sqrt(max(x,0))^5", 2.5 * np.maximum(x, 0) ** 1.5, 3.75 * np.maximum(x, 0) ** 0.5),
        ("cos|x|", -sin(x), -cos(x)),
        ("sqrt(x^4)", 2 * x, 2 + 0 * x),
        ("x^1 + x^0", 1 + 0 * x, 0 * x),
    ],
)
def test_functions_of_x_alone(text, slope, curvature):
    assert_derivatives(text, [slope, 0 * x], [curvature, 0 * x, 0 * x])


@pytest.mark.parametrize(
    ("text", "hessian"),
    [
        ("exp(-10r^2)", [-20, 0, -20]),
        ("r^2", [2, 0, 2]),
        ("r r + 3xy", [2, 3, 2]),
        ("r^3", [0, 0, 0]),
        ("r^2.5", [0, 0, 0]),
        ("sqrt(2-r^2)", [-(0.5**0.5), 0, -(0.5**0.5)]),
        ("cos(r)", [-1, 0, -1]),
        ("cos(sqrt(x^2 + xy + 3y^2))", [-1, -0.5, -3]),
        ("(1-r)^4 (4r+1)", [-20, 0, -20]),
        ("(1 + √3 r) exp(-√3 r)", [-3, 0, -3]),
        ("r^2 sin(2θ)", [0, 2, 0]),
        ("x^2.5 + y^2.5 + xy", [0, 1, 0]),
        ("if(r>0, r^4 ln r, 0)", [0, 0, 0]),
        ("if(x>0, exp(-1/x), 0)", [0, 0, 0]),
    ],
)
def test_at_the_origin(text, hessian):
    formula = parse_formula(text)
    assert_allclose(formula.gradient(0, 0), 0, atol=1e-13)
    assert_allclose(formula.hessian(0, 0), hessian, atol=1e-13)


def test_an_unbounded_hessian_is_infinite():
    assert parse_formula("|x|^1.5").hessian(0, 0.3)[0] == np.inf


def test_the_corner_solution_is_real_at_its_corners():
    assert parse_formula("-sqrt(2-r^2)")(1, -1) == 0


@pytest.mark.parametrize(
    "text",
    [f"{name}(xy + {1.5 if name == 'acosh' else 0.4})" for name in UNARY_FUNCTIONS]
    + ["cbrt(-xy)", "x^y", "2^(xy)", "(x+y)/(xy)", "atan2(xy, x-y)", "hypot(x, 2y)", "min(xy, y^2, 1)"],
)
def test_every_function_against_central_differences(text):
    formula, point, h = parse_formula(text), np.array([0.3, 0.7]), 1e-6

    def differences(function):
        return np.array([function(*point + step) - function(*point - step) for step in h * np.eye(2)]) / (
            2 * h
        )

    assert_allclose(formula.gradient(*point), differences(formula), rtol=1e-7, atol=1e-8)
    assert_allclose(
        formula.hessian(*point), differences(formula.gradient).flat[[0, 1, 3]], rtol=1e-7, atol=1e-8
    )
