"""The eigenvalues λ of L_h v = λ M v. Those of an elliptic operator with c ≥ 0 have positive real parts."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import orth
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, aslinearoperator, eigs

from hrcore.common.arrays import Indices, freeze
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import SolveError
from hrcore.method.solution import Factors
from hrcore.method.space.integration import assembly_quadrature
from hrcore.method.system import System

Complexes = NDArray[np.complex128]

# Up to this many unknowns the whole spectrum takes about a tenth of a second.
WHOLE_UP_TO = 500
# A drift that a coarse mesh cannot resolve puts the leftmost eigenvalues far from the real axis, out of the
# reach of an inverse. Up to this many unknowns the whole spectrum takes a few seconds.
_WHOLE_WITH_DRIFT_UP_TO = 1200
# A real part below this share of the eigenvalue's size is rounding, and has no sign.
_SIGNLESS = 1e-9
# A search for wrong signs that has not settled after so many restarts gives what it has.
_RESTARTS = 12
_PATIENT_RESTARTS = 60  # for eigenvalues that a user has asked for
_CROWDED = "The eigenvalues lie too close together to be told apart; try a coarser mesh."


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
        if self._is_small_for(count):
            values, vectors = np.linalg.eig(self._forward @ np.eye(self.size))
        else:
            values, vectors = _largest(self._backward, count)
            values = self._low / values - self._shift
        chosen = np.lexsort([values.imag, np.abs(values)])[:count]
        return self._pairs(values[chosen], vectors[:, chosen])

    def least(self, count: int) -> Eigenpairs:
        """Those of least real part, however far below zero they lie.

        An elliptic operator has no eigenvalue below its least c, so the matrix is inverted about a point just
        left of that. A spurious mode, or a wall that feeds u, can still lie beyond it, and is searched for.
        """
        wanted = 2 * count + 4  # The nearest to a point are not quite the leftmost, if some are complex.
        whole_up_to = WHOLE_UP_TO if self.system.operator.b is None else _WHOLE_WITH_DRIFT_UP_TO
        if self.size <= whole_up_to or self._is_small_for(wanted):
            values, modes = self.nearest_zero(self.size)
            return Eigenpairs(values[:count], modes[:count])
        reaction = self.system.operator.c
        point = (0.0 if reaction is None else float(reaction.min())) - self._low / 7
        forward = self._forward - point * aslinearoperator(sparse.eye_array(self.size))
        backward = Factors(self.matrix - point * self.mass) @ aslinearoperator(self._low * self.mass)
        vectors, folded = _largest(backward, wanted)[1], self._folded(forward, backward)
        if not _seems_right_of_axis(folded):
            beyond = [
                _left_of_axis(each, wanted, _PATIENT_RESTARTS) for each in (forward / self._high, folded)
            ]
            vectors = np.hstack([vectors, *beyond])
        values, modes = self._within_span(vectors)
        if len(values) < count:
            raise SolveError(_CROWDED)
        return Eigenpairs(values[:count], modes[:count])

    def _is_small_for(self, count: int) -> bool:
        """Whether Arnoldi's method would have no room for its basis."""
        return 4 * count > self.size or self.size < 50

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
        folded = self._folded(self._forward, self._backward)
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

    def _folded(self, forward: LinearOperator, backward: LinearOperator) -> LinearOperator:
        """λ/s + s/λ has the sign of λ in its real part, and brings both ends of the spectrum together."""
        middle = (self._low * self._high) ** 0.5
        return forward / middle + backward * (middle / self._low)

    def _within_span(self, vectors: Complexes) -> Eigenpairs:
        """The eigenpairs in the span of some eigenvectors, which may repeat one another."""
        basis = orth(np.hstack([vectors.real, vectors.imag]), rcond=1e-6)
        within = np.linalg.eig(basis.T @ (self._forward @ basis))[1]
        return self._from_vectors(basis @ within)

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
        values, modes = values[order], modes[:, self.system.space.unknowns]
        freeze(values, modes)
        return Eigenpairs(values, modes)


