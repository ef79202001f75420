"""The error that comes of data which the nodes miss: thin layers, small sources and quick oscillations.

Both witnesses sample the data on nested nodes, and so share their blindness. Here the refined witness is put
into the equation at probes between the nodes, and its residual there is the source of one more solve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrcore.accuracy.probes import Probes, probe_boundary, probe_domain
from hrcore.accuracy.witness import Answer
from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import Field, sample
from hrcore.method.equations import Iterate, Operator, Problem, Sites
from hrcore.method.mesh.modify import CHILDREN
from hrcore.method.solution import solve_system
from hrcore.method.space import Space
from hrcore.method.space.element import basis, reference_nodes
from hrcore.method.space.evaluation import from_vertices, prolong, restrict
from hrcore.problems.data import Data

# Halving the mesh divides the error of interpolating resolved data by 4 or more, and that of a jump by 2.
_RESOLVED = 0.4
_SIGNIFICANT = 4  # standard deviations of a sum over random points
_BLOCKS = 4  # along each side of the domain, in each of which such a sum is tested
_INTO_CHILDREN = np.linalg.inv(reference_nodes(2)[CHILDREN])


@dataclass(frozen=True, eq=False)
class Unseen:
    doubt: float  # that of the probes: how much they too may have missed
    correction: Floats | None  # to the refined witness, at its nodes; None if the data are resolved
    by_triangle: Floats  # of the coarse mesh: how far u may stray there, between the nodes


def find_unseen(problem: Problem, data: Data, coarse: Space, witness: Answer, has_jumps: bool) -> Unseen:
    """`witness` is on the refined mesh of `coarse`. If its fits respect jumps, it is trusted at them."""
    fine, system, mesh = witness.space, witness.system, coarse.mesh
    assert system is not None
    source, g, doubt = np.zeros(len(fine.nodes)), np.zeros(len(fine.nodes)), 0.0
    by_triangle = np.zeros(len(mesh.triangles))

    if data.inside:
        inside = _Between(probe_domain(mesh, data.inside), coarse, fine)
        doubt = inside.probes.doubt
        if rough := inside.unresolved(data.inside, _straightened(coarse, fine)):
            source, by_triangle = _residual(problem, inside, rough, witness, has_jumps)

    middles = len(mesh.vertices) + np.flatnonzero(mesh.is_boundary_edge)  # vertices of the refined mesh
    if data.boundary and len(edges := np.flatnonzero(system.is_fixed[middles])):
        along = _Between(
            probe_boundary(mesh, edges, data.boundary, float(np.ptp(witness.values))), coarse, fine
        )
        doubt = max(doubt, along.probes.doubt)
        if rough := along.unresolved([problem.boundary], fine.nodes):
            misfit = np.nan_to_num(rough[0][1] - along.interpolated(witness.values), posinf=0, neginf=0)
            g = along.mean_at_nodes(np.where(along.counts(misfit, rough, False), misfit, 0))
            np.maximum.at(by_triangle, along.probes.triangles, np.abs(misfit))

    if not (source.any() or g.any()):
        return Unseen(doubt, None, by_triangle)
    load = system.row_scale * _size(system.operator, _spacing(fine)[system.free]) * source[system.free]
    # One digit of the correction is enough.
    correction = solve_system(replace(system, load=load, boundary_values=g[system.fixed]), reduction=1e-4)
    return Unseen(doubt, system.at_all_nodes(correction[system.free]), by_triangle)


class _Between:
    """Probes in the triangles of a space, and their places in its refined space."""

    def __init__(self, probes: Probes, coarse: Space, fine: Space) -> None:
        self.probes, self.coarse, self.fine = probes, coarse, fine
        child = np.maximum(3 - (probes.barycentric > 0.5) @ np.array([3, 2, 1]), 0)  # at a corner, or central
        self.triangles = 4 * probes.triangles + child
        self.barycentric = np.einsum("pi,pij->pj", probes.barycentric, _INTO_CHILDREN[child])
        self.cells, self.basis = fine.cells[self.triangles], basis(fine.degree, self.barycentric)

    def interpolated(self, nodal: Floats) -> Floats:
        return np.einsum("...pk,pk->...p", nodal[..., self.cells], self.basis)

    @np.errstate(all="ignore")
    def unresolved(self, data: Sequence[Field], nodes: Floats) -> list[tuple[Floats, Floats]]:
        """The values at the nodes and at the probes, of those data whose interpolants do not converge."""
        probes, found = self.probes, []
        cells, shapes = self.coarse.cells[probes.triangles], basis(self.coarse.degree, probes.barycentric)
        for field in data:
            nodal, probed = sample(field, nodes), sample(field, probes.points)
            rougher = np.einsum("pk,pk->p", restrict(nodal, self.fine, self.coarse)[cells], shapes)
            errors = np.abs([probed - self.interpolated(nodal), probed - rougher])
            errors[:, ~np.isfinite(errors).all(axis=0)] = 0
            (mean, coarse_mean), (most, coarse_most) = errors @ probes.weights, errors.max(axis=1)
            is_rounding = most <= 1e-12 * np.abs(probed[np.isfinite(probed)]).max(initial=0)
            if not is_rounding and (mean > _RESOLVED * coarse_mean or most > 2 * _RESOLVED * coarse_most):
                found.append((nodal, probed))
        return found

    def counts(self, misfit: Floats, rough: list[tuple[Floats, Floats]], is_trusted: Mask | bool) -> Mask:
        """At which probes a misfit is evidence, and not the noise of random points beside a jump.

        It is where the data leave the range that the nodes show. Unless the nodes are trusted there, it also
        is where the misfits do not cancel.
        """
        is_unseen = np.any([self._is_outside_range(*each) for each in rough], axis=0)
        points, terms = self.probes.points, np.where(is_unseen | is_trusted, 0, misfit * self.probes.weights)
        shares = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        blocks = (0.999 * _BLOCKS * shares).astype(int) @ [1, _BLOCKS]
        is_biased = np.bincount(blocks, terms) ** 2 > _SIGNIFICANT**2 * np.bincount(blocks, terms**2)
        return is_unseen | (is_biased[blocks] & (terms != 0))

    @np.errstate(all="ignore")
    def _is_outside_range(self, nodal: Floats, probed: Floats) -> Mask:
        """Whether a probe finds what no node of its triangle, or of those that touch it, comes near."""
        corners, ends = self.fine.mesh.triangles, []
        for extreme in (np.fmin, np.fmax):
            at_vertices = np.full(len(self.fine.mesh.vertices), np.nan)
            extreme.at(at_vertices, corners.ravel(), extreme.reduce(nodal[self.fine.cells.T]).repeat(3))
            ends.append(extreme.reduce(at_vertices[corners[self.triangles].T]))
        low, high = ends
        return np.abs(probed - (low + high) / 2) > high - low + 1e-12 * np.abs(probed)

    def mean_at_nodes(self, values: Floats) -> Floats:
        """Local means that keep the integral, over the coarse mesh, which has probes in each triangle."""
        probes, coarse = self.probes, self.coarse
        corners, is_near = coarse.mesh.triangles[probes.triangles].ravel(), probes.barycentric > 0
        total, weight = (
            np.bincount(corners, (probes.weights[:, None] * shares).ravel(), len(coarse.mesh.vertices))
            for shares in (probes.barycentric * values[:, None], is_near / is_near.sum(axis=1, keepdims=True))
        )
        return prolong(from_vertices(coarse) @ (total / np.maximum(weight, 1e-300)), coarse, self.fine)


@np.errstate(all="ignore")
def _residual(
    problem: Problem, between: _Between, rough: list[tuple[Floats, Floats]], witness: Answer, has_jumps: bool
) -> tuple[Floats, Floats]:
    """The witness's residual over tr A around each node, and the bump that it may raise in each triangle."""
    probes, system = between.probes, witness.system
    assert system is not None
    u = witness.derivatives.together(between.interpolated)
    equation = problem.at(_Bare(probes.points))
    linear = equation.linearise(equation.from_guess[0].name, Iterate(u))
    residual, c = linear.operator(u) - linear.source, linear.operator.c
    if linear.inertia is not None and u.rate is not None:
        residual = residual - linear.inertia * u.rate
    size = _size(linear.operator, _spacing(witness.space)[between.cells[:, 0]])
    misfit, reaction = (
        np.nan_to_num(residual / size, posinf=0, neginf=0),
        np.abs(residual / (0 if c is None else c)),
    )
    # At a fixed node the equation is not imposed, so beside one a residual is no sign of missed data.
    is_trusted = has_jumps | system.is_fixed[between.cells].any(axis=1)
    misfit[~between.counts(misfit, rough, is_trusted)] = 0
    # A source raises a bump of about its mass over tr A, unless the term in c holds that down.
    mass, height = (
        np.bincount(probes.triangles, np.abs(misfit) * probes.weights),
        np.zeros(len(between.coarse.cells)),
    )
    np.fmax.at(height, probes.triangles, np.where(misfit, reaction, 0))
    return between.mean_at_nodes(misfit), np.minimum(mass, height)


