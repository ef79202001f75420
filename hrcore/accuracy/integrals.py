"""The integral of a formula in u over the domain, or over a part of its boundary.

Gauss's rule on the mesh's own cells serves a smooth formula. One that has a jump or a narrow peak, such as
a small sensor's window, is integrated on pieces that are cut finer wherever its bounds leave room for one.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hrcore.accuracy.probes import HALVES, QUARTERS, cut_into_pieces
from hrcore.accuracy.readings import Quantity, Values
from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats, Indices, batches
from hrcore.method.space.element import basis
from hrcore.method.space.quadrature import QuadratureRule, triangle_rule

# Shares of the integral of the formula's magnitude: the change at which the pieces are preferred to the whole
# cells, the doubt to which they are then cut, and the doubt that is reported if they cannot be.
_MATTERS, _WANTED_DOUBT, _MOST_DOUBT = 1e-4, 1e-3, 0.03
_BATCH_POINTS = 25_000


class Spans(NamedTuple):
    """Parts of some of `mesh.boundary_edges`, each between two shares of the way along its edge."""

    edges: Indices
    shares: Floats  # (S, 2)


class Integral(NamedTuple):
    value: float
    error: float  # of the quadrature alone
    needs_pieces: bool = False


def integral(
    quantity: Quantity, answer: Answer, spans: Spans | None = None, may_cut: bool = True
) -> Integral:
    """Over the `spans`, or else over the domain. Unless it `may_cut` them, the cells are taken whole."""
    cells = _Triangles(quantity, answer) if spans is None else _Edges(quantity, answer, spans)
    count, corners = len(cells.sizes), cells.children.shape[1]
    whole = np.broadcast_to(np.eye(corners), (count, corners, corners))
    plain = cells.integrals(np.arange(count), whole, np.ones(count), cells.rule).sum()
    if not (may_cut and quantity.may_hide_features):
        return Integral(float(plain), 0.0)
    for wanted in (10 * _WANTED_DOUBT, _WANTED_DOUBT):
        pieces, doubt = cut_into_pieces(cells.examined, cells.sizes, cells.children, wanted=wanted)
        shares = pieces.sizes / cells.sizes[pieces.roots]
        parts = cells.integrals(pieces.roots, pieces.corners, shares, cells.rule_in_pieces)
        size = np.abs(parts).sum()
        unfound = doubt * max(size, 1e-100 * cells.sizes.sum()) if doubt > _MOST_DOUBT else 0.0
        if not abs(parts.sum() - plain) > _MATTERS * size:
            return Integral(float(plain), float(abs(parts.sum() - plain) + unfound))
    # The sum over each piece's random point has no bias, and its standard deviation is below half the doubt.
    gap = abs(parts.sum() - pieces.found[0, 0] @ pieces.sizes)
    return Integral(float(parts.sum()), float(gap + max(doubt * size / 2, unfound)), needs_pieces=True)


class _Cells(ABC):
    """Triangles or spans. A piece of one is given by its corners, in the cell's barycentric coordinates."""

    sizes: Floats
    children: Floats
    rule: QuadratureRule
    rule_in_pieces: QuadratureRule

    def __init__(self, quantity: Quantity, answer: Answer) -> None:
        self.quantity, self.answer = quantity, answer

    @abstractmethod
    def at(self, cells: Indices, shares: Floats) -> tuple[Values, Floats]:
        """At points (P, Q, corners) or (Q, corners): what a formula reads, and the cell's size there."""

    def integrals(self, cells: Indices, corners: Floats, parts: Floats, rule: QuadratureRule) -> Floats:
        """Over each piece, which is the share `parts` of its cell."""
        found = np.empty(len(cells))
        for batch in batches(len(cells), _BATCH_POINTS // len(rule.weights)):
            is_whole = (parts[batch] == 1).all()
            values, sizes = self.at(cells[batch], rule.points if is_whole else rule.points @ corners[batch])
            found[batch] = (self.quantity(*values) * sizes) @ rule.weights
        return found * parts

    def examined(self, cells: Indices, corners: Floats, chosen: Floats) -> tuple[Floats, Floats]:
        """Each piece's chosen point, and the formula's value there with its bounds on the piece."""
        values = self.at(cells, np.concatenate([chosen, corners], axis=1))[0]
        found = np.array([self.quantity(*values)[:, 0], *self.quantity.bounds(*values)])
        return values.points[:, 0], found[None]


class _Triangles(_Cells):
    children, rule_in_pieces = QUARTERS, triangle_rule(5)

    def __init__(self, quantity: Quantity, answer: Answer) -> None:
        super().__init__(quantity, answer)
        self.sizes, self.rule = answer.space.mesh.areas, triangle_rule(2 * answer.space.degree + 4)

    def at(self, cells: Indices, shares: Floats) -> tuple[Values, Floats]:
        space = self.answer.space

        def interpolated(nodal: Floats, *orders: int) -> Floats:
            shapes = basis(space.degree, shares.reshape(-1, 3), *orders).reshape(*shares.shape[:-1], -1)
            local = nodal[..., space.cells[cells]]
            return local @ shapes.T if shares.ndim == 2 else (shapes @ local[..., None])[..., 0]

        sizes = self.sizes[cells, None]
        if space.is_curved:
            (ax, ay), (bx, by) = interpolated(space.nodes.T, 1, 0), interpolated(space.nodes.T, 0, 1)
            sizes = (ax * by - bx * ay) / 2
        points = np.moveaxis(interpolated(space.nodes.T), 0, -1)
        return Values(points, self.answer.derivatives.together(interpolated), None), sizes


class _Edges(_Cells):
    """An edge stands for its arc, if it has one."""

    children = HALVES

    def __init__(self, quantity: Quantity, answer: Answer, spans: Spans) -> None:
        super().__init__(quantity, answer)
        roots, weights = np.polynomial.legendre.leggauss(answer.space.degree + 3)
        self.rule = self.rule_in_pieces = QuadratureRule(
            np.column_stack([1 - roots, 1 + roots]) / 2, weights / 2
        )
        self.spans, self._nodes = spans, answer.space.along_boundary()[spans.edges]
        self.sizes = self.at(np.arange(len(spans.edges)), self.rule.points)[1] @ self.rule.weights

    def at(self, cells: Indices, shares: Floats) -> tuple[Values, Floats]:
        mesh, count = self.answer.space.mesh, self.answer.space.degree + 1
        edges, ends = self.spans.edges[cells, None], self.spans.shares[cells]
        along = (shares @ ends[..., None])[..., 0]
        points, before, after = (mesh.along_boundary(edges, along + offset) for offset in (0, -1e-4, 1e-4))
        lengths = np.linalg.norm(after - before, axis=-1) / 2e-4 * np.diff(ends)
        powers = np.linalg.inv(np.vander(np.linspace(0, 1, count), increasing=True))
        shapes = along[..., None] ** np.arange(count) @ powers
        u = self.answer.derivatives.each(
            lambda nodal: (shapes @ nodal[..., self._nodes[cells], None])[..., 0]
        )
        return Values(points, u, np.moveaxis(mesh.normals(edges, points), -1, 0)), lengths
