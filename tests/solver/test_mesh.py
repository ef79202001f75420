import numpy as np
import pytest

from hrcore import Case, InputError, Result
from hrcore.method.mesh import perturb, reference_mesh, refine, uniform_mesh
from hrcore.pipeline.sizes import expected_nodes


@pytest.mark.parametrize(("diagonal", "rising"), [("right", 36), ("left", 0), ("alternating", 18)])
def test_uniform_mesh_cuts_each_square_as_asked(diagonal, rising):
    mesh = uniform_mesh(6, diagonal)
    dx, dy = np.subtract(*mesh.vertices[mesh.edges.T]).T
    assert np.count_nonzero(dx * dy > 1e-9) == rising
    assert np.count_nonzero(dx * dy < -1e-9) == 36 - rising
    np.testing.assert_allclose(mesh.areas, 4 / 72)
    assert mesh.h == pytest.approx(1 / 3)


@pytest.mark.parametrize("n", [6, 14, 98])
def test_vertices_on_the_axes_are_exactly_on_them(n):
    assert np.count_nonzero(uniform_mesh(n).vertices == 0) == 2 * (n + 1)


def test_refining_the_reference_mesh_gives_the_papers_sizes():
    meshes = [refine(reference_mesh(), level) for level in range(4)]
    assert [np.count_nonzero(~mesh.is_boundary_vertex) for mesh in meshes] == [99, 433, 1809, 7393]
    assert meshes[-1].areas.min() > 0
    assert meshes[-1].areas.sum() == pytest.approx(4)


def test_perturbation_is_seeded_and_bounded_by_the_shortest_edge():
    mesh = reference_mesh()
    moved = perturb(mesh, 0.1, seed=1)
    shift = np.abs(moved.vertices - mesh.vertices).max(axis=1)
    lengths = np.linalg.norm(np.subtract(*mesh.vertices[mesh.edges.T]), axis=1)
    shortest = np.array([lengths[(mesh.edges == vertex).any(axis=1)].min() for vertex in range(139)])
    assert 0.095 < (shift / shortest).max() <= 0.1
    np.testing.assert_array_equal(shift == 0, mesh.is_boundary_vertex)
    np.testing.assert_array_equal(perturb(mesh, 0.1, seed=1).vertices, moved.vertices)
    assert not np.allclose(perturb(mesh, 0.1, seed=2).vertices, moved.vertices)


def test_a_perturbation_that_inverts_a_triangle_is_refused():
    assert perturb(uniform_mesh(64), 0.2).areas.min() > 0
    with pytest.raises(InputError, match=r"inverted.*smaller δ"):
        perturb(uniform_mesh(64), 0.3)


@pytest.mark.parametrize(
    ("domain", "area", "holes"),
    [
        ("square", 4, 0),
        ("unit-square", 1, 0),
        ("l-shape", 3, 0),
        ("disc", np.pi, 0),
        ("annulus", 0.75 * np.pi, 1),
    ],
)
def test_named_domains(domain, area, holes):
    case = Case(mesh="delaunay", domain=domain, n=32)
    mesh = Result(case).mesh
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == pytest.approx(area, rel=1e-3)
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.triangles) == 1 - holes
    assert np.linalg.norm(np.subtract(*mesh.vertices[mesh.edges.T]), axis=1).mean() == pytest.approx(
        2 / 32, rel=0.1
    )
    assert expected_nodes(case) == pytest.approx(len(mesh.vertices), rel=0.1)


@pytest.mark.parametrize("mesh", ["uniform", "reference"])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_nodes_are_counted_before_they_are_made(mesh, degree):
    case = Case(mesh=mesh, n=5, level=2, degree=degree)
    assert expected_nodes(case) == len(Result(case).nodes)
