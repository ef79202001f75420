"""Equations in u: their spellings, their slopes, and their optima."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrcore.exceptions import InputError
from hrcore.formula import parse_relation, pointwise
from hrcore.formula.tree import DATA, UNKNOWNS

RANDOM = np.random.default_rng(0)
POINTS = {name: RANDOM.uniform(0.2, 1, 30) for name in ("x", "y", *DATA)}
STATE = {name: RANDOM.normal(size=30) for name in UNKNOWNS}
PARAMETERS = {"rho": -0.9, "xi": 0.3, "kappa": 1.5, "rate": 0.025, "K": 0.25, "lambda": 2}


def parse(text):
    return parse_relation(text, parameters=PARAMETERS)


def values(text):
    return parse(text).at(POINTS).value(STATE)


def test_an_equation_is_its_left_side_less_its_right():
    x, y, u, u_x = POINTS["x"], POINTS["y"], STATE["u"], STATE["u_x"]
    assert_allclose(values("u_t = rho xi y u_x - x u"), STATE["u_t"] + 0.27 * y * u_x + x * u)


SPELLINGS = {
    "u_x": [
        "u_{x}",
        "ux",
        "du/dx",
        "∂u/∂x",
        "∂_x u",
        "∂x u",
        r"\partial_x u",
        r"\frac{\partial u}{\partial x}",
        "uₓ",
    ],
    "u_xx": ["uxx", "U_XX", "u_{xx}", "∂²u/∂x²", "d2u/dx2", r"\partial_{xx}u", r"\partial_x^2 u", "∂^2_x u"],
    "u_xy": ["u_yx", "∂²u/∂x∂y", "∂^2u/(∂y ∂x)", r"\frac{\partial^2 u}{\partial x\,\partial y}", "∂_x∂_y u"],
    "u_n": ["du/dn", "∂u/∂n", r"\partial_\nu u", r"\nabla u \cdot n", r"\frac{\mathrm{d}u}{\mathrm{d}n}"],
    "u_xx + u_yy": ["lap(u)", "Δu", r"\Delta u", "∇²u", "lap u", "tr(D2u)", "div(grad(u))", "Δu(x, y)"],
    "u_xx u_yy - u_xy^2": ["det(D2u)", r"\det D^2 u", "det(D²u)", r"\det(\nabla^2 u)", "u_xxu_yy-u_xy²"],
    "hypot(u_x, u_y)": [
        "|grad u|",
        "|∇u|",
        "|Du|",
        r"\left\|\nabla u\right\|",
        "||grad(u)||",
        "norm(grad u)",
    ],
    "2(u_x^2 + u_y^2)": [r"\nabla u \cdot \nabla u + u^2_x + u^{2}_{y}"],
    "abs(hypot(u_x, u_y) - 1)": ["||grad u| - 1|"],
    "0.5*f*x*u*u_x": ["0.5f xuu_x", "0.5 f(x, y) x u u_x"],
    "2*exp(u)*1.5*nx": [r"\lambda e^u \kappa n_x", "λe^u κ nx"],
    "u_t - lap(u)": ["u_t == Δu", r"$\partial_t u &= \Delta u.$"],
    "u - if(x == 1, 2, 3)": [r"u = \begin{cases} 2 & x = 1 \\ 3 & \text{otherwise} \end{cases}"],
    "max(u, 2u, 5u)": ["sup(b in {1, 2, 5}, b u)", r"\max_{b \in \{1,2,5\}} bu", "max(b in {1,2,5}, b u)"],
    "|grad u|": [
        "sup(theta in 0 .. 2pi, cos(theta) u_x + sin(theta) u_y)",
        "sup(a in 0..7; cos a u_x + sin a u_y)",
    ],
    "lambda_max(D2u)": [
        "sup(a in 0..pi, cos(a)^2 u_xx + sin(2a) u_xy + sin(a)^2 u_yy)",
        r"\lambda_{\max}(D^2u)",
        "lap(u) - lambda_min(D2u)",
    ],
    "min(x u, 2u)": [r"\inf_{a \in [x, 2]} (a u)"],
    "(u^2 + u_x^2 + u_y^2)/2": [
        "sup(a in -4..4, b in -4..4, c in -4..4, a u + b u_x + c u_y - (a^2 + b^2 + c^2)/2)"
    ],
    "(u^2 - u_x^2)/2": ["sup(a in -4..4, inf(b in -4..4, a u + b u_x - a^2/2 + b^2/2))"],
    "max(u^2/2, u^2 - 1)": ["sup(a in -4..4, k in {1, 2}, k (a u - a^2/2) - k + 1)"],
}


@pytest.mark.parametrize("plain", SPELLINGS)
def test_spellings_and_their_typeset_forms_agree(plain):
    for text in SPELLINGS[plain]:
        assert_allclose(values(text), values(plain), atol=1e-9, err_msg=text)
        assert_allclose(values(parse(text).latex), values(plain), atol=1e-9, err_msg=parse(text).latex)


@pytest.mark.parametrize(
    ("text", "traits"),
    [
        ("u_t = y/2 u_xx + rho xi y u_xy + kappa (0.04 - y) u_y - rate u", "affine"),
        ("if(x < 0.5, lap(u), u/y) + max(x, y) |grad u|^(lambda - 2) = f", "affine"),
        ("u_n + 2 (nx u_y - ny u_x)", "affine"),
        ("u_t = ((1 + u_y^2) u_xx - 2 u_x u_y u_xy + (1 + u_x^2) u_yy)/(1 + |grad u|^2)", ""),
        ("lambda_min(D2u) + 2 lambda_max(D2u) = |grad u|^1.5 + |u|", ""),
        ("det(D2u) = K (1 + |grad u|^2)^2", "determinant"),
        ("(u_xx + 1)(u_yy + 1) - u_xy^2 = 1", "determinant"),
        ("max(lap(u), if(r < 0.9, sqrt(1 - r^2), -1) - u) = 0", "optima"),
        ("u_t = sup(p in {0.3, 0.5}, k in {0.3, 0.5}, p^2/2 (u_xx - u_x) + k p u_xy)", "optima"),
        ("min(u_t - sup(a in 0 .. 1, a u_xx - a^2), u - max(1 - x, 0)) = 0", "optima"),
        ("min(max(2u_xx + u_xy, u_xx + 3u_yy), max(u_xx + u_yy, 3u_xx + 2u_xy)) = f", "optima game"),
        ("max(u_xx, 0) = max(-u_yy, u)", "optima game"),
    ],
)
def test_traits_and_slopes(text, traits):
    relation = parse(text)
    found = relation.is_affine, relation.has_determinant, relation.has_optima, relation.is_game
    assert found == tuple(trait in traits for trait in ("affine", "determinant", "optima", "game"))
    bound = relation.at(POINTS)
    slopes = bound.linearise(STATE).slopes
    assert set(slopes) <= relation.uses
    for name in UNKNOWNS:
        above, below = (bound.value(STATE | {name: STATE[name] + step}) for step in (1e-5, -1e-5))
        assert_allclose(slopes.get(name, 0), (above - below) / 2e-5, atol=1e-6, err_msg=name)


def test_slopes_at_the_tip_of_a_cone_are_the_mean_of_those_around():
    bound = parse("lambda_min(D2u) + |grad u| + |grad u|^2 + |grad u|^1.5").at(POINTS)
    slopes = bound.linearise(dict.fromkeys(UNKNOWNS, 0) | {"u_xx": 1, "u_yy": 1}).slopes
    found = {name: set(slope) for name, slope in slopes.items()}
    assert found == {"u_x": {0}, "u_y": {0}, "u_xx": {0.5}, "u_xy": {0}, "u_yy": {0.5}}


@pytest.mark.parametrize("batch", [2**22, 100])
def test_the_outer_player_can_be_held(batch, monkeypatch):
    monkeypatch.setattr(pointwise, "_BATCH_VALUES", batch)
    relation = parse("min(max(u, u_x), max(u_y, x u_t))")
    assert relation.branch_labels == ("max(u, u_x)", "max(u_y, x*u_t)")
    bound, other = relation.at(POINTS), {name: -value for name, value in STATE.items()}
    first = bound.linearise(STATE)
    inner = np.maximum(other["u"], other["u_x"]), np.maximum(other["u_y"], POINTS["x"] * other["u_t"])
    assert set(first.branch) == {0, 1}
    assert_allclose(bound.linearise(other, hold=first.choices).value, np.choose(first.branch, inner))
    assert_allclose(bound.linearise(other).value, np.minimum(*inner))


def test_the_coefficients_of_an_affine_relation():
    relation = parse("u_t - if(x < 0.5, lap(u), (u - 1)/y) = -(x - u_xy) t^2 + f sin(y) + 2 (u_y + u_y)")
    factors, given = relation.coefficients([*UNKNOWNS, "f"]), STATE | POINTS | {"1": 1}
    terms = (each.at_time(2)(given["x"], given["y"]) * given[name] for name, each in factors.items())
    assert_allclose(sum(terms), relation.at(POINTS | {"t": 2}).value(STATE))
    assert (factors["u_y"].constant, factors["u_xx"].may_have_poles, factors["u"].may_have_poles) == (
        -4,
        0,
        1,
    )
    assert parse("u u_x").coefficients() is None


def test_switches_are_those_of_the_data():
    (curve,) = parse("max(lap(u), |u_x|) = sgn(x - 0.25) + (t < 1) + |f|").switches
    assert curve(1, 0) == 0.75


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("u_xxx = 0", "no derivative"),
        ("u_tt = lap(u)", "no derivative"),
        ("∂^2u/∂x∂t", "holds u_tx"),
        pytest.param("∂ x x " * 300, "nesting", id="long operator"),
        ("u_r = 0", "the derivatives are"),
        ("grad u = 1", "vector"),
        ("lap(u) = f(u)", "function's value"),
        ("lap(u) = 1 = u", "one ="),
        ("lap(u) <= 0", "obstacle"),
        ("lap(u) = T - t", "same as t"),
        ("eps lap(u) = 1", "parameters"),
        ("sup(a in 0 .. 1, a u) + a", "its own sup"),
        ("sup(a in 1 .. 0, a u)", "lower end first"),
        ("sup(a in {0,5; 1,5}, a u)", "no meaning"),
        ("sup(a in 0 .. 1)", "the formula after"),
        ("sup(u_xx, u_yy)", "name a control"),
        ("sup(x in {1, 2}, x u)", "built-in"),
        ("sup(rho in {1, 2}, u)", "both a parameter"),
        ("sup(" + "".join(f"{a} in {{1,2,3,4,5,6,7,8}}, " for a in "abcd") + "u)", "too many"),
    ],
)
def test_refusal(text, phrase):
    with pytest.raises(InputError, match=f"^equation: .*{phrase}"):
        parse(text)


def test_only_the_given_variables_may_be_used():
    with pytest.raises(InputError, match=r"u_xx cannot be used here; the variables are x, y, u, u_n$"):
        parse_relation("lap(u) = 0", "boundary", ["u", "u_n"])
