import numpy as np
import pytest

from hrcore import Case, Result, solve
from hrcore.report.theorems import THEOREMS, scope
from hrcore.studies.evidence import evidence

pytestmark = pytest.mark.slow


def order(key, coarse, fine):
    return np.log2(solve(coarse).theorems()[key] / solve(fine).theorems()[key])


@pytest.mark.parametrize(
    "case",
    [
        Case(n=8),
        Case(n=32),
        Case(problem="gaussian", n=16),
        Case(problem="discontinuous", mesh="delaunay", domain="disc", n=16, repair=True),
    ],
    ids=repr,
)
def test_in_the_monotone_regime_the_bounds_hold(case):
    result = solve(case)
    figures, matrix = result.theorems(), result.system.matrix.toarray()
    assert figures["inverse_norm"] == pytest.approx(np.linalg.norm(np.linalg.inv(matrix), np.inf))
    assert figures["kappa_inf"] == pytest.approx(np.linalg.cond(matrix, np.inf))
    assert figures["inverse_norm"] <= figures["barrier_bound"] * (1 + 1e-12) < 3 * figures["inverse_norm"]
    assert figures["nodal_error"] <= figures["nodal_error_bound"]


def test_bounds_are_not_claimed_outside_it():
    figures = solve(Case(mesh="reference")).theorems()
    assert (figures["barrier_bound"], figures["nodal_error_bound"]) == (None, None)
    assert solve(Case(n=8)).theorems()["barrier_bound"] == 0.5


@pytest.mark.parametrize("scheme", [1, 3])
def test_the_norm_scales_like_h_to_the_minus_two(scheme):
    cases = Case(n=32, scheme=scheme), Case(n=64, scheme=scheme)
    assert order("scaled_norm", *cases) == pytest.approx(0, abs=0.1)
    assert order("kappa_inf", *cases) == pytest.approx(-2, abs=0.1)


@pytest.mark.parametrize(
    ("degree", "scheme", "low", "high"),
    [(1, 1, 0.9, 1.2), (1, 2, 1.3, 2.1), (1, 3, 0.9, 1.6), (2, 1, 2.8, 3.3), (2, 2, 2.8, 4.1)],
)
def test_consistency_residuals_fall_at_least_like_h_to_the_k(degree, scheme, low, high):
    cases = (
        Case(mesh="reference", level=level, degree=degree, scheme=scheme)
        for level in (3 - degree, 4 - degree)
    )
    assert low < order("consistency", *cases) < high


@pytest.mark.parametrize("problem", ["nonsmooth", "discontinuous"])
def test_tested_residuals_obey_cauchy_schwarz(problem):
    galerkin, dual = (
        solve(Case(problem=problem, mesh="reference", level=1, scheme=s)).theorems() for s in (2, 3)
    )
    assert 0 < galerkin["consistency"] <= galerkin["residual_l2"]
    assert 0 < dual["consistency"] <= dual["residual_l2"] + dual["delta_int"]
    assert galerkin["delta_int"] is None


def test_interpolation_costs_nothing_for_a_constant_coefficient_and_half_an_order_for_a_jump():
    assert solve(Case(problem="anisotropic", mesh="reference", scheme=3)).theorems()["delta_int"] < 1e-11
    cases = (Case(problem="discontinuous", n=n, scheme=3) for n in (32, 64))
    assert order("delta_int", *cases) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("level", [0, 2])
def test_the_coupling_matrix_against_a_dense_one(level):
    result = solve(Case(mesh="reference", level=level))
    matrix, bad = result.system.matrix.toarray(), result.signs.is_bad
    through_good = matrix[bad][:, ~bad] @ np.linalg.solve(matrix[~bad][:, ~bad], matrix[~bad][:, bad])
    coupling, figures = np.linalg.solve(matrix[bad][:, bad], through_good), result.theorems()
    assert figures["coupling_radius"] == pytest.approx(np.abs(np.linalg.eigvals(coupling)).max())
    assert figures["coupling_norm"] == pytest.approx(np.linalg.norm(coupling, 2))
    assert figures["coupling_radius"] < min(1, figures["coupling_norm"])


def findings(**fields):
    figures = evidence(Result(Case(**{"n": 8} | fields)))
    names = ("signs", "schur", "coupling", "stable", "consistent", "error", "beta", "limit")
    return figures, {name: theorem.finding(figures) for name, theorem in zip(names, THEOREMS, strict=True)}


@pytest.mark.parametrize(
    ("fields", "holds"),
    [
        ({}, True),
        ({"problem": "custom", "u": "ln(2 + x) + sqrt(3 - y)", "degree": 2}, True),
        ({"problem": "custom", "u": "x^2"}, True),
        ({"problem": "custom", "u": "|x - 0.123|^3"}, None),
        ({"problem": "custom", "u": "sin(40 x)"}, None),
        ({"problem": "radial", "scheme": 2}, None),
        ({"problem": "smears-suli", "scheme": 2}, None),
    ],
    ids=str,
)
def test_consistency_holds_only_for_a_smooth_u_whose_order_is_seen(fields, holds):
    assert findings(**fields)[1]["consistent"][0] is holds


@pytest.mark.parametrize(
    ("fields", "bound"),
    [
        ({"a11": "1 + (x - 0.3)^2"}, 0.5),
        ({"a11": "x^2", "a22": "y^2", "n": 7}, None),
        ({"a11": "(x - 0.31)^2", "a22": "|y - 0.17|^0.5"}, None),
        ({"a11": "1 + y", "a22": "1 + y"}, None),
        ({"a11": "x^2", "a22": "y^2", "c": "4"}, 0.25),
    ],
    ids=str,
)
def test_one_bound_is_claimed_for_all_meshes_only_if_the_operator_gives_one(fields, bound):
    figures, found = findings(problem="custom", f="1", g="0", repair=True, **fields)
    assert figures["barrier_bound"] and found["stable"][0] is (bound and True)
    assert figures["uniform_bound"] == (bound and pytest.approx(bound, rel=0.01))


def test_a_nonlinear_problem_is_not_said_to_have_one_solution():
    figures, found = findings(problem="monge-ampere-constant")
    assert "last linear step" in scope(figures)
    assert found["schur"][0] and not any("one solution" in why for _, why in found.values())


def test_no_theorem_holds_for_a_singular_matrix():
    _, found = findings(problem="custom", a11="0", a22="0", b1="1", f="1", g="0", viscosity="none")
    assert {holds for holds, _ in found.values()} == {None}


def test_a_typed_equation_of_either_sign_has_the_findings_of_its_coefficients():
    u = "sin(x + 1) exp(y)"
    for scheme in (1, 3):
        typed, typed_found = findings(equation="-(2 + x) u_xx - u_yy + u = f", u=u, scheme=scheme)
        plain, found = findings(problem="custom", a11="2 + x", c="1", u=u, scheme=scheme, weight_power=2)
        assert typed_found == found and typed["delta_int"] == pytest.approx(plain["delta_int"])
