"""The linear solves of time steps, whose matrices change little or not at all from one to the next."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab

from hrcore.common.arrays import Floats, freeze
from hrcore.method.solution import Factors, LinearSolver
from hrcore.method.system import System
from hrcore.method.time.recycling import Recycling

# A stage starts from a prediction, so this much leaves an error far below the step's own.
REDUCTION = 1e-6
# A factorisation costs about as much as this many iterations with the diagonal as preconditioner.
_PRICE_OF_FACTORS = 80
_ITERATIONS_WITH_OLD_FACTORS = 3


class StageSolver(LinearSolver):
    """Reuses its LU factors, as a preconditioner if the matrix has changed a little.

    The matrix of a short step has a strong diagonal, so an iteration solves it sooner than LU would.
    """

    def __init__(self, keeps_matrix: bool = False) -> None:
        """If many steps are known to share one matrix, it is factorised at once."""
        super().__init__(multigrid=False)
        self._keeps_matrix = keeps_matrix
        self._rows: sparse.csr_array | None = None
        self._spent = 0  # iterations, on those rows
        self._diagonal_serves = True
        self._recycling: Recycling | None = None

    def new_step_size(self) -> None:
        self._kept, self._recycling, self._diagonal_serves = None, None, True

    def __call__(self, system: System, near: Floats | None = None, reduction: float = 0.0) -> Floats:
        values = system.extend(0.0 if near is None else near[system.free])
        b, x = system.residual(values), None
        if system.rows is not self._rows:
            self._rows, self._spent = system.rows, 0
        is_direct = self._kept[0] is system.rows if self._kept else self._keeps_matrix
        if b.any() and not is_direct:
            x = self._iterate(system, b, max(reduction, REDUCTION))
        if x is None:
            x = self._by_factors(system).solve(b, values) if b.any() else b
        values += system.at_all_nodes(x)
        freeze(values)
        return values

    def _by_factors(self, system: System) -> Recycling:
        if not (self._recycling and self._kept and self._kept[0] is system.rows):
            self._recycling = None  # so that two factorisations are never held at once
            self._recycling = Recycling(self._factors(system))
        return self._recycling

    def _iterate(self, system: System, b: Floats, reduction: float) -> Floats | None:
        """BiCGStab on rows that are divided by their diagonals; None where that would be the dearer way."""
        matrix = system.matrix
        diagonal = matrix.diagonal()
        if not diagonal.all():
            return None
        matrix.data /= np.repeat(diagonal, np.diff(matrix.indptr))
        if self._kept:
            old: Factors = self._kept[1]
            inverse = LinearOperator(matrix.shape, lambda r: old @ (diagonal * r), dtype=float)
            return _bicgstab(matrix, b / diagonal, reduction, _ITERATIONS_WITH_OLD_FACTORS, inverse)[0]
        if not self._diagonal_serves or self._spent >= _PRICE_OF_FACTORS:
            return None
        x, iterations = _bicgstab(matrix, b / diagonal, reduction, _PRICE_OF_FACTORS)
        self._spent, self._diagonal_serves = self._spent + iterations + 3, x is not None
        return x


def _bicgstab(
    matrix: sparse.csr_array, b: Floats, reduction: float, most: int, inverse: LinearOperator | None = None
) -> tuple[Floats | None, int]:
    """The solution, if its true residual is small enough, and the number of iterations."""
    counted: list[None] = []
    size = np.abs(b).max()
    with np.errstate(all="ignore"):
        b = b / size
        x, _ = bicgstab(
            matrix, b, rtol=reduction, maxiter=most, M=inverse, callback=lambda _: counted.append(None)
        )
        is_solved = np.linalg.norm(b - matrix @ x) <= 2 * reduction * np.linalg.norm(b)
    return size * x if is_solved else None, len(counted)
