"""Norms of operators that are known only by their action. Every start is seeded, so figures repeat."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import LinearOperator, eigs

from hrcore.common.arrays import Floats, Indices

# Up to this size it is as quick to form the matrix, and then the norm is exact.
DENSE_UP_TO = 48
# On the Ritz residual. The error in the singular value is about its square, unless the largest ones cluster.
_LANCZOS_TOLERANCE = 1e-5
_PROBES = 2


def condest(matrix: sparse.csr_array, inverse: LinearOperator) -> float:
    """The 1-norm condition number: exact in ‖L‖₁, estimated in ‖L⁻¹‖₁."""
    return float(abs(matrix).sum(axis=0).max()) * one_norm(inverse)


def one_norm(operator: LinearOperator, likely_columns: Indices | None = None) -> float:
    """A lower estimate of the largest column sum, nearly always exact (Higham and Tisseur, 2000).

    SciPy's `onenormest` draws from the global random state, which threads share, and takes no hints.
    """
    size = operator.shape[1]
    if size <= DENSE_UP_TO:
        return float(np.abs(operator @ np.eye(size)).sum(axis=0).max())
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (size, _PROBES)) / size
    probes[:, 0] = 1 / size
    tried = np.zeros(size, dtype=bool)
    if likely_columns is not None:
        probes = np.hstack([probes, _unit_vectors(size, likely_columns)])
        tried[likely_columns] = True

    best = 0.0
    for attempt in range(6):
        images = operator @ probes
        sums = np.abs(images).sum(axis=0)
        if attempt > 1 and sums.max() <= best:
            break
        best = max(best, float(sums.max()))
        signs = np.where(images[:, np.argsort(-sums)[:_PROBES]] < 0, -1.0, 1.0)
        promise = np.where(tried, -1, np.abs(operator.T @ signs).max(axis=1))
        columns = np.argpartition(-promise, _PROBES)[:_PROBES]
        tried[columns] = True
        probes = _unit_vectors(size, columns)
    return best


def largest_singular(operator: LinearOperator, near: Floats | None = None) -> tuple[float, Floats]:
    """σ_max and its right singular vector, by Lanczos on AᵀA from a guess `near` that vector.

    A step costs two sparse solves, so each is tested for convergence; ARPACK would fill a basis first.
    """
    size = operator.shape[1]
    if size <= DENSE_UP_TO:
        _, values, vectors = np.linalg.svd(operator @ np.eye(size))
        return float(values[0]), vectors[0]
    start = np.random.default_rng(0).standard_normal(size)
    # Some randomness stays, in case the guess is orthogonal to the answer.
    start = start if near is None else near / np.linalg.norm(near) + 0.1 * start / np.linalg.norm(start)
    while True:
        value, start, converged = _lanczos(operator, start / np.linalg.norm(start))
        if converged:
            return value, start


def _lanczos(operator: LinearOperator, start: Floats, steps: int = 60) -> tuple[float, Floats, bool]:
    basis = np.empty((steps + 1, len(start)))
    basis[0] = start
    diagonal, beside = np.zeros(steps), np.zeros(steps)
    scale = 0.0
    for step in range(steps):
        image = operator.matvec(basis[step])
        # Work at unit size, since squaring twice would overflow on a tiny or huge mesh.
        scale = scale or float(np.abs(image).max()) or 1.0
        vector = operator.rmatvec(image / scale) / scale
        diagonal[step] = vector @ basis[step]
        for _ in range(2):
            vector -= (basis[: step + 1] @ vector) @ basis[: step + 1]
        beside[step] = np.linalg.norm(vector)
        (value,), ritz = eigh_tridiagonal(
            diagonal[: step + 1], beside[:step], select="i", select_range=(step, step)
        )
        if converged := beside[step] * abs(ritz[-1, 0]) <= _LANCZOS_TOLERANCE * abs(value):
            break
        basis[step + 1] = vector / beside[step]
    return scale * float(np.sqrt(value)), ritz[:, 0] @ basis[: step + 1], converged


def spectral_radius(operator: LinearOperator) -> float:
    size = operator.shape[1]
    if size <= DENSE_UP_TO:
        return float(np.abs(np.linalg.eigvals(operator @ np.eye(size))).max())
    start = np.random.default_rng(0).standard_normal(size)
    if not (operator @ start).any():
        return 0.0
    return float(np.abs(eigs(operator, k=2, v0=start, tol=1e-9, return_eigenvectors=False)).max())


def _unit_vectors(size: int, columns: Indices) -> Floats:
    return (np.arange(size)[:, None] == columns).astype(float)
