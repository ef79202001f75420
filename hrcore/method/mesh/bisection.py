"""Newest-vertex bisection. A triangle is cut across its edge 0, and its newest vertex is its vertex 2."""

import numpy as np

from hrcore.common.arrays import Indices
from hrcore.method.mesh.seams import seam_edges
from hrcore.method.mesh.triangulation import Mesh


def longest_edge_first(mesh: Mesh) -> Mesh:
    """The same mesh, with each triangle turned for its first bisection."""
    lengths = np.linalg.norm(np.roll(mesh.corners, -1, axis=1) - mesh.corners, axis=2)
    turns = (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3
    return mesh.of_same_domain(mesh.vertices, np.take_along_axis(mesh.triangles, turns, axis=1))


def bisect(mesh: Mesh, times: Indices) -> Mesh:
    """Cut each triangle at least so many times, and as many others as keeps the mesh conforming."""
    while times.max() > 0:
        mesh, times = _cut_twice_at_most(mesh, times)
    return mesh


def _cut_twice_at_most(mesh: Mesh, times: Indices) -> tuple[Mesh, Indices]:
    """The finer mesh, and how many more times each of its triangles must still be cut."""
    edges = mesh.triangle_edges
    cut = np.zeros(len(mesh.edges), dtype=bool)
    cut[edges[times > 0, 0]] = cut[edges[times > 1]] = True
    twins = np.flatnonzero(mesh.is_boundary_edge)[seam_edges(mesh)]
    while True:
        cut[twins] = cut[twins].any(axis=0)  # Periodic sides must go on matching.
        if not (lagging := cut[edges].any(axis=1) & ~cut[edges[:, 0]]).any():
            break
        cut[edges[lagging, 0]] = True

    new_vertices = np.where(cut, len(mesh.vertices) + np.cumsum(cut) - 1, -1)
    triangles, midpoints = mesh.triangles, new_vertices[edges]
    for _ in range(2):  # A half is cut across one of its parent's other edges.
        split = midpoints[:, 0] >= 0
        (a, b, c), (new, right, left) = triangles[split].T, midpoints[split].T
        triangles = np.vstack([triangles[~split], np.column_stack([c, a, new]), np.column_stack([b, c, new])])
        times = np.concatenate([times[~split], times[split] - 1, times[split] - 1])
        next_cut = np.concatenate([midpoints[~split, 0], left, right])
        midpoints = np.column_stack([next_cut, np.full((len(next_cut), 2), -1)])
    vertices = np.vstack([mesh.vertices, mesh.along_edges(0.5)[cut]])
    return mesh.of_same_domain(vertices, triangles, midpoints=new_vertices), times
