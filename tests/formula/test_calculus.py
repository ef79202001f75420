"""Derivatives of expressions, vectors, and other names for the unknown."""

import re
import time

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hrcore.exceptions import InputError
from hrcore.formula import parse_formula, parse_relation
from hrcore.formula.dialects import unknown_of
from hrcore.formula.parameters import parameter_values
from hrcore.formula.symbolic import _SLOPES
from hrcore.formula.tree import DATA, UNKNOWNS

RANDOM = np.random.default_rng(0)
POINTS = {name: RANDOM.uniform(0.2, 0.9, 12) for name in ("x", "y", *DATA)}
STATE = {name: RANDOM.uniform(0.2, 0.9, 12) for name in UNKNOWNS}
STATE["u_n"] = STATE["u_x"] * POINTS["nx"] + STATE["u_y"] * POINTS["ny"]
PARAMETERS = parameter_values("k = 1 + x^2 y; b = (y, -x); A = [[2, x], [x, 3]]; m = 3; c = 2; kappa(x) = 5")
FLUX = "(1 + x^2 y) lap(u) + 2 x y u_x + x^2 u_y"


def parse(text, parameters=PARAMETERS):
    return parse_relation(text, parameters=parameters, unknown=unknown_of(text, parameters))


def values(text):
    return parse(text).at(POINTS).value(STATE)