def mass_matrix(system: System) -> sparse.csr_array:
    """M: the matrix that the scheme gives for u ↦ u, as L_h is the one that it gives for the operator."""
    if not system.is_averaged:
        return sparse.diags_array(system.row_scale * np.ones(len(system.free)), format="csr")
    quadrature = assembly_quadrature(system.space)
    mass = quadrature.mass(1.0, quadrature.basis)[system.free][:, system.free]
    if (weights := system.collocated) is None:
        return mass
    return sparse.diags_array(1.0 * (weights == 0)) @ mass + sparse.diags_array(weights, format="csr")


def spectrum_of(pencil: Pencil) -> Eigenpairs:
    """All eigenpairs of a small matrix; of a larger one, those nearest zero and some of the wrong sign."""
    return pencil.nearest_zero(pencil.size) if pencil.size <= WHOLE_UP_TO else pencil.search(12)


def matching(pairs: Eigenpairs, others: Eigenpairs) -> Indices:
    """For each eigenpair, the one among `others` whose mode, at the same nodes, is most like its own.

    Matching by order would fail, since a spurious eigenvalue shifts all that follow it.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    ours, theirs = (
        each.modes / np.linalg.norm(each.modes, axis=1, keepdims=True).clip(1e-300)
        for each in (pairs, others)
    )
    return linear_sum_assignment(np.abs(ours.conj() @ theirs.T) ** 2, maximize=True)[1]


def _largest(operator: LinearOperator, count: int) -> tuple[Complexes, Complexes]:
    """At least `count` eigenpairs of the largest magnitude.

    One start vector sees a multiple eigenvalue only once. So the modes that were found are projected out,
    and the rest is searched from a new start, until it holds no larger eigenvalue.
    """
    # One more, so that a conjugate pair at the edge is always cut in the same way.
    values, vectors = _converged(operator, count + 1, seed=0)
    for seed in range(1, count + 1):
        basis = orth(np.hstack([vectors.real, vectors.imag]), rcond=1e-8)
        span = aslinearoperator(basis)
        rest = operator - span @ (span.T @ operator)
        (missed, more), least = _converged(rest, 1, seed), np.sort(np.abs(values))[-count]
        if not (np.abs(missed) > (1 + 1e-9) * least).any():
            break
        basis = orth(np.hstack([basis, more.real, more.imag]), rcond=1e-8)
        values, within = np.linalg.eig(basis.T @ (operator @ basis))
        vectors = basis @ within
    return values, vectors


def _converged(operator: LinearOperator, count: int, seed: int) -> tuple[Complexes, Complexes]:
    """The `count` largest eigenpairs, or more: where they are crowded, a whole group converges sooner.

    A run in which only some converge is of no use, since those need not be the largest.
    """
    for more in (0, 8, 24, 60):
        wanted = min(count + more, (operator.shape[0] - 10) // 2)
        values, vectors = _arnoldi(operator, wanted, "LM", restarts=_PATIENT_RESTARTS, seed=seed)
        if len(values) >= wanted:
            return values, vectors
    raise SolveError(_CROWDED)


def _seems_right_of_axis(operator: LinearOperator) -> bool:
    """A rough look is enough, since a wrong-signed eigenvalue stands apart from the others."""
    return bool((_arnoldi(operator, 1, "SR", tolerance=0.3)[0].real > 0).any())


def _left_of_axis(operator: LinearOperator, count: int, restarts: int = _RESTARTS) -> Complexes:
    values, vectors = _arnoldi(operator, count, "SR", restarts=restarts)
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
        return eigs(
            operator, count, which=which, v0=start, tol=tolerance, ncv=min(basis, size), maxiter=restarts
        )
    except ArpackNoConvergence as partly:
        return partly.eigenvalues, partly.eigenvectors
    except ArpackError:  # As for a matrix of zeros.
        return np.empty(0, dtype=complex), np.empty((size, 0), dtype=complex)
