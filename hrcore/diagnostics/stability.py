"""The two sides of the paper's stability theorems (Sections 4.3 and 4.4)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence

from hrcore.diagnostics.norms import largest_singular, one_norm, spectral_radius
from hrcore.diagnostics.schur import Blocks
from hrcore.diagnostics.signs import Signs
from hrcore.exceptions import SolveError
from hrcore.method.solution import Factors
from hrcore.method.system import System


@dataclass(frozen=True)
class Stability:
    inverse_norm: (
        float | None
    )  # ‖L_h⁻¹‖∞: exact where L_h is monotone, else a lower estimate; None if singular
    barrier_bound: float | None  # its bound, for a monotone Scheme 1
    scaled_norm: float  # h²‖L_h‖∞ in Scheme 1's units
    kappa_inf: float | None
    coupling_radius: float | None  # spectral radius of E_h = L_SS⁻¹ L_SG L_GG⁻¹ L_GS
    coupling_norm: float | None  # ‖E_h‖₂


def analyse_stability(system: System, signs: Signs, inverse: Factors | None) -> Stability:
    matrix = system.matrix
    norm = float(abs(matrix).sum(axis=1).max())
    # Schemes 2 and 3 integrate, which has already put h² into their rows.
    scaled_norm = norm * system.space.mesh.h**2 if system.tests is None else norm
    if inverse is None:
        return Stability(None, None, scaled_norm, None, None, None)
    # An M-matrix has L_h⁻¹ ≥ 0, so its row sums are one solve away.
    inverse_norm = (
        float((inverse @ np.ones(matrix.shape[0])).max()) if signs.monotone else one_norm(inverse.T)
    )
    radius, coupling_norm = _coupling(system, signs, inverse)
    return Stability(
        inverse_norm,
        barrier_bound=_barrier_bound(system) if signs.monotone and system.tests is None else None,
        scaled_norm=scaled_norm,
        kappa_inf=norm * inverse_norm,
        coupling_radius=radius,
        coupling_norm=coupling_norm,
    )


def _barrier_bound(system: System) -> float | None:
    """max ψ / min Lψ, for the better of two barriers ψ; None if a drift or a wall defeats both.

    The paper's is ρ² − |x − x₀|² on a disc that holds the domain, and gives ρ²/(2 min tr A) without b and c.
    The constant 1 gives 1/min c.
    """
    nodes = system.space.nodes
    squares = ((nodes - (nodes.min(axis=0) + nodes.max(axis=0)) / 2) ** 2).sum(axis=1)
    least = max((system.rows @ (1 - squares / squares.max())).min(), np.min(system.row_sums))
    return float(1 / least) if least > 0 else None


def _coupling(system: System, signs: Signs, inverse: Factors) -> tuple[float | None, float | None]:
    if system.is_averaged or not 0 < signs.rho_bad < 1:
        return None, None
    try:
        blocks = Blocks(system.matrix, signs.is_bad, inverse)
        coupling = Factors(blocks.bad_block) @ blocks.coupling
        return spectral_radius(coupling), largest_singular(coupling)[0]
    except (SolveError, ArpackNoConvergence):  # E_h needs a nonsingular L_SS, which nothing promises.
        return None, None
