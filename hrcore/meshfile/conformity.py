"""The check that counter-clockwise triangles meet only in whole edges and in vertices.

If no two triangles run along an edge in the same direction, inner edges cancel, and the number of triangles
over a point is the winding number of the boundary around it. That number exceeds 1 somewhere only if two
boundary edges cross or one lies in another triangle. So only the boundary needs a geometric search.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hrcore.common.arrays import Floats, Indices, Mask, batches
from hrcore.exceptions import InputError
from hrcore.meshfile.geometry import ROUNDING, cross, length, place
from hrcore.method.mesh.triangulation import Mesh

# A vertex hangs on an edge if it is within this angle of it, seen from both ends. Files with six digits
# put a midpoint about that far off.
_HANGING_ANGLE = 1e-3
# On an arc, nodes hang beside the edge. Their chain leaves it by less than this angle, and is hardly longer.
_SLIVER_ANGLE, _SLIVER_LENGTH = 0.3, 1.025
# Edges that face each other across less than this share of their length may be meant to be joined.
_HAIRLINE = 1e-2
_MOST_PAIRS = 5_000_000


def check_conformity(mesh: Mesh, is_on_crack: Mask) -> None:
    """Refuse overlapping triangles and hanging nodes. The two faces of a crack may touch."""
    start, end = mesh.triangles.ravel(), np.roll(mesh.triangles, -1, axis=1).ravel()
    directed = 2 * mesh.triangle_edges.ravel() + (start < end)
    if (is_shared := np.bincount(directed)[directed] > 1).any():
        side = is_shared.argmax()
        raise InputError(
            "Triangles overlap: two lie on the same side of the edge from "
            f"{place(mesh.vertices[start[side]])} to {place(mesh.vertices[end[side]])}; untangle the mesh, "
            "or mesh the domain again."
        )

    sides = np.flatnonzero(mesh.is_boundary_edge[mesh.triangle_edges.ravel()])
    sides = sides[~(is_on_crack[start[sides]] & is_on_crack[end[sides]])]
    boundary = mesh.vertices[np.column_stack([start[sides], end[sides]])]
    overlap = _crossing(boundary)
    if overlap is None:
        overlap = _covered_midpoint(mesh, boundary, owners=sides // 3)
    # Rounding can push a hanging node into the triangle that it hangs on; the node is then the cause.
    node = _hanging_node(boundary, on_either_side=overlap is not None)
    if node is not None or (node := _node_across_sliver(mesh)) is not None:
        raise InputError(
            f"There is a hanging node at {place(node)}, inside another triangle's edge; split that "
            "triangle there, or join the parts before meshing them."
        )
    if overlap is not None:
        raise InputError(
            f"Triangles overlap at {place(overlap)}; subtract or join the overlapping parts before "
            "meshing them."
        )


def gap_notices(mesh: Mesh, is_on_crack: Mask) -> list[str]:
    """A warning of a gap that is too thin to see in a picture, and yet is a boundary."""
    edges = mesh.boundary_edges[~is_on_crack[mesh.boundary_edges].all(axis=1)]
    start, end = mesh.vertices[edges.T]
    step, middle = end - start, (start + end) / 2
    reach = _HAIRLINE * length(step)
    for edge, other in _pairs(
        shapely.points(middle), shapely.linestrings(mesh.vertices[edges]), "dwithin", reach
    ):
        gap = -cross(step[other], middle[edge] - start[other]) / length(step[other])
        faces = ((step[edge] * step[other]).sum(axis=1) < 0) & (gap > 0) & (gap < reach[other])
        if faces.any():
            return [
                f"There is a gap of {gap[faces][0]:.2g} at {place(middle[edge[faces][0]])}. Both faces "
                "are boundaries; if they should be joined, give them the same nodes."
            ]
    return []


def _node_across_sliver(mesh: Mesh) -> Floats | None:
    """A node on a chain of boundary edges that runs back along another edge, just outside it."""
    start, end = mesh.boundary_edges.T
    step, each = (mesh.vertices[end] - mesh.vertices[start]) @ [1, 1j], np.arange(len(start))
    shape = len(start), len(mesh.vertices)
    arriving, leaving = (csr_array((np.ones(len(start)), (each, at)), shape) for at in (end, start))
    edge, following = (arriving @ leaving.T).nonzero()
    turn = np.angle(-step[following] / step[edge])
    turns_back = (turn > 0) & (turn < _SLIVER_ANGLE) & (np.abs(step[following]) < np.abs(step[edge]))
    graph = csr_array((np.abs(step), (start, end)), shape=2 * shape[1:])
    for long, short in zip(edge[turns_back][:100], following[turns_back], strict=False):
        rest = _SLIVER_LENGTH * abs(step[long]) - abs(step[short])
        if np.isfinite(dijkstra(graph, indices=end[short], limit=rest)[start[long]]):
            return mesh.vertices[end[short]]
    return None


def _crossing(boundary: Floats) -> Floats | None:
    segments = shapely.linestrings(boundary)
    for one, other in _pairs(segments, segments, "crosses"):
        return shapely.get_coordinates(shapely.shortest_line(segments[one[0]], segments[other[0]]))[0]
    return None


def _covered_midpoint(mesh: Mesh, boundary: Floats, owners: Indices) -> Floats | None:
    midpoints = boundary.mean(axis=1)
    triangles = shapely.polygons(mesh.vertices[mesh.triangles])
    for edge, triangle in _pairs(shapely.points(midpoints), triangles, "intersects"):
        if (is_foreign := triangle != owners[edge]).any():
            return midpoints[edge[is_foreign][0]]
    return None


def _hanging_node(boundary: Floats, on_either_side: bool) -> Floats | None:
    start, end = boundary[:, 0], boundary[:, 1]
    lengths = length(end - start)
    tangents = (end - start) / lengths[:, None]
    noise = ROUNDING * np.abs(boundary).max(axis=(1, 2))
    reach = _HANGING_ANGLE * lengths + noise
    for edge, node in _pairs(shapely.linestrings(boundary), shapely.points(start), "dwithin", reach):
        offset = start[node] - start[edge]
        along, inward = (tangents[edge] * offset).sum(axis=1), cross(tangents[edge], offset)
        from_ends = np.minimum(along, (tangents[edge] * (end[edge] - start[node])).sum(axis=1))
        hangs = (from_ends > noise[edge]) & (np.abs(inward) <= _HANGING_ANGLE * from_ends + noise[edge])
        # Without an overlap, a node on the inner side is just across a thin part of the domain.
        hangs &= on_either_side | (inward <= noise[edge])
        if hangs.any():
            return start[node[hangs][0]]
    return None


def _pairs(
    shapes: NDArray[Any], others: NDArray[Any], predicate: str, distance: Floats | None = None
) -> Iterator[tuple[Indices, Indices]]:
    """Index pairs that satisfy the predicate, in batches: in a tangled mesh nearly all pairs may."""
    tree = shapely.STRtree(others)
    for batch in batches(len(shapes), _MOST_PAIRS // max(len(others), 1)):
        shape, other = tree.query(shapes[batch], predicate, None if distance is None else distance[batch])
        if len(shape):
            yield shape + batch.start, other
