"""Searches along directed links."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hrcore.common.arrays import Indices, Mask


def reaching(start: Indices, end: Indices, is_target: Mask) -> Mask:
    """The nodes from which the links start → end lead to a target."""
    count, targets = len(is_target), np.flatnonzero(is_target)
    # Search backwards, from one extra node that stands for all the targets.
    pairs = np.concatenate([end, np.full(len(targets), count)]), np.concatenate([start, targets])
    graph = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(count + 1, count + 1))
    reaches = np.zeros(count + 1, dtype=bool)
    reaches[breadth_first_order(graph, count, return_predecessors=False)] = True
    return reaches[:count]
