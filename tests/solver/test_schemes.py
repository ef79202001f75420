import numpy as np
import pytest

from hrcore import Case, Result, solve
from hrcore.case.gallery import GALLERY
from hrcore.formula import parse_formula
from hrcore.method.mesh import uniform_mesh
from hrcore.studies.regimes import anisotropy_points

METHODS = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1), (3, 2)]
MESH = uniform_mesh(8)
FAMILIES = {
    "reference": {"mesh": "reference"},
    "uniform": {"n": 8},
    "perturbed": {"n": 8, "delta": 0.15},
    "delaunay": {"mesh": "delaunay", "n": 8},
}


def orders(levels=(1, 2), **fields):
    coarse, fine = (solve(Case(level=level, **fields)).error_figures() for level in levels)
    return {key: np.log2(coarse[key] / fine[key]) / (levels[1] - levels[0]) for key in coarse if coarse[key]}


@pytest.mark.parametrize(("degree", "scheme"), METHODS)
def test_a_quadratic_with_nonzero_boundary_values_is_solved_exactly(degree, scheme):
    # A is linear, since only then does Scheme 3's interpolation of A : H lose nothing.
    data = {"problem": "custom", "a11": "3 + x", "a12": "y/2", "a22": "2", "u": "1 + x - 2x^2 + 3xy + y^2"}
    result = solve(
        Case(**data, mesh="delaunay", domain="l-shape", n=8, delta=0.1, degree=degree, scheme=scheme)
    )
    assert result.errors.nodal_error < 1e-11
    assert result.errors.eH < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("degree", "scheme"), [method for method in METHODS if method[1] < 3])
def test_errors_fall_at_the_optimal_order(family, degree, scheme):
    found = orders((2, 3) if degree == 1 else (1, 2), **FAMILIES[family], degree=degree, scheme=scheme)
    assert found["e0"] == pytest.approx(degree + 1, abs=0.15)
    assert found["e1"] == pytest.approx(degree, abs=0.1)
    if degree > 1:
        assert found["e2"] == pytest.approx(degree - 1, abs=0.1)
        assert degree + 0.8 < found["eH"] < degree + 1.7


def test_scheme_3_is_second_order_unless_a_cusp_of_f_runs_along_the_nodes():
    assert orders((2, 3), problem="laplace", mesh="reference", scheme=3)["e0"] == pytest.approx(2, abs=0.1)
    assert orders((3, 4), n=8, scheme=3)["e0"] == pytest.approx(4 / 3, abs=0.1)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_jump_in_the_hessian_holds_the_error_near_first_order(degree):
    assert 0.7 < orders((1, 3), problem="smears-suli", mesh="reference", degree=degree)["e0"] < 1.8


@pytest.mark.parametrize("problem", ["steep-ring", "gaussian", "anisotropic", "laplace"])
def test_the_other_linear_problems_are_second_order(problem):
    assert orders((2, 3), problem=problem, mesh="reference")["e0"] == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("name", [name for name, entry in GALLERY.items() if "u" in entry.case])
def test_the_gallerys_derivatives_are_those_of_its_solutions(name):
    exact, step = Result(Case(problem=name)).problem.exact, 1e-5
    parse_formula(GALLERY[name].case["u"]).check_twice_differentiable(MESH.vertices, MESH.edges)
    x, y = np.random.default_rng(0).uniform(-0.9, 0.9, (2, 50))

    def differences(field):
        return np.array(
            [field(x + step, y) - field(x - step, y), field(x, y + step) - field(x, y - step)]
        ) / (2 * step)

    np.testing.assert_allclose(exact.gradient(x, y), differences(exact.value), atol=1e-6)
    np.testing.assert_allclose(
        exact.hessian(x, y), differences(exact.gradient)[[0, 0, 1], [0, 1, 1]], atol=1e-5
    )


def test_the_monotone_region_of_the_right_diagonal_is_exactly_the_known_one():
    outcomes = set()
    for point in anisotropy_points(Case(n=6)):
        cos, sin = np.cos(np.radians(point["angle"])), np.sin(np.radians(point["angle"]))
        turn = np.array([[cos, -sin], [sin, cos]])
        (a11, a12), (_, a22) = turn @ np.diag([point["ratio"], 1]) @ turn.T
        result = Result(Case(**point))
        np.testing.assert_allclose(result.system.operator.a[:, 0], [a11, a12, a22], atol=1e-12)
        outcomes.add((bool(-1e-12 <= a12 <= min(a11, a22) + 1e-12), result.signs.monotone))
    assert outcomes == {(True, True), (False, False)}
