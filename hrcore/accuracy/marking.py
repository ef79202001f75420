"""Which triangles to cut, so that the error falls most for the nodes that it costs."""

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.bisection import bisect
from hrcore.method.space import Space

# Dörfler's rule: the marked triangles hold this share of Σ η². Each mesh costs three solves, so it is high.
_BULK = 0.7
# At a corner, a few triangles hold that share. At least this share of all is marked, so that the meshes grow
# by a steady factor, and the whole run costs only a few times its last mesh.
_LEAST = 0.15
# For a smooth u with P2, halving a triangle divides η by about 6. So any triangle within that factor of the
# worst would be among the worst of the next mesh, and is cut now. The share is capped so that the last mesh,
# with the neighbours that conformity cuts too, is not much finer than the tolerance needs.
_COMPARABLE, _EVEN = 6, 0.35
# At a singularity a cut halves the area and does little for the Hessian, so it divides η by just over 2. A
# triangle is cut once for each such factor by which it stands out, but its η says little of pieces that are
# smaller than a sixteenth of it.
_FACTOR_A_CUT, _MOST_CUTS = 2.5, 4
# A triangle below this share of the coordinates' size is not cut: its second differences are all rounding.
_FINEST = 1e-8


def indicators(space: Space, hessian_error: Floats, missed: Floats | None = None) -> Floats:
    """η for each triangle: its area times the recovered Hessian's mean error, plus what its nodes miss."""
    areas, size = space.mesh.areas, np.sqrt(symmetric.contract(hessian_error, hessian_error))
    extent = np.abs(space.nodes).max()
    eta = areas * size[space.cells].mean(axis=1) + (0 if missed is None else missed)
    return np.where(areas > (_FINEST * extent) ** 2, eta, 0)


def refine_worst(mesh: Mesh, eta: Floats | None, share: float = 1.0) -> Mesh:
    """Cut the marked triangles, or this `share` of them. Without indicators, all are halved."""
    if eta is None or not eta.any():
        return bisect(mesh, np.ones(len(mesh.triangles), dtype=int))
    # Rounded, so that triangles which symmetry makes equal are taken in one order on any machine.
    eta = (eta / eta.max()).astype(np.float32)
    order = np.argsort(-eta, kind="stable")
    bulk = np.cumsum(eta[order].astype(float) ** 2)
    least = np.clip(np.count_nonzero(_COMPARABLE * eta > 1), _LEAST * len(eta), _EVEN * len(eta))
    count = max(int(np.searchsorted(bulk, _BULK * bulk[-1])), int(least))
    marked = order[: min(int(share * count) + 1, np.count_nonzero(eta))]
    times = np.zeros(len(eta), dtype=int)
    ordinary = max(eta[marked[-1]], _FACTOR_A_CUT ** (1 - _MOST_CUTS))
    cuts = 1 + np.floor(np.log(np.maximum(eta[marked] / ordinary, 1)) / np.log(_FACTOR_A_CUT) + 0.01)
    # The marks at most double the triangles, or a run could end far beyond its tolerance.
    affordable = np.cumsum(2**cuts - 1) - 2**cuts < share * len(eta)
    times[marked[affordable]] = cuts[affordable]
    return bisect(mesh, times)
