"""New meshes from old."""

import numpy as np

from hrcore.exceptions import InputError
from hrcore.method.mesh.triangulation import Mesh
from hrcore.method.parameters import checked

# A triangle's four children, in terms of its vertices 0-2 and its edge midpoints 3-5.
CHILDREN = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


def refine(mesh: Mesh, times: int = 1) -> Mesh:
    """Split each triangle into four. Old vertices keep their numbers; midpoints follow in edge order."""
    for _ in range(checked("level", times)):
        start, end = mesh.vertices[mesh.edges.T]
        points = np.hstack([mesh.triangles, len(mesh.vertices) + mesh.triangle_edges])
        vertices = np.vstack([mesh.vertices, (start + end) / 2])
        mesh = Mesh(vertices, points[:, CHILDREN].reshape(-1, 3), mesh.notices)
    return mesh


def perturb(mesh: Mesh, delta: float, seed: int = 2026) -> Mesh:
    """Move each interior vertex by δ·h·ξ, with h its shortest edge and ξ uniform in [-1,1]²."""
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

    moved = Mesh(vertices, mesh.triangles, mesh.notices)
    if inverted := np.count_nonzero(moved.areas <= 0):
        raise InputError(
            f"delta = {delta:g} turns {inverted:,} of the triangles inside out (inverted); "
            "choose a smaller δ or another seed."
        )
    return moved
