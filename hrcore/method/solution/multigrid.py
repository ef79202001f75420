"""Multigrid, which is trusted only as far as its true residual."""

from contextlib import suppress
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, bicgstab

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.threads import one_blas_thread
from hrcore.exceptions import SolveError
from hrcore.method.system import System

# On ‖r‖/‖x‖ with a unit diagonal. This is near a direct solve's rounding, since P3's errors are too.
TOLERANCE = 1e-14
_ITERATIONS_A_ROUND, _MAX_ROUNDS = 20, 4
_FITS_IN_CACHE = 1_500_000  # entries
# Divided by N, this is far below the least positive eigenvalue with a unit diagonal, about 2.5 / N.
_FAINT = 0.1
_NULL_REDUCTION = 1e-7  # The right side is smooth, so means under that vector are off by far less.


class Multigrid:
    """BiCGStab with multigrid, for one system's matrix. Its levels are kept for the next right side."""

    def __init__(self, system: System, transposed: bool = False) -> None:
        from hrcore.method.solution.cycles import (
            Cycle,
            cycles,
            has_many_heavy_rows,
        )  # PyAMG is slow to import.

        matrix, nodes = _in_sweeping_order(system)
        self._diagonal, self._row = matrix.diagonal(), np.cumsum(_has_row(system))[nodes] - 1
        self._suits = (self._diagonal > 0 if system.space.degree == 1 else self._diagonal != 0).all()
        if not self._suits:
            return
        matrix.data /= np.repeat(self._diagonal, np.diff(matrix.indptr))
        if system.space.degree == 1 and has_many_heavy_rows(matrix):
            self._suits = False
            return
        self._operator, self._response = matrix, None
        if system.response is not None:
            self._response = system.response[self._row] / self._diagonal
            self._operator, matrix = _anchored(matrix, self._response, transposed)
        self._untried = cycles(matrix, system.space, nodes, transposed)
        self._proven: list[Cycle] = []  # the one that last succeeded, if any

    @one_blas_thread()
    def solve(self, b: Floats, reduction: float = 0.0) -> Floats | None:
        """None where it fails: nothing says that the method suits these matrices.

        It may stop early, once the residual has fallen by the factor `reduction`. With a constant mode, the
        answer holds up to a constant, and for the constant added to f that lets there be one.
        """
        if not self._suits:
            return None
        b = b[self._row] / self._diagonal
        if (response := self._response) is not None:
            # Most of that constant is taken out first, since it would make x large and cost digits.
            b -= b.sum() / response.sum() * response
        return self._solve(b, reduction)

    @one_blas_thread()
    def left_null_vector(self) -> Floats | None:
        """Of a system with a constant mode, if the levels are `transposed`; None where it fails."""
        if not self._suits or (found := self._solve(np.ones(len(self._row)), _NULL_REDUCTION)) is None:
            return None
        found[self._row] /= self._diagonal
        return found

    def _solve(self, b: Floats, reduction: float) -> Floats | None:
        size = np.abs(b).max()
        if size == 0:
            return b

        # The errors are those of a coarse matrix that is singular.
        with np.errstate(all="ignore"), suppress(ValueError, np.linalg.LinAlgError, SolveError):
            for cycle in chain(self._proven, self._untried):
                inverse = LinearOperator(self._operator.shape, cycle, dtype=float)
                if (x := _iterate(self._operator, b / size, inverse, reduction)) is not None:
                    self._proven = [cycle]
                    solution = np.empty_like(x)
                    solution[self._row] = size * x
                    return solution
        return None


def _anchored(
    matrix: sparse.csr_array, response: Floats, transposed: bool
) -> tuple[LinearOperator, sparse.csr_array]:
    """A regular operator, in which x's mean stands for the constant added to f, and a sparse one like it."""
    faint = _FAINT * response / response.sum()
    operator = LinearOperator(
        matrix.shape,
        lambda x: matrix @ x + faint * x.mean(),
        lambda x: x @ matrix + (faint * x).mean(),
        dtype=float,
    )
    return operator.T if transposed else operator, matrix + sparse.diags_array(faint)


def _has_row(system: System) -> Mask:
    return np.bincount(system.free, minlength=len(system.space.nodes)) > 0


def _in_sweeping_order(system: System) -> tuple[sparse.csr_array, Indices]:
    """A copy of L_h and its rows' nodes. A banded order keeps the sweeps of a large one in the cache."""
    rows, is_free = system.rows, _has_row(system)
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
