"""A mesh that suits A: Delaunay in the metric of A⁻¹, with each interior vertex central in its triangles."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.checkpoints import checkpoint
from hrcore.method.mesh.flipping import Draft, cross
from hrcore.method.mesh.polishing import polished
from hrcore.method.mesh.triangulation import Mesh

# A degenerate A would ask for infinitely thin triangles, so anisotropy is followed only up to about 1000.
_MOST_ECCENTRIC = 0.998
# Where A varies, flips can chase each other for ever.
_MOST_PASSES = 50
# Overshooting shakes vertices out of poor arrangements. With these two, anisotropy 10 left about half as
# many rows bad as with plain steps to the area-weighted mean.
_OVERSHOOT, _AREA_POWER = 1.5, 0.75


class MeshRating(NamedTuple):
    """How well a mesh suits A, as the matrix on it shows."""

    bad_rows: float
    a: Floats  # (3, V): A at the vertices, or zero where it is not known


def align(
    mesh: Mesh,
    judge: Callable[[Mesh], MeshRating],
    row_costs: Callable[[Floats, Mesh], Floats] | None = None,
    rounds: int = 4,
    sweeps: int = 8,
) -> Mesh:
    """A mesh with no more bad rows than the given one, and with the same boundary, parts and numbering.

    A round is so many `sweeps` of smoothing and flipping, after which `judge` finds A at the vertices'
    new places. The best round's mesh is polished, if `row_costs` can price its rows for that A.
    """
    draft, sizes, given = Draft(mesh), _local_areas(mesh), judge(mesh)
    if given.bad_rows == 0:
        return mesh
    verdict, tried = given, [(given, mesh)]
    for _ in range(rounds):
        xx, xy, yy = _filled_in(mesh, verdict.a)
        stretch = _MOST_ECCENTRIC * (xx - yy + 2j * xy) / (xx + yy)
        _make_delaunay(draft, stretch)
        for _ in range(sweeps):
            checkpoint()
            _centre(draft, sizes)
            _make_delaunay(draft, stretch)
        verdict = judge(candidate := draft.mesh())
        tried.append((verdict, candidate))
    verdict, best = min(reversed(tried), key=lambda pair: pair[0].bad_rows)
    if row_costs and 0 < verdict.bad_rows < np.inf:
        candidate = polished(best, partial(row_costs, verdict.a))
        best = candidate if judge(candidate).bad_rows <= given.bad_rows else best
    if best is mesh:
        return mesh.with_notice("align left the mesh as it was, since each that it tried had more bad rows.")
    return best


def _make_delaunay(draft: Draft, stretch: Floats) -> None:
    """Flip until the two angles that face each edge add up to at most π, in the metric of A⁻¹.

    That metric's product of u and v is a multiple of Re u(v̄ − s̄v), for s = (a11 − a22 + 2i a12)/tr A.
    """
    halves = np.flatnonzero(np.arange(len(draft.twin)) < draft.twin)
    for _ in range(_MOST_PASSES):
        corners = draft.quadrilaterals(halves)
        a, b, c, d = draft.points[corners]
        local = stretch[corners].sum(axis=0).conj() / 4
        u, v = np.array([[a - c, b - d], [b - c, a - d]])
        cotangents = ((u * (v.conj() - local * v)).real / cross(u, v)).sum(axis=0)
        wanted = np.flatnonzero(cotangents < -1e-9)
        wanted = wanted[draft.can_flip(halves[wanted])]
        if not len(wanted):
            return
        # The worst edges go first. A triangle takes part in one flip a pass.
        halves = halves[wanted[np.argsort(cotangents[wanted].astype(np.float32), kind="stable")]]
        triangles = np.column_stack([halves, draft.twin[halves]]) // 3
        is_first = np.zeros(triangles.size, dtype=bool)
        is_first[np.unique(triangles, return_index=True)[1]] = True
        now = is_first.reshape(-1, 2).all(axis=1)
        halves = np.concatenate([draft.flip(halves[now]), halves[~now]])
        halves = np.unique(np.minimum(halves, draft.twin[halves])[halves != draft.twin[halves]])


def _centre(draft: Draft, sizes: Floats) -> None:
    """Move each interior vertex towards the centres of its triangles, and most towards the large ones."""
    before, corners = draft.points, draft.triangles.T
    a, b, c = before[corners]
    areas, centres = cross(b - a, c - a) / 2, (a + b + c) / 3
    weights = (areas / sizes[corners].sum(axis=0)) ** _AREA_POWER
    x, y, total = (
        np.bincount(corners.ravel(), np.tile(weights * part, 3)) for part in (centres.real, centres.imag, 1)
    )
    draft.move(before + _OVERSHOOT * draft.is_interior * ((x + 1j * y) / total - before), areas / 4)


def _local_areas(mesh: Mesh) -> Floats:
    """(V,): the usual area of triangles near each vertex. Measuring by it keeps a graded mesh graded."""
    corners, logs = mesh.triangles.ravel(), np.log(mesh.areas)
    for _ in range(10):
        at_vertices = np.bincount(corners, np.repeat(logs, 3)) / np.bincount(corners)
        logs = at_vertices[mesh.triangles].mean(axis=1)
    return np.exp(at_vertices)


def _filled_in(mesh: Mesh, a: Floats) -> Floats:
    """Where A is zero or not known, as on a Dirichlet boundary, that of the nearest vertex that has one."""
    from scipy.spatial import KDTree  # slow to import

    known = np.flatnonzero(a[0] + a[2] > 0)
    if not len(known):
        return np.outer([1, 0, 1], np.ones(len(mesh.vertices)))
    return a[:, known[KDTree(mesh.vertices[known]).query(mesh.vertices)[1]]]
