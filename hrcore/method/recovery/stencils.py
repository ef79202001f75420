"""Rows of the recovery matrices, in groups of one length, and the matrices that they make."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask, batches, freeze
from hrcore.common.threads import in_parallel
from hrcore.method.recovery.patches import is_first

_BATCH_ENTRIES = 100_000


class Stencils(NamedTuple):
    """Patches of one shape share their weights. A member that is repeated has the weight 0."""

    centres: Indices  # (P,)
    members: Indices  # (P, size)
    shape: Indices  # (P,)
    weights: Floats  # (derivatives, shapes, size)

    def only(self, chosen: Mask) -> "Stencils":
        if chosen.all():
            return self
        return Stencils(self.centres[chosen], self.members[chosen], self.shape[chosen], self.weights)


def gather(groups: list[Stencils], count: int) -> tuple[sparse.csr_array, ...]:
    """One matrix for each derivative, from groups that hold each of the `count` nodes once."""
    sizes = np.zeros(count + 1, dtype=np.int64)
    for group in groups:
        sizes[group.centres + 1] = is_first(group.members).sum(axis=1)
    starts = np.cumsum(sizes, dtype=sparse.get_index_dtype(maxval=sizes.sum()))
    columns = np.empty(starts[-1], dtype=starts.dtype)
    components = [np.empty(starts[-1]) for _ in groups[0].weights]

    def fill(group: Stencils) -> None:
        centres, members, shape, weights = group
        size = members.shape[1]
        along, bits = np.arange(size), size.bit_length()
        for batch in batches(len(centres), _BATCH_ENTRIES // size):
            # One sort puts each row's columns in order, and tells where each came from.
            keys = np.sort(members[batch].astype(np.int64) << bits | along)
            found, source = keys >> bits, (keys & (1 << bits) - 1) + size * shape[batch, None]
            if sizes[centres[batch] + 1].min() == size:
                slots = starts[centres[batch], None] + along
            else:
                first = is_first(found)
                slots = (starts[centres[batch], None] + np.cumsum(first, axis=1) - 1)[first]
                found, source = found[first], source[first]
            columns[slots] = found
            for component, shared in zip(components, weights, strict=True):
                component[slots] = shared.take(source)

    in_parallel(fill, groups, worthwhile=starts[-1] > 2 * _BATCH_ENTRIES)
    freeze(*components)
    return tuple(sparse.csr_array((data, columns, starts), shape=(count, count)) for data in components)