SPELLINGS = {
    FLUX: [
        *("div(k grad u)", "div(k*grad(u))", "∇·(k∇u)", "∇·k∇u", "∇.(k ∇u)", "div(k(x, y) Du)"),
        *("(k u_x)_x + (k u_y)_y", "d/dx(k du/dx) + d/dy(k du/dy)", "∂_x(k ∂_x u) + ∂_y(k ∂_y u)"),
        *("k Δu + ∇k·∇u", "k lap(u) + k_x u_x + k_{y} u_y", "∂(k u_x)/∂x + ∂(k ∂u/∂y)/∂y"),
        *(
            r"\nabla \cdot (k \nabla u)",
            r"\nabla\cdot\left(k(x,y)\,\nabla u\right)",
            r"\operatorname{div}(k\nabla u)",
        ),
        r"\frac{\partial}{\partial x}\left(k \frac{\partial u}{\partial x}\right) + \partial_y[k u_y]",
        r"\frac{\partial (k u_{x})}{\partial x} + \left(k u_y\right)_{y}",
        *("div(k grad T)", "∇·(k∇φ)", r"\nabla\cdot(k\nabla\varphi)", "(k w_x)_x + (kw_y)_y", "∇·(k∇θ)"),
    ],
    "2 u lap(u) + 2 |grad u|^2": [
        "Δ(u^2)",
        "lap(u*u)",
        "∇²(u²)",
        "(T^2)_xx + (T^2)_yy",
        r"\Delta\left(v^2\right)",
    ],
    "3 u^2 u_xx + 6 u u_x^2": [
        "(u^m)_xx",
        "∂²(u^m)/∂x²",
        "d^2/dx^2 (u^3)",
        r"\frac{\partial^2 u^m}{\partial x^2}",
    ],
    "y u_x - x u_y": [
        *("b·∇u", "b . grad u", "(b·∇)u", "∇u·b", "dot(b, grad(u))", "(y, -x)·∇u", "div(b u)", "⟨b, ∇u⟩"),
        *(r"\mathbf{b}\cdot\nabla u", r"(\vec b \cdot \nabla) T", "b·Dv", "[y, -x]*grad(u) + div(b) u"),
    ],
    "2 u_xx + 2 x u_xy + 3 u_yy": ["A:D²u", "A : D2u", "tr(A D^2u)", "div(A grad u) - u_y", "A:D²w"],
    "2 u_x^2 + 2 x u_x u_y + 3 u_y^2": ["∇u·A∇u", "(A∇u)·∇u"],
    "u_t + u u_x": ["u_t + (u^2/2)_x", "∂_t u + ∂_x(u^2)/2", r"\dot u + u u_x", "u' + u u_x", "h_t + hh_x"],
    "u_xx + x u_x": [
        "u'' + x u'",
        "u″ + x u′(x)",
        "y'' + x y'",
        "d2y/dx2 + x dy/dx",
        r"u^{\prime\prime} + x u'",
    ],
    "u_t - x^2 u_xx - c u": [
        "V_t - x^2V_xx - cV",
        "∂V/∂t - x² ∂²V/∂x² - c V(x, t)",
        "E_t - x^2 E_{xx} - c E",
    ],
    "lap(u) + exp(u)": [
        "phi_xx + phi_yy + exp(phi)",
        "Txx + Tyy + e^T",
        "Δp + exp(p)",
        "f_xx + f_yy + exp(f)",
    ],
    "u_xx + y u_y": [
        "u_{x_1 x_1} + x_2 u_{x_2}",
        r"\partial_{x_1}^2 u + x_2 \frac{\partial u}{\partial x_2}",
    ],
    "lap(u) - 1": [
        "Δu = 1 in Ω",
        r"\Delta u = 1 \quad \text{in } \Omega.",
        "lap(T_1) = 1",
        "∂²θ/∂x² + θ_yy = 1",
    ],
    "5 lap(u)": ["div(kappa(x) grad u)", "∇·(κ∇u)", "Δ(5u)"],
    "((1 + u_y^2) u_xx - 2 u_x u_y u_xy + (1 + u_x^2) u_yy)/(1 + |grad u|^2)^1.5": [
        "div(grad u/sqrt(1 + |grad u|^2))",
        r"\nabla\cdot\left(\frac{\nabla u}{\sqrt{1 + \|\nabla u\|^2}}\right)",
    ],
    "|grad u|^2 lap(u) + 2 ∇u·D²u∇u": ["div(|∇u|^(m + 1 - c) ∇u)", "div((∇u)^2 ∇u)"],
    "u_n (1 + x^2 y)": ["k ∇u·n", "n·(k∇u)", "k ∂u/∂n", r"k \nabla u \cdot \hat{n}", "k dot(grad u, n)"],
    "2 u u_n": ["∂(u²)/∂n", "(u^2)_n"],
    "u_xx + u_yy + 2 (x u_x + y u_y)/r^2 ": ["div(r^2 grad u)/r^2"],
    "sgn(x - 0.5) u_x + |x - 0.5| u_xx": ["(|x - 0.5| u_x)_x", "(max(x - 0.5, 0.5 - x, -1) u_x)_x"],
    "if(y < 0.5, 1, 2) u_xx": ["(if(y < 0.5, 1, 2) u_x)_x"],
    "max(lap(u), 2 lap(u))": ["sup(a in {1, 2}, div(a grad u))", "sup(r in {1, 2}, lap(r u))"],
    "u - if(t > 0.5, 1, 0)": ["u = (t > 0.5)"],
}


@pytest.mark.parametrize("plain", SPELLINGS)
def test_spellings_and_their_typeset_forms_agree(plain):
    for text in SPELLINGS[plain]:
        assert_allclose(values(text), values(plain), atol=1e-12, err_msg=text)
        if "(t >" not in text:
            assert_allclose(values(parse(text).latex), values(plain), atol=1e-12, err_msg=parse(text).latex)


def test_the_result_is_typeset_with_the_users_names():
    assert parse("Δ(T^2) = 4").latex == "2 T_{x}^{2} + 2 T T_{xx} + 2 T_{y}^{2} + 2 T T_{yy} = 4"
    assert parse("(k u_x)_x").latex == "2 x y u_{x} + k u_{xx}"


