"""Finite element functions and forms at the quadrature points of many triangles at once."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, batches
from hrcore.method.space.element import basis
from hrcore.method.space.lagrange import Space
from hrcore.method.space.quadrature import Rule, triangle_rule

_BATCH_POINTS = 25_000


class Quadrature:
    """A rule on some of a space's triangles. Values at its points have the shape (..., T, Q)."""

    def __init__(self, space: Space, rule: Rule, triangles: slice = slice(None)) -> None:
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
        if self.space.is_curved:  # The map's own second derivatives are no part of it.
            bends = np.array([self._derivative(self.space.nodes.T, 2 - order, order) for order in range(3)])
            ss, st, tt = second - (bends * self.gradient(nodal)).sum(axis=1)
        ds, dt, i, j = self._ds, self._dt, [0, 0, 1], [0, 1, 1]
        return ss * ds[i] * ds[j] + st * (ds[i] * dt[j] + dt[i] * ds[j]) + tt * dt[i] * dt[j]

    def integral(self, values: Floats | float) -> float:
        return float((values * self.weights).sum())

    def load(self, values: Floats, test: Floats) -> Floats:
        """(values, ψᵢ) for each node i, where `test` (Q, nodes a triangle) tabulates the ψ."""
        local = (values * self.weights) @ test
        return np.asarray(np.bincount(self.cells.ravel(), local.ravel(), len(self.space.nodes)), dtype=float)

    def mass(self, values: Floats | float, test: Floats) -> sparse.csr_array:
        """The matrix (values · ψⱼ, ψᵢ)."""
        count, size = test.shape[1], len(self.space.nodes)
        local = (values * self.weights) @ (test[:, :, None] * test[:, None, :]).reshape(len(test), -1)
        rows, columns = np.repeat(self.cells, count, axis=1), np.tile(self.cells, count)
        return sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size))

    def _derivative(self, nodal: Floats, ds: int, dt: int) -> Floats:
        return nodal.take(self.cells, axis=-1) @ basis(self.space.degree, self.rule.points, ds, dt).T


def quadrature_batches(space: Space, rule: Rule) -> Iterator[Quadrature]:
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
        return np.asarray(np.bincount(space.cells.ravel(), local.ravel(), len(space.nodes)), dtype=float)
    pieces = quadrature_batches(space, rule)
    return np.sum([piece.load(np.ones_like(piece.weights), piece.basis) for piece in pieces], axis=0)
