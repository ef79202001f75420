"""A sparse LU factorisation that the solve and every diagnostic share."""

from contextlib import suppress
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee, structural_rank
from scipy.sparse.linalg import LinearOperator, SuperLU, splu

from hrcore.common.arrays import Floats
from hrcore.common.memory import require_memory
from hrcore.exceptions import SolveError
from hrcore.method.solution.dissection import nested_dissection
from hrcore.method.solution.owner_thread import made_in_own_thread
from hrcore.method.system.system import largest_in_row

_SINGULAR_GROWTH, _STABLE_RESIDUAL = 1e12, 1e-12
# Nested dissection beats minimum degree from this many unknowns on, if the rows are as narrow as P1's.
_DISSECT_FROM, _NARROW_ROW = 25_000, 9
_SINGULAR = "The matrix is singular to working precision, so there is no unique solution."


class Factors(LinearOperator):
    """The inverse of a sparse matrix: `factors @ b` solves, and `factors.T @ b` solves the transpose."""

    def __init__(self, matrix: sparse.csr_array, points: Floats | None = None) -> None:
        """The `points` at which the unknowns lie, if given, help to order a large matrix."""
        super().__init__(float, matrix.shape)
        size = matrix.shape[0]
        # An upper fit to the measured fill, at 12 bytes an entry and as much again in workspace.
        fill = 1.3 * matrix.nnz * np.log2(size + 1)
        require_memory(
            24 * fill, f"Factorising {size:,} unknowns", "ask for the solution alone, or lower level or n"
        )

        if points is not None and size >= _DISSECT_FROM and matrix.nnz <= _NARROW_ROW * size:
            self._order, reordering = nested_dissection(matrix, points), "NATURAL"
        else:  # Minimum degree breaks its ties far better from a banded order than from a refined mesh's own.
            self._order, reordering = reverse_cuthill_mckee(matrix), "MMD_AT_PLUS_A"
        self.row_scale = 1 / largest_in_row(matrix)
        scaled = sparse.diags_array(self.row_scale) @ matrix
        self._kept = made_in_own_thread(
            partial(_factorise, scaled[self._order][:, self._order].tocsc(), reordering), owner=self
        )
        self.nbytes = 12 * self._kept[0].nnz + 100_000

    def _matmat(self, b: Floats) -> Floats:
        return self.solve_scaled((self.row_scale * b.T).T)

    def _rmatmat(self, b: Floats) -> Floats:
        return (self.row_scale * self.solve_scaled(b, "T").T).T

    _matvec, _rmatvec = _matmat, _rmatmat

    def solve_scaled(self, b: Floats, transpose: str = "N") -> Floats:
        """Solve with the rows multiplied by `row_scale`, which makes each one's largest entry 1."""
        x = np.empty(b.shape)
        x[self._order] = self._kept[0].solve(b[self._order], transpose)
        return x


def _factorise(matrix: sparse.csc_array, reordering: str) -> SuperLU:
    """With the diagonal as pivots where that is stable. Any exchange of rows would ruin this ordering."""
    # SuperLU would find this too, but only after printing complaints of its own.
    if not matrix.diagonal().all() and structural_rank(matrix != 0) < matrix.shape[0]:
        raise SolveError(_SINGULAR)
    with suppress(RuntimeError):
        symmetric = {"SymmetricMode": True}
        factors = splu(matrix, reordering, diag_pivot_thresh=0, relax=4, panel_size=4, options=symmetric)
        growth, residual = _probe(matrix, factors)
        if residual < _STABLE_RESIDUAL and growth < _SINGULAR_GROWTH:
            return factors
    try:
        factors = splu(matrix, "COLAMD", diag_pivot_thresh=0.1)
    except RuntimeError as error:
        if "singular" in str(error):
            raise SolveError(_SINGULAR) from None
        raise
    if not _probe(matrix, factors)[0] < _SINGULAR_GROWTH:
        raise SolveError(_SINGULAR)
    return factors


def _probe(matrix: sparse.csc_array, factors: SuperLU) -> tuple[float, float]:
    """The growth under inverse iteration, which finds a tiny pivot, and a solve's residual."""
    x, growth = np.random.default_rng(0).standard_normal(matrix.shape[0]), 0.0
    with np.errstate(all="ignore"):
        for transpose in "TN":
            b = x / np.abs(x).max()
            x = factors.solve(b, transpose)
            growth = np.maximum(growth, np.abs(x).max())
        return growth, np.abs(matrix @ x - b).max() / np.abs(x).max()
