"""Patches of nodes, as the rows of sparse boolean matrices."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask, batches
from hrcore.exceptions import InputError
from hrcore.method.space import Space
from hrcore.method.space.evaluation import from_vertices

_RARE_ENTRIES = 12_000
_WIDTHS = np.unique(np.ceil(1.35 ** np.arange(60)).astype(int))


class Patches:
    """The first patch of each node of a space, and how patches grow."""

    def __init__(self, space: Space) -> None:
        self.space = space
        triangle_nodes = _incidence(space.cell_unknowns, len(space.nodes))
        triangle_vertices = _incidence(space.cell_unknowns[:, :3], len(space.mesh.vertices))
        # Row v: all nodes of the triangles that touch vertex v.
        self._stars = triangle_vertices.T.tocsr() @ triangle_nodes
        if space.is_periodic:
            self._stars = self._stars[space.unknowns[: len(space.mesh.vertices)]]

    def first(self) -> sparse.csr_array:
        """Row i: the stars of the vertices of the vertex, edge or triangle on which node i lies."""
        if self.space.degree == 1:
            return self._stars
        return from_vertices(self.space).astype(bool) @ self._stars

    def grow(self, patches: sparse.csr_array) -> sparse.csr_array:
        """Add all nodes of the triangles that touch each patch's vertices."""
        return patches[:, : self._stars.shape[0]] @ self._stars


def nearest_nodes(space: Space, count: int) -> tuple[Indices, Floats]:
    """(N, count): the nodes nearest to each, and their offsets (N, count, 2). A small mesh gives all it has.

    They are chosen from a patch, so that none lies across a crack or a hole.
    """
    neighbourhoods, size = Patches(space), len(space.nodes)
    waiting, patches, count = (
        np.arange(size),
        neighbourhoods.first(),
        min(count, int(np.count_nonzero(~space.is_copy))),
    )
    members, offsets = np.empty((size, count), dtype=np.int32), np.empty((size, count, 2))
    while len(waiting):
        grown = neighbourhoods.grow(patches)
        is_whole = np.diff(grown.indptr) == np.diff(patches.indptr)
        if (np.diff(grown.indptr)[is_whole] < count).any():
            raise InputError(f"A piece of the mesh has fewer than {count} nodes; raise level or n.")
        is_ready = np.diff(patches.indptr) >= count  # One more ring then holds nearly all that are nearer.
        for rows, slots in by_size(grown.indptr, 200_000, is_ready):
            found = space.offsets(waiting[rows, None], grown.indices[slots])
            order = np.argsort(np.linalg.norm(found, axis=2).astype(np.float32), kind="stable")[:, :count]
            members[waiting[rows]] = np.take_along_axis(grown.indices[slots], order, axis=1)
            offsets[waiting[rows]] = np.take_along_axis(found, order[..., None], axis=1)
        waiting, patches = waiting[~is_ready], grown[~is_ready]
    return members, offsets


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
