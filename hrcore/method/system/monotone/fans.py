"""The triangles around each node, and upwind differences in them. Vectors are complex numbers here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrcore.common.arrays import Floats, Indices
from hrcore.method.space import Space
from hrcore.method.space.element import reference_nodes

Vectors = NDArray[np.complexfloating]


class MonotoneStencil(NamedTuple):
    """For each of F nodes, u ↦ Σ w (u at a member − u at the node) + Σ λ β · ∇u, with all w and λ ≥ 0."""

    members: Indices  # (size, F)
    weights: Floats  # (size, F)
    reflections: Floats  # (2, F): the multiples λ of a wall node's two conditions


def cross(first: Vectors, second: Vectors) -> Floats:
    return first.real * second.imag - first.imag * second.real


def dot(first: Vectors, second: Vectors) -> Floats:
    return first.real * second.real + first.imag * second.imag


def vectors(pairs: Floats) -> Vectors:
    """From an array (2, ...)."""
    return pairs[0] + 1j * pairs[1]


def node_triangles(space: Space) -> Indices:
    """(T, 3): the elements, cut into the counter-clockwise triangles that their nodes span."""
    k = space.degree
    local = {(i, j): slot for slot, (_, i, j) in enumerate(np.rint(k * reference_nodes(k)).astype(int))}
    pieces = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in local if i + j < k]
    pieces += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in local if i + j < k - 1]
    return space.cells[:, [[local[corner] for corner in piece] for piece in pieces]].reshape(-1, 3)


class Fans:
    """Slot k of a node is its k-th triangle, counter-clockwise. A node with fewer slots repeats some.

    `members` and `edges` (2, slots, F) are the triangle's other two nodes, and the offsets to them.
    """

    def __init__(self, space: Space, free: Indices) -> None:
        self.space, self.free, self.triangles = space, free, node_triangles(space)
        unknowns, points = space.unknowns[self.triangles], vectors(space.nodes.T)[self.triangles]
        ends = np.array([np.roll(unknowns, -turn, axis=1).ravel() for turn in (1, 2)])
        edges = np.array([(np.roll(points, -turn, axis=1) - points).ravel() for turn in (1, 2)])
        order = np.lexsort((np.angle(edges[0]), unknowns.ravel()))
        counts = np.bincount(unknowns.ravel(), minlength=len(space.nodes))
        slots, count = np.arange(counts[free].max())[:, None], counts[free]

        #: (slots, F): each one's place in the flattened `triangles`.
        self.corners = order[(np.cumsum(counts) - counts)[free] + slots % count]
        self.members, self.edges = ends[:, self.corners], edges[:, self.corners]
        #: The slot across each one's second edge; at the boundary, the slot itself.
        self.following = (slots + 1) % count
        is_joined = np.take_along_axis(self.members[0], self.following, axis=0) == self.members[1]
        self.following = np.where(is_joined, self.following, slots)
        #: (2, F): at the boundary, the slots with the edge that arrives at the node, and the one that leaves.
        self.ends = (np.argmin(is_joined, axis=0) + np.array([[0], [1]])) % count
        lengths = np.abs(self.edges)
        self.spacing = ((lengths.sum(axis=0) / 2) * (slots < count)).sum(axis=0) / count
        # A vector's coordinates along the two edges are its dot products with these.
        self._duals = np.array([-1j * self.edges[1], 1j * self.edges[0]]) / cross(*self.edges)
        self._inward_normals = self._duals / np.abs(self._duals)

    def gradients(self, values: Floats, bend: Floats | None = None) -> Vectors:
        """(slots, F): that of each triangle, less what a Hessian `bend` (3, F) adds to its differences."""
        differences = values[self.members] - values[self.free]
        if bend is not None:
            x, y = self.edges.real, self.edges.imag
            differences -= (bend[0] * x * x + bend[2] * y * y) / 2 + bend[1] * x * y
        return differences[0] * self._duals[0] + differences[1] * self._duals[1]

    def depth(self, drift: Vectors, rows: Indices | slice = slice(None)) -> Floats:
        """(slots, rows): not negative where the drift points into the slot's triangle."""
        return np.minimum(*(self._inward_normals[..., rows] * drift.conj()).real)

    def slot_of(self, drift: Vectors, rows: Indices) -> Indices:
        """The triangle that each drift points into, or comes nearest to."""
        return self.depth(drift, rows).argmax(axis=0)

    def upwind(self, drift: Vectors) -> MonotoneStencil:
        """The difference in the triangle that the drift points into.

        A drift that leaves the domain keeps its part along the nearest edge.
        """
        rows = np.arange(len(drift))
        slot = self.depth(drift).argmax(axis=0)
        weights = dot(self._duals[:, slot, rows], drift)
        if len(leaving := np.flatnonzero(weights.min(axis=0) < -1e-9 * weights.max(axis=0))):
            edges = self.edges[:, :, leaving]
            along = dot(edges / np.abs(edges), drift[leaving]).reshape(-1, len(leaving))
            side, slot[leaving] = np.divmod(along.argmax(axis=0), len(self.corners))
            weights[:, leaving] = 0
            weights[side, leaving] = along.max(axis=0) / np.abs(self.edges[side, slot[leaving], leaving])
        return MonotoneStencil(self.members[:, slot, rows], np.maximum(weights, 0), np.zeros((2, len(drift))))
