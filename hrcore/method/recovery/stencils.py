"""Rows of the recovery matrices, in groups, and the matrices that they make."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, batches, freeze
from hrcore.common.threads import in_parallel
from hrcore.exceptions import InputError

_BATCH_ENTRIES = 50_000


class Stencils(NamedTuple):
    """The entries of `places` tell where each member's weights stand, so that patches can share them."""

    centres: Indices  # (P,)
    places: sparse.csr_array  # (P, nodes), with sorted rows
    weights: Floats  # (derivatives, places)


def gather(groups: list[Stencils]) -> tuple[sparse.csr_array, ...]:
    """One matrix for each derivative. Each node's row is from the last group that has one."""
    centres = np.concatenate([group.centres for group in groups])
    last = np.zeros(groups[0].places.shape[1], dtype=int)
    np.maximum.at(last, centres, np.arange(len(centres)))
    stacked = sparse.vstack([group.places for group in groups], format="csr")
    entry = place = 0
    for group in groups:
        stacked.data[entry : (entry := entry + group.places.nnz)] += place
        place += group.weights.shape[1]
    places = stacked[last]
    del stacked

    def matrix(derivative: int) -> sparse.csr_array:
        weights, data = np.concatenate([group.weights[derivative] for group in groups]), np.empty(places.nnz)
        for batch in batches(places.nnz, _BATCH_ENTRIES):
            # With any other mode, NumPy would write to a temporary copy first.
            weights.take(places.data[batch], out=data[batch], mode="clip")
        freeze(data)
        return sparse.csr_array((data, places.indices, places.indptr), shape=places.shape)

    return tuple(in_parallel(matrix, range(len(groups[0].weights)), places.nnz > 4 * _BATCH_ENTRIES))


def on_one_pattern(matrices: Sequence[Any]) -> tuple[sparse.csr_array, ...]:
    """The matrices with the same entries stored, the diagonal among them, as those of `gather` are."""
    if all(isinstance(each, sparse.csr_array) for each in matrices) and len(matrices) in (3, 5):
        first, *others = (each.indices.ctypes.data for each in matrices)
        if not matrices[0].data.flags.writeable and all(other == first for other in others):
            return tuple(matrices)
    try:
        given = [sparse.csr_array(matrix).astype(float, casting="same_kind") for matrix in matrices]
    except (TypeError, ValueError):
        raise InputError("A recovery takes matrices of real numbers, sparse or dense.") from None
    shapes = {matrix.shape for matrix in given}
    if len(given) not in (3, 5) or shapes != {2 * given[0].shape[:1]}:
        raise InputError(
            f"A recovery takes 3 or 5 square matrices of one size, for xx, xy, yy, x and y; "
            f"these are {len(given)} with the shapes {sorted(shapes)}."
        )
    if not all(np.isfinite(matrix.data).all() for matrix in given):
        raise InputError("A recovery's matrices must be finite; one has an entry that is NaN or infinite.")
    pattern = sum(map(abs, given), sparse.eye_array(given[0].shape[0], format="csr")).sorted_indices()
    places, layout = pattern.nonzero(), (pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32))
    return tuple(sparse.csr_array((matrix[places], *layout), shape=pattern.shape) for matrix in given)
