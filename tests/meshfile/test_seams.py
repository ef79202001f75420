"""Seams are closed, cracks stay open, and no gap becomes a wall in silence."""

import numpy as np
import pytest

import hrcore
from hrcore.domains.delaunay import delaunay_mesh
from hrcore.domains.parts import select_edges
from hrcore.exceptions import InputError
from hrcore.meshfile import checked_mesh
from hrcore.method.mesh import refine, uniform_mesh
from hrcore.method.mesh.modify import cut_open

SQUARE = uniform_mesh(4)
SLIT = "-1 -1; 1 -1; 1 0; 0 0; 1 0; 1 1; -1 1"


def perimeter(mesh):
    return np.linalg.norm(np.diff(mesh.vertices[mesh.boundary_edges], axis=1), axis=2).sum()


def cut(low, high):
    x, y = SQUARE.along_edges(0.5).T
    return cut_open(SQUARE, (y == 0) & (low < x) & (x < high))


def beside(first, second, shift):
    triangles = np.vstack([first.triangles, second.triangles + len(first.vertices)])
    return checked_mesh(np.vstack([first.vertices, second.vertices + shift]), triangles)


@pytest.mark.parametrize(("low", "high", "expected"), [(0, 1, 10), (-0.5, 0.5, 10), (-1, 1, 8)])
def test_doubled_points_are_a_crack_if_they_end_at_a_tip(low, high, expected):
    given = cut(low, high)
    mesh = checked_mesh(given.vertices, given.triangles)
    assert perimeter(mesh) == expected
    assert ("Kept the crack" if expected > 8 else "Merged 5") in mesh.notices[0]


def test_a_crack_and_a_seam_in_one_file():
    assert perimeter(beside(cut(0, 1), SQUARE, [0, 2])) == 14


@pytest.mark.parametrize("gap", [1e-4, 2e-3, -1e-3])
def test_a_hairline_between_blocks_is_closed(gap):
    mesh = beside(SQUARE, SQUARE, [2 + gap, 0])
    assert perimeter(mesh) == pytest.approx(12, abs=0.01)
    assert f"Closed a gap of {abs(gap):g}" in mesh.notices[1]


def test_a_hairline_that_cannot_be_closed_is_reported():
    assert "gap of 0.002" in beside(SQUARE, uniform_mesh(5), [2.002, 0.01]).notices[0]
    assert not beside(SQUARE, SQUARE, [2.05, 0]).notices


@pytest.mark.parametrize("level", [1, 2])
def test_nodes_that_hang_on_an_arc_are_named(level):
    def bent(mesh, radius):
        points = (radius + mesh.vertices[:, 0]) * np.exp(0.5j * mesh.vertices[:, 1])
        return hrcore.Mesh(np.column_stack([points.real, points.imag]), mesh.triangles)

    with pytest.raises(InputError, match="hanging node"):
        beside(bent(SQUARE, 2), bent(refine(SQUARE, level), 4), 0)


def test_a_typed_slit_has_two_faces_and_the_right_solution():
    mesh = delaunay_mesh(SLIT, 4)
    assert perimeter(mesh) == pytest.approx(10)
    for side, normal in {"side 3": 1, "side 4": -1}.items():
        edges = np.flatnonzero(select_edges(mesh, side))
        assert mesh.normals(edges, mesh.along_boundary(edges, 0.5))[:, 1].tolist() == [normal] * 2
    # Harmonic, zero on both faces, and with a kink across them.
    g = "r^1.5 sin(1.5 (pi - atan2(y, -x)))"
    result = hrcore.solve(
        hrcore.Case(problem="custom", f="0", g=g, mesh="delaunay", domain=SLIT, n=12, degree=2)
    )
    expected = np.hypot(0.5, 0.1) ** 1.5 * np.sin(1.5 * np.arctan(0.2))
    assert result.evaluate([0.5, 0.5], [0.1, -0.1]) == pytest.approx([expected] * 2, abs=1e-3)


@pytest.mark.parametrize("tip", ["2 0", "-1 0", "1 0.5"])
def test_a_slit_must_lie_inside(tip):
    with pytest.raises(InputError, match="makes a crack"):
        delaunay_mesh(SLIT.replace("0 0", tip), 4)
