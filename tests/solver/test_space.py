from math import factorial

import numpy as np
import pytest

from hrcore import InputError
from hrcore.method.mesh import reference_mesh, uniform_mesh
from hrcore.method.space import lagrange_space
from hrcore.method.space.element import exponents
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import triangle_rule


@pytest.mark.parametrize(("degree", "points"), [(5, 7), (6, 12), (8, 16), (10, 25)])
def test_rules_are_exact_to_their_degree_and_no_further(degree, points):
    rule = triangle_rule(degree)
    _, x, y = rule.points.T

    def worst(powers):
        return max(
            abs(rule.weights @ (x**i * y**j) - 2 * factorial(i) * factorial(j) / factorial(i + j + 2))
            for i, j in powers
        )

    assert len(rule.weights) == points
    assert worst(exponents(degree)) < 1e-14
    assert worst(exponents(degree + 1)) > 1e-9


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_space_holds_polynomials_of_its_degree(k):
    space = lagrange_space(reference_mesh(), k)
    quadrature = Quadrature(space, triangle_rule(6))
    nodal = (space.nodes @ [1, 2] + 0.3) ** k
    t = quadrature.points @ [1, 2] + 0.3
    np.testing.assert_allclose(quadrature.value(nodal), t**k, atol=1e-11)
    np.testing.assert_allclose(
        quadrature.gradient(nodal), np.multiply.outer([1, 2], k * t ** (k - 1)), atol=1e-9
    )
    second = k * (k - 1) * t ** max(k - 2, 0)
    np.testing.assert_allclose(quadrature.hessian(nodal), np.multiply.outer([1, 2, 4], second), atol=1e-8)
    np.testing.assert_array_equal(space.is_boundary, np.abs(space.nodes).max(axis=1) > 1 - 1e-6)


def test_a_mesh_without_interior_nodes_is_refused():
    with pytest.raises(InputError, match="no interior node"):
        lagrange_space(uniform_mesh(1))
