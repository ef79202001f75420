"""Rows of the recovery matrices, in groups, and the matrices that they make."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, batches, freeze
from hrcore.common.threads import in_parallel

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
            weights.take(places.data[batch], out=data[batch], mode="clip")  # Any other mode makes a copy.
        freeze(data)
        return sparse.csr_array((data, places.indices, places.indptr), shape=places.shape)

    return tuple(in_parallel(matrix, range(len(groups[0].weights)), places.nnz > 4 * _BATCH_ENTRIES))
