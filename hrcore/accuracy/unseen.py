"""What a source does that is so thin that it lies between the nodes of the witnesses too."""

import numpy as np

from hrcore.common.sampling import sample
from hrcore.method.equations import Problem
from hrcore.method.space import Space

_PROBES = 16_000


def unseen_error(problem: Problem, space: Space) -> float:
    """About the effect on u of the part of f that is far outside the range of f at the nodes."""
    # An f that follows from u by an optimisation is too dear to probe.
    if len(space.nodes) > _PROBES or (problem.exact and problem.equation.iteration):
        return 0.0
    probes = space.mesh.random_points(_PROBES)
    seen, probed = (
        np.nan_to_num(sample(problem.source, points), posinf=0, neginf=0) for points in (space.nodes, probes)
    )
    excess = np.maximum(probed - seen.max(), seen.min() - probed)
    missed = excess > np.ptp(seen)
    if not missed.any():
        return 0.0
    # A unit point source moves u by about 1/tr A at the nearest nodes.
    size = sample(problem.equation.size, probes[missed])
    return float(np.nansum(excess[missed] / np.maximum(size, 1e-300)) * space.mesh.areas.sum() / _PROBES)
