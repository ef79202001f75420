"""The shape of a mesh's boundary: its loops, corners and sides. Refinement changes none of them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.mesh.triangulation import Mesh

# Coordinates of six digits bend a straight side by less than this, in radians.
_STRAIGHT = 1e-3
# A polygon stands for a curve where it turns by less than this, between facets below this share of its size.
_GENTLE, _SHORT = np.radians(35), 0.3


@dataclass(frozen=True)
class Outline:
    """Each array has an entry for each of `mesh.boundary_edges`.

    A facet is a longest straight run of edges, or a true curve. A side runs from corner to corner, so it
    is one facet, or several that stand for a curve.
    """

    following: Indices
    #: 0 on the outer boundary. Holes count from 1, from left to right.
    hole: Indices
    #: From 1, with the domain on the left, from each loop's lowest corner; the outer boundary comes first.
    side: Indices
    #: (B, 2): the vertices at the ends of the edge's facet.
    facet_ends: Indices
    #: Whether the edge's facet is a chord of a curve.
    is_chord: Mask
    #: Whether the facet ends where the edge does.
    ends_facet: Mask


def outline_of(mesh: Mesh) -> Outline:
    edges = mesh.boundary_edges
    following = np.empty(len(edges), dtype=int)
    following[np.argsort(edges[:, 1])] = np.argsort(edges[:, 0])
    start, end = (mesh.vertices[edges] @ [1, 1j]).T
    step = end - start
    turn = np.where(mesh.is_arc, 0, np.abs(np.angle(step[following] / step)))
    turn[mesh.arc_numbers != mesh.arc_numbers[following]] = np.pi  # A true curve's end is always a corner.

    ends_facet = turn > _STRAIGHT
    facet = _runs(following, ends_facet)
    size = max(np.ptp(start.real), np.ptp(start.imag))
    is_long = np.bincount(facet, np.abs(step))[facet] > _SHORT * size
    is_corner = ends_facet & ((turn > _GENTLE) | is_long | is_long[following])
    facet_ends = np.zeros((facet.max() + 1, 2), dtype=int)
    facet_ends[facet[following[ends_facet]], 0] = facet_ends[facet[ends_facet], 1] = edges[ends_facet, 1]
    is_bend = ends_facet & ~is_corner
    is_chord = np.isin(facet, np.concatenate([facet[is_bend], facet[following[is_bend]]]))

    loop = _runs(following, np.zeros_like(is_corner))
    hole, loop_order = _holes(loop, start, step)
    side = _sides(following, is_corner, np.argsort(loop_order)[loop], np.round((end - start[0]) / size, 5))
    return Outline(following, hole[loop], side, facet_ends[facet], is_chord, ends_facet)


def _runs(following: Indices, is_last: Mask) -> Indices:
    """A label for each run of edges."""
    joined = np.flatnonzero(~is_last)
    graph = coo_array((np.ones(len(joined)), (joined, following[joined])), shape=2 * following.shape)
    return connected_components(graph, directed=False)[1]


def _holes(loop: Indices, start: Floats, step: Floats) -> tuple[Indices, Indices]:
    """Each loop's number as a hole, and the loops in order."""
    length = np.bincount(loop, np.abs(step))
    middle = start + step / 2 - start[0]
    # A hole runs clockwise, and a crack encloses nothing.
    is_hole = np.bincount(loop, (middle.conj() * step).imag) < 1e-12 * length**2
    x, y = (np.bincount(loop, np.abs(step) * part) / length for part in (middle.real, middle.imag))
    order = np.lexsort((y, np.round(x / length.max(), 5), is_hole))
    return np.cumsum(is_hole[order], dtype=int)[np.argsort(order)], order


def _sides(following: Indices, is_corner: Mask, loop: Indices, end: Floats) -> Indices:
    run = _runs(following, is_corner)
    next_run = np.arange(run.max() + 1)
    next_run[run[is_corner]] = run[following[is_corner]]
    order = np.lexsort((end.real, end.imag, ~is_corner, loop))
    numbers: dict[int, int] = {}
    for current in run[following[order[np.unique(loop[order], return_index=True)[1]]]]:
        while current not in numbers:
            numbers[current] = len(numbers) + 1
            current = next_run[current]
    return np.array([numbers[label] for label in range(len(numbers))])[run]
