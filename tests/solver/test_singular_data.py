"""Poles and points of 0/0 in the data."""

import numpy as np
import pytest
from scipy.integrate import quad

from hrcore import Case, InputError, solve

METHODS = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1)]
MESHES = ["uniform", "delaunay"]


def given(**fields):
    return Case(**{"problem": "custom", "f": "1", "g": "0", "n": 12} | fields)


@pytest.fixture(scope="module")
def centre_value():
    """u(0, 0) for Δu = |cos πx|^(−1/3), by a cosine series in x."""
    waves = (np.arange(20) + 0.5) * np.pi

    def coefficient(k):
        # x = 1/2 + t³ takes the pole out of the integrand.
        def integrand(t):
            return 3 * t**2 * np.cos(k * (0.5 + t**3)) / np.cbrt(abs(np.sin(np.pi * t**3)))

        return 2 * quad(integrand, -np.cbrt(0.5), np.cbrt(0.5), points=[0])[0]

    return sum(coefficient(k) * (1 / np.cosh(k) - 1) / k**2 for k in waves)


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(("degree", "scheme"), METHODS)
def test_lines_of_poles_give_the_value_of_a_series(degree, scheme, mesh, centre_value):
    result = solve(given(f="|cos(pi x)|^(-1/3)", degree=degree, scheme=scheme, mesh=mesh, n=24 // degree))
    assert result.evaluate(0, 0) == pytest.approx(centre_value, rel=0.04)
    assert scheme == 2 or "f is singular" in result.notices[0]


@pytest.mark.parametrize("shift", ["0", "1e-12", "1e-5"])
def test_a_node_beside_a_pole_is_treated_like_one_on_it(shift):
    pole = f"hypot(x - {shift}, y)"
    result = solve(given(f=f"1/{pole}", g=pole, n=24))
    np.testing.assert_allclose(result.values, np.hypot(*result.nodes.T), atol=0.03)
    assert result.notices == ["f is singular at or near (0, 0), so its local mean is used there."]


def test_the_mean_of_an_odd_jump_is_zero():
    result = solve(given(f="x/|x|"))
    np.testing.assert_allclose(result.values, solve(given(f="sgn(x)")).values, atol=1e-13)
    assert "(0, -0.833333) and 10 more points" in result.notices[0]


def test_the_entries_of_a_are_replaced_together():
    # At the centre the mean of I + x xᵀ/r² is 1.5 I.
    result = solve(given(a11="1 + x^2/r^2", a12="x y/r^2", a22="1 + y^2/r^2"))
    centre = int(np.hypot(*result.nodes.T).argmin())
    np.testing.assert_allclose(result.stencil(centre).coefficient, [1.5, 0, 1.5], atol=1e-12)
    assert "A is singular at or near (0, 0)" in result.notices[0]


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(("degree", "scheme"), METHODS)
def test_a_coefficient_without_a_limit_keeps_a_paraboloid(degree, scheme, mesh):
    a = {"a11": "1 + x^2/r^2", "a12": "x y/r^2", "a22": "1 + y^2/r^2"}
    result = solve(given(**a, f="6", g="r^2", degree=degree, scheme=scheme, mesh=mesh, n=6))
    np.testing.assert_allclose(result.values, (result.nodes**2).sum(axis=1), atol=1e-10)


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(
    "f",
    ["exp(-1000 r^2)", "1/(r^2 + 1e-4)", "if(r < 0.01, 100, 1)", "sin(40 x y)", "sqrt(|x|)", "tan(1.5 x)"],
)
def test_bounded_data_is_left_alone_however_sharp(f, mesh):
    result = solve(given(f=f, mesh=mesh))
    inside = result.nodes[result.space.interior]
    np.testing.assert_array_equal(-result.system.load, result.problem.source(*inside.T))
    assert result.notices == []


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(
    "f", ["1/x", "1/r^2", "1/(x - 0.123)", "1/(r - 0.5)", "tan(2x)", "hypot(x - 0.1, y - 0.23)^-2"]
)
def test_a_pole_without_an_integral_is_refused(f, mesh):
    with pytest.raises(InputError, match="not integrable"):
        solve(given(f=f, mesh=mesh))


def test_a_pole_on_the_boundary_that_leaves_no_solution_is_unreliable():
    assert solve(given(f="1/(1 - x)^2")).estimate.accuracy == "unreliable"


@pytest.mark.parametrize(
    "fields",
    [
        {"f": "sqrt(x)"},
        {"f": "sqrt(x)", "scheme": 2},
        {"f": "sqrt(r - 0.05)"},
        {"b1": "ln(y)"},
        {"g": "1/x"},
    ],
    ids=str,
)
def test_data_that_is_undefined_on_a_region_or_infinite_on_the_boundary_is_refused(fields):
    with pytest.raises(InputError, match=r"not a (finite )?real number"):
        solve(given(**fields))


@pytest.mark.parametrize("fields", [{"f": "ln(x + 0.95)"}, {"a11": "sqrt(x + 0.9)"}], ids=str)
def test_data_that_is_undefined_only_between_the_nodes_is_not_vouched_for(fields):
    assert solve(given(**fields)).estimate.accuracy in ("unknown", "unreliable")
