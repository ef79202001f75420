"""Monotone stencils in place of bad rows. This is not in the paper."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.exceptions import InputError
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery.patches import Patches, by_size
from hrcore.method.system.simplex import minimise
from hrcore.method.system.system import System

NOT_REPAIRABLE = "Repair needs P1 with Scheme 1 or 3; choose those, or turn repair off."
MAX_RINGS, FEW_RINGS = 8, 3
# As shares of tr A, for a row that must be monotone at any price.
_ADDED_DIFFUSION = (0.02, 0.08, 0.32, 2)
_BATCH_NODES = 40_000


def repair(system: System, *, insist: bool = False) -> System:
    """Replace each bad row by the most compact non-negative stencil that is exact on quadratics.

    Where the drift rules that out nearby, it is upwinded. A row with no stencil within `MAX_RINGS` rings of
    its node stays as it is.

    Args:
        system: Of Scheme 1 or 3, with P1.
        insist: Whether to search less far, and then add diffusion to the rows that are still bad.

    Returns:
        A new system, whose `repaired` lists the rows that were replaced.

    >>> import hrcore
    >>> shaken = hrcore.Result(hrcore.Case(n=8, delta=0.1))
    >>> len(repair(shaken.system).repaired) == shaken.signs.n_bad
    True
    """
    if system.space.degree > 1 or system.is_averaged:
        raise InputError(NOT_REPAIRABLE)
    row, _, share = system.off_diagonal()
    bad = waiting = np.unique(row[share > 0])
    if not len(bad):
        return system
    operator, search = system.operator.each(lambda term: term * system.row_scale), _Search(system)

    if operator.b is not None:
        waiting = search.add(waiting, operator.a, operator.b, FEW_RINGS)
    upwinded, still = waiting, np.zeros((2, system.rows.shape[0]))
    waiting = search.add(waiting, operator.a, still, FEW_RINGS + 1 if insist else MAX_RINGS)
    notices = system.notices
    if insist and len(waiting):
        notices += (f"Repair added diffusion to {len(waiting):,} rows that have no exact monotone stencil.",)
        for added in _ADDED_DIFFUSION:
            a = operator.a + added * np.outer([1, 0, 1], symmetric.trace(operator.a))
            waiting = search.add(waiting, a, still, FEW_RINGS)
    if operator.b is not None:
        search.add(np.setdiff1d(upwinded, waiting), None, operator.b, MAX_RINGS)

    repaired = np.setdiff1d(bad, waiting)
    untouched = np.ones(system.rows.shape[0])
    untouched[repaired] = 0
    if system.walls and system.multipliers is not None:
        system = _with_reflections(system, system.walls, system.multipliers, search, untouched)
    search.entries.append(
        (np.broadcast_to(system.row_sums, len(untouched))[repaired], repaired, system.free[repaired])
    )
    values, rows, columns = map(np.concatenate, zip(*search.entries, strict=True))
    replacements = sparse.csr_array(
        (values, (rows.astype(np.int32), columns.astype(np.int32))), shape=system.rows.shape
    )
    kept = sparse.diags_array(untouched) @ system.rows
    return replace(system, rows=kept + replacements, repaired=repaired, notices=notices)


def _with_reflections(
    system: System, walls: Walls, old: sparse.csr_array, search: "_Search", untouched: Floats
) -> System:
    """The load and row sums of the repaired rows at walls, which hold multiples of the walls' conditions."""
    rows = np.searchsorted(system.free, walls.nodes)
    places = np.array([np.tile(rows, 2), np.arange(2 * len(rows))], dtype=np.int32)
    found = sparse.csr_array(
        ((search.reflections * (1 - untouched))[:, rows].ravel(), tuple(places)), old.shape
    )
    new = sparse.diags_array(untouched) @ old + found
    load, sums = (
        system.load + (new - old) @ walls.g.ravel(),
        system.row_sums + (new - old) @ walls.gamma.ravel(),
    )
    return replace(system, load=load, row_sums=sums, multipliers=new)


