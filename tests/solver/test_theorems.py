import numpy as np
import pytest

from hrcore import Case, solve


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
