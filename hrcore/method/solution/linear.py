"""The solution of one linear system."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, freeze
from hrcore.exceptions import SolveError
from hrcore.method.solution.factors import Factors
from hrcore.method.solution.multigrid import Multigrid
from hrcore.method.space.integration import node_weights
from hrcore.method.system import System
from hrcore.method.system.system import largest_in_row

MULTIGRID_FROM = 70_000  # entries
# Beside the diagonal. It must stand well clear of what counts as singular.
_FAINT, _MOST_PASSES = 1e-9, 20


def solve_system(
    system: System,
    factors: Callable[[], Factors] | None = None,
    near: Floats | None = None,
    reduction: float = 0.0,
    multigrid: bool = True,
) -> Floats:
    """u_h at all nodes. `factors` is called only if a direct solve is needed, and lets a caller share it.

    Only the difference from `near`, a guess at all nodes, is solved for, which keeps more of its digits.
    It is then enough that its residual falls by the factor `reduction`.
    """
    return LinearSolver(factors, multigrid)(system, near, reduction)


def _solve_floating(system: System, response: Floats, near: Floats | None, reduction: float) -> Floats:
    """By factors, the solution of mean zero, with the constant added to f that lets there be one.

    A faint reaction, in proportion to the `response`, turns that constant into a constant added to u, which
    is taken out again. Bordering the matrix would ruin its sparsity, and pinning a node fails under a drift.
    """
    faint = _FAINT * response / np.mean(response / largest_in_row(system.rows))
    damped = replace(system, rows=system.rows + system.diagonal(faint), response=None)
    solver, weights = LinearSolver(multigrid=False), node_weights(system.space)
    values, updates = np.zeros(len(weights)) if near is None else near, []
    for _ in range(_MOST_PASSES):
        change = solver(replace(damped, load=system.residual(values, system.imbalance(values))), None, 1e-6)
        values = values + change
        values -= np.average(values, weights=weights)
        updates.append(float(np.ptp(change)))
        coming = updates[-1] * (updates[-1] / (updates[-2] or 1) if len(updates) > 1 else 1)
        if coming <= max(reduction * updates[0], 1e-11 * np.ptp(values)):
            freeze(values)
            return values
    raise SolveError("The matrix is singular, even with u's mean given, so there is no unique solution.")


class LinearSolver:
    """Solves one system after another, and keeps the last one's factors or levels while its matrix stays.

    Once multigrid has failed it is not tried again.
    """

    def __init__(self, factors: Callable[[], Factors] | None = None, multigrid: bool = True) -> None:
        """`factors` are for a caller that has just one system, and shares its factors."""
        self._shared, self._multigrid = factors, multigrid
        self._kept: tuple[sparse.csr_array, Factors] | None = None
        self._levels: tuple[sparse.csr_array, Multigrid] | None = None

    def __call__(self, system: System, near: Floats | None = None, reduction: float = 0.0) -> Floats:
        guess = 0.0 if near is None else near[system.free]
        b = system.residual(system.extend(guess))
        x = self._by_multigrid(system, b, reduction)
        if x is None and system.response is not None:
            return _solve_floating(system, system.response, near, reduction)
        if x is None:
            inverse = self._factors(system)
            x = inverse @ b
            # One refinement makes up for pivots that were chosen for sparsity.
            x += inverse @ (b - system.rows @ system.at_all_nodes(x))
        values = system.extend(guess + x)
        if system.floats:
            values -= np.average(values, weights=node_weights(system.space))
        freeze(values)
        return values

    def _by_multigrid(self, system: System, b: Floats, reduction: float) -> Floats | None:
        if not self._multigrid or system.rows.nnz < MULTIGRID_FROM:
            return None
        if not self._levels or self._levels[0] is not system.rows:
            self._levels = None  # so that two are never held at once
            self._levels = system.rows, Multigrid(system)
        if (x := self._levels[1].solve(b, reduction)) is None:
            self._levels = None
        return x

    def _factors(self, system: System) -> Factors:
        self._multigrid = False
        if not self._kept or self._kept[0] is not system.rows:
            self._kept = None  # so that two are never held at once
            self._kept = system.rows, self._shared() if self._shared else Factors(system.matrix)
        return self._kept[1]
