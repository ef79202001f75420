"""How much of an M-matrix's good behaviour L_h keeps: its rung on a ladder of four."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from hrcore.common.arrays import Floats, Indices, batches
from hrcore.diagnostics.signs import Signs, analyse_signs
from hrcore.diagnostics.spectrum import WHOLE_UP_TO, Pencil, mass_matrix
from hrcore.exceptions import SolveError
from hrcore.method.solution import Factors
from hrcore.method.system import System
from hrcore.method.system.system import ZERO, largest_in_row

RUNGS = ("m-matrix", "inverse-positive", "stable", "unstable")
# Up to this many unknowns every column of L_h⁻¹ takes about a tenth of a second.
EVERY_COLUMN_UP_TO = 1200
_SAMPLE = 16
# An entry of L_h⁻¹ is negative beyond this share of the largest in its column; the rest is rounding.
_NEGATIVE = 1e-12


@dataclass(frozen=True)
class Ladder:
    rung: str = "unknown"  # or one of `RUNGS`
    shown: bool = False  # if not, the rung holds as far as a search could see, and may be too high
    least_eigenvalue: float | None = None  # the least real part that was found
    has_constant_mode: bool = False  # only fluxes are given, and the rung leaves the constant aside
    spurious: bool = False  # the least eigenvalue is further left than the equation itself could have it
    # The rungs speak of sources. This is whether g ≥ 0 gives u_h ≥ 0; None without any g, or any solution.
    boundary_positive: bool | None = None
    boundary_positive_shown: bool = False  # if not, it holds as far as a search could see


def analyse_ladder(system: System) -> Ladder:
    """The rung of a system's matrix, and the least real part found among its eigenvalues.

    Args:
        system: From `hrcore.system.assemble`.

    >>> import hrcore
    >>> analyse_ladder(hrcore.solve(hrcore.Case(n=4)).system).rung
    'm-matrix'
    """
    try:
        inverse = Factors(system.matrix)
    except SolveError:
        inverse = None
    return place_on_ladder(Pencil(system, mass_matrix(system), inverse), analyse_signs(system))


def place_on_ladder(pencil: Pencil, signs: Signs) -> Ladder:
    """A search can show that a matrix fails a rung. Only its signs, or all of it, show that it holds one."""
    system, inverse = pencil.system, pencil.inverse
    monotone = is_m_matrix(signs, lambda: inverse)
    is_whole = pencil.size <= WHOLE_UP_TO
    if is_whole and not (monotone and pencil.size > 50):
        values = pencil.all_values()
    else:  # By Perron and Frobenius, an M-matrix's least eigenvalue is the one nearest zero.
        values = pencil.search(1, beyond=not monotone or system.is_averaged).values
    if not len(values) and pencil.size <= EVERY_COLUMN_UP_TO:
        # A strong drift crowds them together, and then several converge sooner than one alone.
        values = pencil.all_values() if is_whole else pencil.search(12).values
    if not len(values) and inverse is not None and system.operator.b is None:
        values = pencil.edge_of_cluster()  # With a drift, so rough a value could be far from any eigenvalue.
    least = float(values.real.min()) if len(values) else None
    has_constant_mode = system.has_constant_mode

    def ladder(rung: str, shown: bool) -> Ladder:
        spurious = least is not None and least < _leftmost_possible(system)
        return Ladder(
            rung, shown, least, has_constant_mode, spurious, *_keeps_sign_of_g(system, inverse, monotone)
        )

    if least is not None and least < 0:
        return ladder("unstable", True)
    if monotone or (has_constant_mode and not signs.n_bad):
        return ladder("m-matrix", True)
    if np.count_nonzero(values.real == 0) > has_constant_mode or (inverse is None and not has_constant_mode):
        return ladder("unknown", False)
    if inverse is not None and not _has_negative_entry(inverse, system):
        return ladder("inverse-positive", pencil.size <= EVERY_COLUMN_UP_TO)
    return ladder("stable", is_whole)


def is_m_matrix(signs: Signs, inverse: Callable[[], LinearOperator | None]) -> bool:
    """The signs decide, unless c is negative somewhere. `inverse` is called only then."""
    if signs.n_bad or signs.dominant:
        return signs.monotone
    return (found := inverse()) is not None and has_barrier(found)


def has_barrier(inverse: LinearOperator) -> bool:
    """With no bad row, L_h is an M-matrix just if L_h ψ = 1 has a positive solution, even where c < 0."""
    return bool((inverse @ np.ones(inverse.shape[0]) > 0).all())


def _leftmost_possible(system: System) -> float:
    """No eigenvalue of an elliptic operator has a real part below its least c, unless a wall feeds u."""
    operator, walls = system.operator, system.walls
    if not operator.is_elliptic().all() or (walls and (walls.gamma < 0).any()):
        return -np.inf
    return 0.0 if operator.c is None else min(float(operator.c.min()), 0.0)


def _has_negative_entry(inverse: LinearOperator, system: System) -> bool:
    """Whether one is found: in the likeliest columns, and then in all of them if they are few."""
    size = inverse.shape[0]
    if size <= EVERY_COLUMN_UP_TO:
        some = [_suspects(system), *(np.arange(size)[batch] for batch in batches(size, 200))]
        return any(_is_negative(_columns(inverse, columns)) for columns in some)
    # Entries are small near the boundary, so they are weighed by their row's and their column's sums.
    sums = [operator @ np.ones(size) for operator in (inverse, inverse.T)]
    if min(each.min() for each in sums) <= 0:
        return True
    chosen = _suspects(system)
    # Go from some columns to the rows of their least entries, and from those back to columns.
    for operator, weights in zip((inverse, inverse.T, inverse), (*sums, sums[0]), strict=True):
        entries = _columns(operator, chosen)
        if _is_negative(entries):
            return True
        chosen = np.unique((entries / weights[:, None]).argmin(axis=0))
    return False


def _keeps_sign_of_g(
    system: System, inverse: LinearOperator | None, monotone: bool
) -> tuple[bool | None, bool]:
    """Whether no value of g has a negative weight in u_h, and whether that was shown."""
    if inverse is None or not len(system.fixed):
        return None, False
    if monotone:
        return True, True
    to_exits = -system.rows[:, system.fixed]
    weights = inverse @ aslinearoperator(to_exits)
    # A negative weight is likeliest in a row that has a positive entry at a fixed node.
    worst = to_exits.min(axis=1).toarray().ravel() / largest_in_row(system.rows)
    spread = np.random.default_rng(0).integers(len(worst), size=_SAMPLE // 4)
    found = _columns(weights.T, np.union1d(np.argsort(worst)[: _SAMPLE // 2], spread))
    if is_whole := len(worst) <= EVERY_COLUMN_UP_TO:
        chosen = np.arange(len(system.fixed))
    else:
        chosen = np.unique(found.argmin(axis=0))
    if found.min() < -ZERO or _columns(weights, chosen).min() < -ZERO:
        return False, True
    return True, is_whole


def _suspects(system: System) -> Indices:
    """The columns whose positive entries are least offset by paths of two negative entries."""
    scaled = system.matrix
    diagonal = np.abs(scaled.diagonal())
    scaled.data /= np.repeat(np.where(diagonal > 0, diagonal, 1), np.diff(scaled.indptr))
    scaled.setdiag(0)
    bad = np.argsort(-scaled.max(axis=1).toarray().ravel())[:2000]
    # The first terms of the Neumann series of the inverse.
    series = scaled[bad] @ scaled - scaled[bad]
    least = series.multiply(scaled[bad] > 0).min(axis=0).toarray().ravel()
    spread = np.random.default_rng(0).integers(len(diagonal), size=_SAMPLE // 2)
    return np.union1d(np.argsort(least)[:_SAMPLE], spread)


def _columns(operator: LinearOperator, chosen: Indices) -> Floats:
    return operator @ (np.arange(operator.shape[1])[:, None] == chosen).astype(float)


def _is_negative(columns: Floats) -> bool:
    return bool((columns.min(axis=0) < -_NEGATIVE * np.abs(columns).max(axis=0)).any())
