"""The sign structure of L, and the paper's two connectivity conditions (Section 4)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hrcore.common.arrays import Floats, Indices, Mask, freeze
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
    row, column, share = system.off_diagonal()
    positive = share > 0
    violation = np.zeros(len(system.free))
    np.maximum.at(violation, row[positive], share[positive])
    freeze(violation)

    links = system.free[row[~positive]], column[~positive]
    # A row with c > 0 is strictly dominant, which anchors it as the boundary does.
    anchored = system.is_fixed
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


def all_reach(start: Indices, end: Indices, is_target: Mask) -> bool:
    """Whether the links start → end lead from every node to a target.

    This is the paper's condition on every subset: nodes that reach none are a subset with no way out.
    """
    count, targets = len(is_target), np.flatnonzero(is_target)
    # Search backwards, from one extra node that stands for all the targets.
    pairs = np.concatenate([end, np.full(len(targets), count)]), np.concatenate([start, targets])
    graph = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(count + 1, count + 1))
    return len(breadth_first_order(graph, count, return_predecessors=False)) == count + 1
