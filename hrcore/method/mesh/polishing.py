"""A search among small moves and flips around the worst rows, which smoothing alone leaves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrcore.common.arrays import Floats, Indices
from hrcore.common.checkpoints import checkpoint
from hrcore.method.mesh.flipping import Draft
from hrcore.method.mesh.triangulation import Mesh

# A change reaches the rows within three edges of it, so changes five apart can be judged almost separately.
_APART, _REACH = 4, 3
_FLIP_SHARE, _STEP = 0.3, 0.15


def polished(mesh: Mesh, costs_of: Callable[[Mesh], Floats], passes: int = 60) -> Mesh:
    """Each pass tries a random change beside many rows at once, and keeps those that lower the costs (V,)."""
    # This generator's stream is the same in every version of NumPy, and so then is the mesh.
    draft, costs, random = Draft(mesh), costs_of(mesh), np.random.RandomState(0)
    least_area = 0.2 * mesh.areas
    for _ in range(passes):
        checkpoint()
        priority = costs * random.random_sample(len(costs))
        centres = np.flatnonzero((priority > 0) & (priority == _spread(priority, draft.triangles, _APART)))
        if not len(centres):
            break
        owner = np.zeros(len(costs), dtype=int)
        owner[centres] = 1 + np.arange(len(centres))
        owner = _spread(owner, draft.triangles, _REACH)

        halves = _some_half_edge_near(draft, centres, random)
        a, b, c, _ = draft.quadrilaterals(halves)
        flips = (random.random_sample(len(halves)) < _FLIP_SHARE) & draft.can_flip(halves)
        steps = random.normal(0, _STEP, (2, len(halves))) * (~flips & draft.is_interior[a])
        before = draft.points.copy()
        moved = before.copy()
        moved[a] += (steps * (before[[b, c]] - before[a])).sum(axis=0)
        draft.move(moved, least_area)
        diagonals = halves[flips] - halves[flips] % 3 + 2
        draft.flip(halves[flips])

        tried = costs_of(draft.mesh())
        gains = np.bincount(owner, costs - tried, minlength=1 + len(centres))
        undone = gains[1:] <= 0
        draft.points[a[undone]] = before[a[undone]]
        draft.flip(diagonals[undone[flips]])
        costs = np.where((gains[owner] > 0) | (owner == 0), tried, costs)
    return draft.mesh()


def _spread(values: NDArray[Any], triangles: Indices, steps: int) -> NDArray[Any]:
    """The largest value within so many edges of each vertex."""
    values = values.copy()
    for _ in range(steps):
        a, b, c = values[triangles.T]
        np.maximum.at(values, triangles.ravel(), np.repeat(np.maximum(np.maximum(a, b), c), 3))
    return values


def _some_half_edge_near(draft: Draft, vertices: Indices, random: np.random.RandomState) -> Indices:
    """For each vertex, any side of any of its triangles."""
    starts = draft.triangles.ravel()
    leaving = random.permutation(np.flatnonzero(np.isin(starts, vertices)))
    leaving = leaving[np.unique(starts[leaving], return_index=True)[1]]
    return leaving - leaving % 3 + random.randint(3, size=len(leaving))
