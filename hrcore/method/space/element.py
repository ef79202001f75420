"""The Lagrange basis on the reference triangle (0,0), (1,0), (0,1)."""

from functools import cache
from math import perm

import numpy as np

from hrcore.common.arrays import Floats


def exponents(degree: int) -> list[tuple[int, int]]:
    """The powers (i, j) of the monomials xⁱyʲ, in the order 1, x, y, x², xy, y², ..."""
    return [(total - j, j) for total in range(degree + 1) for j in range(total + 1)]


def reference_nodes(degree: int) -> Floats:
    """Barycentric coordinates of the nodes: the vertices, then along each edge, then P3's centre."""
    corners = np.eye(3)
    along_edges = [
        corners[edge] + step / degree * (corners[(edge + 1) % 3] - corners[edge])
        for edge in range(3)
        for step in range(1, degree)
    ]
    centre = [np.full(3, 1 / 3)] if degree == 3 else []
    return np.array([*corners, *along_edges, *centre])


def basis(degree: int, barycentric: Floats, dx: int = 0, dy: int = 0) -> Floats:
    """(points, basis functions) values of the derivative ∂ₓ^dx ∂ᵧ^dy."""
    return _monomials(degree, barycentric, dx, dy) @ _coefficients(degree)


@cache
def _coefficients(degree: int) -> Floats:
    return np.linalg.inv(_monomials(degree, reference_nodes(degree), 0, 0))


def _monomials(degree: int, barycentric: Floats, dx: int, dy: int) -> Floats:
    _, x, y = barycentric.T
    return np.column_stack(
        [perm(i, dx) * perm(j, dy) * x ** max(i - dx, 0) * y ** max(j - dy, 0) for i, j in exponents(degree)]
    )
