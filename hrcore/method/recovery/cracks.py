"""Patches beside the tip of a crack.

A patch that holds the tip spreads round it to the other face. u jumps from one face to the other, so no
polynomial fits both. Each patch therefore keeps only the nodes that its centre can see.
"""

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.method.mesh import Mesh
from hrcore.method.space import Space

# The domain's angle at a crack's tip is 360°. A notch that is nearly as sharp counts as one too.
_SHARP = np.radians(320)


class Cracks:
    def __init__(self, space: Space) -> None:
        self._space, self._tips = space, _tips(space.mesh)

    def in_sight(self, centres: Indices, patches: sparse.csr_array) -> sparse.csr_array:
        """The patches of these centres, less the nodes that are over half a turn away round a tip."""
        for tip in self._tips:
            rows = np.repeat(np.arange(len(centres)), np.diff(patches.indptr))
            near = np.flatnonzero(np.isin(rows, rows[patches.indices == tip]))
            ends = np.array([centres[rows[near]], patches.indices[near]])
            turn = np.abs(np.diff(self._angles_round(tip, ends), axis=0)[0])
            patches = patches.copy()
            patches.data[near[(turn > np.pi + 1e-3) & (ends != tip).all(axis=0)]] = False
            patches.eliminate_zeros()
        return patches

    def _angles_round(self, tip: int, nodes: Indices) -> Floats:
        """From 0 on one face to 2π on the other."""
        space, mesh = self._space, self._space.mesh
        points = space.nodes @ [1, 1j] - mesh.vertices[tip] @ [1, 1j]
        faces = points[np.setdiff1d(mesh.boundary_edges[(mesh.boundary_edges == tip).any(axis=1)], tip)]
        # A node on a face is moved a little into one of its triangles, which tells the two faces apart.
        inwards = np.empty_like(points)
        inwards[space.cells] = points[mesh.triangles].mean(axis=1, keepdims=True) - points[space.cells]
        return np.angle((points + 1e-4 * inwards)[nodes] / (faces / np.abs(faces)).sum()) % (2 * np.pi)


def _tips(mesh: Mesh) -> Indices:
    triangles = mesh.triangles[mesh.is_boundary_vertex[mesh.triangles].any(axis=1)]
    corners = mesh.vertices[triangles] @ [1, 1j]
    angles = np.abs(
        np.angle((np.roll(corners, 1, axis=1) - corners) / (np.roll(corners, 2, axis=1) - corners))
    )
    total = np.bincount(triangles.ravel(), angles.ravel(), len(mesh.vertices))
    return np.flatnonzero(mesh.is_boundary_vertex & (total > _SHARP))
