"""The paper's recovery: a polynomial fitted around each node, on a patch that grows until that is sound."""

from functools import partial

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask, batches
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError
from hrcore.method.recovery.fit import derivative_weights
from hrcore.method.recovery.patches import Patches, by_size, is_first
from hrcore.method.recovery.stencils import Stencils
from hrcore.method.space import Space
from hrcore.method.space.element import exponents

# In entries of a matrix: how many are searched for repeated shapes at once, and how many are fitted at once.
_GROUP_ENTRIES, _BATCH_ENTRIES = 200_000, 30_000
# Limits on the design matrix's σ_min/σ_max.
_WELL_SHAPED, _FULL_RANK, _BARELY_FULL_RANK = 1e-3, 1e-7, 1e-12
# On a stretched mesh no patch is well shaped, so after a few growths any of full rank will do.
_STRICT_GROWTHS, _MAX_GROWTHS = 4, 10


def plain_stencils(space: Space, fit_degree: int, weight_power: float, count: int) -> list[Stencils]:
    """Stencils for the first `count` of the derivatives xx, xy, yy, x and y."""
    if (space.degree, fit_degree) == (1, 2):
        min_size, min_ratio = 6, _WELL_SHAPED
    else:
        min_size, min_ratio = len(exponents(fit_degree)) + 4, _FULL_RANK

    neighbourhoods, shapes = Patches(space), _Shapes(space.nodes)
    waiting, patches = np.arange(len(space.nodes)), neighbourhoods.first()
    stencils: list[Stencils] = []

    def fit_group(group: tuple[Indices, Indices]) -> tuple[Stencils, Mask]:
        members, shape, (dx, dy, present) = shapes.distinct(*group)
        fit = partial(
            derivative_weights, degree=fit_degree, weight_power=weight_power, min_ratio=ratio, count=count
        )
        fits = [
            fit(dx[batch], dy[batch], present[batch])
            for batch in batches(len(dx), _BATCH_ENTRIES // dx.shape[1])
        ]
        weights, sound = zip(*fits, strict=True)
        return Stencils(group[0], members, shape, np.hstack(weights)), np.concatenate(sound)[shape]

    for growths in range(_MAX_GROWTHS + 1):
        ratio = min_ratio if growths < _STRICT_GROWTHS else _BARELY_FULL_RANK
        must_grow = space.is_boundary[waiting] & (space.degree > 1 and growths == 0)
        ready = (np.diff(patches.indptr) >= min_size) & ~must_grow
        groups = [
            (waiting[rows], members) for rows, members in by_size(patches, _GROUP_ENTRIES, ready, pad=True)
        ]
        done = np.zeros(len(space.nodes), dtype=bool)
        for found, sound in in_parallel(fit_group, groups, worthwhile=patches.nnz > 2 * _BATCH_ENTRIES):
            stencils.append(found.only(sound))
            done[found.centres] = sound
        if done[waiting].all():
            return stencils
        waiting, patches = waiting[~done[waiting]], neighbourhoods.grow(patches[~done[waiting]])
    x, y = space.nodes[waiting[0]]
    raise InputError(
        f"The mesh is too coarse or too thin around ({x:.6g}, {y:.6g}) to fit a "
        f"polynomial of degree {fit_degree}; raise level or n, or lower fit_degree."
    )


class _Shapes:
    """Finds the patches that are translates of each other, as most are on a uniformly refined mesh."""

    def __init__(self, nodes: Floats) -> None:
        # Along a direction in which no two nodes are level, translates have their members in one order.
        self._order = np.argsort(nodes @ [0.8137, 0.5813]).astype(np.int32)
        self._rank = np.empty_like(self._order)
        self._rank[self._order] = np.arange(len(nodes))
        self._x, self._y = np.ascontiguousarray(nodes[self._order].T)

    def distinct(
        self, centres: Indices, members: Indices
    ) -> tuple[Indices, Indices, tuple[Floats, Floats, Mask]]:
        """The members in that order, each patch's shape, and each shape's dx, dy and `is_first`."""
        ranks, centres = np.sort(self._rank.take(members)).astype(np.intp), self._rank[centres, None]
        x, y = self._x[centres], self._y[centres]
        dx, dy = self._x.take(ranks) - x, self._y.take(ranks) - y
        blend = np.cos(np.arange(1, dx.shape[1] + 1) ** 2)
        signature = dx @ blend + dy @ blend[::-1]
        order = np.argsort(signature)
        # Shapes may differ by the rounding of the nodes alone, which the values of u_h are subject to anyway.
        rounding = 4 * np.finfo(float).eps * max(np.abs(x).max(), np.abs(y).max())
        starts = np.diff(signature[order], prepend=-np.inf) > 4 * rounding
        model = each = np.arange(len(order))
        if starts.mean() < 0.9:
            model = np.empty_like(order)
            model[order] = order[starts][np.cumsum(starts) - 1]
            differs = (np.abs(dx - dx[model]) > rounding) | (np.abs(dy - dy[model]) > rounding)
            model = np.where(differs.any(axis=1), each, model)
        is_model = model == each
        offsets = dx[is_model], dy[is_model], is_first(ranks[is_model])
        return self._order.take(ranks), (np.cumsum(is_model) - 1)[model], offsets
