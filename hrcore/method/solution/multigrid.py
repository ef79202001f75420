"""Multigrid, which is trusted only as far as its true residual."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, bicgstab

from hrcore.common.arrays import Floats, Indices
from hrcore.common.threads import one_blas_thread
from hrcore.exceptions import SolveError
from hrcore.method.system import System

# On ‖r‖/‖x‖ with a unit diagonal. This is near a direct solve's rounding, since P3's errors are too.
TOLERANCE = 1e-14
_ITERATIONS_A_ROUND, _MAX_ROUNDS = 20, 4
_FITS_IN_CACHE = 1_500_000  # entries
# Divided by N, this is far below the least positive eigenvalue with a unit diagonal, about 2.5 / N.
_FAINT = 0.1


@one_blas_thread()
def solve_by_multigrid(system: System, b: Floats, reduction: float = 0.0) -> Floats | None:
    """Multigrid with BiCGStab, or None where they fail: nothing says that they suit these matrices.

    It may stop early, once the residual has fallen by the factor `reduction`. If the system floats, the
    answer holds up to a constant, and for the constant added to f that lets there be one.
    """
    from hrcore.method.solution.cycles import cycles  # PyAMG is slow to import.

    space = system.space
    matrix, nodes = _in_sweeping_order(system)
    diagonal, row = matrix.diagonal(), np.cumsum(~system.is_fixed)[nodes] - 1
    if not (diagonal > 0 if space.degree == 1 else diagonal != 0).all():
        return None
    matrix.data /= np.repeat(diagonal, np.diff(matrix.indptr))
    b = b[row] / diagonal
    operator = matrix
    if system.response is not None:
        response = system.response[row] / diagonal
        operator, matrix = _anchored(matrix, response)
        b -= b.sum() / response.sum() * response  # Most of that constant, which would swell x.
    size = np.abs(b).max()
    if size == 0:
        return b

    # The errors are those of a coarse matrix that is singular.
    with np.errstate(all="ignore"), suppress(ValueError, np.linalg.LinAlgError, SolveError):
        for cycle in cycles(matrix, space, nodes):
            x = _iterate(operator, b / size, LinearOperator(matrix.shape, cycle, dtype=float), reduction)
            if x is not None:
                solution = np.empty_like(x)
                solution[row] = size * x
                return solution
    return None


def _anchored(matrix: sparse.csr_array, response: Floats) -> tuple[LinearOperator, sparse.csr_array]:
    """A regular operator, in which x's mean stands for the constant added to f, and a sparse one like it."""
    faint = _FAINT * response / response.sum()
    operator = LinearOperator(matrix.shape, lambda x: matrix @ x + faint * x.mean(), dtype=float)
    return operator, matrix + sparse.diags_array(faint)


def _in_sweeping_order(system: System) -> tuple[sparse.csr_array, Indices]:
    """A copy of L_h and its rows' nodes. A banded order keeps the sweeps of a large one in the cache."""
    rows, is_free = system.rows, ~system.is_fixed
    if rows.nnz <= _FITS_IN_CACHE:
        return system.matrix, system.free
    # With an empty row for each fixed node the matrix is square, at no cost.
    square = sparse.csr_array(
        (rows.data, rows.indices, rows.indptr[np.append(0, np.cumsum(is_free))]), [len(is_free)] * 2
    )
    nodes = reverse_cuthill_mckee(square, symmetric_mode=True)
    nodes = nodes[is_free[nodes]]
    return square[nodes][:, nodes], nodes


def _iterate(
    matrix: sparse.csr_array | LinearOperator, b: Floats, cycle: LinearOperator, reduction: float
) -> Floats | None:
    """Rounds of BiCGStab on the true residual, while each gains at least a digit."""
    x, last, start = cycle @ b, np.inf, float(np.linalg.norm(b))
    for _ in range(_MAX_ROUNDS):
        residual = b - matrix @ x
        norm, goal = float(np.linalg.norm(residual)), max(TOLERANCE * np.linalg.norm(x), reduction * start)
        if norm <= goal:
            # A singular matrix gives a tiny residual beside a huge x. Others have ‖x‖ up to about N ‖b‖.
            return x if norm <= max(1e-9, 10 * TOLERANCE * len(b), reduction) * start else None
        if not norm < last / 10:
            break
        step, _ = bicgstab(
            matrix, residual / norm, rtol=goal / norm / 2, maxiter=_ITERATIONS_A_ROUND, M=cycle
        )
        x, last = x + norm * step, norm
    return None
