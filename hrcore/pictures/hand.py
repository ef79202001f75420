"""What a hand can take hold of in a mesh."""

import numpy as np
from scipy import ndimage

from hrcore.common.arrays import Floats, Indices
from hrcore.method.mesh import Mesh
from hrcore.pictures.mesh import Columns
from hrcore.pictures.raster import Window
from hrcore.pipeline.editing import good_region
from hrcore.pipeline.result import Result

# More vertices than these in view lie too close to be told apart with a pointer.
MOST_HANDLES = 1_200
# A region's pixels for each step of its grid, so that its edge is smooth on a projector.
_SMOOTHING = 3


def handles(mesh: Mesh, window: Window) -> Columns | None:
    """The vertices in view that can be moved, or None if they are too many."""
    vertices = np.flatnonzero(~mesh.is_boundary_vertex & window.holds(*mesh.vertices.T))
    x, y = mesh.vertices[vertices].T
    return {"x": x, "y": y, "vertex": vertices.astype(np.int32)} if len(vertices) <= MOST_HANDLES else None


def good_region_picture(result: Result, vertex: int) -> tuple[Floats, Window] | None:
    """An image that is 1 where the vertex would have a good row and NaN elsewhere, and its window."""
    if (region := good_region(result, vertex)) is None:
        return None
    finer = ndimage.zoom(np.nan_to_num(region.violation, nan=1), _SMOOTHING, order=1)
    overhang = np.array([-0.5, 0.5]) / (len(finer) - 1)
    x, y = (axis[[0, -1]] + np.ptp(axis) * overhang for axis in (region.x, region.y))
    return np.where(finer < 0, 1, np.nan).astype(np.float32), Window(*x, *y)


def nearest_edge(mesh: Mesh, edges: Indices, x: float, y: float) -> tuple[int, float]:
    """Which of these vertex pairs (k, 2) is nearest to a point, and how far it is."""
    start, end = mesh.vertices[edges.T] @ [1, 1j]
    along = ((complex(x, y) - start) / (end - start)).real.clip(0, 1)
    distances = np.abs(start + along * (end - start) - complex(x, y))
    return int(distances.argmin()), float(distances.min())


def edge_under(mesh: Mesh, x: float, y: float) -> tuple[int, int] | None:
    """The two vertices of the nearest edge, unless that is on the boundary."""
    nearest, _ = nearest_edge(mesh, mesh.edges, x, y)
    first, second = mesh.edges[nearest].tolist()
    return None if mesh.is_boundary_edge[nearest] else (first, second)


def nearest_vertex(mesh: Mesh, x: float, y: float) -> int | None:
    """The nearest of those that can be moved, if any can."""
    movable = np.flatnonzero(~mesh.is_boundary_vertex)
    return int(movable[np.hypot(*(mesh.vertices[movable] - [x, y]).T).argmin()]) if len(movable) else None


def has_edge(mesh: Mesh, first: int, second: int) -> bool:
    return bool((mesh.edges == sorted((first, second))).all(axis=1).any())


def neighbours(mesh: Mesh, vertex: int) -> Indices:
    """The vertices that an edge joins to this one, anticlockwise from the left."""
    others = mesh.edges[(mesh.edges == vertex).any(axis=1)].sum(axis=1) - vertex
    return others[np.angle(_offsets(mesh, vertex, others)).argsort()]


def neighbour_towards(mesh: Mesh, vertex: int, direction: complex) -> int:
    """The neighbour that can be moved and lies most nearly that way; the vertex itself if none does."""
    others = neighbours(mesh, vertex)
    turns = np.abs(np.angle(_offsets(mesh, vertex, others) / direction))
    turns[mesh.is_boundary_vertex[others]] = np.pi
    return int(others[turns.argmin()]) if turns.min() < 0.45 * np.pi else vertex


def nudged(mesh: Mesh, vertex: int, direction: complex) -> Floats:
    """The place a small step from a vertex: a twentieth of its edges' mean length."""
    step = direction * np.abs(_offsets(mesh, vertex, neighbours(mesh, vertex))).mean() / 20
    return mesh.vertices[vertex] + [step.real, step.imag]


def _offsets(mesh: Mesh, vertex: int, others: Indices) -> np.ndarray:
    return (mesh.vertices[others] - mesh.vertices[vertex]) @ [1, 1j]
