"""Numbers that are read off an answer: a formula in u and its derivatives, at points or integrated."""

from collections.abc import Callable

import numpy as np

from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats, Indices
from hrcore.method.equations import Derivatives
from hrcore.method.space.evaluation import Locator
from hrcore.method.space.integration import quadrature_batches
from hrcore.method.space.quadrature import triangle_rule

# Given points (..., 2), u and its derivatives there and, on the boundary, the normals (2, ...).
Quantity = Callable[[Floats, Derivatives, Floats | None], Floats]


def at_points(quantity: Quantity, answer: Answer, locator: Locator, points: Floats) -> Floats:
    """NaN outside the domain. The recovered derivatives are interpolated like u_h itself."""
    u = answer.derivatives.together(lambda nodal: locator.evaluate(nodal, points))
    return np.where(np.isnan(u.value), np.nan, quantity(points, u, None))


def sharply_at_points(quantity: Quantity, answer: Answer, locator: Locator, points: Floats) -> Floats:
    """The same, with an order more in u: each node's value is first moved some way along its gradient."""
    derivatives, share = answer.derivatives, 1 / (answer.space.degree + 1)
    assert derivatives.gradient is not None
    u = derivatives.together(lambda nodal: locator.evaluate(nodal, points, extrapolate=True))
    assert u.gradient is not None
    moments = locator.evaluate(
        (derivatives.gradient * answer.space.nodes.T).sum(axis=0), points, extrapolate=True
    )
    value = u.value + share * ((u.gradient * points.T).sum(axis=0) - moments)
    return quantity(points, Derivatives(value, u.hessian, u.gradient, u.rate), None)


def over_domain(quantity: Quantity, answer: Answer) -> float:
    pieces = quadrature_batches(answer.space, triangle_rule(2 * answer.space.degree + 4))
    return sum(
        piece.integral(quantity(piece.points, answer.derivatives.each(piece.value), None)) for piece in pieces
    )


def over_edges(quantity: Quantity, answer: Answer, edges: Indices) -> float:
    """Along some of `mesh.boundary_edges`, or the arcs that they stand for."""
    from scipy.interpolate import BarycentricInterpolator  # slow to import

    mesh, degree = answer.space.mesh, answer.space.degree
    roots, weights = np.polynomial.legendre.leggauss(degree + 3)
    shares, nodes = (roots + 1) / 2, answer.space.along_boundary()[edges]
    shapes = BarycentricInterpolator(np.linspace(0, 1, degree + 1), np.eye(degree + 1))(shares)
    points, before, after = (
        mesh.along_boundary(edges[:, None], shares + offset) for offset in (0, -1e-4, 1e-4)
    )
    lengths = np.linalg.norm(after - before, axis=-1) / 2e-4
    normals = np.moveaxis(mesh.normals(edges[:, None], points), -1, 0)
    u = answer.derivatives.each(lambda nodal: nodal[..., nodes] @ shapes.T)
    return float(((quantity(points, u, normals) * lengths) @ weights).sum() / 2)
