"""The paper's recovery: a polynomial fitted around each node, on a patch that grows until that is sound."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError
from hrcore.method.recovery.cracks import Cracks
from hrcore.method.recovery.fit import derivative_weights
from hrcore.method.recovery.patches import Patches
from hrcore.method.recovery.shapes import Shapes, shapes_in
from hrcore.method.recovery.stencils import Stencils
from hrcore.method.space import Space
from hrcore.method.space.element import exponents

# In entries of a matrix. Shapes are shared within a group, and each group may have a core to itself.
_LARGEST_GROUP, _WORTH_HALVING = 800_000, 150_000
# Limits on the design matrix's σ_min/σ_max.
_WELL_SHAPED, _FULL_RANK, _BARELY_FULL_RANK = 1e-3, 1e-7, 1e-12
# In a thin part of a domain no patch may be well shaped, so after a few growths any of full rank will do.
_STRICT_GROWTHS, _MAX_GROWTHS = 4, 10


def plain_stencils(space: Space, fit_degree: int, weight_power: float, count: int) -> list[Stencils]:
    """Stencils for the first `count` of the derivatives xx, xy, yy, x and y. A node's last is sound."""
    min_size, ratios = _demands(space, fit_degree)
    neighbourhoods, cracks = Patches(space), Cracks(space)
    waiting, patches = np.arange(len(space.nodes)), neighbourhoods.first()
    stencils: list[Stencils] = []

    def fit(ratio: float, rows: Indices) -> tuple[Stencils, Mask]:
        shapes, shape, places = shapes_in(space, waiting[rows], patches[rows])
        weights, sound = derivative_weights(shapes, fit_degree, weight_power, ratio, count)
        return Stencils(waiting[rows], places, weights), sound[shape]

    for growths, ratio in enumerate(ratios):
        patches = cracks.in_sight(waiting, patches)
        must_grow = space.is_boundary[waiting] & (space.degree > 1 and growths == 0)
        groups = _in_groups(patches, (np.diff(patches.indptr) >= min_size) & ~must_grow)
        done = np.zeros(len(waiting), dtype=bool)
        for rows, (found, sound) in zip(groups, in_parallel(partial(fit, ratio), groups), strict=True):
            stencils.append(found)
            done[rows] = sound
        if done.all():
            return stencils
        waiting, patches = waiting[~done], neighbourhoods.grow(patches[~done])
    x, y = space.nodes[waiting[0]]
    raise InputError(
        f"The mesh is too coarse or too thin around ({x:.6g}, {y:.6g}) to fit a "
        f"polynomial of degree {fit_degree}; raise level or n, or lower fit_degree."
    )


def weights_if_moved(
    space: Space, node: int, places: Floats, fit_degree: int, weight_power: float
) -> Iterator[tuple[Indices, Floats]]:
    """An interior node's stencil, were it at each of the `places` (P, 2).

    Yields some places, and there the weights (5, those places, patch) of the other nodes of the patch.
    """
    min_size, ratios = _demands(space, fit_degree)
    neighbourhoods = Patches(space)
    waiting, patch = np.arange(len(places)), neighbourhoods.first()[[node]]
    for ratio in ratios:
        if patch.nnz >= min_size and len(waiting):
            is_other = patch.indices != node
            offsets = space.shortest(space.nodes[patch.indices] - places[waiting, None]) * is_other[:, None]
            starts = patch.nnz * np.arange(len(waiting) + 1, dtype=np.int32)
            shapes = Shapes(starts, offsets[..., 0].flatten(), offsets[..., 1].flatten())
            weights, sound = derivative_weights(shapes, fit_degree, weight_power, ratio, 5)
            yield waiting[sound], weights.reshape(5, len(waiting), -1)[:, sound][..., is_other]
            waiting = waiting[~sound]
        patch = neighbourhoods.grow(patch)


def _demands(space: Space, fit_degree: int) -> tuple[int, list[float]]:
    """The least size of a patch, and the least σ_min/σ_max after each number of growths."""
    is_papers = (space.degree, fit_degree) == (1, 2)
    size, ratio = (6, _WELL_SHAPED) if is_papers else (len(exponents(fit_degree)) + 4, _FULL_RANK)
    return size, [ratio] * _STRICT_GROWTHS + [_BARELY_FULL_RANK] * (_MAX_GROWTHS + 1 - _STRICT_GROWTHS)


def _in_groups(patches: sparse.csr_array, chosen: Mask) -> list[Indices]:
    entries = int(np.diff(patches.indptr)[chosen].sum())
    count = 2 * (1 + entries // (2 * _LARGEST_GROUP)) if entries > _WORTH_HALVING else 1
    return [rows for rows in np.array_split(np.flatnonzero(chosen), count) if len(rows)]
