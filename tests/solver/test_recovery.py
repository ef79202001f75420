import numpy as np
import pytest

from hrcore import Case, InputError, Result
from hrcore.method.mesh import Mesh, uniform_mesh
from hrcore.method.recovery import recover
from hrcore.method.space import lagrange_space
from hrcore.method.space.element import exponents, reference_nodes

MESHES = [
    {"n": 6},
    {"n": 7, "diagonal": "alternating", "delta": 0.2},
    {"mesh": "reference"},
    {"mesh": "delaunay", "domain": "annulus", "n": 12},
]
FITS = [(1, 2, 0), (1, 2, 2), (1, 3, 1), (2, 4, 2), (2, 3, 0), (3, 5, 2), (3, 6, 4)]


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(("degree", "fit_degree", "power"), FITS)
def test_polynomials_are_reproduced_up_to_the_fit_degree_only(mesh, degree, fit_degree, power):
    result = Result(Case(**mesh, degree=degree, fit_degree=fit_degree, weight_power=power))
    t = result.nodes @ [0.6, -0.4] + 0.1

    def error(p):
        exact = np.outer([0.36, -0.24, 0.16], p * (p - 1) * t ** max(p - 2, 0))
        return np.abs(result.recovery.hessian(t**p) - exact).max()

    assert max(error(p) for p in range(fit_degree + 1)) < 1e-8
    assert error(fit_degree + 1) > 1e-6


def plain_row(space, node, fit_degree, power):
    """The rules of docs/method.md for one node, with sets and a pseudo-inverse."""
    cells = space.cells.tolist()

    def star(vertices):
        return sorted({member for cell in cells if set(cell[:3]) & set(vertices) for member in cell})

    cell = next(cell for cell in cells if node in cell)
    patch = star([cell[corner] for corner in np.flatnonzero(reference_nodes(space.degree)[cell.index(node)])])
    if space.degree > 1 and space.is_boundary[node]:
        patch = star(patch)
    while True:
        offsets = space.nodes[patch] - space.nodes[node]
        distance = np.linalg.norm(offsets, axis=1)
        x, y = offsets.T / distance.max()
        design = np.column_stack([x**i * y**j for i, j in exponents(fit_degree)])
        spare, limit = (0, 1e3) if space.degree == 1 else (4, 1e7)
        if len(patch) >= design.shape[1] + spare and np.linalg.cond(design) <= limit:
            break
        patch = star(patch)
    weights = (distance / distance.max() + 0.01) ** -power
    row = np.zeros((3, len(space.nodes)))
    row[:, patch] = (np.linalg.pinv(weights[:, None] * design) * weights)[3:6] * [[2], [1], [2]]
    return row / distance.max() ** 2


@pytest.mark.parametrize("mesh", [{"n": 5}, {"mesh": "delaunay", "domain": "l-shape", "n": 6}])
@pytest.mark.parametrize(("degree", "fit_degree", "power"), [(1, 2, 0), (2, 4, 2), (3, 5, 2)])
def test_the_defaults_equal_a_plain_node_by_node_version(mesh, degree, fit_degree, power):
    result = Result(Case(**mesh, degree=degree))
    fast = np.array([matrix.toarray() for matrix in result.recovery.matrices])
    for node in range(len(result.nodes)):
        plain = plain_row(result.space, node, fit_degree, power)
        np.testing.assert_allclose(fast[:, node], plain, atol=1e-9 * np.abs(plain).max())


@pytest.mark.parametrize(("degree", "aspect"), [(1, 1000), (2, 100)])
def test_a_stretched_and_turned_mesh_still_reproduces_quadratics(degree, aspect):
    square = uniform_mesh(12)
    turned = (square.vertices * [1, 1 / aspect]) @ [[0.8, 0.6], [-0.6, 0.8]]
    space = lagrange_space(Mesh(turned, square.triangles), degree)
    x, y = space.nodes.T
    np.testing.assert_allclose(recover(space).hessian(x * x + 3 * x * y).T, [[2, 3, 0]] * len(x), atol=1e-5)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_cells_of_1000_to_1_are_fitted_as_well_as_square_ones(degree):
    square, errors = uniform_mesh(6), []
    for aspect in (1, 1000):
        stretch = np.diag([1, 1 / aspect]) @ [[0.8, 0.6], [-0.6, 0.8]]
        space = lagrange_space(Mesh(square.vertices @ stretch, square.triangles), degree)
        wave = np.linalg.solve(stretch, [0.5, 1])
        values = np.exp(space.nodes @ wave)
        found = recover(space, gradient=True).derivatives(values)
        hessian = stretch @ found.hessian[np.array([[0, 1], [1, 2]])].T @ stretch.T
        exact = values[:, None, None] * np.outer([0.5, 1], [0.5, 1])
        slope_error = (stretch @ found.gradient).T - np.outer(values, [0.5, 1])
        errors.append([np.abs(error[space.interior]).max() for error in (hessian - exact, slope_error)])
    assert (np.divide(errors[1], errors[0]) < 3).all()


def test_too_few_nodes_for_the_fit_is_explained():
    with pytest.raises(InputError, match=r"too coarse.*lower fit_degree"):
        recover(lagrange_space(uniform_mesh(2)), fit_degree=4)
