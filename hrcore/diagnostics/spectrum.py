"""The eigenvalues λ of L_h v = λ M v. Those of an elliptic operator with c ≥ 0 have positive real parts."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import orth
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, aslinearoperator, eigs

from hrcore.common.arrays import Floats, freeze
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import SolveError
from hrcore.method.solution import Factors
from hrcore.method.system import System
from hrcore.method.system.schemes import assembly_quadrature

Complexes = NDArray[np.complex128]

# Up to this many unknowns the whole spectrum takes about a tenth of a second.
WHOLE_UP_TO = 500
# A real part below this share of the eigenvalue's size is rounding, and has no sign.
_SIGNLESS = 1e-9
# A search for wrong signs that has not settled after so many restarts gives what it has.
_RESTARTS = 12


class Eigenpairs(NamedTuple):
    """Eigenvalues (count,), sorted by real part, and their modes (count, N), whose largest entry is 1."""

    values: Complexes
    modes: Complexes


class Pencil:
    """L_h and its mass matrix M. `inverse` is L_h⁻¹, or None if L_h is singular."""

    def __init__(self, system: System, mass: sparse.csr_array, inverse: LinearOperator | None) -> None:
        self.system, self.mass, self.inverse = system, mass, inverse
        self.matrix, self.size = system.matrix, len(system.free)
        # About the size of the lowest eigenvalues, and of the highest.
        rates = abs(self.matrix).sum(axis=1) / mass.diagonal()
        self._low, self._high = float(np.median(rates)) / self.size or 1.0, float(rates.max()) or 1.0
        # A singular matrix is inverted just left of zero.
        self._shift = 0.0 if inverse is not None else self._low / 100

    def all_values(self) -> Complexes:
        return self._cleaned(np.linalg.eigvals(self._forward @ np.eye(self.size)))

    def nearest_zero(self, count: int) -> Eigenpairs:
        if 4 * count > self.size or self.size < 50:  # Arnoldi needs room for its basis.
            values, vectors = np.linalg.eig(self._forward @ np.eye(self.size))
        else:
            # One more, so that a conjugate pair at the edge is always cut in the same way.
            values, vectors = _arnoldi(self._backward, count + 1, "LM", restarts=300)
            if len(values) < count:
                raise SolveError(f"Only {len(values)} of the {count} eigenvalues converged; ask for fewer.")
            values, vectors = _with_copies(self._backward, values, vectors, count)
            values = self._low / values - self._shift
        chosen = np.lexsort([values.imag, np.abs(values)])[:count]
        return self._pairs(values[chosen], vectors[:, chosen])

    def edge_of_cluster(self) -> Complexes:
        """The eigenvalue nearest zero to about four digits, if close neighbours keep it from converging."""
        return self._cleaned(self._low / _arnoldi(self._backward, 1, "LM", tolerance=3e-4)[0] - self._shift)

    def search(self, count: int, beyond: bool = True) -> Eigenpairs:
        """Up to `count` eigenvalues nearest zero and, if `beyond`, about as many more of the wrong sign."""
        forward = self._forward / self._high
        try:
            vectors = _arnoldi(self._backward, count, "LM", restarts=_RESTARTS * min(count, 3))[1]
        except SolveError:  # Not even the shifted matrix has an inverse.
            return self._from_vectors(_left_of_axis(forward, count))
        pairs = self._from_vectors(vectors)
        # λ/s + s/λ has the sign of λ in its real part, and brings both ends of the spectrum together.
        middle = (self._low * self._high) ** 0.5
        folded = self._forward / middle + self._backward * (middle / self._low)
        if (pairs.values.real >= 0).all() and (not beyond or _seems_right_of_axis(folded)):
            return pairs
        leftmost = _left_of_axis(forward, count)
        between = _left_of_axis(folded, count) if count > 1 or not leftmost.size else leftmost
        return self._from_vectors(np.hstack([vectors, leftmost, between]))

    @cached_property
    def _forward(self) -> LinearOperator:
        """M⁻¹ L_h."""
        if self.mass.nnz == self.size:
            return aslinearoperator(sparse.diags_array(1 / self.mass.diagonal()) @ self.matrix)
        return Factors(self.mass) @ aslinearoperator(self.matrix)

    @cached_property
    def _backward(self) -> LinearOperator:
        """The inverse of that, scaled so that its largest eigenvalues are near 1."""
        inverse = Factors(self.matrix + self._shift * self.mass) if self.inverse is None else self.inverse
        return inverse @ aslinearoperator(self._low * self.mass)

    def _from_vectors(self, vectors: Complexes) -> Eigenpairs:
        """The eigenpairs among some unit vectors, each once and with its conjugate."""
        vectors = np.hstack([vectors, vectors.conj()])
        images, masses = self.matrix @ vectors, self.mass @ vectors
        values = (masses.conj() * images).sum(axis=0) / (np.abs(masses) ** 2).sum(axis=0)
        sizes = np.maximum(np.abs(values), self._low)
        residuals = np.linalg.norm(images - values * masses, axis=0) / np.linalg.norm(masses, axis=0)
        same = (np.abs(vectors.conj().T @ vectors) > 1 - 1e-6) & (
            np.abs(values[:, None] - values) < 1e-5 * sizes
        )
        kept = (residuals < 1e-6 * sizes + 1e-12 * self._high) & ~np.triu(same, 1).any(axis=0)
        return self._pairs(values[kept], vectors[:, kept])

    def _cleaned(self, values: Complexes) -> Complexes:
        """With zero for the parts that are only rounding."""
        values = values.astype(complex)
        for part in (values.real, values.imag):
            part[np.abs(part) < _SIGNLESS * np.abs(values)] = 0
        if self.inverse is None:
            values[np.abs(values) < 1e-6 * self._low] = 0
        return values

    def _pairs(self, values: Complexes, vectors: Complexes) -> Eigenpairs:
        values = self._cleaned(values)
        order = np.lexsort([values.imag, values.real])
        peaks = vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))]
        modes = np.zeros((len(values), len(self.system.space.nodes)), dtype=complex)
        modes[:, self.system.free] = (vectors / peaks).T[order]
        values = values[order]
        freeze(values, modes)
        return Eigenpairs(values, modes)


def mass_matrix(system: System) -> sparse.csr_array:
    """M: the matrix that the scheme gives for u ↦ u, as L_h is the one that it gives for the operator."""
    if system.scheme != 2:
        return sparse.diags_array(system.row_scale * np.ones(len(system.free)), format="csr")
    quadrature = assembly_quadrature(system.space)
    mass = quadrature.mass(1.0, quadrature.basis)[system.free][:, system.free]
    if (weights := system.collocated) is None:
        return mass
    return sparse.diags_array(1.0 * (weights == 0)) @ mass + sparse.diags_array(weights, format="csr")


def spectrum_of(pencil: Pencil) -> Eigenpairs:
    """All eigenpairs of a small matrix; of a larger one, those nearest zero and some of the wrong sign."""
    return pencil.nearest_zero(pencil.size) if pencil.size <= WHOLE_UP_TO else pencil.search(12)


def distances_to(pairs: Eigenpairs, others: Eigenpairs) -> Floats:
    """How far each eigenvalue is from the one among `others` whose mode, at the same nodes, is most like its.

    Matching by order would fail, since a spurious eigenvalue shifts all that follow it.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    ours, theirs = (
        each.modes / np.linalg.norm(each.modes, axis=1, keepdims=True).clip(1e-300)
        for each in (pairs, others)
    )
    _, match = linear_sum_assignment(np.abs(ours.conj() @ theirs.T) ** 2, maximize=True)
    return np.abs(pairs.values - others.values[match])


