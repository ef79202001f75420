"""The sign structure of L, and the paper's two connectivity conditions (Section 4)."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.common.graphs import reaching
from hrcore.method.equations import Operator
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system import System
from hrcore.method.system.system import ZERO, largest_in_row


@dataclass(frozen=True, eq=False, repr=False)
class Signs:
    """Rows are judged over their interior and boundary columns."""

    violation: Floats  # each row's largest positive off-diagonal entry, as a share of its largest magnitude
    n_positive: int
    n_off_diagonal: int
    row_sum_error: float
    # Whether negative entries lead from every row to the boundary; from every good row to it or a bad row.
    connected: bool
    good_block_connected: bool
    dominant: bool = True  # no row sums to less than zero, as one does where c < 0

    def __repr__(self) -> str:
        return (
            f"Signs({self.n_bad:,} of {len(self.violation):,} rows bad, {self.n_positive:,} positive entries)"
        )

    @property
    def is_bad(self) -> Mask:
        return self.violation > 0

    @property
    def n_bad(self) -> int:
        return int(np.count_nonzero(self.violation))

    @property
    def rho_bad(self) -> float:
        return self.n_bad / len(self.violation)

    @property
    def rho_positive(self) -> float:
        return self.n_positive / max(self.n_off_diagonal, 1)

    @property
    def monotone(self) -> bool:
        return self.n_bad == 0 and self.connected and self.dominant


def analyse_signs(system: System) -> Signs:
    """Find the positive entries off the diagonal, and the rows that have one.

    Args:
        system: From `hrcore.system.assemble`.

    Returns:
        Their counts and shares, and the mask `is_bad` of the rows.

    >>> import hrcore
    >>> analyse_signs(hrcore.solve(hrcore.Case(n=4)).system).n_bad
    0
    """
    row, column, share = system.off_diagonal()
    positive = share > 0
    violation = np.zeros(len(system.free))
    np.maximum.at(violation, row[positive], share[positive])
    freeze(violation)

    links = system.free[row[~positive]], column[~positive]
    # A row with c > 0 is strictly dominant, which anchors it as the boundary does.
    anchored = np.ones(len(system.space.nodes), dtype=bool)
    sums = system.row_sums / largest_in_row(system.rows) if np.any(system.row_sums) else np.zeros(1)
    anchored[system.free] = sums > ZERO
    exterior = anchored.copy()
    exterior[system.free] |= violation > 0
    return Signs(
        violation,
        n_positive=int(positive.sum()),
        n_off_diagonal=len(share),
        row_sum_error=float(np.abs(system.rows.sum(axis=1) - system.row_sums).max()),
        connected=all_reach(*links, anchored),
        good_block_connected=all_reach(*links, exterior),
        dominant=bool((sums >= -ZERO).all()),
    )


def row_costs(space: Space, recovery: Recovery, a: Floats) -> Floats:
    """(N,): 0 for a good row of A : H_h, and most for a weak diagonal, which can ruin an answer."""
    rows = recovery.rows(Operator(-a[:, space.interior]), space.interior)
    size = np.add.reduceat(np.abs(rows.data), rows.indptr[:-1])
    diagonal = rows[np.arange(len(size)), space.interior]
    # Each row adds up to 0, so the diagonal is half of its size, less the positive entries.
    positive = 0.5 - np.divide(diagonal, size, out=np.full(len(size), 0.5), where=size > 0)
    costs = np.zeros(len(space.nodes))
    costs[space.interior] = (positive > ZERO) * (1 + (10 * positive) ** 2)
    return costs


def all_reach(start: Indices, end: Indices, is_target: Mask) -> bool:
    """Whether the links start → end lead from every node to a target.

    This is the paper's condition on every subset: nodes that reach none are a subset with no way out.
    """
    return bool(reaching(start, end, is_target).all())
