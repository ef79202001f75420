import numpy as np
import pytest

from hrcore import Case, SolveError, newton_table, solve
from hrcore.common import symmetric
from hrcore.method.equations import Form, monge_ampere
from hrcore.pipeline.cache import CACHE

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("problem", ["monge-ampere", "monge-ampere-smooth"])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_smooth_problems_converge_at_the_optimal_order_without_a_restart(problem, degree):
    coarse, fine = (
        solve(Case(problem=problem, mesh="reference", level=level, degree=degree)) for level in (1, 2)
    )
    assert np.log2(coarse.errors.e0 / fine.errors.e0) == pytest.approx(degree + 1, abs=0.25)
    assert fine.history.restart is None
    assert 3 <= fine.newton_figures()["newton_steps"] <= 5


def test_newton_converges_quadratically_and_keeps_every_step():
    result = solve(Case(problem="monge-ampere-smooth", mesh="reference", level=1))
    table = newton_table(result)
    assert [row["form"] for row in table] == ["poisson", "cofactor", "cofactor", "cofactor"]
    first, second, third = np.log([row["update"] for row in table[1:]])
    assert 1.6 < (third - second) / (second - first) < 2.6
    assert table[0]["n_bad"] == solve(Case(problem="laplace", mesh="reference", level=1)).signs.n_bad
    assert all(table[-1][key] == result.summary()[key] for key in ("n_bad", "condest", "min_eigenvalue"))
    assert result.at_step(0).errors.e0 > 3 * result.errors.e0


@pytest.mark.parametrize("level", [1, 2, 3])
def test_the_corner_problem_restarts_and_ends_convex(level):
    result = solve(Case(problem="monge-ampere-corner", mesh="reference", level=level))
    hessian = result.hessian[:, result.space.interior]
    assert symmetric.smallest_eigenvalue(hessian).min() > 0.5
    f = 2 / (2 - (result.nodes[result.space.interior] ** 2).sum(axis=1)) ** 2
    np.testing.assert_allclose(symmetric.determinant(hessian), f, rtol=1e-8)
    assert "restarted in the convex form" in str(result)


def test_the_corner_problem_converges_at_the_order_that_its_singularity_allows():
    """Near the corner u is like √r, so the error is √h on an area of h², and h^(3/2) in L²."""
    cases = [Case(problem="monge-ampere-corner", mesh="reference", level=level) for level in (1, 2, 3)]
    orders = -np.diff(np.log2([solve(case).errors.e0 for case in cases]))
    assert orders == pytest.approx(1.5, abs=0.1)


def test_on_an_unsmoothed_mesh_p1_needs_weights_and_says_so():
    with pytest.raises(SolveError, match="weight_power to 2"):
        solve(Case(problem="monge-ampere", mesh="delaunay", n=16))
    coarse, fine = (
        solve(Case(problem="monge-ampere", mesh="delaunay", n=n, weight_power=2)) for n in (16, 32)
    )
    assert np.log2(coarse.errors.e0 / fine.errors.e0) == pytest.approx(2, abs=0.15)


def test_a_non_convex_limit_is_never_returned(monkeypatch):
    CACHE.clear()
    monkeypatch.setattr(monge_ampere, "_CONVEX", Form("convex", 1))
    with pytest.raises(SolveError, match="non-convex"):
        solve(Case(problem="monge-ampere-corner", mesh="reference", level=1))
