"""Data at probes, beside what the nodes of a space and of its refined space show of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrcore.accuracy.probes import Probes
from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import Field, sample
from hrcore.method.mesh.modify import CHILDREN
from hrcore.method.space import Space
from hrcore.method.space.element import basis, reference_nodes
from hrcore.method.space.evaluation import from_vertices, prolong, restrict

# Halving the mesh divides the error of interpolating resolved data by 4 or more, and that of a jump by 2.
_RESOLVED = 0.4
_SIGNIFICANT = 4  # standard deviations of a sum over random points
_BLOCKS = 4  # along each side of the domain, in each of which such a sum is tested
_INTO_CHILDREN = np.linalg.inv(reference_nodes(2)[CHILDREN])


class Sampled(NamedTuple):
    nodal: Floats  # in the refined space; NaN at nodes that no probe depends on
    probed: Floats


class Between:
    """Probes in the triangles of a space, and their places in its refined space."""

    def __init__(self, probes: Probes, coarse: Space, fine: Space) -> None:
        self.probes, self.coarse, self.fine = probes, coarse, fine
        child = np.maximum(3 - (probes.barycentric > 0.5) @ np.array([3, 2, 1]), 0)  # at a corner, or central
        self.triangles = 4 * probes.triangles + child
        self.barycentric = np.einsum("pi,pij->pj", probes.barycentric, _INTO_CHILDREN.take(child, axis=0))
        self.cells, self.basis = fine.cells.take(self.triangles, axis=0), basis(fine.degree, self.barycentric)
        self._is_inside = bool(probes.barycentric[0].all())

    def interpolated(self, nodal: Floats) -> Floats:
        return self._combined(nodal.take(self.cells, axis=-1), self.basis)

    def _combined(self, values: Floats, shapes: Floats) -> Floats:
        """Boundary data need have no value at the nodes off the boundary."""
        values = values if self._is_inside else np.where(np.abs(shapes) > 1e-12, values, 0)
        return np.einsum("...pk,pk->...p", values, shapes)

    def _at_nodes(self, field: Field) -> Floats:
        coarse, fine = self.coarse, self.fine
        if not self._is_inside:
            used, values = np.unique(self.cells[np.abs(self.basis) > 1e-12]), np.full(len(fine.nodes), np.nan)
            values[used] = sample(field, fine.nodes[used])
            return values
        if coarse.mesh.is_curved:  # The probes lie in straight triangles, so the nodes must too.
            return sample(field, prolong((from_vertices(coarse) @ coarse.mesh.vertices).T, coarse, fine).T)
        return sample(field, fine.nodes)

    @np.errstate(all="ignore")
    def unresolved(self, data: Sequence[Field]) -> list[Sampled]:
        """The values at the nodes and at the probes, of those data whose interpolants do not converge."""
        probes, found = self.probes, []
        cells, shapes = (
            self.coarse.cells.take(probes.triangles, axis=0),
            basis(self.coarse.degree, probes.barycentric),
        )
        for field in data:
            nodal, probed = self._at_nodes(field), sample(field, probes.points)
            rougher = self._combined(restrict(nodal, self.fine, self.coarse).take(cells), shapes)
            errors = np.abs([probed - self.interpolated(nodal), probed - rougher])
            errors[:, ~np.isfinite(errors).all(axis=0)] = 0
            (mean, coarse_mean), (most, coarse_most) = errors @ probes.weights, errors.max(axis=1)
            is_rounding = most <= 1e-12 * np.abs(probed[np.isfinite(probed)]).max(initial=0)
            if not is_rounding and (mean > _RESOLVED * coarse_mean or most > 2 * _RESOLVED * coarse_most):
                found.append(Sampled(nodal, probed))
        return found

    def evidence(self, misfit: Floats, rough: list[Sampled], is_trusted: Mask | bool) -> Floats:
        """The misfit where it shows missed data, and zero elsewhere.

        Beside a jump that the nodes do see, probes have misfits of both signs, which cancel. So a misfit
        counts where the data leave the range of the nearby nodal values. Unless the nodes are trusted there,
        it also counts where its sum over a block of the domain is too large to be chance.
        """
        misfit = np.nan_to_num(misfit, posinf=0, neginf=0)
        is_unseen = np.any([self._is_outside_range(*each) for each in rough], axis=0)
        points, terms = self.probes.points, np.where(is_unseen | is_trusted, 0, misfit * self.probes.weights)
        shares = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        blocks = (0.999 * _BLOCKS * shares).astype(int) @ [1, _BLOCKS]
        is_biased = np.bincount(blocks, terms) ** 2 > _SIGNIFICANT**2 * np.bincount(blocks, terms**2)
        return np.where(is_unseen | (is_biased[blocks] & (terms != 0)), misfit, 0)

    @np.errstate(all="ignore")
    def _is_outside_range(self, nodal: Floats, probed: Floats) -> Mask:
        """Whether a probe finds what no node of its triangle, or of those that touch it, comes near."""
        corners, ends = self.fine.mesh.triangles, []
        # Unlike indexing, `take` lays the transposes out so that reducing them is quick.
        in_cells, near = nodal.take(self.fine.cells.T), corners.T.take(self.triangles, axis=1)
        for extreme in (np.fmin, np.fmax):
            at_vertices = np.full(len(self.fine.mesh.vertices), np.nan)
            extreme.at(at_vertices, corners.ravel(), extreme.reduce(in_cells).repeat(3))
            ends.append(extreme.reduce(at_vertices.take(near)))
        low, high = ends
        return np.abs(probed - (low + high) / 2) > high - low + 1e-12 * np.abs(probed)

    def masses(self, values: Floats) -> Floats:
        """The integral of their magnitude over each triangle of the coarse mesh, or its side."""
        masses = np.bincount(
            self.probes.triangles, np.abs(values) * self.probes.weights, len(self.coarse.cells)
        )
        return masses.astype(float)

    def largest(self, values: Floats) -> Floats:
        """Their largest magnitude in each triangle of the coarse mesh."""
        largest = np.zeros(len(self.coarse.cells))
        np.fmax.at(largest, self.probes.triangles, np.abs(values))
        return largest

    def mean_at_nodes(self, values: Floats) -> Floats:
        """Local means that keep the integral, over the coarse mesh, which has probes in each triangle."""
        probes, coarse = self.probes, self.coarse
        corners, is_near = (
            coarse.mesh.triangles.take(probes.triangles, axis=0).ravel(),
            probes.barycentric > 0,
        )
        total, weight = (
            np.bincount(corners, (probes.weights[:, None] * shares).ravel(), len(coarse.mesh.vertices))
            for shares in (probes.barycentric * values[:, None], is_near / is_near.sum(axis=1, keepdims=True))
        )
        return prolong(from_vertices(coarse) @ (total / np.maximum(weight, 1e-300)), coarse, self.fine)
