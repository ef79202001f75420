"""Fits that respect a jump of D²u."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, Result, solve

pytestmark = pytest.mark.slow

MESHES = ["uniform", "delaunay"]
CIRCLE = {"a11": "if(r < 0.6, 1, 3)", "u": "if(r < 0.6, 0, (r^2 - 0.36)^2) exp(x) + sin(x y)"}


def custom(**fields):
    return Case(**{"problem": "custom", "jumps": "auto", "degree": 2, "n": 10} | fields)


def error(case):
    return solve(case).errors.nodal_error


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(
    ("u", "degree"),
    [
        *(("max(x - 0.3y - 0.13, 0)^2 + x y", degree) for degree in (1, 2, 3)),
        ("max(r^2 - 0.4, 0)^2", 2),
        ("x |x| y |y|", 2),
    ],
)
def test_piecewise_polynomials_are_reproduced(u, degree, mesh):
    case = custom(u=u, a12="0.3", b1="y", c="1", degree=degree, mesh=mesh, n=12)
    if "r" in u:  # A patch respects a curve only if it is small beside the curve's radius.
        case = replace(case, n=20)
    assert error(case) < 1e-9
    assert error(replace(case, jumps="none")) > 1e-5


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("fields", [{"problem": "smears-suli"}, CIRCLE], ids=["axes", "circle"])
def test_ten_thousand_nodes_give_five_digits(fields, mesh):
    result = solve(custom(**fields, mesh=mesh, n={"uniform": 48, "delaunay": 45}[mesh]))
    assert len(result.nodes) <= 10_000
    assert result.errors.nodal_error < (5e-5 if fields is CIRCLE else 1e-5)


@pytest.mark.parametrize("mesh", MESHES)
def test_p1_is_about_second_order(mesh):
    case = custom(**CIRCLE, degree=1, weight_power=2, mesh=mesh)
    assert np.log2(error(replace(case, n=16)) / error(replace(case, n=64))) / 2 > 1.6


@pytest.mark.parametrize("f", ["2 sgn(x)", "2 x/|x|", "if(x < 0, -2, 2)", "if(x <= 0, -2, 2)"])
@pytest.mark.parametrize("degree", [1, 2])
def test_it_does_not_matter_what_f_is_on_the_curve_itself(f, degree):
    result = solve(custom(f=f, g="x |x|", degree=degree))
    x = result.nodes[:, 0]
    assert np.count_nonzero(x == 0) > 10
    np.testing.assert_allclose(result.values, x * abs(x), atol=1e-9)


@pytest.mark.parametrize(
    "jumps", ["2y - x - 0.1", "y = x/2 + 0.05", "1e6 (x + 0.1 - 2y); x - 5", "|x + 0.1 - 2y|"]
)
def test_a_typed_curve_serves_data_whose_switches_cannot_be_seen(jumps):
    def u(x, y):
        return np.maximum(2 * y - x - 0.1, 0) ** 2

    result = solve(custom(f=lambda x, y: 10.0 * (2 * y - x > 0.1), g=u, jumps=jumps, mesh="delaunay"))
    np.testing.assert_allclose(result.values, u(*result.nodes.T), atol=1e-9)
    (curve,) = result.jump_curves
    assert curve(np.array(0.5), np.array(0.3)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("jumps", ["x; y", "r - 0.5", "theta"])
def test_a_jump_of_a_alone_keeps_polynomials_and_the_order(jumps, mesh):
    case = custom(jumps=jumps, mesh=mesh, u="sin(2x + y) exp(y)", a11="1 + sgn(x y (r - 0.5))/100")
    assert solve(case).jump_curves
    assert error(replace(case, u="(x + 2y)^4")) < 1e-8
    assert np.log2(error(case) / error(replace(case, n=40))) / 2 > 3


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(
    "fields",
    [
        {"u": "sin(2x + y) exp(y)", "a12": "x y / 2", "b1": "y", "c": "1"},
        {"f": lambda x, y: 1, "g": "0", "a11": "1e6", "a22": "1e6"},
        {"problem": "custom-monge-ampere", "u": "exp(r^2 / 2)"},
        {"problem": "custom-bellman", "alpha": "1 .. 2", "a11": "alpha", "cost": "x", "f": "1", "g": "0"},
    ],
    ids=["linear", "function", "monge-ampere", "bellman"],
)
def test_a_curve_across_which_the_data_are_smooth_changes_nothing(fields, mesh):
    plain, result = (
        solve(custom(**fields, mesh=mesh, n=6, jumps=jumps))
        for jumps in ("none", "x; x + y; r - 0.5; y - 0.3x - 0.1")
    )
    np.testing.assert_allclose(result.values, plain.values, rtol=1e-10)
    assert result.estimate.error == pytest.approx(plain.estimate.error)
    assert "ignore 4 of the curves" in result.notices[-1]


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(
    "fields",
    [
        *({"f": f} for f in ["1 + 1e-6 sgn(x)", "exp(y) + |x|", "x |x|", "|x|^3", "|x|^(-1/3)"]),
        {"f": "if(y > 0.7, max(-x, 0), 0)"},
        {"f": "sgn(x - 0.01)"},
        *({name: "0.5 + 0.1 sgn(x)"} for name in ["a11", "a12", "a22", "b1", "b2", "c"]),
        {"a11": "0", "g": "x |x|"},
        {"problem": "custom-monge-ampere", "f": "2 + sgn(x)"},
        {"problem": "custom-bellman", "alpha": "1, 2, 3", "cost": "if(alpha > 2, sgn(x), 0)"},
    ],
    ids=str,
)
def test_any_break_in_the_data_keeps_its_curve_and_no_other(fields, mesh):
    case = custom(**{"f": "1", "g": "0"} | fields, mesh=mesh, jumps="x; x - 0.6")
    kept = [float(curve(np.array(0.0), np.array(0.0))) for curve in Result(case).jump_curves]
    assert kept == ([0, -0.6] if case.a11 == "0" else [0])


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("u", ["sin(2x + y) exp(y)", "max(x - 0.99, 0)^2 + sin(x + y)"])
def test_a_curve_that_grazes_the_boundary_does_no_harm(u, degree):
    case = custom(u=u, jumps="x - 0.99", degree=degree, n=24 // degree)
    assert error(case) < 5 * error(replace(case, jumps="none"))


@pytest.mark.parametrize(("degree", "scheme"), [(1, 2), (1, 3), (2, 2)])
def test_the_integrating_schemes_lose_nothing_by_the_curves(degree, scheme):
    # An odd n, since plain fits are superconvergent where the mesh follows the axes.
    case = custom(problem="smears-suli", degree=degree, scheme=scheme, n=32 // degree + 1)
    assert error(case) < 1.5 * error(replace(case, jumps="none"))


def test_curves_are_sought_only_when_asked_for_or_with_a_tolerance():
    case = Case(problem="smears-suli", n=8)
    assert solve(case).jump_curves == ()
    assert len(solve(replace(case, tolerance=1)).jump_curves) == 2
    assert solve(replace(case, tolerance=1, jumps="none")).jump_curves == ()


@pytest.mark.parametrize("jumps", ["1", "x, y", "x > 0", "atuo", "alpha"])
def test_what_is_not_a_curve_is_refused(jumps):
    with pytest.raises(InputError, match="jumps"):
        solve(custom(u="x", jumps=jumps))


def test_a_curve_around_a_few_nodes_does_not_hide_its_source_from_the_estimate():
    # The least value is near −4.5, and the first mesh has no node in the small disc.
    result = solve(custom(f="1 + if(hypot(x - 0.31, y - 0.17) < 0.05, 1000, 0)", g="0", n=8))
    assert result.values.min() > -1
    assert result.estimate.accuracy != "good"
