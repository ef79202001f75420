"""The continuous Lagrange space of degree 1, 2 or 3 on a mesh."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.exceptions import InputError
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.seams import seam_edges
from hrcore.method.parameters import checked


@dataclass(frozen=True, eq=False, repr=False)
class Space:
    """Nodes are numbered: the vertices, then those on edges, then P3's centres.

    `cells` (T, nodes a triangle) lists each triangle's nodes in the order of `element.reference_nodes`.

    A node is a point, and `unknowns` (N,) says whose value it has. That is its own, except on a periodic
    right or top side, whose nodes copy those that they face. A copy has no row in a system and no column in
    any matrix. Periodic sides are not `is_boundary`, and `interior` leaves the copies out.
    """

    mesh: Mesh
    degree: int
    nodes: Floats
    cells: Indices
    is_boundary: Mask
    interior: Indices
    unknowns: Indices

    def __repr__(self) -> str:
        return f"Space(P{self.degree}, {len(self.nodes):,} nodes, {len(self.interior):,} interior)"

    @property
    def is_curved(self) -> bool:
        """Whether some elements are isoparametric: mapped through all their nodes, not just the corners."""
        return self.degree > 1 and self.mesh.is_curved

    @property
    def is_periodic(self) -> bool:
        return any(self.mesh.periods)

    @property
    def is_copy(self) -> Mask:
        return self.unknowns != np.arange(len(self.nodes))

    @property
    def cell_unknowns(self) -> Indices:
        """`cells`, with each copy replaced by the node that it copies: the numbers to assemble by."""
        return self.unknowns[self.cells] if self.is_periodic else self.cells

    def offsets(self, centres: Indices | int, members: Indices) -> Floats:
        """(..., 2): from nodes to nodes, whose numbers broadcast. Across a seam, if that is shorter."""
        return self.shortest(self.nodes[members] - self.nodes[centres])

    def shortest(self, offsets: Floats) -> Floats:
        """Offsets (..., 2), less the whole periods in them."""
        if not self.is_periodic:
            return offsets
        periods = np.array(self.mesh.periods)
        # Half a period could be taken either way, and rounding must not decide which.
        return offsets - periods * np.floor(offsets / np.where(periods, periods, np.inf) + 0.4999999)

    def folded(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """With each copy's column added to that of the node it copies. Columns may stop at the vertices."""
        if not self.is_periodic:
            return matrix
        entries = matrix.tocoo()
        return sparse.csr_array((entries.data, (entries.row, self.unknowns[entries.col])), matrix.shape)

    def along_boundary(self) -> Indices:
        """(B, degree + 1): the nodes of each of `mesh.boundary_edges`, from its start to its end."""
        return _along_boundary(self.mesh, self.degree)


def _along_boundary(mesh: Mesh, degree: int) -> Indices:
    ends, steps = mesh.boundary_edges, np.arange(degree - 1)
    first = len(mesh.vertices) + (degree - 1) * np.flatnonzero(mesh.is_boundary_edge)
    between = first[:, None] + np.where(ends[:, :1] < ends[:, 1:], steps, steps[::-1])
    return np.hstack([ends[:, :1], between, ends[:, 1:]])


def _across_seams(mesh: Mesh, degree: int, on_boundary: Mask) -> tuple[Indices, Mask]:
    """The unknown of each node, and which nodes are still on the boundary once the sides are joined."""
    unknowns = np.arange(len(on_boundary), dtype=np.int32)
    if not any(mesh.periods):
        return unknowns, on_boundary
    along, seams = _along_boundary(mesh, degree), seam_edges(mesh)
    unknowns[along[seams[1]]] = along[seams[0], ::-1]
    unknowns = unknowns[unknowns]  # The top right corner is a copy of a copy.
    return unknowns, np.isin(unknowns, unknowns[np.delete(along, seams.ravel(), axis=0)])


def lagrange_space(mesh: Mesh, degree: int = 1) -> Space:
    """Number the nodes of P1, P2 or P3.

    Args:
        mesh: The triangulation.
        degree: 1, 2 or 3.

    Returns:
        The space. Its first nodes are the mesh's vertices, in their order.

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
        if mesh.is_curved:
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

    unknowns, on_boundary = _across_seams(mesh, degree, np.concatenate(is_boundary))
    if on_boundary.all():
        raise InputError(
            "The mesh has no interior node, so there is nothing to solve; refine it by raising level."
        )
    interior = np.flatnonzero(~on_boundary & (unknowns == np.arange(len(unknowns))))
    space = Space(mesh, degree, np.vstack(nodes), np.hstack(cells), on_boundary, interior, unknowns)
    freeze(space.nodes, space.cells, space.is_boundary, space.interior, space.unknowns)
    return space
