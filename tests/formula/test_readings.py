"""Texts that a reader might take otherwise, and boundary data at rounded coordinates."""

import numpy as np
import pytest

from hrcore.exceptions import InputError
from hrcore.formula import parse_formula, parse_relation

X, Y = np.array([0.1 * 3, 0.9, -0.4]), np.array([0.2, 0.5, 0.7])


@pytest.mark.parametrize(
    ("text", "plain", "is_noted"),
    [
        ("(r-0.5)^+ y", "max(r - 0.5, 0)", True),
        ("1/2x", "(1/2)*x", True),
        ("x/2 pi", "(x/2)*pi", True),
        ("e^xy", "(e^x)*y", True),
        (r"\sin \pi x/2", "sin(pi*x)", True),
        (r"\cos\theta r", "cos(theta*r)", True),
        ("max(0,5*x, y)", "max(0, 5*x, y)", True),
        ("x^{+} y - x⁺ + x_+^2", "max(x, 0) (y - 1 + x)", False),
        ("e^+x + x^+2", "exp(x) + x x", False),
        ("x^2y + y/2 x + sin 2 pi x cos y", "x y (x + 0.5) + sin(2 pi x) cos(y)", False),
        ("ATAN2(Y, X)", "theta", False),
        ("ATAN2(x, y)", "atan2(y, x)", True),
        ("ATAN2(1, y)", "atan2(y, 1)", True),
        ("ATAN2(x + y, x)", "atan2(x + y, x)", True),
        ("if(near(x[0], 0.3) && on_boundary, 1, 0)", "1(0 < x < 0.5)", False),
        ("1.0*near(x,1,0.2) + np.isclose(y, 0.5001, atol=1e-3)", "2(x > 0.5)", False),
    ],
)
def test_a_reading_is_spelled_out_where_it_may_surprise(text, plain, is_noted):
    formula = parse_formula(text, "f")
    if is_noted:
        (notice,) = formula.notices
        assert notice.startswith("In f, ")
        assert plain in notice.partition(" is read as ")[2]
    else:
        assert not formula.notices
        np.testing.assert_allclose(formula(X, Y), parse_formula(plain)(X, Y))


def test_a_spreadsheets_atan2_is_the_polar_angle():
    np.testing.assert_allclose(parse_formula("ATAN2(x, y)")(X, Y), np.arctan2(Y, X))


def test_an_ordinary_equation_has_no_notice():
    text = "u_t = y/2 u_xx + sup(p in {1,2}, p^2/2 (u_xx - u_x)) + xi^2 y/2 u_yy"
    assert not parse_relation(text, parameters={"xi": 1}).notices


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=SIN(x)", "spreadsheet"),
        ("1 + х", "position 5 is a Cyrillic letter"),
        (r"\begin{cases} -1 & x<0 \\ 0 & x=0 \\ 1 & x>0 \end{cases}", "last row of its cases"),
    ],
)
def test_the_real_cause_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text)


@pytest.mark.parametrize("top", [0.21, float(np.float32(0.21)), 0.21 + 1e-8, 0.7 * 0.3])
@pytest.mark.parametrize(
    "text",
    [
        "1(y >= 0.21)",
        "1(y == 0.21)",
        "1 - (y < 0.21)",
        "1 near(y, 0.21)",
        "floor(y/0.21)",
        "1 + sgn(y - 0.21)",
    ],
)
def test_boundary_data_pick_a_side_whose_coordinate_is_rounded(text, top):
    assert parse_formula(text).on_boundary()(0.1, [0, 0.2099, top]).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    "text", ["1(y > 1 - 1e-12)", "1(y > 0.9999999)", "1(|y - 1| < 1e-9)", "1(y > 1 - DOLFIN_EPS)"]
)
def test_a_margin_of_the_writers_own_is_kept(text):
    assert parse_formula(text).on_boundary()(0, [0, 0.99, 1 - 1e-16]).tolist() == [0, 0, 1]