class _Bare(Sites):
    """Points at which data are taken as they are. No mean stands in for a peak, which is what is sought."""

    def __init__(self, points: Floats) -> None:
        numbers = np.arange(len(points))
        super().__init__(points, numbers[:, None], numbers)

    def values(self, name: str, field: Field, *, may_have_poles: bool = True) -> Floats:
        return sample(field, self.points)

    def singular(self, field: Field, values: Floats) -> Mask:
        return np.zeros(len(self.points), dtype=bool)


def _size(operator: Operator, spacing: Floats) -> Floats:
    """tr A. Where that vanishes, the other terms stand in for it, as they would on a much finer mesh."""
    drift = 0 if operator.b is None else np.hypot(*operator.b)
    reaction = 0 if operator.c is None else np.abs(operator.c)
    return np.abs(symmetric.trace(operator.a)) + spacing / 10 * (drift + spacing / 10 * reaction)


def _straightened(coarse: Space, fine: Space) -> Floats:
    """The refined space's nodes as they would be without arcs, since the probes lie in straight triangles."""
    if not coarse.mesh.circles:
        return fine.nodes
    return prolong((from_vertices(coarse) @ coarse.mesh.vertices).T, coarse, fine).T


def _spacing(space: Space) -> Floats:
    """About how far each node is from the next."""
    spacing = np.empty(len(space.nodes))
    spacing[space.cells] = np.sqrt(space.mesh.areas)[:, None] / space.degree
    return spacing
