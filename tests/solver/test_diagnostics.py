from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from hrcore import Case, InputError, Result, SolveError, solve
from hrcore.diagnostics import analyse_signs
from hrcore.pipeline.cache import CACHE
from hrcore.report.comparison import more_accurate
from hrcore.report.summary import verdict


def dense_schur(result):
    matrix, bad = result.system.matrix.toarray(), result.signs.is_bad
    through_good = np.linalg.solve(matrix[~bad][:, ~bad], matrix[~bad][:, bad])
    return matrix[bad][:, bad] - matrix[bad][:, ~bad] @ through_good


def with_rows(changes):
    """The 5-point Laplacian on 7 × 7 nodes, with some rows replaced: {node: {column: entry}}."""
    CACHE.clear()
    result = Result(Case(problem="laplace", n=6))
    rows = result.system.rows.toarray()
    for node, entries in changes.items():
        row = list(result.space.interior).index(node)
        rows[row] = 0
        rows[row, list(entries)] = list(entries.values())
    result._state.known["system"] = result._state.solving.known["start_system"] = replace(
        result.system, rows=sparse.csr_array(rows)
    )
    return result


@pytest.fixture(autouse=True)
def no_doctored_results_left_behind():
    yield
    CACHE.clear()


@pytest.mark.parametrize(
    "case",
    [
        Case(n=12, delta=0.02),
        Case(mesh="reference", level=2),
        Case(mesh="reference", level=2, scheme=3, problem="discontinuous"),
        Case(mesh="delaunay", n=24, problem="discontinuous"),
        Case(n=24, diagonal="left"),
        Case(n=12, degree=2),
        Case(mesh="reference", degree=2, fit_degree=3),
    ],
    ids=repr,
)
def test_matrix_free_figures_equal_the_dense_ones(case):
    result = solve(case)
    schur, summary = dense_schur(result), result.summary()
    singular = np.linalg.svd(schur, compute_uv=False)
    assert summary["regime"] == "schur"
    assert summary["sigma_min"] == pytest.approx(singular[-1], rel=1e-8)
    assert summary["kappa2"] == pytest.approx(singular[0] / singular[-1], rel=1e-7)
    assert summary["schur_condest"] == pytest.approx(np.linalg.cond(schur, 1), rel=1e-8)
    assert summary["condest"] == pytest.approx(np.linalg.cond(result.system.matrix.toarray(), 1), rel=1e-8)
    mode = result.weakest_mode()[result.space.interior[result.signs.is_bad]]
    assert np.linalg.norm(schur @ mode) == pytest.approx(singular[-1], rel=1e-4)


def test_with_no_bad_row_there_is_no_schur_complement():
    summary = solve(Case(n=8)).summary()
    assert (summary["regime"], summary["n_bad"], summary["sigma_min"], summary["kappa2"]) == (
        "monotone",
        0,
        None,
        None,
    )


def test_one_bad_row_whose_positive_entry_is_in_a_boundary_column():
    result = with_rows({8: {8: 30, 0: 6, 1: -9, 7: -9, 9: -9, 15: -9}})
    summary = result.summary()
    assert (summary["regime"], summary["n_bad"], summary["n_positive"], summary["kappa2"]) == (
        "schur",
        1,
        1,
        pytest.approx(1),
    )
    assert summary["sigma_min"] == pytest.approx(dense_schur(result).item())
    assert summary["rho_positive"] == 1 / 101


def test_with_no_good_row_the_schur_complement_is_the_whole_matrix():
    summary = solve(Case(n=10, degree=2)).summary()
    assert summary["rho_bad"] == 1
    assert summary["schur_condest"] == pytest.approx(summary["condest"])


def test_scheme_2_reports_its_whole_matrix_in_place_of_a_schur_test():
    result = solve(Case(mesh="reference", level=1, scheme=2))
    summary = result.summary()
    assert (summary["regime"], summary["sigma_min"]) == ("galerkin", None)
    assert summary["matrix_sigma_min"] == pytest.approx(
        np.linalg.svd(result.system.matrix.toarray(), compute_uv=False)[-1]
    )


def test_rows_that_lead_only_to_each_other_are_not_connected():
    result = with_rows({24: {24: 1, 25: -1}, 25: {25: 1, 24: -1}})
    figures = result.sign_figures() | result.matrix_figures()
    assert (figures["n_bad"], figures["connected"], figures["good_block_connected"]) == (0, False, False)
    assert (figures["regime"], figures["condest"]) == ("uncertified", None)
    assert "cut off" in verdict(figures)
    with pytest.raises(SolveError, match="singular"):
        result.summary()


