"""Patches of nodes, as the rows of sparse boolean matrices."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Indices, Mask, batches
from hrcore.method.space import Space
from hrcore.method.space.evaluation import from_vertices

_RARE_ENTRIES = 12_000
_WIDTHS = np.unique(np.ceil(1.35 ** np.arange(60)).astype(int))


class Patches:
    """The first patch of each node of a space, and how patches grow."""

    def __init__(self, space: Space) -> None:
        self._space = space
        triangle_nodes = _incidence(space.cells, len(space.nodes))
        triangle_vertices = _incidence(space.mesh.triangles, len(space.mesh.vertices))
        # Row v: all nodes of the triangles that touch vertex v.
        self._stars = triangle_vertices.T.tocsr() @ triangle_nodes

    def first(self) -> sparse.csr_array:
        """Row i: the stars of the vertices of the vertex, edge or triangle on which node i lies."""
        if self._space.degree == 1:
            return self._stars
        return from_vertices(self._space).astype(bool) @ self._stars

    def grow(self, patches: sparse.csr_array) -> sparse.csr_array:
        """Add all nodes of the triangles that touch each patch's vertices."""
        return patches[:, : self._stars.shape[0]] @ self._stars


def by_size(
    starts: Indices, entries: int, chosen: Mask | bool = True, pad: bool = False
) -> Iterator[tuple[Indices, Indices]]:
    """Batches of equally long rows, of about so many entries: the rows (P,) and their slots (P, size).

    With `pad`, rows of a rare length repeat their last slot, so that they can join longer ones.
    """
    sizes = widths = np.diff(starts) * chosen
    if pad:
        is_rare = np.bincount(sizes)[sizes] * sizes < _RARE_ENTRIES
        widths = np.where(is_rare & (sizes > 0), _WIDTHS[np.searchsorted(_WIDTHS, sizes)], sizes)
    for width in (np.flatnonzero(np.bincount(widths)[1:]) + 1).tolist():
        rows = np.flatnonzero(widths == width)
        for batch in batches(len(rows), entries // width):
            last = sizes[rows[batch], None] - 1
            yield rows[batch], starts[rows[batch], None] + np.minimum(np.arange(width), last)


def is_first(members: Indices) -> Mask:
    """False for the repeats in padded rows."""
    first = np.ones(members.shape, dtype=bool)
    first[:, 1:] = members[:, 1:] != members[:, :-1]
    return first


def _incidence(cells: Indices, count: int) -> sparse.csr_array:
    starts = np.arange(0, cells.size + 1, cells.shape[1], dtype=cells.dtype)
    return sparse.csr_array(
        (np.ones(cells.size, dtype=bool), cells.ravel(), starts), shape=(len(cells), count)
    )
