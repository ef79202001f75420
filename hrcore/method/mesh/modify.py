"""New meshes from old."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hrcore.common.arrays import Mask
from hrcore.exceptions import InputError
from hrcore.method.mesh.triangulation import Mesh
from hrcore.method.parameters import checked

# A triangle's four children, in terms of its vertices 0-2 and its edge midpoints 3-5.
CHILDREN = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


def refine(mesh: Mesh, times: int = 1) -> Mesh:
    """Split each triangle into four. Old vertices keep their numbers; midpoints follow in edge order.

    Args:
        mesh: It is left as it is.
        times: How often to split.

    Returns:
        The finer mesh, whose new vertices lie on any curved sides.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> refine(uniform_mesh(1), 2)
    Mesh(25 vertices, 32 triangles)
    """
    for _ in range(checked("level", times)):
        midpoints = len(mesh.vertices) + np.arange(len(mesh.edges), dtype=np.int32)
        points = np.hstack([mesh.triangles, midpoints[mesh.triangle_edges]])
        vertices = np.vstack([mesh.vertices, mesh.along_edges(0.5)])
        on_boundary = np.concatenate([mesh.is_boundary_vertex, mesh.is_boundary_edge])
        mesh = mesh.of_same_domain(vertices, points[:, CHILDREN].reshape(-1, 3), on_boundary, midpoints)
    return mesh


def perturb(mesh: Mesh, delta: float, seed: int = 2026) -> Mesh:
    """Move each interior vertex by δ·h·ξ, with h its shortest edge and ξ uniform in [-1,1]².

    Args:
        mesh: It is left as it is.
        delta: δ, from 0 to 1. One that inverts a triangle is refused.
        seed: Of the random numbers ξ.

    Returns:
        A mesh with the same triangles.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> perturb(uniform_mesh(2), 0.1)
    Mesh(9 vertices, 8 triangles)
    """
    delta, seed = checked("delta", delta), checked("seed", seed)
    if delta == 0:
        return mesh
    start, end = mesh.vertices[mesh.edges.T]
    shortest = np.full(len(mesh.vertices), np.inf)
    np.minimum.at(shortest, mesh.edges.ravel(), np.repeat(np.hypot(*(end - start).T), 2))

    interior = np.flatnonzero(~mesh.is_boundary_vertex)
    # This generator, drawing all x before all y, gives the paper's Table 3.
    xi = 2 * np.random.RandomState(seed).random_sample((2, len(interior))).T - 1
    vertices = mesh.vertices.copy()
    vertices[interior] += delta * shortest[interior, None] * xi

    moved = mesh.of_same_domain(vertices, mesh.triangles)
    if inverted := np.count_nonzero(moved.areas <= 0):
        raise InputError(
            f"delta = {delta:g} turns {inverted:,} of the triangles inside out (inverted); "
            "choose a smaller δ or another seed."
        )
    return moved


def cut_open(mesh: Mesh, is_cut: Mask) -> Mesh:
    """Make these edges (E,) a crack: each fan of triangles between them gets a vertex of its own."""
    edges, corners = mesh.triangle_edges.ravel(), np.arange(mesh.triangles.size).reshape(-1, 3)
    order = np.argsort(edges, kind="stable")
    is_joint = (np.diff(edges[order]) == 0) & ~is_cut[edges[order[1:]]]
    one, other, following = order[:-1][is_joint], order[1:][is_joint], np.roll(corners, -1, axis=1).ravel()
    joined = np.concatenate([one, other]), following[np.concatenate([other, one])]
    _, fan = connected_components(sparse.coo_array((np.ones(2 * len(one)), joined), shape=2 * edges.shape))
    _, first = np.unique(fan, return_index=True)
    return Mesh(mesh.vertices[mesh.triangles.ravel()[first]], fan.reshape(-1, 3))


def rounded(mesh: Mesh, radii: tuple[float, ...]) -> Mesh:
    """Make each boundary loop that touches one of these circles follow it, now and under refinement."""
    if not radii:
        return mesh
    vertices, ends = mesh.vertices.copy(), mesh.edges[mesh.is_boundary_edge].T
    _, loop = connected_components(
        sparse.coo_array((np.ones(ends.shape[1]), ends), shape=[len(vertices)] * 2)
    )
    distance = np.hypot(*vertices.T)
    for radius in radii:
        exact = np.abs(distance - radius) < 1e-13
        # A mesher may have split some of the polygon's sides.
        on_side = np.isin(loop, loop[exact]) & ~exact
        vertices[on_side] *= radius / distance[on_side, None]
    return mesh.changed(points=vertices, circles=radii)
