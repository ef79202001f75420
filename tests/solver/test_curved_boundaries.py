"""The disc and the annulus, whose boundary nodes lie on the true circles."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from hrcore import Case, save, solve

DISC = Case(
    problem="custom",
    f="-2 pi sin(pi r^2/2) - pi^2 r^2 cos(pi r^2/2)",
    g="0",
    mesh="delaunay",
    domain="disc",
    n=6,
)
RADII = {"disc": [1], "annulus": [0.5, 1]}


def boundary_radii(result):
    return np.unique(np.hypot(*result.nodes[result.space.is_boundary].T).round(12)).tolist()


@pytest.mark.parametrize("degree", [2, 3])
def test_boundary_values_that_hold_only_on_the_circle_give_five_digits(degree):
    result = solve(replace(DISC, degree=degree, n=32))
    np.testing.assert_allclose(
        result.values, np.cos(np.pi * (result.nodes**2).sum(axis=1) / 2), rtol=0, atol=2e-5
    )


@pytest.mark.parametrize("domain", RADII)
@pytest.mark.parametrize(("degree", "order"), [(1, 2), (2, 4), (3, 4)])
def test_level_brings_the_area_closer_at_the_elements_order(domain, degree, order):
    results = [solve(replace(DISC, domain=domain, degree=degree, level=level, delta=0.1)) for level in (0, 1)]
    area = np.pi * (1 if domain == "disc" else 0.75)
    coarse, fine = (abs(result.sign_figures()["area"] - area) for result in results)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.2)
    assert boundary_radii(results[1]) == RADII[domain]


@pytest.mark.parametrize(("degree", "scheme"), [(1, 1), (1, 3), (2, 1), (2, 2), (3, 1), (3, 2)])
def test_error_norms_fall_at_their_orders(degree, scheme):
    case = replace(
        DISC, f=None, g=None, u="cos(pi r^2/2) + sin(x)", domain="annulus", degree=degree, scheme=scheme
    )
    coarse, fine = (solve(replace(case, level=level)).error_figures() for level in (1, 2))
    orders = {"e0": degree + 1, "e1": degree, "eH": degree} | ({"e2": degree - 1} if degree > 1 else {})
    for key, order in orders.items():
        assert np.log2(coarse[key] / fine[key]) > order - 0.25, key


def test_bisection_puts_new_nodes_on_the_circles():
    result = solve(replace(DISC, f="1", domain="annulus", degree=2, tolerance=1e-9, max_nodes=500))
    r = np.hypot(*result.nodes.T)
    assert result.space.is_boundary.sum() > result.at_refinement(0).space.is_boundary.sum()
    assert boundary_radii(result) == RADII["annulus"]
    np.testing.assert_allclose(result.values, (r**2 - 1 - 0.75 * np.log2(r)) / 4, atol=1e-4)


def test_a_hole_keeps_its_straight_sides():
    result = solve(replace(DISC, holes="-0.2 -0.2; 0.2 -0.2; 0.2 0.2; -0.2 0.2", degree=2, level=1))
    boundary = result.nodes[result.space.is_boundary]
    assert (np.isclose(np.hypot(*boundary.T), 1) ^ np.isclose(np.abs(boundary).max(axis=1), 0.2)).all()
    assert result.sign_figures()["area"] == pytest.approx(np.pi - 0.16, abs=1e-4)


@pytest.mark.parametrize("degree", [2, 3])
def test_values_reach_the_circle_between_the_nodes_and_no_further(degree):
    result = solve(replace(DISC, f="0", g="x - 2y", degree=degree))
    x, y = np.cos(angles := np.linspace(0, 7, 200)), np.sin(angles)
    np.testing.assert_allclose(result.evaluate(x, y), x - 2 * y, atol=1e-9)
    assert np.isnan(result.evaluate(1.002 * x, 1.002 * y)).all()


def test_a_coefficient_need_not_be_valid_inside_the_annuluss_hole():
    result = solve(replace(DISC, domain="annulus", c="r - 0.5", f="0.5 - r", g="1"))
    np.testing.assert_allclose(result.values, 1, atol=1e-12)


@pytest.mark.parametrize("degree", [2, 3])
def test_the_exported_cells_are_curved(degree, tmp_path):
    save(solve(replace(DISC, degree=degree)), tmp_path / "disc.vtu")
    grid = meshio.read(tmp_path / "disc.vtu")
    (cells,), on_circle = grid.cells, np.isclose(np.linalg.norm(grid.points, axis=1), 1, rtol=1e-12)
    np.testing.assert_array_equal(on_circle, grid.point_data["boundary"])
    # In VTK's order, the nodes of side 0 follow the three corners.
    side = cells.data[:, [0, *range(3, degree + 2), 1]]
    steps = np.linalg.norm(np.diff(grid.points[side], axis=1), axis=2)
    np.testing.assert_allclose(steps / steps[:, :1], 1)
