"""The continuous Lagrange space of degree 1, 2 or 3 on a mesh."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.exceptions import InputError
from hrcore.method.mesh import Mesh
from hrcore.method.parameters import checked


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """Nodes are numbered: the vertices, then those on edges, then P3's centres.

    `cells` (T, nodes a triangle) lists each triangle's nodes in the order of `element.reference_nodes`.
    """

    mesh: Mesh
    degree: int
    nodes: Floats
    cells: Indices
    is_boundary: Mask
    interior: Indices

    def __repr__(self) -> str:
        return f"Space(P{self.degree}, {len(self.nodes):,} nodes, {len(self.interior):,} interior)"

    @property
    def is_curved(self) -> bool:
        """Whether some elements are isoparametric: mapped through all their nodes, not just the corners."""
        return self.degree > 1 and bool(self.mesh.circles)

    def along_boundary(self) -> Indices:
        """(B, degree + 1): the nodes of each of `mesh.boundary_edges`, from its start to its end."""
        ends, steps = self.mesh.boundary_edges, np.arange(self.degree - 1)
        first = len(self.mesh.vertices) + (self.degree - 1) * np.flatnonzero(self.mesh.is_boundary_edge)
        between = first[:, None] + np.where(ends[:, :1] < ends[:, 1:], steps, steps[::-1])
        return np.hstack([ends[:, :1], between, ends[:, 1:]])


def lagrange_space(mesh: Mesh, degree: int = 1) -> Space:
    """Number the nodes of P1, P2 or P3.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> lagrange_space(uniform_mesh(2), degree=2)
    Space(P2, 25 nodes, 9 interior)
    """
    degree = checked("degree", degree)
    nodes, cells, is_boundary = [mesh.vertices], [mesh.triangles], [mesh.is_boundary_vertex]
    if degree > 1:
        steps = np.arange(1, degree, dtype=np.int32)
        start, end = mesh.vertices[mesh.edges.T][:, :, None]
        # In this form a node that should be on an axis is exactly on it.
        on_edges = ((degree - steps)[:, None] * start + steps[:, None] * end) / degree
        bulge = np.zeros_like(on_edges)
        if mesh.circles:
            bulge = np.stack([mesh.along_edges(step / degree) for step in steps], axis=1) - on_edges
            bulge[~mesh.is_boundary_edge] = 0
        nodes.append((on_edges + bulge).reshape(-1, 2))
        is_boundary.append(np.repeat(mesh.is_boundary_edge, degree - 1))
        # An edge's nodes run from its lower vertex, which is backwards for one of its two triangles.
        forwards = mesh.triangles < np.roll(mesh.triangles, -1, axis=1)
        along = np.where(forwards[..., None], steps, degree - steps) - 1
        numbers = len(mesh.vertices) + (degree - 1) * mesh.triangle_edges[..., None] + along
        cells.append(numbers.reshape(len(mesh.triangles), -1))
    if degree == 3:
        cells.append(sum(map(len, nodes)) + np.arange(len(mesh.triangles), dtype=np.int32)[:, None])
        # The centre follows a curved side so far that the element's map stays nearly quadratic.
        nodes.append(mesh.corners.mean(axis=1) + bulge[mesh.triangle_edges].sum(axis=(1, 2)) / 4)
        is_boundary.append(np.zeros(len(mesh.triangles), dtype=bool))

    on_boundary = np.concatenate(is_boundary)
    if on_boundary.all():
        raise InputError(
            "The mesh has no interior node, so there is nothing to solve; refine it by raising level."
        )
    space = Space(mesh, degree, np.vstack(nodes), np.hstack(cells), on_boundary, np.flatnonzero(~on_boundary))
    freeze(space.nodes, space.cells, space.is_boundary, space.interior)
    return space
