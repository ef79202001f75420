"""Monotone stencils in place of bad rows. This is not in the paper."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask
from hrcore.exceptions import InputError
from hrcore.method.parameters import method_conflict
from hrcore.method.recovery.patches import Patches, by_size
from hrcore.method.system.simplex import minimise
from hrcore.method.system.system import System

MAX_RINGS = 8
_BATCH_NODES = 40_000


def repair(system: System) -> System:
    """Replace each bad row by the most compact non-negative stencil that is exact on quadratics.

    A row with no such stencil within `MAX_RINGS` rings of its node stays as it is.
    """
    space = system.space
    if conflict := method_conflict(space.degree, system.scheme, repair=True):
        raise InputError(conflict)
    row, _, share = system.off_diagonal()
    waiting = np.unique(row[share > 0])
    coefficient = system.operator.a * system.row_scale

    neighbourhoods = Patches(space)
    patches = neighbourhoods.first()[space.interior[waiting]]
    entries = []
    for _ in range(MAX_RINGS):
        done = np.zeros(len(waiting), dtype=bool)
        for batch, members in by_size(patches, _BATCH_NODES):
            rows = waiting[batch]
            centres = space.interior[rows, None]
            weights, found = monotone_weights(
                space.nodes[members] - space.nodes[centres], coefficient[:, rows]
            )
            stencils = np.where(members == centres, weights.sum(axis=1, keepdims=True), -weights)
            patch, slot = np.nonzero(found[:, None] & (stencils != 0))
            entries.append((stencils[patch, slot], rows[patch], members[patch, slot]))
            done[batch] = found
        if done.all():
            break
        waiting, patches = waiting[~done], neighbourhoods.grow(patches[~done])
    if not entries:
        return system

    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    replacements = sparse.csr_array((values, (rows.astype(np.int32), columns)), shape=system.rows.shape)
    untouched = np.diff(replacements.indptr) == 0
    kept = sparse.diags_array(untouched.astype(float)) @ system.rows
    return replace(system, rows=kept + replacements, repaired=np.flatnonzero(~untouched))


def monotone_weights(offsets: Floats, coefficient: Floats) -> tuple[Floats, Mask]:
    """Weights w ≥ 0 on offsets d (P, size, 2) with Σ w d = 0, ½ Σ w d dᵀ = A and the least Σ w |d|⁴."""
    radius = np.linalg.norm(offsets, axis=2).max(axis=1, keepdims=True)
    x, y = offsets.transpose(2, 0, 1) / radius
    size = symmetric.trace(coefficient)[:, None]
    moments = np.stack([x, y, x * x / 2, x * y / 2, y * y / 2], axis=1)
    target = np.hstack([np.zeros((len(x), 2)), coefficient.T / size])
    weights, found = minimise((x * x + y * y) ** 2, moments, target)
    return weights * size / radius**2, found
