"""Nested dissection: an order of the unknowns in which a large matrix is quick to factorise."""

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask

_SMALLEST_PART = 8
_MOST_CUTS = 16  # A part's number then fits in 16 bits, which NumPy sorts in linear time.


def nested_dissection(matrix: sparse.csr_array, points: Floats) -> Indices:
    """The unknowns, which lie at these points, in the order in which to eliminate them (George, 1973).

    A line of nodes, the separator, cuts the mesh into two halves that share no entry of the matrix. The
    halves come first, each cut in the same way, and the separator last. All parts are cut at once.
    """
    cuts = int(np.clip(np.log2(len(points) / _SMALLEST_PART), 0, _MOST_CUTS))
    across_x, across_y = (_Axis(matrix, coordinate) for coordinate in points.T)
    part = np.zeros(len(points), dtype=np.uint16)  # Its binary digits say in which half of each cut it lies.
    height = np.zeros(len(points), dtype=int)  # For a node of a separator, the cuts that were still to make.
    for left in range(cuts, 0, -1):
        is_open = height == 0
        (beyond_x, on_x), (beyond_y, on_y) = across_x.cut(part, is_open), across_y.cut(part, is_open)
        # Each part takes the shorter separator.
        takes_x = (np.bincount(part, on_x) <= np.bincount(part, on_y))[part]
        height[np.where(takes_x, on_x, on_y)] = left
        # A separator joins the second half from now on, so that it is sorted behind both.
        part = 2 * part + (np.where(takes_x, beyond_x, beyond_y) | (height > 0))
    return np.lexsort([height, part])


class _Axis:
    def __init__(self, matrix: sparse.csr_array, coordinate: Floats) -> None:
        self.coordinate, self.rising = coordinate, np.argsort(coordinate)
        # The largest coordinate among the nodes with which each one shares an entry.
        self.reach, entries = coordinate.copy(), matrix.tocoo()
        np.maximum.at(self.reach, entries.row, coordinate[entries.col])
        np.maximum.at(self.reach, entries.col, coordinate[entries.row])

    def cut(self, part: Indices, is_open: Mask) -> tuple[Mask, Mask]:
        """The nodes beyond their part's median, and the open ones before it that reach beyond."""
        by_part, sizes = self.rising[np.argsort(part[self.rising], kind="stable")], np.bincount(part)
        median = self.coordinate[by_part[np.cumsum(sizes) - sizes // 2 - 1]][part]
        is_beyond = self.coordinate > median
        return is_beyond, is_open & ~is_beyond & (self.reach > median)
