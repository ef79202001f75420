"""From points and cells as they were written to a valid mesh, with a notice of each change."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, corners_of, split_quadrilaterals, surface_blocks
from hrcore.meshfile.conformity import check_conformity, gap_notices
from hrcore.meshfile.geometry import ROUNDING, place, signed_heights
from hrcore.meshfile.groups import parts_of, with_numbers, without_stale
from hrcore.meshfile.seams import close_seams, first_equal_point
from hrcore.method.mesh.triangulation import Mesh

# Areas and second derivatives of a mesh between these sizes stay well inside double precision.
_SMALLEST, _LARGEST = 1e-100, 1e100
# Out-of-plane spread, relative to the mesh, that single precision can leave behind.
_FLAT = 1e-6


def checked_mesh(points: ArrayLike, triangles: ArrayLike, parts: Mapping[str, Indices] | None = None) -> Mesh:
    """A valid counter-clockwise mesh from points (V, 2 or 3) and triangles (T, 3), numbered from 0."""
    nodes = _real_array(triangles, "triangles")
    if nodes.size and (nodes.ndim != 2 or nodes.shape[1] != 3):
        raise InputError(f"The triangles have shape {nodes.shape}; give three point numbers in each row.")
    count = len(_checked_points(points)) if parts else 0
    blocks = [Block("triangle", point_numbers(nodes.reshape(-1, 3)))]
    for name, ends in (parts or {}).items():
        if ((ends < 0) | (ends >= count)).any():
            raise InputError(
                f"A point number is out of range in the part {quoted(name)}: there are {count:,} "
                "points; check whether the numbers should start from 0 or from 1."
            )
        blocks.append(Block("line", ends, name))
    mesh = mended_mesh(points, blocks)
    for _, ends, name, _ in blocks[1:]:
        if (stray := len(np.unique(np.sort(ends), axis=0)) - len(mesh.parts.get(name, ()))) > 0:
            mesh = mesh.with_notice(
                f"Dropped {stray:,} of the pairs in {quoted(name)}, for being no edge of the mesh."
            )
    return mesh


def point_numbers(values: Floats) -> Indices:
    """Numbers that were read as floats, as integers."""
    if (is_bad := ~(np.abs(values) < 2**53) | (values != np.floor(values))).any():
        raise InputError(f"{values[is_bad][0]:g} is not a valid point number; use whole numbers.")
    return values.astype(np.int64)


def mended_mesh(written_points: ArrayLike, written_blocks: list[Block]) -> Mesh:
    """A valid counter-clockwise mesh from cells of any kind."""
    blocks = surface_blocks(written_blocks)
    coordinates = _checked_points(written_points)
    used = _used_points(blocks, len(coordinates))
    axes, plane_notices = _plane(coordinates[used])
    points = coordinates[:, axes]
    _check_size(points[used])

    triangles, quads = corners_of(blocks, 3), corners_of(blocks, 4)
    corners = np.union1d(triangles, quads)
    twin = first_equal_point(points, corners)
    clockwise = int(np.sum(_nonzero_heights(points, twin[triangles]) < 0))
    written = triangles, quads
    seams = close_seams(points, written, twin, _all_triangles(points, written, twin))
    triangles = _all_triangles(points, written, seams.twin)
    distinct = _without_repeats(triangles)
    distinct = np.where(_nonzero_heights(points, distinct)[:, None] > 0, distinct, distinct[:, [0, 2, 1]])
    kept, renumbered = np.unique(distinct, return_inverse=True)

    curved = sum(len(block.nodes) for block in blocks if block.nodes.shape[1] > block.corner_count)
    changes = [
        (curved, "Kept only the corners of {} higher-order cell{}, so all edges are straight."),
        (len(quads), "Split {} quadrilateral{} into triangles."),
        (len(points) - len(used), "Dropped {} unused point{}."),
        (len(corners) - len(kept), "Merged {} coincident point{}, which closes any slit between them."),
        (len(triangles) - len(distinct), "Dropped {} repeated triangle{}."),
        (clockwise, "Reversed {} clockwise triangle{}."),
    ]
    notices = [text.format(f"{count:,}", "s" if count > 1 else "") for count, text in changes if count]
    mesh = Mesh(points[kept], renumbered.reshape(-1, 3))
    check_conformity(mesh, seams.is_on_crack[kept])
    notices = [*plane_notices, *notices, *seams.notices, *gap_notices(mesh, seams.is_on_crack[kept])]
    numbers = np.full(len(points), -1)
    numbers[kept] = np.arange(len(kept))
    groups, hidden = with_numbers(written_blocks)
    groups, stale = without_stale(mesh, groups, numbers[seams.twin])
    parts = parts_of(mesh, groups, numbers[seams.twin])
    return Mesh(mesh.vertices, mesh.triangles, (*notices, *hidden, *stale), parts=parts)


def _all_triangles(points: Floats, written: tuple[Indices, Indices], twin: Indices) -> Indices:
    triangles, quads = written
    return np.concatenate([twin[triangles], split_quadrilaterals(points, twin[quads])])


def _real_array(values: ArrayLike, what: str) -> Floats:
    try:
        # A signalling NaN warns when it is widened.
        with np.errstate(invalid="ignore"):
            return np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"The {what} are not a table of real numbers; give rows of equal length.") from None


def _checked_points(values: ArrayLike) -> Floats:
    points = _real_array(values, "points")
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"The points have shape {points.shape}; give two or three coordinates for each.")
    if (is_bad := ~np.isfinite(points).all(axis=1)).any():
        first = is_bad.argmax()
        raise InputError(
            f"Point {first + 1:,} of {len(points):,}, {place(points[first])}, is not finite; correct it."
        )
    return points


def _used_points(blocks: list[Block], count: int) -> Indices:
    is_used = np.zeros(count, dtype=bool)
    for kind, nodes, *_ in blocks:
        if (is_bad := ((nodes < 0) | (nodes >= count)).any(axis=1)).any():
            raise InputError(
                f"A point number is out of range in {kind} {is_bad.argmax() + 1:,} of {len(nodes):,}: there "
                f"are {count:,} points; check whether the numbers should start from 0 or from 1."
            )
        is_used[nodes] = True
    return np.flatnonzero(is_used)


def _plane(points: Floats) -> tuple[list[int], list[str]]:
    """The two axes along which the points extend, and a notice unless they lie in the plane z = 0."""
    if points.shape[1] == 2:
        return [0, 1], []
    spread = np.ptp(points / 2, axis=0)  # Halved, lest it overflow.
    normal = 2 - int(spread[::-1].argmin())
    level = points[:, normal]
    tolerance = _FLAT * spread.max() + ROUNDING * abs(level[0])
    if spread[normal] > tolerance:
        raise InputError(
            f"The mesh is a curved or tilted surface in 3-D, through {place(points[level.argmin()])} and "
            f"{place(points[level.argmax()])}; give a mesh on which z is constant."
        )
    axes = [axis for axis in range(3) if axis != normal]
    if normal == 2 and abs(level[0]) <= tolerance:
        return axes, []
    first, second = ("xyz"[axis] for axis in axes)
    return axes, [
        f"The mesh lies in the plane {'xyz'[normal]} = {level[0]:g}; (x, y) is its ({first}, {second})."
    ]


def _check_size(points: Floats) -> None:
    size = np.abs(points).max()
    if size > _LARGEST or 0 < size < _SMALLEST:
        raise InputError(
            f"The largest coordinate is {size:.3g}; rescale it to between {_SMALLEST:g} and {_LARGEST:g}."
        )


def _nonzero_heights(points: Floats, triangles: Indices) -> Floats:
    heights = signed_heights(points[triangles])
    if not heights.all():
        corners = ", ".join(place(corner) for corner in points[triangles[heights == 0][0]])
        raise InputError(f"The triangle {corners} has zero area; remove it, or mesh the domain again.")
    return heights


def _without_repeats(triangles: Indices) -> Indices:
    """Gmsh 2.2 lists a cell once for each physical group that it is in."""
    keys = np.sort(triangles, axis=1)
    order = np.lexsort(keys.T)
    repeats = order[1:][(keys[order[1:]] == keys[order[:-1]]).all(axis=1)]
    return np.delete(triangles, repeats, axis=0)
