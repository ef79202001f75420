"""Periodic sides."""

import numpy as np
import pytest

import hrcore
from hrcore import Case, InputError, solve
from hrcore.method.mesh import Mesh, uniform_mesh
from hrcore.method.mesh.bisection import bisect
from hrcore.method.mesh.seams import joined, unmatched_edges
from hrcore.method.recovery import recover
from hrcore.method.space import lagrange_space

pytestmark = pytest.mark.slow

CELL = {
    "problem": "custom",
    "u": "sin(pi x) cos(pi y) + cos(pi x + 1)",
    "a11": "2 + sin(pi x)",
    "a12": "0.3",
    "boundary": "periodic",
}


@pytest.mark.parametrize(
    ("fields", "order"),
    [
        ({"n": 12}, 2),
        ({"n": 12, "delta": 0.15, "scheme": 3, "repair": True}, 2),
        ({"n": 12, "scheme": 2, "mesh": "delaunay"}, 2),
        ({"n": 8, "degree": 2, "mesh": "delaunay"}, 4),
        ({"n": 8, "degree": 3}, 4),
        ({"n": 16, "recovery": "weak"}, 2),
        ({"n": 16, "recovery": "weak", "boundary": "left, right: periodic; else: u_n"}, 2),
        ({"n": 16, "recovery": "spline", "c": "1"}, 4),
        ({"n": 15, "recovery": "averaged", "c": "1"}, 2),
        ({"n": 15, "recovery": "twice", "c": "1"}, 2),
        ({"n": 12, "boundary": "left, right: periodic"}, 2),
        ({"n": 8, "degree": 2, "boundary": "top, bottom: periodic; else: u_n"}, 4),
    ],
)
def test_a_periodic_solution_has_the_full_order(fields, order):
    coarse, fine = (solve(Case(**CELL | fields, level=level)) for level in (0, 1))
    assert order - 0.5 < np.log2(coarse.errors.nodal_error / fine.errors.nodal_error) < order + 0.8
    if fields.get("recovery") != "spline":  # which is of higher order than the methods that check it
        assert coarse.estimate.error == pytest.approx(coarse.errors.nodal_error, rel=0.3)
    assert not coarse.notices


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_on_a_uniform_mesh_the_seam_is_like_anywhere_else(degree):
    space = lagrange_space(joined(uniform_mesh(8), [0, 1]), degree)
    assert len(space.interior) == (8 * degree) ** 2 and not space.is_boundary.any()
    rows = recover(space).xx[: len(space.mesh.vertices)]
    entries = np.sort(rows.data.reshape(rows.shape[0], -1))
    assert entries == pytest.approx(entries[[40] * len(entries)], abs=1e-8)


def test_both_sides_show_the_same_values():
    result = solve(Case(**CELL, n=8, degree=2, mesh="delaunay"))
    along = np.linspace(-1, 1, 7)
    for of in ("u", "u_x", "u_xy"):
        assert result.evaluate(-1, along, of) == pytest.approx(result.evaluate(1, along, of), abs=1e-9)
        assert result.evaluate(along, -1, of) == pytest.approx(result.evaluate(along, 1, of), abs=1e-9)


def test_the_laplacian_has_the_eigenvalues_of_a_torus():
    values, _ = solve(Case(**CELL | {"a11": "1", "a12": "0"}, n=8, degree=2)).eigenpairs(5)
    assert values.real / np.pi**2 == pytest.approx([0, 1, 1, 1, 1], abs=5e-3)


def test_a_stencil_reaches_across_the_seam():
    stencil = solve(Case(**CELL, n=8)).stencil(0)
    assert np.abs(stencil.offsets).max() == pytest.approx(0.25) and not stencil.on_boundary.any()
    assert (stencil.offsets < 0).any(axis=0).all()


def test_bisection_keeps_the_sides_matched():
    mesh = joined(uniform_mesh(4), [0, 1])
    finer = bisect(mesh, 5 * (np.arange(len(mesh.triangles)) == 0))
    assert len(finer.boundary_edges) > 16
    assert not len(unmatched_edges(finer, 0)) and not len(unmatched_edges(finer, 1))


