"""Periodic sides: the left and right of a mesh's bounding box, or its bottom and top, joined in a seam."""

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.exceptions import InputError
from hrcore.method.mesh.triangulation import Mesh

SIDES = (("left", "right"), ("bottom", "top"))  # by axis
# A file's coordinates may have only six digits, so they are trusted to this share of an edge's length.
_ROUNDING = 1e-3


def facing_edges(mesh: Mesh, axis: int) -> tuple[Indices, Indices]:
    """The `boundary_edges` on the low side of an axis and on its high side, each in order along its side."""
    ends = mesh.vertices[mesh.boundary_edges]
    across, along = ends[..., axis], ends[..., 1 - axis]
    slack, order = _ROUNDING * np.ptp(along, axis=1), np.argsort(along.sum(axis=1))
    low, high = (np.abs(across - side).max(axis=1) < slack for side in (across.min(), across.max()))
    return order[low[order]], order[high[order]]


def seam_edges(mesh: Mesh) -> Indices:
    """(2, S): pairs of `boundary_edges` that are one edge of the periodic mesh. They run opposite ways."""
    pairs = [facing_edges(mesh, axis) for axis, period in enumerate(mesh.periods) if period]
    return np.hstack([np.empty((2, 0), dtype=int), *pairs])


def periodic_axes(mesh: Mesh, is_periodic: Mask) -> list[int]:
    """The axes along which a mesh repeats, given the `boundary_edges` (B,) that are to be periodic."""
    axes, is_stray = [], is_periodic.copy()
    for axis in range(2):
        sides = facing_edges(mesh, axis)
        is_stray[np.concatenate(sides)] = False
        if any(is_periodic[edges].any() for edges in sides):
            axes.append(axis)
    if is_stray.any():
        x, y = mesh.vertices[mesh.boundary_edges[is_stray.argmax()]].mean(axis=0) + 0.0
        raise InputError(
            f"Only the sides of a rectangle can be periodic, and the boundary at ({x:.6g}, {y:.6g}) is not "
            "on one; name the sides, as in left, right: periodic; else: u_n = 0."
        )
    for axis in axes:
        names = SIDES[axis]
        for name, other, edges in zip(names, names[::-1], facing_edges(mesh, axis), strict=True):
            if not (len(edges) and is_periodic[edges].all()):
                fault = f"only a part of {name} is" if is_periodic[edges].any() else f"{name} is not"
                raise InputError(
                    f"A periodic side is joined to all of the opposite one, but beside {other}, {fault} "
                    f"periodic; write {', '.join(names)}: periodic before the other rules."
                )
    return axes


def unmatched_edges(mesh: Mesh, axis: int) -> Indices:
    """The `boundary_edges` of an axis's two sides that have a vertex of the opposite side inside them."""
    sides = facing_edges(mesh, axis)
    spans = [np.sort(mesh.vertices[mesh.boundary_edges[edges], 1 - axis]) for edges in sides]
    found = []
    for edges, own, opposite in zip(sides, spans, spans[::-1], strict=True):
        inner = own + _ROUNDING * np.diff(own) * [1, -1]
        found.append(edges[np.diff(np.searchsorted(opposite.ravel(), inner))[:, 0] > 0])
    return np.concatenate(found)


def joined(mesh: Mesh, axes: list[int]) -> Mesh:
    """The mesh with the two sides of each of these axes made one. Their vertices must face each other.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> joined(uniform_mesh(4), [0]).periods
    (2.0, 0.0)
    """
    vertices, periods = mesh.vertices.copy(), [0.0, 0.0]
    for axis in axes:
        low, high = (mesh.boundary_edges[edges] for edges in facing_edges(mesh, axis))
        high, along = high[:, ::-1], 1 - axis
        _require_matching(vertices[low, along], vertices[high, along], axis)
        vertices[low, axis], vertices[high, axis] = vertices[:, axis].min(), vertices[:, axis].max()
        vertices[high, along] = vertices[low, along]
        periods[axis] = float(np.ptp(vertices[:, axis]))
    if not np.array_equal(vertices, mesh.vertices):
        mesh = mesh.of_same_domain(vertices, mesh.triangles)
    return mesh.with_periods((periods[0], periods[1]))


def _require_matching(low: Floats, high: Floats, axis: int) -> None:
    """Of the places (edges, 2) of the edges' ends along the two sides."""
    first, second = SIDES[axis]
    if len(low) != len(high):
        fault = f"{first} has {len(low):,} edges and {second} has {len(high):,}"
    elif (is_off := np.abs(low - high) > _ROUNDING * np.abs(np.diff(low))).any():
        name = "yx"[axis]
        fault = f"a vertex at {name} = {low[is_off][0]:.6g} faces one at {name} = {high[is_off][0]:.6g}"
    else:
        return
    raise InputError(
        f"The sides {first} and {second} do not match, so they cannot be periodic: {fault}. "
        "Use a rectangle, meshed with the same vertices on opposite sides."
    )
