"""The random walk behind the matrix: its invariant measure, and its exits."""

import numpy as np
import pytest
from scipy.linalg import null_space

from hrcore import Case, InputError, Result, SolveError, solve
from hrcore.diagnostics import ladder
from hrcore.diagnostics.walk import invariant_measure
from hrcore.method.solution import adjoint
from hrcore.method.space.integration import node_weights

pytestmark = pytest.mark.slow

CELL = {"problem": "custom", "f": "0", "boundary": "periodic"}
LAYERS = CELL | {
    "a11": "2 + sin(2 pi x)",
    "a22": "3 + 2 cos(2 pi y)",
    "mesh": "delaunay",
    "domain": "unit-square",
}
OU = {"equation": "0.25 lap(u) - x u_x - y u_y = x^2 + c", "parameters": "c = ?", "boundary": "u_n = 0"}


def test_layers_have_the_harmonic_mean():
    result = solve(Case(**LAYERS, n=48, degree=2))
    mean, error = result.average("2 + sin(2 pi x)")
    assert mean == pytest.approx(1.732051, abs=1e-5)
    assert 0.7 < error / abs(mean - 3**0.5) < 3
    matrix, error = result.homogenised()
    assert matrix == pytest.approx(np.diag([3**0.5, 5**0.5]), abs=2 * error) and error < 1e-3
    x, y = 2 * np.pi * result.nodes.T
    assert result.density == pytest.approx(15**0.5 / (2 + np.sin(x)) / (3 + 2 * np.cos(y)), rel=0.03)


def test_chequers_have_it_too():
    a = "if(x y > 0, 1, 4)"
    mean, error = solve(Case(**CELL, a11=a, a22=a, n=64, delta=0.1)).average(a)
    assert abs(mean - 1.6) < error < 0.03


@pytest.mark.parametrize(
    "fields", [{"n": 32}, {"n": 32, "scheme": 2}, {"n": 32, "scheme": 3}, {"n": 12, "degree": 2}]
)
def test_between_walls_the_density_is_a_gaussian(fields):
    result = solve(Case(**OU, mesh="delaunay", **fields))
    gaussian = np.exp(-2 * (result.nodes**2).sum(axis=1))
    gaussian /= gaussian @ node_weights(result.space)
    assert result.density == pytest.approx(gaussian, abs=0.03 * gaussian.max())
    mean, error = result.average("x^2")
    assert 0.7 < error / abs(mean - 0.1934353) < 3


@pytest.mark.parametrize("degree", [1, 2])
def test_multigrid_and_factors_find_the_dense_null_vector(degree, monkeypatch):
    system = solve(Case(**OU, mesh="delaunay", n=28 // degree, degree=degree)).system
    dense = null_space(system.matrix.toarray().T, rcond=1e-11)[:, 0]
    assert invariant_measure(system) == pytest.approx(dense / dense.sum(), abs=1e-10)
    monkeypatch.setattr(adjoint, "MULTIGRID_FROM", 0)
    monkeypatch.setattr(adjoint, "Factors", None)
    assert invariant_measure(system) == pytest.approx(dense / dense.sum(), abs=1e-8)


def test_a_control_problem_has_the_measure_of_its_best_policy():
    """By Cole and Hopf, the density is exp(−2u), and the constant is the mean cost."""
    result = solve(Case(problem="effective-hamiltonian", n=16, degree=2))
    expected = np.exp(-2 * result.values)
    assert result.density == pytest.approx(expected / (expected @ node_weights(result.space)), abs=0.01)
    cost, error = result.average("|grad u|^2 + 5 cos(pi x) + 5 cos(pi y)")
    assert cost == pytest.approx(-result.summary()["constant"], abs=error) and error < 0.01


def test_the_factor_of_u_t_slows_the_walk():
    case = Case(
        equation="(2 + x) u_t = lap(u)", initial="x", boundary="u_n = 0", end_time=0.1, steps=2, n=8, degree=2
    )
    assert solve(case).average("x")[0] == pytest.approx(1 / 6, abs=1e-4)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"boundary": "left, right: periodic", "g": "0"}, "where u is given"),
        ({"c": "1"}, "term in u"),
        ({"boundary": "u_n + u = 0"}, "through a wall"),
    ],
)
def test_where_the_walk_can_leave_there_is_no_measure(fields, words):
    result = solve(Case(**CELL | fields, n=6))
    for ask in (lambda: result.average("x"), lambda: result.density):
        with pytest.raises(InputError, match=f"no invariant measure.*{words}"):
            ask()
    assert result.homogenised() is None


