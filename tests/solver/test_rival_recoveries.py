"""Every recovery runs everywhere, and a function of one's own is checked."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat
from scipy.sparse.linalg import spsolve

from hrcore import Case, InputError, converge, save, solve, sweep
from hrcore.method.recoveries import RECOVERIES
from hrcore.method.recovery import Recovery, recover

RIVALS = [name for name in RECOVERIES if name != "fit"]
U = "sin(2x + 1) cos(y)"
KINDS = {
    "galerkin": {"equation": "(2 + x) u_xx + u_xy + u_yy + u_x = f", "u": U, "scheme": 2},
    "walls": {"equation": "lap(u) - u = f", "u": U, "boundary": "u_n"},
    "nonlinear": {"equation": "lap(u) - u^3 = f", "u": U},
    "bellman": {"equation": "max(lap(u), 2u_xx + u_yy) = f", "u": U},
    "time": {"equation": "u_t = lap(u) + f", "u": f"(1 + t) {U}", "end_time": 0.3, "steps": 3},
    "monge-ampere": {"problem": "monge-ampere-smooth"},
}


@pytest.fixture
def pool():
    with ThreadPoolExecutor(1) as executor:
        yield executor


def central_differences(space):
    n = round(len(space.nodes) ** 0.5) - 1
    first = sparse.diags_array([-1.0, 1.0], offsets=[-1, 1], shape=(n + 1, n + 1)) * n / 4
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n + 1, n + 1)) * n**2 / 4
    same, place = sparse.eye_array(n + 1), np.argsort(np.lexsort(space.nodes.T))
    matrices = sparse.kron(same, second), sparse.kron(first, first), sparse.kron(second, same)
    return Recovery([each.tocsr()[place][:, place] for each in matrices])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", RIVALS)
def test_each_rival_converges_for_each_kind_of_equation(name, kind):
    coarse, fine = (solve(Case(**KINDS[kind], recovery=name, n=n)).errors.nodal_error for n in (10, 20))
    low, high = (3, 5) if name == "spline" and kind != "galerkin" else (1.3, 2.7)
    assert low < np.log2(coarse / fine) < high and fine < 0.05


@pytest.mark.parametrize(("name", "degree"), [("twice", 2), ("spline", 4)])
def test_polynomials_are_reproduced_on_an_irregular_mesh(name, degree):
    result = solve(Case(problem="laplace", mesh="delaunay", n=8, recovery=name))
    x, y = result.nodes.T
    found = result.recovery.hessian((x + 2 * y) ** degree)
    expected = np.outer([1, 2, 4], degree * (degree - 1) * (x + 2 * y) ** (degree - 2))
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_the_weak_laplacian_is_the_stiffness_matrix_over_the_lumped_mass():
    import skfem
    from skfem.models import laplace, unit_load

    result = solve(Case(problem="laplace", mesh="delaunay", n=6, recovery="weak"))
    basis = skfem.Basis(skfem.MeshTri(result.nodes.T, result.mesh.triangles.T), skfem.ElementTriP1())
    expected = laplace.assemble(basis).toarray() / unit_load.assemble(basis)[:, None]
    np.testing.assert_allclose(result.system.rows.toarray(), expected[result.system.free], atol=1e-10)


@pytest.mark.parametrize("name", RIVALS)
def test_the_estimate_of_a_rival_is_near_its_error(name):
    summary = solve(Case(problem="custom", a12="0.4", u=U, mesh="delaunay", n=12, recovery=name)).summary()
    assert summary["error_estimate"] > 0.7 * summary["nodal_error"]
    # The spline is more accurate than the fit that checks it, so its estimate is the fit's own error.
    assert summary["error_estimate"] < (3 * summary["nodal_error"] if name != "spline" else 5e-3)


def test_central_differences(pool):
    case = Case(problem="custom", u="sin(pi x) sin(pi y)", n=16, recovery=central_differences)
    summary = solve(case).summary()
    assert summary["nodal_error"] == pytest.approx((np.pi / 16 / np.sin(np.pi / 16)) ** 2 - 1)
    assert summary["error_estimate"] == pytest.approx(0.012951, rel=0.5) and summary["rung"] == "m-matrix"
    rows = converge(replace(case, n=8), range(3), executor=pool)
    assert rows[-1]["nodal_error_order"] == pytest.approx(2, abs=0.02)
    assert solve(case).evaluate(0, 0.5, "u_x") == pytest.approx(np.pi, rel=0.05)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda space: Recovery([sparse.eye_array(3)] * 3), "shape"),
        (lambda space: Recovery([np.nan * each for each in recover(space).matrices]), "NaN"),
        (lambda space: Recovery([sparse.eye_array(len(space.nodes))] * 3), "do not vanish on constants"),
        (lambda space: recover(space).matrices, "returned a tuple"),
        (lambda: None, "raised TypeError"),
    ],
)
def test_a_faulty_function_is_told_why(function, message):
    with pytest.raises(InputError, match=message):
        solve(Case(n=4, recovery=function))


def test_what_has_no_meaning_is_refused_or_noticed():
    with pytest.raises(InputError, match="recovery weak is defined for P1 only"):
        Case(recovery="weak", degree=2)
    with pytest.raises(InputError, match="too coarse or too thin"):
        solve(Case(recovery="spline", n=3))
    (notice,) = solve(Case(n=4, recovery="weak", fit_degree=3)).notices
    assert notice.startswith("fit_degree is ignored")


def test_studies_compare_recoveries_and_list_their_stability(pool, tmp_path):
    case = Case(problem="laplace", n=6)
    rows = converge(case, [0, 1], degrees=[1, 2], recoveries=["fit", "weak"], stability=True, executor=pool)
    assert [(row["degree"], row["recovery"]) for row in rows[::2]] == [(1, "fit"), (1, "weak"), (2, "fit")]
    assert rows[0]["stability_constant"] == solve(case).theorems()["stability_constant"]
    path, vary = tmp_path / "sweep.csv", {"recovery": ["fit", "twice"]}
    assert "stability_constant" not in sweep(case, vary, executor=pool, output=path)[0]
    for _ in range(2):  # The rows are first computed again, and then read.
        swept = sweep(case, vary, executor=pool, output=path, stability=True)
        assert swept[0]["stability_constant"] == pytest.approx(rows[0]["stability_constant"])


def test_a_seed_can_choose_the_triangulation():
    case = Case(problem="laplace", mesh="delaunay", domain="l-shape", n=12)
    usual, ignored, first, again, second = (
        solve(replace(case, **changes)).mesh
        for changes in ({}, {"seed": 1}, *({"remesh": True, "seed": seed} for seed in (1, 1, 2)))
    )
    assert np.array_equal(usual.triangles, ignored.triangles) and np.array_equal(
        first.vertices, again.vertices
    )
    assert not np.array_equal(first.triangles, second.triangles)
    assert second.areas.sum() == pytest.approx(3) and second.h == pytest.approx(usual.h, rel=0.1)


def test_the_exported_matrices_give_the_solution(tmp_path):
    result = solve(Case(problem="custom", a12="-0.3", f="1", g="x y", n=6, recovery="averaged"))
    save(result, tmp_path / "system.npz")
    save(result, tmp_path / "system.mat")
    with np.load(tmp_path / "system.npz") as stored:
        matrix = sparse.csr_array(tuple(stored[f"matrix_{part}"] for part in ("data", "indices", "indptr")))
        np.testing.assert_allclose(spsolve(matrix, stored["load"]), result.values[stored["free"]], atol=1e-12)
        assert stored["bad_rows"].sum() == result.signs.n_bad > 0
    matlab = loadmat(tmp_path / "system.mat")
    free = matlab["free"].ravel().astype(int) - 1
    np.testing.assert_allclose(matlab["matrix"] @ matlab["values"][free], matlab["load"], atol=1e-12)
    np.testing.assert_allclose(matlab["recovery_xy"] @ result.values, result.hessian[1], atol=1e-12)
    assert matlab["mass"].shape == matrix.shape and np.array_equal(matlab["nodes"], result.nodes)
