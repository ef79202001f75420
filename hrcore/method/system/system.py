"""A discrete problem, with the paper's sign reversal: L = −K."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.method.equations import Operator
from hrcore.method.space import Space

# An entry counts as zero below this share of its row's largest magnitude.
ZERO = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """`rows` · U = `load`, with U = `boundary_values` at the `fixed` nodes.

    Row r belongs to node `free[r]`; columns are numbered like all the nodes.
    """

    space: Space
    scheme: int
    free: Indices  # the nodes whose values are unknown, in rising order
    rows: sparse.csr_array
    load: Floats
    boundary_values: Floats
    # At the free nodes. Row r discretises it times −row_scale[r], except in Scheme 2, which averages.
    operator: Operator
    row_sums: Floats | float = 0.0  # in exact arithmetic: c, in the rows' units
    row_scale: Floats | float = 1.0
    repaired: Indices = field(default_factory=lambda: np.empty(0, dtype=int))
    notices: tuple[str, ...] = ()  # what was done to the data

    def __post_init__(self) -> None:
        self.rows.sum_duplicates()
        freeze(self.rows.data, self.load, self.boundary_values)

    def __repr__(self) -> str:
        return f"System(Scheme {self.scheme}, {self.rows.shape[0]:,} unknowns, {self.rows.nnz:,} entries)"

    @property
    def fixed(self) -> Indices:
        """The nodes whose values are given."""
        return np.flatnonzero(self.is_fixed)

    @property
    def is_fixed(self) -> Mask:
        is_fixed = np.ones(len(self.space.nodes), dtype=bool)
        is_fixed[self.free] = False
        return is_fixed

    @property
    def matrix(self) -> sparse.csr_array:
        """L_h: the columns of the free nodes."""
        return self.rows[:, self.free]

    def extend(self, unknowns: Floats | float) -> Floats:
        """u_h at all nodes, from its values at the free ones."""
        return self.at_all_nodes(unknowns, self.boundary_values)

    def at_all_nodes(self, at_free: Floats | float, at_fixed: Floats | float = 0.0) -> Floats:
        values = np.empty(len(self.space.nodes))
        values[self.free], values[self.is_fixed] = at_free, at_fixed
        return values

    def nonzero_entries(self) -> tuple[Indices, Indices, Floats]:
        """Row, node and size of each entry that counts; sizes are signed shares of the row's largest."""
        row = np.repeat(np.arange(self.rows.shape[0], dtype=np.int32), np.diff(self.rows.indptr))
        share = self.rows.data / largest_in_row(self.rows)[row]
        keep = np.abs(share) >= ZERO
        return row[keep], self.rows.indices[keep], share[keep]

    def off_diagonal(self) -> tuple[Indices, Indices, Floats]:
        row, node, share = self.nonzero_entries()
        keep = node != self.free[row]
        return row[keep], node[keep], share[keep]


def largest_in_row(matrix: sparse.csr_array) -> Floats:
    """Each row's largest magnitude; 1 for a row of zeros, so that it is safe to divide by."""
    largest, filled = np.zeros(matrix.shape[0]), np.diff(matrix.indptr) > 0
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][filled])
    return np.where(largest > 0, largest, 1.0)
