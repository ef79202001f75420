"""Fits that respect a jump of D²u. This is not in the paper.

Beyond a curve φ = 0, u may differ from its polynomial by φ²q, for any polynomial q: that keeps u and ∇u
continuous. Beyond two curves that cross, it may differ by (φ₁φ₂)²q as well. A wide fit with these extra
columns finds that difference, and the plain stencil is applied to what is left. The matrix then stays close
to the plain one; taking the derivatives from the wide fit itself makes it nearly singular on graded meshes.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.threads import in_parallel
from hrcore.method.recovery.curves import Curves
from hrcore.method.recovery.fit import design_matrices, emphasis
from hrcore.method.recovery.patches import Patches, by_size, is_first
from hrcore.method.recovery.stencils import Stencils
from hrcore.method.space import Space
from hrcore.method.space.element import exponents

_NODES_A_COLUMN = 2
_MOST_CURVES, _MAX_GROWTHS = 3, {1: 4, 2: 2, 3: 2}
# The fit's weight power, and how large its correction may be beside the plain stencil. Steep weights are the
# more accurate, and flat ones the more stable. If neither will do, the patch grows.
_ATTEMPTS = ((2, 1.0), (1, 3.0))
_LARGEST_BEND, _LARGEST_KINK_CHANGE = 0.4, 0.01
_RIDGE, _KINK_RIDGE = 1e-10, 1e-2
_BATCH_ENTRIES = 16_000


def enriched_stencils(
    space: Space, curves: Curves, plain: Sequence[sparse.csr_array], fit_degree: int
) -> list[Stencils]:
    """New stencils for the nodes whose `plain` ones cross a curve, wherever a sound one is found."""
    degree, neighbourhoods = min(fit_degree + 1, 6), Patches(space)
    size, pattern = len(space.nodes), plain[0]
    patches = sparse.csr_array(
        (np.ones(pattern.nnz, dtype=bool), pattern.indices, pattern.indptr), shape=pattern.shape
    )
    entries = np.repeat(np.arange(size) * size, np.diff(pattern.indptr)) + pattern.indices
    waiting = np.flatnonzero(curves.crossing(np.arange(len(space.nodes)), patches).any(axis=1))
    patches, stencils = patches[waiting], []

    def fit(batch: tuple[Indices, Indices, Indices]) -> Stencils:
        crossed, centres, members = batch
        dx, dy = space.offsets(centres[:, None], members).transpose(2, 0, 1)
        wanted, present = centres[:, None] * size + members, is_first(members)
        slot = np.searchsorted(entries, wanted).clip(max=len(entries) - 1)
        weights = np.array([matrix.data[slot] for matrix in plain]) * (present & (entries[slot] == wanted))
        beyond, sound = curves.beyond(crossed, centres, members), np.zeros(len(centres), dtype=bool)
        resolved = _is_nearly_affine(curves.levels[crossed[:, None, None], members], dx, dy)
        for power, limit in _ATTEMPTS:
            if not (left := resolved & ~sound).any():
                break
            correction = _correction(
                dx[left], dy[left], present[left], beyond[:, left], weights[:, left], degree, power
            )
            fits = _size(correction) < limit * _size(weights[:, left])
            sound[left] = fits = fits & _keeps_kinks(correction, weights[:, left], beyond[:, left])
            weights[:, left] += correction * fits[:, None]
        kept = present & sound[:, None]
        starts = np.append(0, np.cumsum(kept.sum(axis=1)[sound])).astype(np.int32)
        places = sparse.csr_array(
            (np.arange(starts[-1], dtype=np.int32), members[kept], starts), shape=(sound.sum(), size)
        )
        return Stencils(centres[sound], places.sorted_indices(), weights[:, kept])

    for _ in range(_MAX_GROWTHS[space.degree] + 1):
        done, work = np.zeros(len(space.nodes), dtype=bool), []
        kinds, kind = np.unique(curves.crossing(waiting, patches), axis=0, return_inverse=True)
        for number, crossed in enumerate(map(np.flatnonzero, kinds)):
            alike = kind.ravel() == number
            if not 0 < len(crossed) <= _MOST_CURVES:
                done[waiting[alike]] = True
                continue
            columns = sum(
                len(exponents(degree - 2 * len(each))) for each in [(), *_products(len(crossed), degree)]
            )
            ready = alike & (np.diff(patches.indptr) >= _NODES_A_COLUMN * columns)
            work += [
                (crossed, waiting[rows], patches.indices[slots])
                for rows, slots in by_size(patches.indptr, _BATCH_ENTRIES, ready, pad=True)
            ]
        for found in in_parallel(fit, work, worthwhile=patches.nnz > 2 * _BATCH_ENTRIES):
            stencils.append(found)
            done[found.centres] = True
        if done[waiting].all():
            break
        waiting, patches = waiting[~done[waiting]], neighbourhoods.grow(patches[~done[waiting]])
    return stencils


def _is_nearly_affine(levels: Floats, dx: Floats, dy: Floats) -> Mask:
    """Whether each patch is small beside the bends of its curves. If not, a wide fit would do harm."""
    plane, _ = np.linalg.qr(np.stack([np.ones_like(dx), dx, dy], axis=2))
    levels = levels.transpose(1, 2, 0)
    bend = np.linalg.norm(levels - plane @ (plane.mT @ levels), axis=1)
    return (bend < _LARGEST_BEND * np.linalg.norm(levels, axis=1)).all(axis=1)


def _keeps_kinks(correction: Floats, plain: Floats, beyond: Floats) -> Mask:
    """Whether the corrected stencil still responds to a kink of u along the curve.

    With too few nodes beyond the curve, a kink looks like a jump of D²u, and the correction would ignore
    those nodes.
    """
    change = np.abs(np.einsum("dps,cps->cdp", correction[:3], beyond)).sum(axis=1)
    scale = np.abs(plain[:3]).sum(axis=(0, 2)) * np.abs(beyond).max(axis=2)
    return (change <= _LARGEST_KINK_CHANGE * scale).all(axis=0)


def _size(weights: Floats) -> Floats:
    return np.sqrt((weights[:3] ** 2).sum(axis=(0, 2)))


def _products(curves: int, degree: int) -> list[tuple[int, ...]]:
    """The sets of curves whose φ² are multiplied together."""
    return [each for size in (1, 2) if 2 * size <= degree for each in combinations(range(curves), size)]


def _correction(
    dx: Floats, dy: Floats, present: Mask, beyond: Floats, plain: Floats, degree: int, power: float
) -> Floats:
    """The least change to stencils (derivatives, P, size) that makes them blind to the jumps φ²q.

    It leaves alone what they make of polynomials, and of a kink |φ|, by which they tie the sides together.
    """
    distance = np.hypot(dx, dy)
    radius = distance.max(axis=1, keepdims=True)
    weight = emphasis(distance / radius, power)
    monomials = design_matrices(dx / radius, dy / radius, degree, weight)
    jumps = np.concatenate(
        [
            monomials[:, : len(exponents(degree - 2 * len(each)))]
            * (beyond[list(each)] ** 2).prod(axis=0)[:, None]
            for each in _products(len(beyond), degree)
        ],
        axis=1,
    )
    kinks = np.abs(beyond).transpose(1, 0, 2) * weight
    columns, first = np.concatenate([monomials, jumps, kinks], axis=1).mT, monomials.shape[1]
    # There may be too few nodes beyond a curve to determine its terms, so those are regularised.
    ridges = np.repeat([0, _RIDGE, _KINK_RIDGE], [first, jumps.shape[1], len(beyond)])
    ridge = np.broadcast_to(np.diag(ridges)[first:], (len(dx), len(ridges) - first, len(ridges)))
    q, r = np.linalg.qr(np.concatenate([columns * present[..., None], ridge], axis=1))
    targets = np.concatenate([-(jumps / weight), np.zeros_like(kinks)], axis=1) @ plain.transpose(1, 2, 0)
    change = q[:, : dx.shape[1], first:] @ np.linalg.solve(r[:, first:, first:].mT, targets)
    return (change * weight.mT * present[..., None]).transpose(2, 0, 1)
