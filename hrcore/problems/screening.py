"""Refusal of data that looks sound at the nodes, but is not between them."""

import numpy as np
from scipy.spatial import KDTree

from hrcore.common.arrays import Floats, Mask
from hrcore.common.poles import find_poles, roughest
from hrcore.common.sampling import require
from hrcore.method.equations import Problem
from hrcore.method.mesh import Mesh
from hrcore.problems.verifying import with_true_solution

_PROBES = 4000


def screen(problem: Problem, mesh: Mesh) -> Problem:
    """The problem, if it can be used on this mesh."""
    with np.errstate(all="ignore"):
        problem.equation.check(_probes(mesh), problem)
    if problem.exact and problem.exact.check:
        problem.exact.check(mesh.vertices, mesh.edges)
    if problem.may_have_poles and not problem.exact:
        _require_integrable(problem, mesh)
    return with_true_solution(problem, mesh)


def _probes(mesh: Mesh) -> Floats:
    """The boundary's vertices, where a coefficient is often at its worst, and points all over the mesh."""
    inside = mesh.random_points(_PROBES)
    if mesh.is_curved and mesh.is_concave.any():  # Such an edge's triangle reaches beyond the domain.
        ends = mesh.vertices[mesh.boundary_edges[mesh.is_concave]]
        distance, nearest = KDTree(ends.mean(axis=1)).query(inside)
        inside = inside[2 * distance > np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)[nearest]]
    return np.vstack([mesh.vertices[mesh.is_boundary_vertex], inside])


def _require_integrable(problem: Problem, mesh: Mesh) -> None:
    """On the boundary a stronger pole is allowed, since the Green's function vanishes there."""

    def size(x: Floats, y: Floats) -> Floats:
        return np.abs(problem.source(x, y)) / problem.equation.size(x, y)

    corners, at_boundary = mesh.corners, mesh.is_boundary_vertex[mesh.triangles].any(axis=1)
    searched = [roughest(size, corners[chosen]) for chosen in (~at_boundary, at_boundary)]
    poles = find_poles(size, np.concatenate(searched))
    places = poles.points[~poles.integrable]
    rounded = np.round(places, 6 - int(np.log10(np.ptp(mesh.vertices, axis=0).max())))
    remedy = "the problem then has no bounded solution, so weaken the pole or leave it out of the domain"
    require(_on_boundary(places, mesh), rounded, "f has a pole that is not integrable", remedy)


def _on_boundary(points: Floats, mesh: Mesh) -> Mask:
    start, end = mesh.vertices[mesh.edges[mesh.is_boundary_edge].T]
    along, offsets = end - start, points[:, None] - start
    lengths = np.linalg.norm(along, axis=1)
    nearest = ((offsets * along).sum(axis=2) / lengths**2).clip(0, 1)[..., None] * along
    return (np.linalg.norm(offsets - nearest, axis=2) < 1e-4 * lengths).any(axis=1)
