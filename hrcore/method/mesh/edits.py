"""Changes made to a mesh by hand, as text: "mesh 5e0c11; move 12 0.31 -0.2; flip 3 7".

Vertices keep their numbers. The first item, which may be left out, is a checksum of the triangles that were
edited, so that the numbers are not applied to another mesh.
"""

import re
import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError, quoted
from hrcore.method.mesh.flipping import Draft, cross
from hrcore.method.mesh.triangulation import Mesh

_MOST_EDITS = 500
DROPPED = "The edits were dropped, since they do not fit this mesh."
# A move stops where a triangle is down to this share of the mean area of those around the vertex.
_LEAST_AREA = 0.03
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"


@dataclass(frozen=True)
class Edits:
    checksum: str = ""
    moves: dict[int, tuple[float, float]] = field(default_factory=dict)
    flips: tuple[tuple[int, int], ...] = ()

    def __len__(self) -> int:
        return len(self.moves) + len(self.flips)

    def __str__(self) -> str:
        items = [f"move {vertex} {x!r} {y!r}" for vertex, (x, y) in self.moves.items()]
        items += [f"flip {a} {b}" for a, b in self.flips]
        return "; ".join([f"mesh {self.checksum}", *items] if items and self.checksum else items)


def read_edits(text: str | None) -> Edits:
    """The items of the text, which are parted by semicolons or new lines.

    >>> len(read_edits("move 12 0.31 -0.2; flip 3 7"))
    2
    """
    checksum, moves, flips = "", {}, []
    items = [item.strip() for item in re.split(r"[;\n]", text or "") if item.strip()]
    if len(items) > _MOST_EDITS:
        raise InputError(f"edits has over {_MOST_EDITS} items; export the mesh, and go on from its file.")
    for item in items:
        words = " ".join(item.lower().replace(",", " ").replace("−", "-").split())
        if match := re.fullmatch(r"mesh ([\da-f]{6})", words):
            checksum = match[1]
        elif match := re.fullmatch(rf"move (\d{{1,9}}) ({_NUMBER}) ({_NUMBER})", words):
            moves[int(match[1])] = float(match[2]), float(match[3])
        elif match := re.fullmatch(r"flip (\d{1,9}) (\d{1,9})", words):
            flips.append((int(match[1]), int(match[2])))
        else:
            raise InputError(
                f"edits: {quoted(item)} is not understood; write 'move 12 0.3 -0.2' for a vertex and its new "
                "place, or 'flip 3 7' for the edge between two vertices."
            )
    return Edits(checksum, moves, tuple(flips))


def edited(mesh: Mesh, text: str | None) -> Mesh:
    """The mesh with all the edits. If they do not fit it, the mesh without any, and with a notice."""
    if not (edits := read_edits(text)):
        return mesh
    try:
        return _applied(mesh, edits).mesh()
    except InputError as error:
        return mesh.with_notice(f"{DROPPED} {error}")


def fitting_edits(mesh: Mesh, text: str | None) -> Edits:
    """The edits if they fit the mesh, and else none."""
    edits, none = read_edits(text), Edits(_checksum(mesh))
    try:
        _applied(mesh, edits)
    except InputError:
        return none
    return replace(edits, checksum=none.checksum)


def with_move(mesh: Mesh, text: str | None, vertex: int, x: float, y: float) -> str:
    """The edits of `mesh`, with a vertex moved as far towards (x, y) as leaves its triangles upright."""
    edits = fitting_edits(mesh, text)
    draft = _applied(mesh, edits)
    _check_movable(draft, vertex)
    if not np.isfinite([x, y]).all():
        raise InputError("A vertex can be moved only to a point with finite coordinates.")
    star, here = draft.triangles[(draft.triangles == vertex).any(axis=1)], draft.points[vertex]
    a, b, c = draft.points[star.T]
    areas = cross(b - a, c - a) / 2
    least, size = np.minimum(_LEAST_AREA * areas.mean(), 0.999 * areas), np.sqrt(areas.mean())
    digits, step = 3 - int(np.floor(np.log10(size))), complex(x, y) - here
    step *= min(1, np.abs(draft.points[star] - here).max() / (abs(step) or 1))
    for point in here + np.linspace(1, 0, 200, endpoint=False) * step:
        place = round(float(point.real), digits), round(float(point.imag), digits)
        draft.points[vertex] = complex(*place)
        if draft.is_sound(star, least).all():
            return str(replace(edits, moves=edits.moves | {int(vertex): place}))
    return str(edits)


def with_flip(mesh: Mesh, text: str | None, first: int, second: int) -> str:
    """The edits of `mesh`, with the edge between two vertices flipped. Flipping back shortens the text."""
    edits = fitting_edits(mesh, text)
    draft = _applied(mesh, edits)
    half = _half_edge(draft, first, second)
    if not draft.can_flip(half)[0]:
        raise InputError("This edge cannot be flipped, since its two triangles make no convex quadrilateral.")
    restored = sorted(draft.quadrilaterals(half)[2:, 0])
    draft.flip(half)
    for index in (index for index, pair in enumerate(edits.flips) if sorted(pair) == restored):
        shorter = replace(edits, flips=edits.flips[:index] + edits.flips[index + 1 :])
        if np.array_equal(edited(mesh, str(shorter)).edges, draft.mesh().edges):
            return str(shorter)
    return str(replace(edits, flips=(*edits.flips, (int(first), int(second)))))


def room_to_move(mesh: Mesh, vertex: int, x: Floats, y: Floats) -> Floats:
    """The least area of a vertex's triangles, were it at these points: positive where none is inverted."""
    triangle, corner = np.nonzero(mesh.triangles == vertex)
    start, end = (mesh.vertices[mesh.triangles[triangle, (corner + k) % 3]] @ [1, 1j] for k in (1, 2))
    return cross(end - start, (x + 1j * y)[..., None] - start).min(axis=-1) / 2


def _applied(mesh: Mesh, edits: Edits) -> Draft:
    """Only the outcome must be a valid mesh, so the moves need no order among the flips."""
    if edits.checksum not in ("", _checksum(mesh)):
        raise InputError("They were made on other triangles.")
    draft = Draft(mesh)
    for vertex, place in edits.moves.items():
        _check_movable(draft, vertex)
        draft.points[vertex] = complex(*place)
    for pair in edits.flips:
        draft.flip(_half_edge(draft, *pair))
    changed = (draft.triangles != mesh.triangles) | np.isin(draft.triangles, list(edits.moves))
    if not draft.is_sound(draft.triangles[changed.any(axis=1)], 1e-9 * mesh.areas.min()).all():
        raise InputError("They would turn a triangle inside out.")
    return draft


def _check_movable(draft: Draft, vertex: int) -> None:
    if not 0 <= vertex < len(draft.points):
        raise InputError(f"There is no vertex {vertex}; they are numbered 0 to {len(draft.points) - 1}.")
    if not draft.is_interior[vertex]:
        raise InputError(f"Vertex {vertex} is on the boundary, which cannot be moved.")


def _half_edge(draft: Draft, first: int, second: int) -> Indices:
    starts = draft.triangles.ravel()
    leaving = np.flatnonzero(starts == first)
    half = leaving[(starts[draft.twin[leaving]] == second) & (draft.twin[leaving] != leaving)]
    if len(half) != 1:
        raise InputError(f"No interior edge joins the vertices {first} and {second}.")
    return half


def _checksum(mesh: Mesh) -> str:
    return f"{zlib.crc32(mesh.triangles.astype('<i4').tobytes()):08x}"[:6]
