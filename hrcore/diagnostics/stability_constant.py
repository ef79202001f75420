"""The stability constant β = min ‖L_h v‖ / ‖H_h v‖, over all v that vanish at the fixed nodes.

The paper leaves the stability of Scheme 2 open. Whatever the matrix's signs, ‖H_h(Πu − u_h)‖ is at most
the norm of the residual of Πu, divided by β.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, freeze
from hrcore.diagnostics.consistency import dual_norm
from hrcore.diagnostics.norms import largest_singular
from hrcore.method.recovery import Recovery
from hrcore.method.solution import Factors
from hrcore.method.space.integration import assembly_quadrature
from hrcore.method.system import System
from hrcore.method.system.system import largest_in_row


@dataclass(frozen=True, eq=False)
class LeastStable:
    constant: float
    mode: Floats = field(repr=False)  # the v that attains it, at all nodes; its largest entry is 1


class Norms:
    """The L² norms of a recovered Hessian and of a residual. Nodal rows take the lumped mass."""

    def __init__(self, system: System, recovery: Recovery) -> None:
        self.system, quadrature = system, assembly_quadrature(system.space)
        # The norm of a function v is that of the vector `root` · v.
        if system.is_averaged:
            self.root = quadrature.root_of_mass()
            self.to_residual = self.root[:, system.free].T.tocsr()
        else:
            # For P1 this is the usual lumping. Row sums would give a vertex of P2 no mass.
            diagonal = quadrature.mass(1.0, quadrature.basis).diagonal()
            roots = np.sqrt(diagonal * quadrature.integral(1.0) / diagonal.sum())
            self.root = sparse.diags_array(roots, format="csr")
            self.to_residual = sparse.diags_array(system.row_scale / roots[system.free], format="csr")
        xx, xy, yy = _obeying_walls(system, recovery)
        stacked = aslinearoperator(sparse.vstack([xx, 2**0.5 * xy, yy], format="csr"))
        self.to_hessian = aslinearoperator(sparse.block_diag([self.root] * 3, format="csr")) @ stacked

    def of_hessian(self, values: Floats) -> float:
        return float(np.linalg.norm(self.to_hessian @ values))

    def of_residual(self, residual: Floats) -> float:
        return dual_norm(self.to_residual @ self.to_residual.T, residual)


def _obeying_walls(system: System, recovery: Recovery) -> list[sparse.csr_array]:
    """H_h for a function that meets the walls' conditions with no data, as a difference of two does."""
    if not (walls := system.walls):
        return list(recovery.matrices[:3])
    conditions, places = recovery.conditions(walls), (np.tile(walls.nodes, 2), np.arange(walls.g.size))
    return [
        matrix - sparse.csr_array((gain.ravel(), places), shape=conditions.shape[::-1]) @ conditions
        for matrix, gain in zip(recovery.matrices[:3], walls.gain[:3], strict=True)
    ]


def least_stable(norms: Norms, inverse: LinearOperator | None) -> LeastStable:
    """By Lanczos on the map from a residual to the Hessian that it causes. `inverse` is L_h⁻¹.

    Where only fluxes are given there is no inverse, and the constants are left aside.
    """
    system, size = norms.system, len(norms.system.space.nodes)
    to_residual = aslinearoperator(norms.to_residual)
    solve = _without_constants(system, to_residual) if inverse is None else inverse @ to_residual
    to_values = aslinearoperator(sparse.eye_array(size, format="csc")[:, system.free]) @ solve
    growth, residual = largest_singular(norms.to_hessian @ to_values)
    mode = (to_values @ residual)[system.space.unknowns]
    mode -= mode.mean() * system.has_constant_mode
    mode /= mode[np.abs(mode).argmax()]
    freeze(mode)
    return LeastStable(1 / growth, mode)


def _without_constants(system: System, to_residual: LinearOperator) -> LinearOperator:
    """Solves for that part of a residual which the singular matrix can produce."""
    pin = np.zeros(len(system.free))
    pin[np.abs(system.matrix).sum(axis=0).argmax()] = largest_in_row(system.rows).mean()
    pinned = Factors(system.matrix + sparse.diags_array(pin))
    unreachable = to_residual.T @ (pinned.T @ pin)
    across = aslinearoperator(unreachable[:, None] / np.linalg.norm(unreachable))
    return pinned @ (to_residual - to_residual @ across @ across.T)


def cordes_bound(system: System) -> float | None:
    """What the Cordes condition promises for β of the continuous operator A : D², from A at the nodes.

    With γ = tr A/|A|² and ε = (tr A)²/|A|² − 1, it is (1 − √(1 − ε)) / max γ. None unless A is definite,
    there is no other term, and u is given on the whole boundary of a convex domain.
    """
    space, operator = system.space, system.operator
    if np.any(operator.b) or np.any(operator.c) or space.is_periodic:
        return None
    if not np.array_equal(system.free, space.interior):
        return None
    trace, squares = symmetric.trace(operator.a), symmetric.contract(operator.a, operator.a)
    if not ((symmetric.smallest_eigenvalue(operator.a) > 1e-12 * trace).all() and _is_convex(system)):
        return None
    epsilon = float((trace**2 / squares).min()) - 1
    return float((1 - np.sqrt(max(1 - epsilon, 0))) / (trace / squares).max())


def _is_convex(system: System) -> bool:
    from scipy.spatial import ConvexHull  # slow to import

    mesh = system.space.mesh
    return bool(mesh.areas.sum() > (1 - 1e-9) * ConvexHull(mesh.vertices[mesh.is_boundary_vertex]).volume)
