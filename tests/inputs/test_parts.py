"""Named parts of the boundary, the edges that a rule chooses, and the vertices at its ends."""

import pickle

import numpy as np
import pytest

import hrcore
from hrcore.domains.delaunay import delaunay_mesh
from hrcore.domains.parts import select_edges, side_name, with_vertices_at_ends
from hrcore.exceptions import InputError
from hrcore.method.mesh import Mesh, perturb, refine, uniform_mesh
from hrcore.method.mesh.bisection import bisect
from hrcore.method.mesh.modify import rounded

SQUARE = uniform_mesh(4)
DISC = rounded(delaunay_mesh("disc", 8), (1.0,))
ANNULUS = rounded(delaunay_mesh("annulus", 8), (1.0, 0.5))
HOLED = delaunay_mesh("4 0; 4 2; 0 2; 0 0; 1 0", 4, "[2.5,3.5]x[0.5,1.5] | [1,1.5]x[1,1.5]")
UNNAMED = Mesh(HOLED.vertices, HOLED.triangles)


def length(mesh, where):
    """Along the arcs, where the mesh has circles."""
    start, end = (mesh.vertices[mesh.boundary_edges] @ [1, 1j]).T
    arcs = np.abs(start * np.angle(end * start.conj()))
    return np.where(mesh.is_arc, arcs, np.abs(end - start))[select_edges(mesh, where)].sum()


def least_angle(mesh):
    z = mesh.corners @ [1, 1j]
    return np.degrees(np.angle((np.roll(z, 1, 1) - z) / (np.roll(z, -1, 1) - z))).min()


def test_normals_obey_the_divergence_theorem_and_follow_circles():
    ends = HOLED.vertices[HOLED.boundary_edges]
    middles, lengths = ends.mean(axis=1), np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    flux = (HOLED.normals(np.arange(len(ends)), middles) * middles).sum(axis=1) @ lengths
    assert flux == pytest.approx(2 * HOLED.areas.sum())

    edges = np.arange(len(ANNULUS.boundary_edges))[:, None]
    points = ANNULUS.along_boundary(edges, [0, 0.3, 1])
    outwards = np.where(np.linalg.norm(points, axis=2, keepdims=True) > 0.75, points, -2 * points)
    assert ANNULUS.normals(edges, points) == pytest.approx(outwards)


def test_a_part_survives_mending_refinement_bisection_perturbation_and_pickling():
    points = np.vstack([[9, 9], SQUARE.vertices])  # An unused point shifts every number.
    given = Mesh(points, SQUARE.triangles + 1, parts={"Inlet": [[1, 2], [3, 2]], 7: [[5, 10]]})
    mesh = hrcore.solve(hrcore.Case(mesh=given, level=1)).mesh
    mesh = pickle.loads(pickle.dumps(perturb(bisect(mesh, np.arange(len(mesh.triangles)) % 4), 0.1)))
    assert np.array_equal(select_edges(mesh, "inlet"), select_edges(mesh, "y == -1 and x < 0"))
    assert (length(mesh, "7"), length(mesh, "7, Inlet")) == (0.5, 1.5)
    with pytest.raises(InputError, match="groups are 'Inlet', '7'"):
        select_edges(mesh, "outlet")


@pytest.mark.parametrize(
    ("mesh", "where", "expected"),
    [
        (SQUARE, " Left ", 2),
        (SQUARE, "left or top", 4),
        (SQUARE, "top and x > 0.5", 0.5),
        (SQUARE, "left or y > 0.5", 4.5),
        (SQUARE, "top and (x > 0.5 or x < 0) or bottom", 3.5),
        (SQUARE, "x == 0.25", 0),
        (SQUARE, "x < 1", 6),
        (SQUARE, "x <= 1", 8),
        (SQUARE, "holes", 0),
        (ANNULUS, "outer", 2 * np.pi),
        (ANNULUS, "hole 1", np.pi),
        (ANNULUS, "r == 0.5", np.pi),
        (HOLED, "holes", 6),
        (HOLED, "hole 1", 4),
        (HOLED, "side 4", 1),
        (HOLED, "side 5", 3),
        (UNNAMED, "hole 1", 2),
        (UNNAMED, "side 1", 4),
        (UNNAMED, "side 2", 2),
    ],
)
def test_where_chooses_the_same_boundary_on_any_level(mesh, where, expected):
    assert [length(mesh, where), length(refine(mesh), where)] == pytest.approx([expected] * 2)


def test_the_rounded_polygon_of_a_file_counts_as_its_circle():
    mesh = refine(Mesh(DISC.vertices.astype(np.float32), DISC.triangles))
    for where in ("r == 1", "r > 0.999", "side 1"):
        assert select_edges(mesh, where).all()
        assert with_vertices_at_ends(mesh, [where]) is mesh


@pytest.mark.parametrize(
    ("where", "cause"), [("inlet", "marks no groups"), ("side 5", "has 4 sides"), ("hole 1", "has no holes")]
)
def test_a_part_that_does_not_exist_is_refused(where, cause):
    with pytest.raises(InputError, match=cause):
        select_edges(SQUARE, where)


@pytest.mark.parametrize("mesh", [SQUARE, ANNULUS, HOLED, UNNAMED])
def test_the_name_of_a_side_chooses_its_edge_and_no_other_side(mesh):
    names = np.array([side_name(mesh, edge) for edge in range(len(mesh.boundary_edges))])
    for name in set(names):
        assert np.array_equal(select_edges(mesh, name), names == name)


@pytest.mark.parametrize(
    ("mesh", "where", "expected"),
    [
        (DISC, "|theta| < 0.2", 0.4),
        (DISC, "|theta - 1| < 0.002", 0.004),
        (ANNULUS, "holes and y > 0.25", np.pi / 3),
        (SQUARE, "y == 1 and |x - 0.2| < 0.05", 0.1),
        (SQUARE, "x > 0.99", 2.02),
    ],
)
def test_a_vertex_is_put_where_a_rule_ends(mesh, where, expected):
    fitted = with_vertices_at_ends(mesh, [where, "else"])
    assert length(fitted, where) == pytest.approx(expected, abs=1e-10)
    assert length(fitted, "else") == pytest.approx(length(mesh, "else"), abs=1e-12)
    assert least_angle(fitted) > 15
    assert with_vertices_at_ends(fitted, [where, "else"]) is fitted


def test_ends_that_need_no_vertex_leave_the_mesh_alone():
    for wheres in (["left"], ["x < 0"], ["x == 0.3"], ["top", "y == 1 and x < 0.3"], []):
        assert with_vertices_at_ends(SQUARE, wheres) is SQUARE
    assert with_vertices_at_ends(DISC, ["x == 1", "y >= 1"]) is DISC


def test_pairs_that_are_no_edges_are_reported():
    given = Mesh(SQUARE.vertices, SQUARE.triangles, parts={"lid": [[0, 1], [1, 4], [0, 6]], "none": []})
    result = hrcore.solve(hrcore.Case(mesh=given))
    assert length(result.mesh, "lid") == 0.5 and "Dropped 1 of the pairs in 'lid'" in result.notices[0]
