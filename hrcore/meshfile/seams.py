"""Points that a file gives more than once: the seams that are closed, and the cracks that are not."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.meshfile.geometry import length, place, signed_heights

# Points coincide if nearer than this share of the least height of the triangles around them. Pieces that
# share no point were meshed apart, perhaps from rounded outlines, so more is allowed between them.
_COINCIDENT, _BETWEEN_PIECES = 1e-4, 1e-2


class Seams(NamedTuple):
    #: For each point, the one that stands for it.
    twin: Indices
    is_on_crack: Mask
    notices: list[str]


def first_equal_point(points: Floats, among: Indices) -> Indices:
    """For each point number in `among`, the lowest one there with the same coordinates."""
    _, first, group = np.unique(points[among] @ [1, 1j], return_index=True, return_inverse=True)
    twin = np.arange(len(points))
    twin[among] = among[first[group]]
    return twin


def close_seams(points: Floats, written: tuple[Indices, ...], equal: Indices, triangles: Indices) -> Seams:
    """`written` has the file's cells, and `triangles` the same with `equal` points merged."""
    near, gap = _first_near_point(points, triangles)
    twin, is_on_crack, notices = near[equal], np.zeros(len(points), dtype=bool), []
    if gap is not None:
        width = length(points[gap] - points[near[gap]])
        notices.append(f"Closed a gap of {width:.2g} between two pieces, as at {place(points[gap])}.")
    if (twin == np.arange(len(points))).all():
        return Seams(twin, is_on_crack, notices)

    cracks, seams, tips = _doubled_edges(written, twin)
    if len(tips):
        is_on_crack[cracks] = True
        joined = _lowest_joined(seams.transpose(0, 2, 1).reshape(-1, 2), len(points))
        twin = np.where(np.isin(twin, twin[cracks]), joined, twin)
        is_on_crack[twin[cracks]] = True
        notices.append(
            f"Kept the crack of doubled points that ends at {place(points[tips[0]])}: both of its faces are "
            "boundaries. If it is no crack, merge the points."
        )
    return Seams(twin, is_on_crack, notices)


def _first_near_point(points: Floats, triangles: Indices) -> tuple[Indices, int | None]:
    """The lowest point that coincides with each, and a point that was merged across a gap, if any was.

    The tolerance is local, so that graded meshes survive.
    """
    used, local = np.unique(triangles, return_inverse=True)
    local, height = local.reshape(-1, 3), np.full(len(used), np.inf)
    np.minimum.at(height, local.ravel(), np.repeat(np.abs(signed_heights(points[triangles])), 3))
    # A fixed number of neighbours bounds the work; a larger cluster is joined through its members.
    tree = KDTree(points[used], balanced_tree=False)
    distance, neighbour = tree.query(points[used], k=8, distance_upper_bound=_BETWEEN_PIECES * height.max())
    near, rank = np.nonzero(distance[:, 1:] <= _BETWEEN_PIECES * height[:, None])
    pairs, distance = np.column_stack([near, neighbour[near, rank + 1]]), distance[near, rank + 1]
    reach = height[pairs].min(axis=1)
    merges = distance <= _COINCIDENT * reach
    across = ~merges & (distance <= _BETWEEN_PIECES * reach)
    if across.any():
        piece = _lowest_joined(np.vstack([local[:, :2], local[:, 1:]]), len(used))
        across &= piece[pairs[:, 0]] != piece[pairs[:, 1]]
    twin = np.arange(len(points))
    twin[used] = used[_lowest_joined(pairs[merges | across], len(used))]
    return twin, int(used[pairs[across][0].max()]) if across.any() else None


def _doubled_edges(written: tuple[Indices, ...], twin: Indices) -> tuple[Indices, Indices, Indices]:
    """The pairs of edges (P, 2, 2) that merging would join, on cracks and on seams, and the cracks' tips.

    A crack has both faces on one piece of the mesh, and ends at a tip: a point that they share, and around
    which the piece is whole. A seam joins two pieces, or runs from boundary to boundary.
    """
    tables, owners, count = [], [], 0
    for cells in written:
        cells = cells[np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1]]
        tables.append(np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2))
        owners.append(count + np.repeat(np.arange(len(cells)), cells.shape[1]))
        count += len(cells)
    edges, owner = np.vstack(tables), np.concatenate(owners)
    is_edge = twin[edges[:, 0]] != twin[edges[:, 1]]
    edges, owner = edges[is_edge], owner[is_edge]
    edges = np.take_along_axis(edges, np.argsort(twin[edges], axis=1), axis=1)

    inner = _equal_rows(edges, len(twin))
    piece = _lowest_joined(owner[inner], count)[owner]
    outer = np.setdiff1d(np.arange(len(edges)), inner)
    doubled = outer[_equal_rows(twin[edges[outer]], len(twin))]
    pairs, in_one_piece = edges[doubled], piece[doubled[:, 0]] == piece[doubled[:, 1]]

    shared = pairs[in_one_piece, 0][pairs[in_one_piece, 0] == pairs[in_one_piece, 1]]
    tips = shared[np.bincount(twin[edges[outer]].ravel(), minlength=len(twin))[twin[shared]] == 2]
    chain = _lowest_joined(twin[pairs[in_one_piece, 0]], len(twin))
    is_crack = in_one_piece & np.isin(chain[twin[pairs[:, 0, 0]]], chain[twin[tips]])
    return pairs[is_crack], pairs[~is_crack], tips


def _equal_rows(edges: Indices, count: int) -> Indices:
    """(P, 2): the places of each two that are the same."""
    keys = edges @ [count, 1]
    order = np.argsort(keys, kind="stable")
    return np.column_stack([order[:-1], order[1:]])[np.diff(keys[order]) == 0]


def _lowest_joined(pairs: Indices, count: int) -> Indices:
    """For each of `count` things, the lowest to which the pairs connect it."""
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count))
    cluster = connected_components(graph, directed=False)[1]
    return np.unique(cluster, return_index=True)[1][cluster]
