"""What people type has the value that they mean."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy import cos, e, exp, pi, sin, sqrt, where
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erf

from hrcore.formula import parse_formula

x = np.array([-0.8, -0.3, 0.0, 0.2, 0.7])
y = np.array([0.4, -0.9, 0.5, 0.1, -0.6])
r = np.hypot(x, y)

SPELLINGS = [
    (x**2, ["x^2", "x**2", "x²", "X^2", "xx", "pow(x, 2)", "x^{2}", "𝑥²", "ｘ＾２", "|x||x|"]),
    (2 * x, ["2x", "2 x", "2*x", "2·x", "2×x", "2.x", "2\u00a0x", "\ufeff2\u200bx\n", "x÷.5", "+2x"]),
    (x * y, ["xy", "x y", "(x)(y)", "x(y)", "[x]{y}", "xy(1)"]),
    (2 * sin(pi * x), ["2 sin(pi x)", "2Sin(PI*X)", "2sin πx", "2 sin pi x", "2sin(pix)", "2Sin[Pi x]"]),
    (2 * pi * x, ["2πx", "2pi x", "2xπ"]),
    (2 * (x + 1), ["2(x+1)"]),
    (abs(x), ["abs(x)", "|x|", "|-x|", "√x²", "∣x∣", "||x||"]),
    (x * abs(y), ["x|y|", "x|-y|"]),
    (abs(x * y), ["|x||y|", "|x| |-y|", "|x|y||", "|(x|y|)|"]),
    (abs(2 * abs(x) - 1), ["|2|x|-1|", "|1-2|x||", "||x|*2-1|"]),
    (abs(x) - abs(y), ["|x|-|y|", "|x|-|-y|", "|x|-1|-y|"]),
    (abs(abs(x) - abs(y)), ["||x|-|y||"]),
    (abs(x) * y * abs(x), ["|x|y|x|"]),
    ([-1, -1, 0, 1, 1], ["sgn(x)", "sign(x)", "sgn x", "2heaviside(x) - 1", "(x>0) - (x<0)"]),
    (np.log(r), ["ln(r)", "log r", "ln hypot(x, y)"]),
    (2 * exp(x), ["2e^x", "2exp(x)", "2eˣ", "2E^X"]),
    (x * exp(-y), ["xe^-y", "x e⁻ʸ", "xexp(-y)"]),
    (1e-3, ["1e-3", "1E-3", ".001", "1e−3", "10⁻³"]),
    (2 * e - x, ["2e-x"]),
    (1 - x, ["1−x", "1–x", "1—x", "1‑x", "1+-x", "--1-x"]),
    (-(x**2), ["-x^2", "−x²"]),
    (512, ["2^3^2", "2**3**2"]),
    (2.0**-x, ["2^-x"]),
    (x / 2, ["1/2x", "1/2 x", "x/4*2", "x/1/2"]),
    (e**2 * x, ["e^2x"]),
    (sin(x) ** 2, ["sin^2(x)", "sin²x", "sin^2 x", "sin(x)^2", "sin(x)²"]),
    (sin(x**2), ["sin x^2", "sinx²"]),
    (sin(2 * x) * cos(y) / 2, ["sin 2x cos y / 2"]),
    (sqrt(2) * x, ["√2x", "sqrt(2)x", "x√(1+1)"]),
    (np.arctan2(y, x), ["theta", "θ", "atan2(y, x)", "arctan2(y,x)"]),
    (np.minimum(np.minimum(x, y), 0), ["min(x, y, 0)"]),
    (np.maximum(x, y), ["max(x,y)"]),
    (5, ["5", "max(0,5)"]),
    (where(x < 0, 1, 2), ["if(x<0, 1, 2)", "1 if x<0 else 2", "x<0 ? 1 : 2", "if(x<0,1,2)", "x≥0?2:1"]),
    (where(x <= 0, 1, 2), ["where(x<=0, 1, 2)", "x ≤ 0 ? 1 : 2", "1 if not x > 0 else 2"]),
    ([1, 1, 2, 3, 3], ["x<0 ? 1 : x==0 ? 2 : 3", "1 if x<0 else 3 if x≠0 else 2"]),
    ([0, 1, 1, 1, 0], ["if(-.5 < x < .5, 1, 0)", "if(x > -.5 and x < .5, 1, 0)", "(x>-.5 && x<.5)*1"]),
    ([1, 1, 0, 0, 1], ["if(x<0 or x>0 and y<0, 1, 0)"]),
    ([0, 0, 0, 1, 0], ["if(x>0 and ln(x)<-1, 1, 0)"]),
    (np.cbrt(x), ["cbrt(x)"]),
    (np.floor(3 * x) + np.ceil(y), ["floor(3x) + ceil(y)"]),
    (np.log2(r) + 2 * np.log10(r) + erf(x), ["log2(r) + 2log10(r) + erf(x)"]),
    (np.tan(x) + 2 / cos(x) + 3 / sin(y) + 4 / np.tan(y), ["tan x + 2sec x + 3csc y + 4cot y"]),
    (np.arcsin(x) + 2 * np.arccos(x) + np.arctan(y), ["asin x + 2acos x + atan y"]),
    (np.sinh(x) + 2 * np.cosh(x) + np.tanh(y), ["sinh x + 2cosh x + tanh y"]),
    (1 / np.cosh(x) + 2 / np.sinh(y) + 3 / np.tanh(y), ["sech x + 2csch y + 3coth y"]),
    (np.arcsinh(x) + np.arccosh(2 + x) + np.arctanh(y), ["arcsinh x + arcosh(2+x) + atanh y"]),
]


@pytest.mark.parametrize(("text", "value"), [(text, value) for value, texts in SPELLINGS for text in texts])
def test_value(text, value):
    assert_allclose(parse_formula(text)(x, y), value, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("1/2x", r"\frac{1}{2} x"),
        ("-x**2", "-x^{2}"),
        ("(-x)^2", r"\left(-x\right)^{2}"),
        ("(x^2)^3", r"\left(x^{2}\right)^{3}"),
        ("2*3*-x", r"2 \cdot 3 \left(-x\right)"),
        ("1-(x-y)", r"1 - \left(x - y\right)"),
        ("(1+x)/2/y", r"\frac{1 + x}{2 y}"),
        ("1.50e-7", r"1.5 \cdot 10^{-7}"),
        ("SIN 2x*|y|", r"\sin\left(2 x\right) \left|y\right|"),
        ("1+(x<0)", r"1 + \left[x < 0\right]"),
        ("x<=0?1:2", r"\begin{cases} 1 & \text{if } x \le 0 \\ 2 & \text{otherwise} \end{cases}"),
    ],
)
def test_latex_shows_how_it_was_understood(text, latex):
    assert parse_formula(text).latex == latex


@pytest.mark.parametrize("text", ["3", "x", "y", "r^3"])
@pytest.mark.parametrize("shape", [(), (0,), (4, 3)])
def test_results_have_the_shape_of_x(text, shape):
    formula, points = parse_formula(text), np.zeros(shape, dtype=int)
    results = formula(points, points), formula.gradient(points, points), formula.hessian(points, points)
    assert [result.shape for result in results] == [shape, (2, *shape), (3, *shape)]
    assert all(result.dtype == np.float64 for result in results)


@pytest.mark.parametrize(
    "text", ["sqrt(x)", "ln(x)", "x^(1/3)", "1/y", "max(sqrt(x), 1)", "if(ln x<0, 1, 2)"]
)
def test_no_real_value_gives_no_finite_result(text):
    formula = parse_formula(text)
    for evaluate in (formula, formula.gradient, formula.hessian):
        assert not np.isfinite(evaluate(-1.0, 0.0)).any()


def test_a_formula_is_a_value():
    formula = parse_formula("x|y|")
    assert {formula, parse_formula("X abs(y)"), pickle.loads(pickle.dumps(formula))} == {formula}


def test_many_points_from_several_threads():
    formula, points = parse_formula("|x|^3"), np.arange(-20_000, 20_000) / 1024
    with ThreadPoolExecutor(3) as pool:
        for hessian in pool.map(formula.hessian, [points] * 3, [points] * 3):
            assert_allclose(hessian[0], 6 * abs(points), atol=1e-20)
    assert_array_equal(formula(points, points), abs(points) ** 3)
