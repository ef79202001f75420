"""A mesh that suits A, and a mesh changed by hand."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, solve
from hrcore.meshfile import checked_mesh
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import triangle_rule
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.editing import edit_count, flip, good_region, move

SMALL = Case(problem="anisotropic", ratio=2, n=4, delta=0.1, weight_power=2)
TURNING = {"problem": "custom", "a11": "1 + 9y^2", "a12": "-9 x y", "a22": "1 + 9x^2", "f": "1", "g": "0"}


def before_and_after(**fields):
    given, aligned = solve(Case(**fields, weight_power=2)), solve(Case(**fields, align=True))
    assert not checked_mesh(aligned.mesh.vertices, aligned.mesh.triangles).notices
    on_boundary = given.mesh.is_boundary_vertex
    assert np.array_equal(aligned.mesh.vertices[on_boundary], given.mesh.vertices[on_boundary])
    assert np.array_equal(aligned.mesh.boundary_edges, given.mesh.boundary_edges)
    assert aligned.mesh.parts.keys() == given.mesh.parts.keys()
    return given, aligned


@pytest.mark.parametrize("mesh", [{"mesh": "delaunay"}, {"delta": 0.2, "angle": 110}])
def test_align_leaves_few_bad_rows_of_nearly_all(mesh):
    given, aligned = before_and_after(problem="anisotropic", n=24, **mesh)
    assert given.signs.rho_bad > 0.95 and aligned.signs.rho_bad < 0.1
    CACHE.clear()
    assert np.array_equal(solve(aligned.case).mesh.corners, aligned.mesh.corners)
    assert np.array_equal(pickle.loads(pickle.dumps(aligned)).values, aligned.values)


def test_align_leaves_no_weak_diagonal_beside_the_boundary():
    # Smoothing alone leaves a negative diagonal here, and with it a spurious mode.
    aligned = solve(Case(problem="anisotropic", ratio=30, mesh="delaunay", n=24, align=True))
    assert (aligned.system.matrix.diagonal() > 0.15 * abs(aligned.system.rows).sum(axis=1)).all()
    assert aligned.rung != "unstable"


def test_align_follows_a_coefficient_that_turns():
    given, aligned = before_and_after(**TURNING, mesh="delaunay", n=16)
    assert aligned.signs.n_bad < given.signs.n_bad / 3


@pytest.mark.parametrize(
    "fields",
    [
        {"n": 6},
        {"n": 6, "delta": 0.2, "scheme": 2},
        {"problem": "custom-monge-ampere", "u": "exp(x^2/2 + x y/2 + y^2/2)", "mesh": "delaunay", "n": 6},
        {
            "problem": "anisotropic",
            "ratio": 1e4,
            "mesh": "delaunay",
            "domain": "annulus",
            "n": 8,
            "degree": 2,
        },
    ],
)
def test_align_adds_no_bad_row_and_inverts_no_element(fields):
    given, aligned = before_and_after(**fields)
    assert aligned.signs.n_bad <= given.signs.n_bad
    assert Quadrature(aligned.space, triangle_rule(5)).weights.min() > 0


def edit(result, change, *arguments):
    return solve(replace(result.case, edits=change(result, *arguments)))


def test_moves_replace_each_other_and_a_flip_is_undone_by_another():
    given = solve(SMALL)
    moved = edit(edit(given, move, 12, 0.2, 0), move, 12, 0.1, -0.05)
    assert moved.mesh.vertices[12].tolist() == [0.1, -0.05] and edit_count(moved) == 1
    flipped = edit(moved, flip, 12, 18)
    assert (flipped.mesh.edge_numbers(np.array([[12, 18], [13, 17]])) >= 0).tolist() == [False, True]
    assert flip(flipped, 17, 13) == moved.case.edits


def test_random_edits_keep_a_valid_mesh():
    result, random = solve(SMALL), np.random.default_rng(0)
    for _ in range(25):
        vertex = random.choice(result.system.free)
        result = edit(result, move, vertex, *random.uniform(-3, 3, 2))
        try:
            result = edit(result, flip, *random.choice(result.mesh.edges))
        except InputError as error:
            assert "convex" in str(error) or "No interior edge" in str(error)
        assert not result.notices and result.mesh.areas.min() > 0
    assert edit_count(result) > 10
    assert checked_mesh(result.mesh.vertices, result.mesh.triangles).areas.sum() == pytest.approx(4)


@pytest.mark.parametrize(
    "change", [{"n": 5}, {"level": 1}, {"edits": "move 12 0.9 0"}, {"edits": "flip 0 1"}]
)
def test_edits_that_do_not_fit_are_dropped_with_a_notice(change):
    result = solve(replace(SMALL, **{"edits": move(solve(SMALL), 12, 0.1, 0)} | change))
    assert "edits were dropped" in result.notices[0] and edit_count(result) == 0
    assert np.array_equal(result.values, solve(replace(result.case, edits=None)).values)


def test_text_that_is_no_edit_is_refused():
    with pytest.raises(InputError, match="'move 12 nan 0' is not understood"):
        solve(Case(edits="flip 1 2; move 12 nan 0"))


@pytest.mark.parametrize("fields", [{}, TURNING | {"b1": "x", "c": "3"}, {"diagonal": "alternating"}])
def test_the_good_region_foretells_the_rows(fields):
    given = solve(replace(SMALL, **fields))
    vertex = 7 if "diagonal" in fields else 12  # With four neighbours, its patch has to grow.
    region, row = good_region(given, vertex, 8), np.searchsorted(given.system.free, vertex)
    places = np.argwhere(np.isfinite(region.violation))[::2]
    assert len(places) > 5
    for j, i in places:
        moved = solve(replace(given.case, edits=f"move {vertex} {region.x[i]} {region.y[j]}"))
        assert moved.signs.violation[row] == pytest.approx(max(region.violation[j, i], 0), abs=1e-8)
