"""Patches that are translates of each other, as most are on a uniformly refined mesh, need only one fit."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.common.compiled import compiled
from hrcore.method.space import Space

_KERNEL = compiled("hrcore.method.recovery._shapes")


class Shapes(NamedTuple):
    """Shape s is the offsets from its centre that stand at `starts[s]:starts[s + 1]`."""

    starts: Indices
    dx: Floats
    dy: Floats


def distinct_shapes(
    nodes: Floats, centres: Indices, patches: sparse.csr_array
) -> tuple[Shapes, Indices, sparse.csr_array]:
    """The shapes, which of them each patch has, and the patches with each member's place among the offsets.

    Translates may differ by the rounding of the nodes alone, which the values of u_h are subject to anyway.
    """
    starts, members = patches.indptr.astype(np.int32), patches.indices.astype(np.int32)
    if _KERNEL:
        centres, (dx, dy) = centres.astype(np.int32), np.empty((2, len(members)))
        places, shape, firsts = map(np.empty_like, (members, centres, starts))
        count = _KERNEL.distinct(nodes, centres, starts, members, places, shape, firsts, dx, dy)
        shapes = Shapes(firsts[: count + 1], dx[: firsts[count]], dy[: firsts[count]])
    else:
        shapes, shape, members, places = _by_sorting(nodes, centres, starts, members)
    placed = sparse.csr_array((places, members, starts), shape=patches.shape)
    placed.sort_indices()
    return shapes, shape, placed


def shapes_in(
    space: Space, centres: Indices, patches: sparse.csr_array
) -> tuple[Shapes, Indices, sparse.csr_array]:
    """`distinct_shapes` in a space. A member beyond a seam is replaced by a point where it is seen to be."""
    if not space.is_periodic:
        return distinct_shapes(space.nodes, centres, patches)
    sizes, members, count = np.diff(patches.indptr), patches.indices.copy(), len(space.nodes)
    beyond = np.zeros(len(members), dtype=bool)
    for places, period in zip(space.nodes.T, space.mesh.periods, strict=True):
        beyond |= np.abs(places[members] - np.repeat(places[centres], sizes)) > 0.49 * (period or np.inf)
    slots = np.flatnonzero(beyond)
    seen_from, seen = centres[np.searchsorted(patches.indptr, slots, "right") - 1], members[slots]
    points = np.vstack([space.nodes, space.nodes[seen_from] + space.offsets(seen_from, seen)])
    members[slots] = np.arange(count, len(points))
    unwrapped = sparse.csr_array((patches.data, members, patches.indptr), (len(centres), len(points)))
    shapes, shape, placed = distinct_shapes(points, centres, unwrapped)
    members = np.append(space.unknowns, seen).astype(np.int32)[placed.indices]
    placed = sparse.csr_array((placed.data, members, placed.indptr), patches.shape)
    placed.sort_indices()
    return shapes, shape, placed


def _by_sorting(
    nodes: Floats, centres: Indices, starts: Indices, members: Indices
) -> tuple[Shapes, Indices, Indices, Indices]:
    sizes, each = np.diff(starts), np.arange(len(centres))
    patch = np.repeat(each, sizes)
    along = np.arange(len(members)) - starts[patch]
    # Along a direction in which no two nodes are level, translates have their members in one order.
    heights = nodes @ [0.8137, 0.5813]
    order = np.argsort(heights)
    members = order[np.sort(patch << 32 | np.argsort(order)[members]) & 2**32 - 1]
    dx, dy = (axis[members] - axis[centres][patch] for axis in nodes.T)

    signature = np.add.reduceat((along + 1) * (0.8137 * dx + 0.5813 * dy), starts[:-1])
    _, first, alike = np.unique(signature.astype(np.float32), return_index=True, return_inverse=True)
    model = np.where(sizes[first[alike]] == sizes, first[alike], each)
    twins = starts[model][patch] + along
    gap = np.maximum.reduceat(np.maximum(np.abs(dx - dx[twins]), np.abs(dy - dy[twins])), starts[:-1])
    reach = np.abs(nodes[centres]).max(axis=1) + np.abs(dx[starts[:-1]]) + np.abs(dy[starts[:-1]])
    model = np.where(gap <= 4 * np.finfo(float).eps * reach, model, each)

    is_model = model == each
    shape, firsts = (np.cumsum(is_model) - 1)[model], np.append(0, np.cumsum(sizes[is_model]))
    shapes = Shapes(firsts.astype(np.int32), dx[is_model[patch]], dy[is_model[patch]])
    return shapes, shape, members.astype(np.int32), (firsts[shape][patch] + along).astype(np.int32)
