"""Rules as papers write them, and fields that must not be ignored."""

import numpy as np
import pytest

from hrcore import Case, InputError, solve
from hrcore.case import with_values
from hrcore.problems import build_problem

SQUARE = {"equation": "lap(T) = 1", "parameters": "L = 1", "domain": "unit-square", "n": 8}


def values(boundary, **fields):
    return solve(Case(**SQUARE | fields, boundary=boundary)).values


SAME = {
    "left: u = y; else: u_n = 0": [
        "T = y on x = 0; else: insulated",
        "T(0, y) = y; insulated elsewhere",
        "u|_{x=0} = y, u_n = 0 otherwise",
        r"\left. T \right|_{x = 0} = y; T_n = 0 \text{ on } \partial\Omega",
        "T = y on the left side; ∇T·n = 0 on the rest",
        "T(0, y) = y, 0 <= y <= 1; no flux",
        "left: T(0) = y, right, top, bottom: dT/dn = 0",
    ],
    "u = 0": [
        "T = 0 on ∂Ω",
        "T|_{∂Ω} = 0",
        "T = 0, (x, y) ∈ ∂Ω",
        "T = 0 on the boundary",
        "u = 0 on x = 0, 1; u|_Γ = 0",
    ],
    "left, right: u = 0; else: u_n = 0": [
        "T(0) = T(L) = 0; insulated",
        "T = 0 at x = 0 and x = 1; T_y(x, 0) = 0 and ∂T/∂y(x, 1) = 0",
        "T(0, y) = 0, T(1, y) = 0; T_n = 0 for y = 0, y = 1",
    ],
    "right: u_n + 2u = 1; else: u = 0": ["T_x(1, y) + 2T(1, y) = 1; T = 0", "T_x(1) + 2 T = 1; T = 0"],
    "u_n = u*(L - 3)": ["u_n = u(L - 3)"],
}


@pytest.mark.parametrize("plain", SAME)
def test_each_form_gives_the_same_solution(plain):
    wanted = values(plain)
    for text in SAME[plain]:
        np.testing.assert_allclose(values(text), wanted, atol=1e-10, err_msg=text)


@pytest.mark.parametrize(
    ("boundary", "phrase"),
    [
        ("left: u = 0 and u_n = 0", "two conditions"),
        ("u(0, y) = u_x(0, y) = 0", "two conditions"),
        ("u(0, y) = u(1, y)", "periodic"),
        ("u(0, 0) = 1", "one point"),
        ("u(x, y, 0) = 1", "as initial"),
        ("u|_{t=0} = 1", "as initial"),
        ("u(2, y) = 0; u = 1", "matches no edge"),
        ("u = 0,5", "comma inside a number"),
        ("u = 1 > 0", "inequality"),
    ],
)
def test_refusal(boundary, phrase):
    with pytest.raises(InputError, match=phrase):
        values(boundary)


def test_a_comparison_in_brackets_is_a_value():
    case = {"equation": "u_t = lap(u)", "initial": "0", "end_time": 1, "n": 4, "steps": 4}
    first, second = (
        solve(Case(**case, boundary=f"left: u = {each}; insulated"))
        for each in ("(t > 0.5)", "if(t > 0.5, 1, 0)")
    )
    assert first.evaluate(-1, 0) == 1
    np.testing.assert_array_equal(first.values, second.values)


def test_insulation_is_explained_where_the_flux_is_not_along_the_gradient():
    def notices(equation):
        return build_problem(Case(equation=equation, boundary="left: u = 0; insulated")).notices

    assert not notices("div((1 + u^2) grad u) = 1")
    assert "(A grad u)·n = 0" in notices("u_xx + u_xy + u_yy = 1")[0]


def test_a_conormal_condition_keeps_the_flux_in():
    fields = {"equation": "div(A grad u) = 0", "parameters": "A = [[2, 1], [1, 1]]", "n": 4}
    result = solve(Case(**fields, g="x - y", boundary="top, bottom: (A∇u)·n = 0"))
    assert result.evaluate(0.5, 1) == pytest.approx(-0.5)


def test_a_domain_or_holes_select_their_mesh_unless_one_is_given():
    for name, text in (("domain", "square"), ("holes", "r < 0.5")):
        assert Case(**{name: text}).mesh == with_values(Case(n=4), {name: text}).mesh == "delaunay"
        assert with_values(Case(), {name: text, "mesh": "uniform"}).mesh == "uniform"
    ignored = Case(mesh="uniform", domain="disc")
    assert eval(repr(ignored)) == ignored
    assert with_values(ignored, {"n": 4}).mesh == "uniform"


def test_an_empty_equation_is_refused():
    with pytest.raises(InputError, match="equation is empty"):
        Case(equation=" ", boundary="u = 0")