class _Search:
    """Gathers the entries of monotone stencils, as values, rows and columns."""

    def __init__(self, system: System) -> None:
        self.free, self.neighbourhoods = system.free, Patches(system.space)
        self.entries: list[tuple[Floats, Indices, Indices]] = []
        # For each row, the directions β of its walls' conditions, and the multiples of those that it holds.
        self.directions = np.zeros((len(self.free), 2 if system.walls else 0, 2))
        self.reflections = np.zeros(self.directions.shape[1::-1])
        if system.walls:
            self.directions[np.searchsorted(self.free, system.walls.nodes)] = system.walls.beta.transpose(
                2, 0, 1
            )

    def add(self, waiting: Indices, a: Floats | None, b: Floats, rings: int) -> Indices:
        """Add stencils for these rows, each on the fewest rings, and return the rows that have none."""
        done = [np.empty(0, dtype=int)]
        found = search_rings(self.neighbourhoods, self.free, waiting, a, b, self.directions, rings)
        for rows, members, weights in found:
            weights, reflections = np.hsplit(weights, [members.shape[1]])
            self.reflections[:, rows] += reflections.T
            stencils = np.where(
                members == self.free[rows, None], weights.sum(axis=1, keepdims=True), -weights
            )
            patch, slot = np.nonzero(stencils)
            self.entries.append((stencils[patch, slot], rows[patch], members[patch, slot]))
            done.append(rows)
        return np.setdiff1d(waiting, np.concatenate(done))


def search_rings(
    neighbourhoods: Patches,
    free: Indices,
    waiting: Indices,
    a: Floats | None,
    b: Floats,
    directions: Floats,
    rings: int,
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Batches of the `waiting` rows that have a monotone stencil, each on the fewest rings that hold one.

    A batch is its rows, the members of their patches, and the result of `monotone_weights` for those.
    """
    patches = neighbourhoods.first()[free[waiting]]
    for ring in range(rings):
        if not len(waiting):
            return
        patches, done = neighbourhoods.grow(patches) if ring else patches, np.zeros(len(waiting), dtype=bool)
        for batch, slots in by_size(patches.indptr, _BATCH_NODES):
            rows, members = waiting[batch], patches.indices[slots]
            offsets = neighbourhoods.space.offsets(free[rows, None], members)
            weights, found = monotone_weights(
                offsets, None if a is None else a[:, rows], b[:, rows], directions[rows]
            )
            done[batch] = found
            yield rows[found], members[found], weights[found]
        waiting, patches = waiting[~done], patches[~done]


def monotone_weights(
    offsets: Floats, a: Floats | None, b: Floats, directions: Floats | None = None
) -> tuple[Floats, Mask]:
    """Weights w ≥ 0 on offsets d (P, size, 2) with Σ w d = b, ½ Σ w d dᵀ = A and the least Σ w |d|⁴.

    Without A they are upwind weights, with the least Σ w |d|²: the least diffusion that this adds.
    At a wall, multiples λ ≥ 0 of its `directions` (P, count, 2) may be added to Σ w d; they follow the w.
    """
    radius = np.linalg.norm(offsets, axis=2).max(axis=1, keepdims=True)
    x, y = offsets.transpose(2, 0, 1) / radius
    moments, target, cost = [x, y], b.T * radius, x * x + y * y
    size = np.linalg.norm(target, axis=1)
    if a is not None:
        moments, target, cost = [x, y, x * x / 2, x * y / 2, y * y / 2], np.hstack([target, a.T]), cost**2
        size += symmetric.trace(a)
    size = np.where(size > 0, size, 1)[:, None]
    matrix, count = np.stack(moments, axis=1), 0 if directions is None else directions.shape[1]
    if directions is not None and count:
        matrix = np.dstack([matrix, np.pad(directions.mT, ((0, 0), (0, len(moments) - 2), (0, 0)))])
    weights, found = minimise(np.pad(cost, ((0, 0), (0, count))), matrix, target / size)
    return weights * size / radius ** np.repeat([2, 1], [x.shape[1], count]), found