def _with_copies(
    operator: LinearOperator, values: Complexes, vectors: Complexes, count: int
) -> tuple[Complexes, Complexes]:
    """The largest eigenpairs, with any that were missed: one start sees a multiple eigenvalue only once."""
    for seed in range(1, count + 1):
        basis = orth(np.hstack([vectors.real, vectors.imag]), rcond=1e-8)
        span = aslinearoperator(basis)
        rest = operator - span @ (span.T @ operator)
        (missed, more), least = _arnoldi(rest, 1, "LM", seed=seed), np.sort(np.abs(values))[-count]
        if not (np.abs(missed) > (1 + 1e-7) * least).any():
            break
        basis = orth(np.hstack([basis, more.real, more.imag]), rcond=1e-8)
        values, within = np.linalg.eig(basis.T @ (operator @ basis))
        vectors = basis @ within
    return values, vectors


def _seems_right_of_axis(operator: LinearOperator) -> bool:
    """A rough look is enough, since a wrong-signed eigenvalue stands apart from the others."""
    return bool((_arnoldi(operator, 1, "SR", tolerance=0.3)[0].real > 0).any())


def _left_of_axis(operator: LinearOperator, count: int) -> Complexes:
    values, vectors = _arnoldi(operator, count, "SR")
    return vectors[:, values.real < 0]


def _arnoldi(
    operator: LinearOperator,
    count: int,
    which: str,
    tolerance: float = 1e-9,
    restarts: int = _RESTARTS,
    seed: int = 0,
) -> tuple[Complexes, Complexes]:
    """Those of the wanted eigenpairs that converge, from a seeded start."""
    checkpoint()
    size = operator.shape[0]
    start, basis = (
        np.random.default_rng(seed).standard_normal(size),
        2 * count + (24 if which == "SR" else 10),
    )
    try:
        return eigs(operator, count, which=which, v0=start, tol=tolerance, ncv=basis, maxiter=restarts)
    except ArpackNoConvergence as partly:
        return partly.eigenvalues, partly.eigenvectors
    except ArpackError:  # As for a matrix of zeros.
        return np.empty(0, dtype=complex), np.empty((size, 0), dtype=complex)
