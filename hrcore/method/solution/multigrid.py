"""Algebraic multigrid, which is trusted only as far as its true residual."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import bicgstab

from hrcore.common.arrays import Floats

# On ‖r‖/‖x‖ with a unit diagonal. This is near a direct solve's rounding, since P3's errors are too.
TOLERANCE = 1e-14
_ITERATIONS_A_ROUND, _MAX_ROUNDS = 20, 4
_SWEEP = ("gauss_seidel", {"sweep": "forward"})


def solve_by_multigrid(matrix: sparse.csr_array, b: Floats) -> Floats | None:
    """Ruge–Stüben with BiCGStab, or None where they fail: nothing says that they suit these matrices."""
    from pyamg import ruge_stuben_solver

    diagonal = matrix.diagonal()
    if not (diagonal > 0).all():
        return None
    # A banded order keeps each sweep in the processor's cache.
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    matrix = (sparse.diags_array(1 / diagonal) @ matrix)[order][:, order]
    b = (b / diagonal)[order]
    size = np.abs(b).max()
    if size == 0:
        return b

    with np.errstate(all="ignore"):
        try:
            hierarchy = ruge_stuben_solver(
                matrix,
                # Only negative entries count as strong: positive ones would mislead the coarsening.
                strength=("classical", {"theta": 0.25, "norm": "min"}),
                presmoother=_SWEEP,
                postsmoother=_SWEEP,
                max_coarse=100,
            )
            x = _iterate(matrix, b / size, hierarchy.aspreconditioner())
        except (ValueError, np.linalg.LinAlgError):  # A coarse matrix that is not finite.
            return None
    return None if x is None else size * x[np.argsort(order)]


def _iterate(matrix: sparse.csr_array, b: Floats, cycle: sparse.linalg.LinearOperator) -> Floats | None:
    """Rounds of BiCGStab on the true residual, while each gains at least a digit."""
    x, last = cycle @ b, np.inf
    for _ in range(_MAX_ROUNDS):
        residual = b - matrix @ x
        norm, goal = float(np.linalg.norm(residual)), TOLERANCE * np.linalg.norm(x)
        if norm <= goal:
            # A tiny residual beside a huge x is what a singular matrix gives.
            return x if norm <= 1e-9 * np.linalg.norm(b) else None
        if not norm < last / 10:
            break
        step, _ = bicgstab(
            matrix, residual / norm, rtol=goal / norm / 2, maxiter=_ITERATIONS_A_ROUND, M=cycle
        )
        x, last = x + norm * step, norm
    return None