def test_a_walk_that_stays_on_its_line_has_many_measures():
    system = solve(Case(**CELL, n=6)).system
    stuck = Result(Case(**CELL, a22="0", n=6)).system
    assert invariant_measure(system)[system.free] == pytest.approx(1 / 36)
    with pytest.raises(SolveError, match="more than one"):
        invariant_measure(stuck)


def test_a_drift_has_no_homogenised_matrix_without_a_corrector():
    assert solve(Case(**CELL, b1="sin(pi x)", n=6)).homogenised() is None


@pytest.mark.parametrize("fields", [{}, {"degree": 2}, {"scheme": 2}, {"boundary": "left, right: periodic"}])
def test_the_exit_weights_give_the_solution(fields):
    result = solve(
        Case(problem="custom", a12="0.4", b1="1", f="0", g="exp(y) + x^2", n=6, delta=0.2, **fields)
    )
    node = int(result.system.free[7])
    weights = result.exit_weights(node)
    assert (weights.sum(), weights @ result.values[result.system.fixed]) == pytest.approx(
        (1, result.values[node])
    )


def test_exits_need_a_way_out_and_a_row():
    with pytest.raises(InputError, match="no exit"):
        solve(Case(**CELL, n=6)).exit_weights(8)
    with pytest.raises(InputError, match="no row"):
        solve(Case(n=4)).exit_weights(0)


def test_a_bad_entry_is_a_negative_chance():
    stencil = solve(Case(problem="anisotropic", angle=135, n=4)).stencil(12)
    assert stencil.chances.sum() == pytest.approx(1)
    assert stencil.is_positive.any() and np.array_equal(stencil.chances < 0, stencil.is_positive)


def test_the_ladder_says_whether_g_keeps_its_sign(monkeypatch):
    seen = set()
    for seed in range(24):
        result = solve(Case(problem="laplace", n=8, delta=0.01 * seed, seed=seed))
        system = result.system
        weights = -np.linalg.solve(system.matrix.toarray(), system.rows[:, system.fixed].toarray())
        holds = bool(weights.min() > -1e-10)
        assert (result.ladder.boundary_positive, result.ladder.boundary_positive_shown) == (holds, True)
        seen.add((result.rung, holds))
        with monkeypatch.context() as sampling:
            sampling.setattr(ladder, "EVERY_COLUMN_UP_TO", 0)
            sampled = ladder.analyse_ladder(system)
        assert sampled.boundary_positive == holds
        assert sampled.boundary_positive_shown == (not holds or result.rung == "m-matrix")
    assert {("inverse-positive", True), ("inverse-positive", False)} <= seen
    assert solve(Case(**CELL, n=4)).summary()["boundary_positive"] is None


def test_a_layer_that_no_node_shows_leaves_a_mean_without_an_estimate():
    layer = "if(|x - 0.33| < 0.004, 0.01, 1)"
    assert np.isnan(solve(Case(**CELL, a11=layer, n=8)).homogenised()[1])
    assert np.isnan(solve(Case(**CELL, n=8)).average(layer)[1])


def test_the_mean_cost_of_the_best_controls_is_the_ergodic_constant():
    equation = "0.1 lap(u) + inf(a in -1 .. 1, a u_x + a^2) + x^2 = c"
    result = solve(Case(**OU | {"equation": equation}, n=8, degree=2))
    assert result.average("a^2 + x^2")[0] == pytest.approx(result.summary()["constant"], rel=1e-4)
