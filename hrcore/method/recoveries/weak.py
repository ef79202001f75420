"""The Hessian integrated by parts, over the lumped mass: mᵢ Hᵢ = −∫ ∇u ⊗ ∇φᵢ + ∮ φᵢ ∇u ⊗ n."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hrcore.common.sampling import Field
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recovery import Recovery, recover
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature, node_weights
from hrcore.method.space.quadrature import QuadratureRule

_CENTROID = QuadratureRule(np.full((1, 3), 1 / 3), np.ones(1))


@dataclass(frozen=True)
class Weak(Recoverer):
    name, degrees = "weak", (1,)  # The lumped mass of a P2 vertex is zero.

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        triangles, masses = Quadrature(space, _CENTROID), node_weights(space)[space.unknowns]
        slopes, areas = triangles.basis_gradients()[:, :, 0], triangles.weights
        # ∮ φᵢ n is the integral of ∇φᵢ, which vanishes inside the domain.
        normals = np.array(
            [np.bincount(space.cell_unknowns.ravel(), (areas * each).ravel()) for each in slopes]
        )
        normals = normals[:, space.unknowns] * space.is_boundary
        # With a triangle's own gradient the boundary term would leave u_nn = 0, so it takes the fit's.
        fitted = recover(space, 2, 2.0, gradient=True).matrices[3:]

        def second(i: int, j: int) -> sparse.csr_array:
            inside = triangles.assembled(areas[..., None] * slopes[j][:, :, None] * slopes[i][:, None, :])
            inside = inside[space.unknowns]
            return sparse.diags_array(1 / masses) @ (sparse.diags_array(normals[j]) @ fitted[i] - inside)

        hessian = second(0, 0), (second(0, 1) + second(1, 0)) / 2, second(1, 1)
        return Recovery([*hessian, *fitted[: 2 * gradient]], lever=normals / masses)
