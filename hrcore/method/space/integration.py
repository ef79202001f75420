"""Finite element functions and forms at the quadrature points of many triangles at once."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, batches
from hrcore.method.space.element import basis
from hrcore.method.space.lagrange import Space
from hrcore.method.space.quadrature import QuadratureRule, triangle_rule

_BATCH_POINTS = 25_000


class Quadrature:
    """A rule on some of a space's triangles. Values at its points have the shape (..., T, Q)."""

    def __init__(self, space: Space, rule: QuadratureRule, triangles: slice = slice(None)) -> None:
        self.space, self.rule = space, rule
        self.cells = space.cells[triangles]
        self.basis = basis(space.degree, rule.points)
        if space.is_curved:
            self.points = self.basis @ space.nodes[self.cells]
            (ax, ay), (bx, by) = self._derivative(space.nodes.T, 1, 0), self._derivative(space.nodes.T, 0, 1)
        else:
            corners = space.nodes.take(self.cells[:, :3], axis=0)
            self.points = rule.points @ corners
            (ax, ay), (bx, by) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)[..., None]
        jacobian = ax * by - bx * ay
        self.weights = jacobian / 2 * rule.weights
        # Gradients of the reference coordinates s and t.
        self._ds, self._dt = np.array([by, -bx]) / jacobian, np.array([-ay, ax]) / jacobian

    def value(self, nodal: Floats) -> Floats:
        return nodal.take(self.cells, axis=-1) @ self.basis.T

    def gradient(self, nodal: Floats) -> Floats:
        return self._derivative(nodal, 1, 0) * self._ds + self._derivative(nodal, 0, 1) * self._dt

    def hessian(self, nodal: Floats) -> Floats:
        """The Hessian inside each triangle, not the recovered one."""
        ss, st, tt = second = np.array([self._derivative(nodal, 2 - order, order) for order in range(3)])
        # On a curved element, the second derivatives of the element's map must be taken out.
        if self.space.is_curved:
            bends = np.array([self._derivative(self.space.nodes.T, 2 - order, order) for order in range(3)])
            ss, st, tt = second - (bends * self.gradient(nodal)).sum(axis=1)
        ds, dt, i, j = self._ds, self._dt, [0, 0, 1], [0, 1, 1]
        return ss * ds[i] * ds[j] + st * (ds[i] * dt[j] + dt[i] * ds[j]) + tt * dt[i] * dt[j]

    def integral(self, values: Floats | float) -> float:
        return float((values * self.weights).sum())

    def load(self, values: Floats, test: Floats) -> Floats:
        """(values, ψᵢ) for each node i, where `test` (Q, nodes a triangle) tabulates the ψ."""
        local = (values * self.weights) @ test
        return _summed(self.space, self.cells, local)

    def mass(self, values: Floats | float, test: Floats) -> sparse.csr_array:
        """The matrix (values · ψⱼ, ψᵢ)."""
        products = (test[:, :, None] * test[:, None, :]).reshape(len(test), -1)
        return self.assembled((values * self.weights) @ products)

    def root_of_mass(self) -> sparse.csr_array:
        """A matrix B whose BᵀB is the mass matrix, from the Cholesky factor of each triangle's own."""
        entries = np.linalg.cholesky(self.basis.T @ (self.weights[..., None] * self.basis), upper=True)
        columns = np.broadcast_to(self.space.unknowns[self.cells][:, None], entries.shape).ravel()
        starts = np.arange(self.cells.size + 1) * self.cells.shape[1]
        root = sparse.csr_array((entries.ravel(), columns, starts), (self.cells.size, len(self.space.nodes)))
        root.eliminate_zeros()
        return root

    def basis_gradients(self) -> Floats:
        """(2, T, Q, nodes a triangle)."""
        by_s, by_t = (basis(self.space.degree, self.rule.points, *orders) for orders in ((1, 0), (0, 1)))
        return self._ds[..., None] * by_s + self._dt[..., None] * by_t

    def assembled(self, local: Floats) -> sparse.csr_array:
        """The sum of the triangles' own matrices (T, nodes a triangle, nodes a triangle)."""
        count, size = self.cells.shape[1], len(self.space.nodes)
        unknowns = self.space.unknowns[self.cells]
        rows, columns = np.repeat(unknowns, count, axis=1), np.tile(unknowns, count)
        return sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size))

    def _derivative(self, nodal: Floats, ds: int, dt: int) -> Floats:
        return nodal.take(self.cells, axis=-1) @ basis(self.space.degree, self.rule.points, ds, dt).T


def _summed(space: Space, cells: Indices, local: Floats) -> Floats:
    """(N,): what the triangles give to their nodes, added up for each unknown."""
    return np.asarray(
        np.bincount(space.unknowns[cells].ravel(), local.ravel(), len(space.nodes)), dtype=float
    )


def quadrature_batches(space: Space, rule: QuadratureRule) -> Iterator[Quadrature]:
    """The whole mesh in pieces, for integrals that need not hold all points at once."""
    for triangles in batches(len(space.cells), _BATCH_POINTS // len(rule.weights)):
        yield Quadrature(space, rule, triangles)


def area(space: Space) -> float:
    if not space.is_curved:
        return float(space.mesh.areas.sum())
    return sum(piece.integral(1.0) for piece in quadrature_batches(space, triangle_rule(5)))


def node_weights(space: Space) -> Floats:
    """(N,): the integral of each basis function."""
    rule = triangle_rule(5)
    if not space.is_curved:
        local = np.outer(space.mesh.areas, rule.weights @ basis(space.degree, rule.points))
        return _summed(space, space.cells, local)
    pieces = quadrature_batches(space, rule)
    return np.sum([piece.load(np.ones_like(piece.weights), piece.basis) for piece in pieces], axis=0)


def assembly_quadrature(space: Space) -> Quadrature:
    """The coefficients are rough, so the paper's digits depend on this choice of the 7-point rule."""
    return Quadrature(space, triangle_rule(5 if space.degree < 3 else 8))


def node_spacing(space: Space) -> Floats:
    """(N,): about how far each node is from the next."""
    spacing = np.empty(len(space.nodes))
    spacing[space.cells] = np.sqrt(2 * space.mesh.areas)[:, None] / space.degree
    return spacing
