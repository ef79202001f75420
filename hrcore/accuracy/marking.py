"""Which triangles to cut, so that the error falls most for the nodes that it costs."""

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.bisection import bisect
from hrcore.method.space import Space

# The marked triangles hold this share of Σ η², and are at least this share of all.
BULK, LEAST = 0.6, 0.12
QUARTER = 4
# A triangle smaller than this share of the domain would be lost in rounding.
_FINEST = 1e-8


def indicators(space: Space, hessian_error: Floats) -> Floats:
    """η for each triangle: its area times the mean error of the recovered Hessian at its nodes."""
    areas, size = space.mesh.areas, np.sqrt(symmetric.contract(hessian_error, hessian_error))
    extent = np.abs(space.nodes).max()
    return np.where(areas > (_FINEST * extent) ** 2, areas * size[space.cells].mean(axis=1), 0)


def refine_worst(mesh: Mesh, eta: Floats | None, share: float = 1.0) -> Mesh:
    """Halve the marked triangles, or this `share` of them, and quarter those far above the rest.

    Without indicators, all are halved.
    """
    if eta is None:
        everywhere = np.ones(len(mesh.triangles), dtype=bool)
        return bisect(mesh, everywhere, ~everywhere)
    # Rounded, so that triangles which symmetry makes equal are taken in one order on any machine.
    eta = (eta / (eta.max() or 1)).astype(np.float32)
    order = np.argsort(-eta, kind="stable")
    bulk = np.cumsum(eta[order].astype(float) ** 2)
    count = max(int(np.searchsorted(bulk, BULK * bulk[-1])), int(LEAST * len(eta)))
    marked = np.zeros(len(eta), dtype=bool)
    marked[order[: int(share * count) + 1]] = True
    return bisect(mesh, marked, marked & (eta > QUARTER * eta[order[count]]))
