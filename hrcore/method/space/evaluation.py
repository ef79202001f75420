"""Finite element functions at any points, and on a refined mesh."""

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.method.mesh.modify import CHILDREN
from hrcore.method.space.element import basis, reference_nodes
from hrcore.method.space.lagrange import Space

# How far outside a triangle a point still counts as on its side. A curved side only approximates its arc.
_ON_EDGE, _ON_ARC = 1e-9, 1e-3


class Locator:
    """Finds the triangle that holds a point, however graded the mesh is."""

    def __init__(self, space: Space) -> None:
        import shapely  # Slow to import, and most runs locate nothing.

        self._space, nodes = space, space.nodes[space.cells]
        low, high = nodes.min(axis=1), nodes.max(axis=1)
        margin = 0.1 * (high - low).max(axis=1, keepdims=True)  # A curved side bulges beyond its nodes.
        self._boxes = shapely.STRtree(shapely.box(*(low - margin).T, *(high + margin).T))
        self.nbytes = 500 * len(nodes)

    def evaluate(self, nodal: Floats, points: Floats, extrapolate: bool = False) -> Floats:
        """Functions (..., N) at points (P, 2); NaN outside the domain, unless they are to `extrapolate`."""
        import shapely

        point, triangle = self._boxes.query(shapely.points(points))
        barycentric = self._barycentric(triangle, points[point])
        depth = barycentric.min(axis=1)
        order = np.lexsort((-depth, point))
        best = order[np.diff(point[order], prepend=-1) > 0]
        best = best if extrapolate else best[depth[best] > -(_ON_ARC if self._space.is_curved else _ON_EDGE)]
        values = np.full((*nodal.shape[:-1], len(points)), np.nan)
        weights = basis(self._space.degree, barycentric[best])
        values[..., point[best]] = (nodal[..., self._space.cells[triangle[best]]] * weights).sum(axis=-1)
        return values

    def _barycentric(self, triangle: Indices, points: Floats) -> Floats:
        degree, nodes = self._space.degree, self._space.nodes[self._space.cells[triangle]]
        found = (
            _towards(points - nodes[:, 0], nodes[:, 1] - nodes[:, 0], nodes[:, 2] - nodes[:, 0])
            + np.eye(3)[0]
        )
        if self._space.is_curved:
            near = found.min(axis=1) > -0.5
            nodes, points = nodes[near], points[near]
            for _ in range(6):  # Newton's method on the element's map.
                place, *sides = (
                    (basis(degree, found[near], *orders)[:, None] @ nodes)[:, 0]
                    for orders in ((0, 0), (1, 0), (0, 1))
                )
                found[near] += _towards(points - place, *sides)
            found[np.flatnonzero(near)[~(np.abs(points - place).max(axis=1) < 1e-9)]] = [3, -1, -1]
        return found


def _towards(offset: Floats, first: Floats, second: Floats) -> Floats:
    """An offset as a change of barycentric coordinates, in a triangle with these two sides."""
    (x, y), (ax, ay), (bx, by) = offset.T, first.T, second.T
    s, t = np.array([x * by - y * bx, y * ax - x * ay]) / (ax * by - bx * ay)
    return np.column_stack([-s - t, s, t])


def _one_slot_each(space: Space) -> Indices:
    """For each node, one of the places in the flattened `cells` where it stands."""
    slots = np.empty(len(space.nodes), dtype=int)
    slots[space.cells.ravel()] = np.arange(space.cells.size)
    return slots


def from_vertices(space: Space) -> sparse.csr_array:
    """The matrix that takes a P1 function on the same mesh to its values at the nodes."""
    cell, local = np.divmod(_one_slot_each(space), space.cells.shape[1])
    starts = np.arange(0, 3 * len(cell) + 1, 3, dtype=np.int32)
    weights, corners = reference_nodes(space.degree).take(local, 0), space.mesh.triangles.take(cell, 0)
    shape = len(cell), len(space.mesh.vertices)
    interpolation = sparse.csr_array((weights.ravel(), corners.ravel(), starts), shape=shape)
    interpolation.eliminate_zeros()
    return interpolation


def _children_nodes(degree: int) -> Floats:
    """The nodes of a triangle's four children, in its own barycentric coordinates."""
    return (reference_nodes(degree) @ reference_nodes(2)[CHILDREN]).reshape(-1, 3)


def prolong(nodal: Floats, coarse: Space, fine: Space) -> Floats:
    """Functions (..., N) of a space, in the space of the same degree on `refine` of its mesh."""
    in_children = nodal.take(coarse.cells, axis=-1) @ basis(coarse.degree, _children_nodes(coarse.degree)).T
    return in_children.reshape(*nodal.shape[:-1], -1).take(_one_slot_each(fine), axis=-1)


def restrict(nodal: Floats, fine: Space, coarse: Space) -> Floats:
    """The way back: each coarse node is a fine one."""
    gaps = np.abs(reference_nodes(coarse.degree)[:, None] - _children_nodes(coarse.degree)).sum(axis=2)
    twins = np.empty(len(coarse.nodes), dtype=int)
    twins[coarse.cells] = fine.cells.reshape(len(coarse.cells), -1)[:, gaps.argmin(axis=1)]
    values = nodal[..., twins]
    # Only the centres of curved elements are not exactly fine nodes.
    if coarse.is_curved and coarse.degree == 3:
        moved = np.abs(fine.nodes[twins] - coarse.nodes).max(axis=1) > 1e-13
        values[..., moved] = Locator(fine).evaluate(nodal, coarse.nodes[moved], extrapolate=True)
    return values