def test_a_power_that_a_parameter_makes_trivial_leaves_the_equation_linear():
    assert parse("u_t = lap(u^(m - c)) + div(|grad u|^(c - 2) grad u)").is_affine


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("Δu^2 = 1", r"write lap\(u\^2\) or lap\(u\)\^2"),
        ("Δ(1 + u)^2 = 1", "unclear how far"),
        ("∂_x k ∂_x u = 1", "unclear how far"),
        ("d/dx (1 + x) u_x = 1", "unclear how far"),
        ("div(if(x < 0, 1, 5) grad u) = 1", "flux"),
        ("div((1 + (r < 0.5)) grad u) = 1", "flux"),
        ("(heaviside(x) u_x)_x = 1", "flux"),
        ("div((2 + x/|x|) grad u) = 1", "flux"),
        ("div(floor(x + 3) grad u) = 1", "flux"),
        ("div(theta grad u) = 1", "flux"),
        ("lap(max(u, 0)) = u_t", "flux"),
        ("Δ²u = 1", "fourth order"),
        ("d/dr(r du/dr) = 1", "polar derivative"),
        ("lap(u) = u_{i j}", "no derivative"),
        ("lap(lap(u)) = 1", "third order"),
        ("u'' = Δu", "second order in time"),
        ("div(f grad u) = 1", "f cannot be differentiated"),
        ("sup(a in {x, 1}, div(a grad u)) = 1", "values of a vary"),
        ("c·∇u = 1", r"is a vector.*b = \(1, 0\)"),
        ("div(u) = 1", "no meaning for a number"),
        ("∇u × ∇k = 1", "cross product"),
        ("Du/Dt = lap(u)", "material derivative"),
        ("lap(u) = Δc", "declare it"),
        ("lap(u) = k(u)", "function's value"),
        ("lap(u - q u = -1", "position 4 lacks its closing bracket"),
        ("u_t = v_xx", "only the one unknown"),
        ("div(q grad T) = 1", "unknown name 'q'"),
        ("(∂_t - Δ) u = 0", "needs its operand"),
    ],
)
def test_refusal(text, phrase):
    with pytest.raises(InputError, match=phrase):
        parse(text)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("E lap(u) = 1", "E is read as Euler's number"),
        ("lap(u) = 2xR", "R is read as the radius"),
        ("u_t = lap(u) + cT", "T is read as the time"),
        ("u' = lap(u)", "u' is read as u_t"),
        ("lap(u) = c(x)", r"the product c\*x"),
    ],
)
def test_notice(text, notice):
    (found,) = parse(text).notices
    assert re.search(notice, found)


def test_capitals_may_be_declared():
    parameters = parameter_values("E = 2; R = 3; T = 5")
    formula = parse_formula("E R T + e r t + 1E1 + SQRT(4)", parameters=parameters, timed=True)
    assert not formula.notices
    assert formula.at_time(1)(3, 4) == pytest.approx(42 + 5 * np.e)


@pytest.mark.parametrize(
    "text",
    [
        "∂_x(" * 24 + "sin(" * 20 + "x y" + ")" * 44,
        "lap(" + " ".join(f"sin({n}x+u)" for n in range(150)) + ")",
        " + ".join(["(tan(x^y))_xyx"] * 99),
        "A " * 400 + "∇u·b",
        "d" * 1900,
        "∂(" * 600,
    ],
    ids=range(6),
)
def test_what_would_swell_is_refused_quickly(text):
    start = time.process_time()
    with pytest.raises(InputError):
        parse(text)
    assert time.process_time() - start < 1


def test_parameters_cannot_swell_either():
    text = "k0 = x;" + ";".join(f"k{n + 1} = k{n} k{n}" for n in range(39))
    with pytest.raises(InputError, match="over 10,000 parts"):
        parameter_values(text)


