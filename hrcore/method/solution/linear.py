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
from hrcore.method.system.system import Gauge, largest_in_row

MULTIGRID_FROM = 70_000  # entries
# Beside the diagonal. It must stand well clear of what counts as singular.
_FAINT, _MOST_PASSES = 1e-9, 20
_UNDETERMINED = "The unknown constant has no effect on the equation that is to fix it, so it cannot be found."


def solve_system(
    system: System,
    factors: Callable[[], Factors] | None = None,
    near: Floats | None = None,
    reduction: float = 0.0,
    multigrid: bool = True,
) -> Floats:
    """Solve a linear system, by multigrid if it is large and by LU otherwise.

    Args:
        system: From `hrcore.system.assemble`.
        factors: Gives the LU factors, which lets a caller share them. It is called only if they are needed.
        near: A guess at all nodes. Only the difference from it is solved for, which keeps more digits.
        reduction: With a guess, it is enough that the residual falls by this factor.
        multigrid: False always factorises.

    Returns:
        u_h at all nodes, (N,).

    >>> import hrcore
    >>> solve_system(hrcore.Result(hrcore.Case(problem="custom", f="-4", g="0", n=2)).system)[4].round(9)
    np.float64(1.0)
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
    # If the constant takes up all of f, then u is nothing but the rounding of f.
    rounding = 1e-15 * len(weights) * np.abs(system.load / largest_in_row(system.rows)).max()
    for _ in range(_MOST_PASSES):
        change = solver(replace(damped, load=system.residual(values, system.imbalance(values))), None, 1e-6)
        values = values + change
        values -= np.average(values, weights=weights)
        updates.append(float(np.ptp(change)))
        coming = updates[-1] * (updates[-1] / (updates[-2] or 1) if len(updates) > 1 else 1)
        if coming <= max(reduction * updates[0], 1e-11 * np.ptp(values), rounding):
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
        self._border: tuple[Floats, System, Floats] | None = None  # a response, its matrix and its solution
        self._levels: tuple[sparse.csr_array, Multigrid] | None = None

    def __call__(self, system: System, near: Floats | None = None, reduction: float = 0.0) -> Floats:
        if system.gauge:
            return self._bordered(system, system.gauge, near, reduction)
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
        if system.has_constant_mode:
            values -= np.average(values, weights=node_weights(system.space))
        freeze(values)
        return values

    def _bordered(self, system: System, gauge: Gauge, near: Floats | None, reduction: float) -> Floats:
        """By two solves, for the load and for the constant's column, so that the matrix stays sparse.

        At an eigenvalue the matrix is singular. But u is known at the gauge's node, so a term in u may be
        added to both sides of that node's equation, which makes it regular.
        """
        assert system.response is not None
        pin, weights = np.zeros(len(system.free)), np.zeros(len(system.space.nodes))
        if gauge.row is None:
            weights += node_weights(system.space)
            weights /= weights.sum()
        else:
            pin[gauge.row], weights[system.free[gauge.row]] = abs(system.rows[[gauge.row]]).sum(), 1.0
        if not self._border or self._border[0] is not system.response:
            rows = system.rows + system.diagonal(pin) if pin.any() else system.rows
            regular = replace(system, rows=rows, response=None, gauge=None)
            self._border = (
                system.response,
                regular,
                self(regular.for_correction(system.response), None, reduction),
            )
        _, regular, column = self._border
        if not abs(weights @ column) > _FAINT * np.abs(column).max():
            raise SolveError(_UNDETERMINED)
        values = system.extend(0.0 if near is None else near[system.free])
        missing = gauge.value - weights @ values
        residual = system.residual(values, system.imbalance(values)) + pin * missing
        change = self(regular.for_correction(residual), None, reduction)
        values = values + change + (missing - weights @ change) / (weights @ column) * column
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
            inverse = self._shared() if self._shared else Factors(system.matrix, system.points)
            self._kept = system.rows, inverse
        return self._kept[1]
