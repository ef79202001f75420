"""Bellman equations, against linear problems and closed forms."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hrcore import Case, Result, SolveError, newton_table, solve

pytestmark = pytest.mark.slow

# 3 λmax + λmin
PUCCI = {"alpha": "0 .. pi", "a11": "2 + cos(2 alpha)", "a12": "sin(2 alpha)", "a22": "2 - cos(2 alpha)"}


def bellman(**fields):
    return Case(**{"problem": "custom-bellman", "f": "1", "g": "0", "n": 10} | fields)


def interior_hessians(result):
    xx, xy, yy = result.hessian[:, result.space.interior]
    return np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1)


@pytest.mark.parametrize("alpha", ["1, 2, 5", "1 .. 5"])
@pytest.mark.parametrize(("optimum", "best"), [("max", 5), ("min", 1)])
def test_a_control_that_is_best_everywhere_gives_its_linear_problem(alpha, optimum, best):
    result = solve(bellman(alpha=alpha, a11="alpha", a22="alpha", optimum=optimum))
    linear = solve(Case(problem="custom", f="1", g="0", n=10, weight_power=2))
    np.testing.assert_allclose(result.values, linear.values / best, atol=1e-10)
    np.testing.assert_allclose(result.controls["alpha"][result.space.interior], best, atol=1e-8)
    assert np.isnan(result.controls["alpha"][result.space.is_boundary]).all()


@pytest.mark.parametrize(("optimum", "pick"), [("max", np.max), ("min", np.min)])
def test_the_answer_solves_the_discrete_equation_for_two_lists(optimum, pick):
    terms = {"a11": "alpha", "b2": "beta", "c": "alpha^2", "cost": "alpha beta x"}
    result = solve(bellman(alpha="1, 2", beta="-1, 0, 3", optimum=optimum, mesh="delaunay", **terms))
    u, x = result.recovery.derivatives(result.values), result.nodes[:, 0]
    sides = [
        a * u.hessian[0] + u.hessian[2] + b * u.gradient[1] - a**2 * u.value - a * b * x
        for a in (1, 2)
        for b in (-1, 0, 3)
    ]
    np.testing.assert_allclose(pick(sides, axis=0)[result.space.interior], 1, atol=1e-8)
    assert len(np.unique(result.controls["beta"][result.space.interior])) > 1


@pytest.mark.parametrize(("optimum", "weights"), [("max", [1, 3]), ("min", [3, 1])])
def test_the_answer_solves_puccis_equation_in_its_eigenvalues(optimum, weights):
    result = solve(bellman(**PUCCI, optimum=optimum, f="x", g="x y + x^2", mesh="delaunay"))
    x, _ = result.nodes[result.space.interior].T
    np.testing.assert_allclose(np.linalg.eigvalsh(interior_hessians(result)) @ weights, x, atol=1e-7)


def test_the_best_angle_is_that_of_the_larger_eigenvalue():
    result = solve(bellman(**PUCCI, f="0", g="-1/((x + 2)^2 + (y + 2)^2)"))
    angle = result.controls["alpha"][result.space.interior]
    _, vectors = np.linalg.eigh(interior_hessians(result))
    np.testing.assert_allclose(
        np.cos(angle) * vectors[:, 0, 0] + np.sin(angle) * vectors[:, 1, 0], 0, atol=1e-4
    )


@pytest.mark.parametrize(("degree", "sizes", "least"), [(2, (16, 32), 1e-7), (3, (24, 48), 1e-9)])
def test_pucci_keeps_its_order_when_f_is_not_the_optimisers_own(degree, sizes, least):
    case = bellman(**PUCCI, f="0", g="-1/((x + 1)^2 + (y + 1)^2)", mesh="delaunay", domain="unit-square")
    results = [solve(replace(case, degree=degree, n=n)) for n in sizes]
    coarse, fine = (np.abs(each.values + 1 / ((each.nodes + 1) ** 2).sum(axis=1)).max() for each in results)
    assert np.log2(coarse / fine) > 3.7
    assert fine < least


def test_a_quadratic_cost_gives_the_equation_that_a_logarithm_linearises():
    # The best drift is ∇u, so Δu + |∇u|²/2 = 0, and exp(u/2) is harmonic.
    controls = {"alpha": "-3 .. 3", "beta": "-3 .. 3", "b1": "alpha", "b2": "beta"}
    case = bellman(**controls, cost="(alpha^2 + beta^2)/2", f="0", g="2 ln(3 + x y)", degree=2, n=8)
    result = solve(case)
    (x, y), inside = result.nodes.T, result.space.interior
    np.testing.assert_allclose(result.values, 2 * np.log(3 + x * y), atol=1e-4)
    np.testing.assert_allclose(result.controls["alpha"][inside], (2 * y / (3 + x * y))[inside], atol=2e-3)


def test_a_control_may_switch_the_diffusion_off_as_in_an_obstacle_problem():
    stopping = {"a11": "alpha", "a22": "alpha", "c": "1 - alpha", "cost": "(alpha - 1)(0.5 - 2 r^2)"}
    result = solve(bellman(alpha="0, 1", f="0", n=16, **stopping))
    gap = (result.values - 0.5 + 2 * (result.nodes**2).sum(axis=1))[result.space.interior]
    laplacian = np.trace(interior_hessians(result), axis1=1, axis2=2)
    np.testing.assert_allclose(np.maximum(laplacian, -gap), 0, atol=1e-9)
    assert 0 < np.mean(gap < 1e-9) < 0.5


@pytest.mark.parametrize(("optimum", "sense"), [("max", 1), ("min", -1)])
def test_with_repair_each_step_is_monotone_and_moves_one_way(optimum, sense):
    drift = {"b1": "20 cos(alpha)", "f": "10 x", "g": "x y"}
    case = bellman(**PUCCI | drift | {"alpha": "0, 1, 2, 3"}, optimum=optimum, mesh="delaunay", n=8)
    result = solve(replace(case, repair=True))
    steps = [result.at_step(step) for step in range(result.summary()["policy_steps"] + 1)]
    assert len(steps) == len(newton_table(result)) > 3
    assert solve(case).signs.n_bad > 0
    for step in steps:
        assert step.regime == "monotone"
        np.testing.assert_allclose(step.system.rows @ step.values, step.system.load, atol=1e-8)
    for before, after in pairwise(steps[1:]):
        assert (sense * (after.values - before.values)).min() > -1e-10


def test_an_iteration_that_makes_no_progress_says_so():
    steering = {"alpha": "0, pi/2, pi, 3pi/2", "b1": "cos(alpha)", "b2": "sin(alpha)", "optimum": "min"}
    case = bellman(**steering, a11="0.01", a22="0.01", f="-1", mesh="delaunay")
    with pytest.raises(SolveError, match=r"Policy iteration (cycled|stalled)"):
        Result(replace(case, viscosity="none")).values  # noqa: B018
    # The time to reach a side, at unit speed.
    for repair in (False, True):
        assert solve(replace(case, repair=repair)).values.max() == pytest.approx(1, abs=0.2)