X, Y = sp.symbols("x y", real=True)
U = sp.sin(X + 2 * Y) / 4 + X * Y / 3 + sp.Rational(1, 2)
OF_U = {
    name: sp.lambdify((X, Y), U.diff(*({"x": X, "y": Y}[each] for each in name[2:])) if name[2:] else U)(
        POINTS["x"], POINTS["y"]
    )
    for name in UNKNOWNS[:6]
}
FORMS = {
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({})*({})": lambda a, b: a * b,
    "({})/(2 + cos({}))/3": lambda a, b: a / (2 + sp.cos(b)) / 3,
    "(-({})^3)": lambda a: -(a**3),
    "(1 + ({})^2)^(-{})": lambda a, b: (1 + a**2) ** -b,
    "hypot({}, 3 + sin({}))": lambda a, b: sp.sqrt(a**2 + (3 + sp.sin(b)) ** 2),
    "(2 + sin({}))^(m/2)": lambda a: (2 + sp.sin(a)) ** sp.Rational(3, 2),
}
OUTER = {
    "lap({0})": lambda a, b: a.diff(X, 2) + a.diff(Y, 2),
    "({0})_xy": lambda a, b: a.diff(X, Y),
    "div(({0}) grad({1}))": lambda a, b: (a * b.diff(X)).diff(X) + (a * b.diff(Y)).diff(Y),
    "det(D2({0}))": lambda a, b: a.diff(X, 2) * a.diff(Y, 2) - a.diff(X, Y) ** 2,
    "∇({0})·∇({1})": lambda a, b: a.diff(X) * b.diff(X) + a.diff(Y) * b.diff(Y),
}
LEAVES = [("(x + 1)", X + 1), ("2y", 2 * Y), ("u", U), ("k", 1 + X**2 * Y), ("r", sp.sqrt(X**2 + Y**2))]


def random_expression(random, depth):
    if not depth:
        return LEAVES[random.integers(len(LEAVES))]
    form = random.choice(list(FORMS)).item()
    parts = [random_expression(random, random.integers(depth)) for _ in range(form.count("{}"))]
    return form.format(*(text for text, _ in parts)), FORMS[form](*(value for _, value in parts))


def assert_as_sympy(text, expected):
    wanted = sp.lambdify((X, Y), expected, ["scipy", "numpy"], cse=True)(POINTS["x"], POINTS["y"])
    assert_allclose(parse(text).at(POINTS).value(OF_U), wanted, rtol=1e-9, atol=1e-9, err_msg=text)


@pytest.mark.parametrize("outer", OUTER)
def test_expansions_agree_with_sympy(outer):
    random = np.random.default_rng(len(outer))
    for _ in range(6):
        (a, first), (b, second) = (random_expression(random, 2) for _ in range(2))
        assert_as_sympy(outer.format(a, b), OUTER[outer](first, second))


@pytest.mark.parametrize("name", [name for name in _SLOPES if name != "abs"])
def test_each_function_has_sympys_derivatives(name):
    own = {"ln": sp.log, "log2": lambda a: sp.log(a, 2), "log10": lambda a: sp.log(a, 10)}
    shift = int(name == "acosh")
    inner = (own.get(name) or getattr(sp, name))(X * U + shift)
    assert_as_sympy(f"({name}(x u + {shift}))_xy", inner.diff(X, Y))


PIECES = [
    *"uxytkbAT2()[]{},+-*/^|=:_' ·∇Δ∂",
    "div",
    "grad",
    "lap",
    "d/dx",
    "_x",
    "_{xy}",
    "D2u",
    "det",
    "tr(",
]
PIECES += [
    r"\frac{\partial",
    r"}{\partial x}",
    "dot(",
    "sup(a in {1,x},",
    "if(x<0,",
    "(1,2)",
    "n",
    "²",
    "/dx",
]


@settings(derandomize=True, max_examples=600, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_a_relation_or_an_input_error(text):
    try:
        relation = parse(text)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert relation.at(POINTS).value(STATE).shape == (12,)
        assert re.fullmatch(r"[ -~]+", relation.latex)
