"""The Schur complement 𝔖 = L_SS − L_SG L_GG⁻¹ L_GS of the bad rows S, never formed (Section 4.3)."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from hrcore.common.arrays import Floats, Mask
from hrcore.diagnostics.norms import largest_singular, one_norm
from hrcore.method.solution import Factors

_LIKELY_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class Schur:
    sigma_min: float
    kappa2: float
    condest: float
    weakest_mode: Floats = field(repr=False)  # the unit vector v, on the bad rows, with ‖𝔖v‖ = σ_min


class Blocks:
    """L_h split into its good and bad rows and columns, with 𝔖 and 𝔖⁻¹ as operators."""

    def __init__(self, matrix: sparse.csr_array, is_bad: Mask, inverse: Factors) -> None:
        bad, good = np.flatnonzero(is_bad), np.flatnonzero(~is_bad)
        self.bad_block = matrix[bad][:, bad]
        # L_SG L_GG⁻¹ L_GS: how the bad rows feel each other through the good ones.
        self.coupling = aslinearoperator(sparse.csr_array(self.bad_block.shape))
        if len(good):
            into, out_of = aslinearoperator(matrix[good][:, bad]), aslinearoperator(matrix[bad][:, good])
            self.coupling = out_of @ Factors(matrix[good][:, good]) @ into
        self.schur = aslinearoperator(self.bad_block) - self.coupling
        # 𝔖⁻¹ is the bad-by-bad block of L_h⁻¹.
        pick = aslinearoperator(sparse.eye_array(len(is_bad), format="csr")[bad])
        self.schur_inverse: LinearOperator = pick @ inverse @ pick.T

    def extreme_singular_values(self) -> tuple[float, float, Floats]:
        """σ_min and σ_max of 𝔖, and the right singular vector of σ_min."""
        # The weakest mode is smooth, and the strongest is nearly L_SS's own.
        inverse_norm, mode = largest_singular(self.schur_inverse.T, near=np.ones(self.schur.shape[0]))
        _, strongest = largest_singular(aslinearoperator(self.bad_block))
        return 1 / inverse_norm, largest_singular(self.schur, near=strongest)[0], mode


def analyse_schur(matrix: sparse.csr_array, is_bad: Mask, inverse: Factors) -> Schur:
    """The figures of 𝔖, for a nonsingular L_h with at least one bad row."""
    blocks = Blocks(matrix, is_bad, inverse)
    sigma_min, sigma_max, mode = blocks.extreme_singular_values()
    heaviest = np.argsort(-abs(blocks.bad_block).sum(axis=0))[:_LIKELY_COLUMNS]
    condest = one_norm(blocks.schur, heaviest) * one_norm(blocks.schur_inverse)
    return Schur(sigma_min, sigma_max / sigma_min, condest, mode * np.sign(mode[np.abs(mode).argmax()]))