def test_a_tolerance_is_met_with_a_peak_on_the_seam():
    peak = {"u": "exp(4 cos(pi (x - 0.95)) + 4 cos(pi (y - 0.3)) - 8)"}
    result = solve(Case(**CELL | peak, n=8, degree=2, tolerance=3e-3))
    assert result.summary()["refinements"] > 0 and result.errors.nodal_error < 3e-3


def test_a_perforated_cell_is_matched_where_its_mesher_split_one_side():
    hole = {"holes": "0.5,-0.1, 0.97,0.05, 0.5,0.3", "boundary": "outer: periodic", "mesh": "delaunay"}
    assert len(unmatched_edges(solve(Case(**CELL | hole | {"boundary": None}, n=12)).mesh, 0))
    assert solve(Case(**CELL | hole, n=12, degree=2)).errors.nodal_error < 2e-3


def test_a_wave_drifts_through_periodic_ends():
    case = Case(
        equation="u_t + u_x = 0.01 lap(u)",
        initial="sin(pi x) cos(pi y)",
        boundary="left, right: periodic; else: u_n = 0",
        end_time=1,
        n=16,
        degree=2,
    )
    assert solve(case).evaluate(0.5, 0) == pytest.approx(-0.820869, abs=2e-3)


def test_a_given_mesh_may_have_rounded_coordinates():
    mesh = uniform_mesh(12)
    noise = 1e-6 * np.random.default_rng(0).uniform(-1, 1, mesh.vertices.shape)
    rounded, clean = (solve(Case(**CELL, mesh=Mesh(mesh.vertices + by, mesh.triangles))) for by in (noise, 0))
    assert rounded.values == pytest.approx(clean.values, abs=1e-3)


def test_sides_that_do_not_match_are_refused_by_name():
    mesh = uniform_mesh(4)
    vertices = mesh.vertices.copy()
    vertices[9, 1] += 0.1
    with pytest.raises(InputError, match=r"left and right do not match.*y = -0.5 faces one at y = -0.4"):
        solve(Case(**CELL, mesh=Mesh(vertices, mesh.triangles)))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"boundary": "left: periodic"}, "right is not periodic"),
        ({"boundary": "top: periodic", "u": None, "f": "1"}, "bottom is not periodic"),
        ({"boundary": "right and y > 0: u = 0; else: periodic"}, "only a part of right"),
        ({"mesh": "delaunay", "domain": "disc"}, "Only the sides of a rectangle"),
    ],
)
def test_what_cannot_be_joined_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        solve(Case(**CELL | fields, n=8))


def test_a_space_that_is_not_joined_is_refused():
    space = lagrange_space(uniform_mesh(4))
    with pytest.raises(InputError, match="periodic sides"):
        hrcore.system.assemble(hrcore.problems.build_problem(Case(**CELL)), space, recover(space))


def test_data_that_are_not_periodic_get_a_notice():
    def notices(**fields):
        return " ".join(solve(Case(**CELL | fields, n=8)).notices)

    assert "a22 are not periodic: they differ between bottom and top" in notices(a22="2 + y")
    assert "not periodic" not in notices(a22="2 + sign(sin(pi y))") + notices(a22="2 + y^2")
    assert "u is not periodic" in notices(u="x^2")
    assert solve(Case(**CELL | {"u": "x^2"}, n=8)).errors is None


@pytest.mark.parametrize("fields", [{"n": 15}, {"n": 7, "degree": 2}, {"n": 15, "mesh": "delaunay"}])
def test_a_jump_inside_a_cell_is_followed(fields):
    source = "if(|x| < 0.5, -1, 1)"
    result = solve(Case(problem="custom", boundary="periodic", f=source, jumps="auto", **fields))
    # u is two parabolas in x, each of which falls by 1/8.
    assert result.evaluate(0, 0.1) - result.evaluate(1, 0.1) == pytest.approx(0.25, rel=0.02)
