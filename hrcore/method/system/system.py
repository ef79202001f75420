"""A discrete problem, with the paper's sign reversal: L = −K."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.method.equations import Operator
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space

# An entry counts as zero below this share of its row's largest magnitude.
ZERO = 1e-10
_BY_ROW = ("rows", "load", "row_sums", "multipliers", "response", "mass")


class Gauge(NamedTuple):
    """One more equation, for an unknown constant: u at this `row`'s node, or else u's mean, is `value`."""

    row: int | None = None
    value: float = 0.0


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
    # At the free nodes. Row r discretises it times −row_scale[r], unless it `is_averaged`.
    operator: Operator
    row_sums: Floats | float = 0.0  # in exact arithmetic: c and the walls' γ, in the rows' units
    row_scale: Floats | float = 1.0
    repaired: Indices = field(default_factory=lambda: np.empty(0, dtype=int))
    notices: tuple[str, ...] = ()  # what was done to the data
    collocated: Floats | None = None  # beside jumps, the factor of each row that is taken from Scheme 1
    walls: Walls | None = None
    multipliers: sparse.csr_array | None = None  # how much of each of the walls' conditions each row holds
    # Where a constant is found with u: by how much the load falls when that rises by 1. It is the equation's
    # own unknown or, if only fluxes are given, one that is added to f.
    response: Floats | None = None
    gauge: Gauge | None = None  # what fixes it, unless u's mean does
    inertia: Floats | None = None  # the factor of u_t at the free nodes
    mass: sparse.csr_array | None = None  # the rows of that term
    # Where rows are integrals: the test functions at the points of `assembly_quadrature`.
    tests: Floats | None = None
    viscosity: Floats | None = None  # the largest diffusion that was added in each row
    with_arms: Indices = field(default_factory=lambda: np.empty(0, dtype=int))  # the rows that have long arms
    is_averaged: bool = False  # whether a row mixes the equations of several nodes, so its signs say little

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
        return is_fixed[self.space.unknowns] if self.space.is_periodic else is_fixed

    @property
    def points(self) -> Floats:
        """Where the free nodes lie."""
        return self.space.nodes[self.free]

    @property
    def matrix(self) -> sparse.csr_array:
        """L_h: the columns of the free nodes."""
        return self.rows[:, self.free]

    @property
    def has_constant_mode(self) -> bool:
        """Whether only fluxes are given. L_h is then singular, u_h has mean zero, and f is shifted to fit."""
        return self.response is not None and self.gauge is None

    @property
    def wall_load(self) -> Floats | float:
        return (
            0.0 if self.walls is None or self.multipliers is None else self.multipliers @ self.walls.g.ravel()
        )

    def residual(self, values: Floats, shift: float = 0.0) -> Floats:
        """With `shift` as the constant."""
        residual = self.load - self.rows @ values
        return residual if self.response is None else residual - shift * self.response

    def imbalance(self, values: Floats) -> float:
        """The constant with which these values solve the system best."""
        if self.response is None:
            return 0.0
        # The rows of small cells have the largest rounding errors.
        weights = self.response / largest_in_row(self.rows)
        return float(weights @ self.residual(values) / (weights @ self.response))

    def for_correction(self, residual: Floats) -> "System":
        """The system for the change of u that makes up for a residual."""
        gauge = self.gauge and self.gauge._replace(value=0.0)
        return replace(self, load=residual, boundary_values=0 * self.boundary_values, gauge=gauge)

    def with_walls(self, recovery: Recovery, walls: Walls, multipliers: sparse.csr_array) -> "System":
        """Fits that obey the walls add a multiple of each condition to the rows that use them."""
        return replace(
            self,
            rows=self.rows + multipliers @ recovery.conditions(walls),
            load=self.load + multipliers @ walls.g.ravel(),
            row_sums=self.row_sums + multipliers @ walls.gamma.ravel(),
            walls=walls,
            multipliers=multipliers,
        )

    def scaled(self, factors: Floats) -> "System":
        """Each equation times a number. Entries that are zero stay, so that a row still shows its patch."""

        def times(term: Any) -> Any:
            if not sparse.issparse(term):
                return None if term is None else factors * term
            data = term.data * np.repeat(factors, np.diff(term.indptr))
            return sparse.csr_array((data, term.indices, term.indptr), shape=term.shape)

        return replace(self, **{name: times(getattr(self, name)) for name in _BY_ROW})

    def blended(self, factors: Floats, other: "System", others: Floats) -> "System":
        """Each equation times a number, plus the other system's times another."""
        pair = self.scaled(factors), other.scaled(others)
        terms = {name: [getattr(system, name) for system in pair] for name in _BY_ROW}
        return replace(
            self, **{name: a if a is None or b is None else a + b for name, (a, b) in terms.items()}
        )

    def diagonal(self, entries: Floats) -> sparse.csr_array:
        """Rows with just these entries, each at its own node."""
        columns, starts = self.free.astype(np.int32), np.arange(len(self.free) + 1, dtype=np.int32)
        return sparse.csr_array((np.array(entries), columns, starts), shape=self.rows.shape)

    def wall_multipliers(self, walls: Walls, operator: Operator) -> sparse.csr_array:
        """Those of Scheme 1, for an operator at the free nodes."""
        rows = np.searchsorted(self.free, walls.nodes)
        values = walls.multipliers(operator.each(lambda term: term[..., rows])).ravel()
        places = np.array([np.tile(rows, 2), np.arange(len(values))], dtype=np.int32)
        return sparse.csr_array((values, tuple(places)), shape=(len(self.free), len(values)))

    def rows_for(self, recovery: Recovery, operator: Operator) -> sparse.csr_array:
        """Scheme 1's rows for another operator at the free nodes, with the same walls."""
        rows = recovery.rows(operator.each(np.negative), self.free)
        if not self.walls:
            return rows
        return rows + self.wall_multipliers(self.walls, operator) @ recovery.conditions(self.walls)

    def extend(self, unknowns: Floats | float) -> Floats:
        """u_h at all nodes, from its values at the free ones."""
        return self.at_all_nodes(unknowns, self.boundary_values)

    def at_all_nodes(self, at_free: Floats | float, at_fixed: Floats | float = 0.0) -> Floats:
        values = np.zeros(len(self.space.nodes))
        values[self.free] = at_free
        if np.count_nonzero(at_fixed):
            values[self.is_fixed] = at_fixed
        return values[self.space.unknowns] if self.space.is_periodic else values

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