def test_a_bad_row_is_a_way_out_for_the_good_block_only():
    signs = analyse_signs(with_rows({24: {24: 1, 25: -1}, 25: {25: 1, 24: -2, 26: 1}}).system)
    assert (signs.n_bad, signs.connected, signs.good_block_connected) == (1, False, True)


def test_a_schur_complement_that_is_singular_only_up_to_rounding_is_not_certified():
    row = {24: 0.7, 25: -1.0, 26: 0.3}
    result = with_rows({24: row, 25: {column: entry / 3 for column, entry in row.items()}})
    figures = result.sign_figures() | result.matrix_figures()
    assert (figures["regime"], figures["good_block_connected"]) == ("uncertified", True)
    assert "Schur complement is singular" in verdict(figures)


def test_estimates_repeat_and_leave_the_global_random_state_alone():
    case, summaries = Case(mesh="delaunay", n=20), []
    for seed in (1, 2):
        CACHE.clear()
        np.random.seed(seed)  # noqa: NPY002
        summaries.append(solve(case).summary())
        assert np.random.random() == np.random.RandomState(seed).random()  # noqa: NPY002
    assert summaries[0] == summaries[1]


def test_a_stencil_and_a_greens_function_are_a_row_and_an_inverse_column():
    result = solve(Case(mesh="reference"))
    row = int(result.signs.violation.argmax())
    node = int(result.space.interior[row])
    stencil = result.stencil(node)
    np.testing.assert_allclose(stencil.entries, result.system.rows.toarray()[row, stencil.nodes])
    assert stencil.is_positive.any()
    inverse = np.linalg.inv(result.system.matrix.toarray())
    np.testing.assert_allclose(
        result.green_function(node)[result.space.interior], inverse[:, row], atol=1e-14
    )
    a11, a12, a22 = stencil.coefficient
    radii = np.einsum(
        "pi,ij,pj->p", stencil.ellipse(), np.linalg.inv([[a11, a12], [a12, a22]]), stencil.ellipse()
    )
    np.testing.assert_allclose(radii, radii[0])
    with pytest.raises(InputError, match="not an interior node"):
        result.stencil(0)


def test_a_faint_perturbation_does_not_take_the_blame_for_anisotropy():
    result = Result(Case(problem="anisotropic", ratio=100, n=8, delta=0.01))
    stencils = [result.stencil(node) for node in result.system.free[result.signs.is_bad]]
    assert len(stencils) > 40 and {stencil.cause for stencil in stencils} == {"anisotropy"}
    assert all(sum(stencil.shares.values()) == pytest.approx(1) for stencil in stencils)


@pytest.mark.parametrize("scheme", [1, 3])
def test_the_meshs_share_is_what_the_laplacian_has_of_the_positive_entries(scheme):
    case = Case(problem="custom", f="1", g="0", n=4, diagonal="alternating", scheme=scheme)
    plain, skew = (Result(replace(case, a11=a11, a22=f"2 - {a11}")).stencil(12) for a11 in ("1", "1.5"))
    kept = np.minimum(plain.entries, skew.entries)[skew.is_positive].clip(0).sum()
    assert (plain.shares, len(skew.shares)) == ({"mesh": 1}, 2)
    assert skew.shares["mesh"] == pytest.approx(kept / skew.entries[skew.is_positive].sum())


def test_a_wall_has_rows_causes_and_greens_functions():
    result = solve(Case(problem="custom", f="1", g="0", boundary="left: u_n + 3 u_y = 0", n=6))
    system = result.system
    (node, *_) = system.free[result.signs.is_bad]
    assert (result.nodes[node, 0], result.stencil(node).cause) == (-1, "wall")
    assert result.summary()["n_interior"] == 30
    np.testing.assert_allclose(system.rows @ result.green_function(node), system.free == node, atol=1e-12)
    assert result.schur.sigma_min == pytest.approx(np.linalg.svd(dense_schur(result), compute_uv=False)[-1])


@pytest.mark.parametrize(
    ("errors", "same_problem", "words"),
    [
        ((1e-3, 1e-2, 0.5), True, "The pinned case is more accurate: its nodal error"),
        ((None, 1e-2, 0.5), True, "The live case is more accurate: its estimated error"),
        ((None, 4e-3, 0.5), True, "about equally accurate"),
        ((1e-3, 1e-2, 0.5), False, "The live case is more accurate: its estimated relative error"),
        ((None, None, None), True, "not known"),
    ],
)
def test_the_more_accurate_of_two_answers_is_judged_by_the_best_figure_that_both_have(
    errors, same_problem, words
):
    keys = ("nodal_error", "error_estimate", "relative_estimate", "range")
    sides = {"Pinned": (*errors, 1), "Live": (3e-3, 3e-3, 3e-3, 1)}
    assert words in more_accurate(
        {name: dict(zip(keys, side, strict=True)) for name, side in sides.items()}, same_problem
    )
