"""Which curves may carry a jump. Where the data are smooth so is u, and enriched fits only add error."""

from collections.abc import Sequence

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, sample
from hrcore.method.equations import Problem
from hrcore.method.mesh import Mesh

# Along a path from one centroid to the next, and a little beyond both, since a curve may pass through one.
_SHARES = np.linspace(-0.2, 1.2, 32)[:, None]
# A break in the data, or in one of their lower derivatives, shows in a few differences of this order.
_ORDER, _STANDS_OUT, _ROUNDING = 6, 100, 1e-12
_BATCHES = 8


def carrying_jumps(problem: Problem, mesh: Mesh, curves: Sequence[Field]) -> tuple[Field, ...]:
    """The curves, less those across which the problem is seen to be smooth."""
    if not curves:
        return ()
    sides = mesh.triangle_edges.ravel()
    order = np.argsort(sides)
    shared = np.flatnonzero(np.diff(sides[order]) == 0)
    neighbours, centroids = order[[shared, shared + 1]] // 3, mesh.corners.mean(axis=1)

    def may_jump(curve: Field) -> bool:
        first, second = (sample(curve, centroids) > 0)[neighbours]
        start, end = centroids[neighbours[:, first != second], None]
        paths = start + _SHARES * (end - start)
        # A jump mostly shows on the first few paths.
        some = (paths[offset::_BATCHES] for offset in range(min(_BATCHES, len(paths))))
        return not (len(paths) and all(_is_smooth(sample(problem.smooth_with, each)) for each in some))

    return tuple(filter(may_jump, curves))


def _is_smooth(values: Floats) -> bool:
    """Of values (..., samples) at equal steps along paths."""
    if not np.isfinite(values).all():
        return False
    differences = np.abs(np.diff(values, _ORDER))
    usual = _STANDS_OUT * np.median(differences, axis=-1) + _ROUNDING * np.abs(values).max(axis=-1)
    return bool((differences.max(axis=-1) <= usual).all())
