"""From a file's cells of any kind to triangles."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError
from hrcore.meshfile.geometry import place, signed_heights

# More labels than this number the edges or the vertices, and do not group them.
MOST_GROUPS = 5000
_IGNORED = ("vertex", "line", "side", "listed", "curve", "marker")
_VOLUMES = ("tetra", "hexahedron", "wedge", "pyramid", "polyhedron")


class Block(NamedTuple):
    """Cells of one of meshio's kinds: a row of point numbers each, from 0, with the corners first.

    Lines and vertices may belong to a `group`, which is to become one of the mesh's parts.
    """

    kind: str
    nodes: Indices
    group: str = ""
    number: int | None = None  # by which the file also knows that group

    @property
    def corner_count(self) -> int:
        if "triangle" in self.kind.lower():
            return 3
        return 4 if "quad" in self.kind.lower() else self.nodes.shape[1]


#: Points, and the cells on them.
Piece = tuple[Floats, list[Block]]


def joined(pieces: Iterable[Piece]) -> Piece:
    """One list of points for all. Seams are left for the mending to close."""
    tables: list[Floats] = []
    starts: dict[bytes, int] = {}  # Subdomains often repeat one table of points.
    blocks, count = [], 0
    for points, own_blocks in pieces:
        points = np.pad(points, [(0, 0), (0, max(3 - points.shape[1], 0))])
        start = starts.setdefault(points.tobytes(), count)
        if start == count:
            tables.append(points)
            count += len(points)
        for block in own_blocks:
            nodes = block.nodes
            # A number that is out of range must stay so, and not fall among another piece's points.
            shifted = np.where((nodes >= 0) & (nodes < len(points)), nodes + start, -1)
            blocks.append(block._replace(nodes=shifted))
    return np.concatenate(tables), blocks


def by_label(kind: str, nodes: Indices, labels: Floats | Indices, none: int | None = 0) -> list[Block]:
    """A group for each label, but for the one that means `none`."""
    distinct = [label for label in np.unique(labels) if label != none]
    if len(distinct) > MOST_GROUPS:
        return []
    return [Block(kind, nodes[labels == label], f"{label:.15g}") for label in distinct]


def surface_blocks(blocks: Iterable[Block]) -> list[Block]:
    """The triangles and quadrilaterals. The boundary follows from them, so lines only name its parts."""
    blocks = [block for block in blocks if len(block.nodes) and not _is_one_of(block, _IGNORED)]
    for block in blocks:
        if _is_one_of(block, _VOLUMES):
            raise InputError(
                f"The mesh is three-dimensional: it has {block.kind} cells; mesh a plane domain instead."
            )
    for block in blocks:
        if block.corner_count not in (3, 4) or block.nodes.shape[1] < block.corner_count:
            raise InputError(
                f"The mesh has cells with {block.nodes.shape[1]} corners; triangulate it before saving it."
            )
    if not blocks:
        raise InputError(
            "The mesh has no triangles or quadrilaterals; mesh the surface, and in Gmsh add it to a "
            "physical group so that it is saved."
        )
    return blocks


def corners_of(blocks: list[Block], count: int) -> Indices:
    """The corners of all cells that have `count` of them."""
    chosen = [block.nodes[:, :count] for block in blocks if block.corner_count == count]
    return np.concatenate([np.empty((0, count), dtype=np.int64), *chosen], dtype=np.int64)


def split_quadrilaterals(points: Floats, quads: Indices) -> Indices:
    """Two triangles for each quadrilateral, or one if it repeats a corner, as some writers do."""
    is_new = quads != np.roll(quads, 1, axis=1)
    is_triangle = is_new.sum(axis=1) == 3
    collapsed = quads[is_triangle][is_new[is_triangle]].reshape(-1, 3)
    quads = _in_standard_order(quads[~is_triangle])

    splits = quads[:, [[[0, 1, 2], [0, 2, 3]], [[1, 2, 3], [1, 3, 0]]]]
    heights = signed_heights(points[splits.reshape(-1, 3)]).reshape(-1, 2, 2)
    # The halves turn the same way only if the diagonal lies inside.
    is_inside = np.sign(heights).prod(axis=2) > 0
    quality = np.where(is_inside, np.abs(heights).min(axis=2), 0)
    if (is_bad := ~is_inside.any(axis=1)).any():
        raise InputError(
            f"The quadrilateral at {place(points[quads[is_bad][0]].mean(axis=0))} crosses itself or has "
            "zero area; list its corners in order around it."
        )
    # The margin keeps rounding from choosing between a rectangle's equal diagonals.
    take_second = quality[:, 1] > 1.001 * quality[:, 0]
    halves = np.where(take_second[:, None, None], splits[:, 1], splits[:, 0])
    return np.concatenate([collapsed, halves.reshape(-1, 3)])


def _in_standard_order(quads: Indices) -> Indices:
    """Start at the lowest number and go towards the lower neighbour, however the file went round."""
    quads = np.take_along_axis(quads, (quads.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)
    return np.where(quads[:, [1]] < quads[:, [3]], quads, quads[:, [0, 3, 2, 1]])


def _is_one_of(block: Block, kinds: tuple[str, ...]) -> bool:
    return any(kind in block.kind.lower() for kind in kinds)
