"""Multigrid cycles for a matrix with a unit diagonal: cheap approximations of its inverse."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from pyamg import amg_core
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.solution.factors import Factors
from hrcore.method.space import Space
from hrcore.method.space.evaluation import from_vertices

Cycle = Callable[[Floats], Floats]
Smoother = Callable[[Floats, Floats], Floats]  # improves x in place, given b

_COARSEST = 700
# Most entries of the P1 matrix are below this share of their diagonal, and only slow the cycle down.
_FAINT = 0.015
# Gauss–Seidel magnifies errors in a row whose entries add up to more than this, in magnitude.
_HEAVY = 8
# With P1, multigrid copes with a few such rows. An unweighted fit on a Delaunay mesh has 1%, and it fails.
_MANY_HEAVY = 0.005
# The second try's limit, beside the median row. Wide fits need it, along the steps of a large graded mesh.
_HEAVIER_THAN_MOST = 1.8


def _cycle(
    down: sparse.csr_array, correct: Cycle, up: sparse.csr_array, smooth: Smoother, b: Floats
) -> Floats:
    """Correct on a coarser level, and then smooth. Smoothing first too would need a residual in between."""
    return smooth(smooth(up @ correct(down @ b), b), b)


def _algebraic_cycle(matrix: sparse.csr_array, transposed: bool) -> Cycle:
    """A V-cycle of algebraic multigrid, down to a level that is small or will not coarsen."""
    size = matrix.shape[0]
    if size <= _COARSEST or not 0 < (up := _from_coarse_nodes(matrix)).shape[1] < 0.9 * size:
        return Factors(_turned(matrix, transposed)).matvec
    down = up.T.tocsr()
    return partial(
        _cycle,
        down,
        _algebraic_cycle(down @ (matrix @ up), transposed),
        up,
        _sweeper(_turned(matrix, transposed)),
    )


def _two_cycles(matrix: sparse.csr_array, transposed: bool) -> Cycle:
    """Two cycles in a row, which correct P2 and P3 as well as an exact solve in P1 would."""
    cycle, matrix = _algebraic_cycle(matrix, transposed), _turned(matrix, transposed)

    def twice(b: Floats) -> Floats:
        x = cycle(b)
        return x + cycle(b - matrix @ x)

    return twice


def _from_coarse_nodes(matrix: sparse.csr_array) -> sparse.csr_array:
    """Ruge–Stüben's direct interpolation, by PyAMG's kernels: its wrappers would double the time.

    The kernels are private, which is why `pyproject.toml` names the newest PyAMG that was tested.
    Only negative entries count as strong, since positive ones would mislead the coarsening.
    """
    size, arrays = matrix.shape[0], _arrays(matrix)
    strong = starts, columns, _ = tuple(map(np.empty_like, arrays))
    amg_core.classical_strength_of_connection_min(size, 0.25, *arrays, *strong)
    transposed = sparse.csr_array(strong[::-1], shape=matrix.shape).tocsc()
    influence, is_coarse = np.zeros((2, size), dtype=np.int32)
    amg_core.rs_cf_splitting(
        size, starts, columns, transposed.indptr, transposed.indices, influence, is_coarse
    )
    rows = np.empty_like(starts)
    amg_core.rs_direct_interpolation_pass1(size, starts, columns, is_coarse, rows)
    coarse_nodes, weights = np.empty(rows[-1], dtype=np.int32), np.empty(rows[-1])
    amg_core.rs_direct_interpolation_pass2(size, *arrays, *strong, is_coarse, rows, coarse_nodes, weights)
    return sparse.csr_array((weights, coarse_nodes, rows), shape=(size, is_coarse.sum()))


def cycles(
    matrix: sparse.csr_array, space: Space, nodes: Indices, transposed: bool = False
) -> Iterator[Cycle]:
    """The cycles to try, the cheapest first. `nodes` are those of the rows.

    For P2 and P3 the coarser level is P1 on the same mesh. Cycles for the `transposed` matrix have the
    levels of the matrix itself, since it is on constants that coarsening is exact.
    """
    if space.degree == 1:
        yield _algebraic_cycle(matrix, transposed)
        return
    up = space.folded(from_vertices(space))[nodes][:, nodes[nodes < len(space.mesh.vertices)]]
    # Dividing by the diagonal has weighted the rows by about their areas, as a Galerkin method would.
    down = up.T.tocsr()
    coarse = _thinned(down @ (matrix @ up))
    is_sound = (coarse.diagonal() > 0).all()
    correct = _two_cycles(coarse, transposed) if is_sound else Factors(_turned(coarse, transposed)).matvec
    cycle = partial(_cycle, down, correct, up)
    sums = _row_magnitudes(matrix)
    yield partial(cycle, _smoother(matrix, sums > _HEAVY, transposed))
    if (limit := _HEAVIER_THAN_MOST * np.median(sums)) < min(_HEAVY, sums.max()):
        yield partial(cycle, _smoother(matrix, sums > limit, transposed))


def has_many_heavy_rows(matrix: sparse.csr_array) -> bool:
    """Whether Gauss–Seidel would magnify the errors in so many rows that a cycle is not worth a try."""
    return bool(np.mean(_row_magnitudes(matrix) > _HEAVY) > _MANY_HEAVY)


def _row_magnitudes(matrix: sparse.csr_array) -> Floats:
    return np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1])


def _turned(matrix: sparse.csr_array, transposed: bool) -> sparse.csr_array:
    return matrix.T.tocsr() if transposed else matrix


def _arrays(matrix: sparse.csr_array) -> tuple[Indices, Indices, Floats]:
    return matrix.indptr, matrix.indices, matrix.data


def _thinned(matrix: sparse.csr_array) -> sparse.csr_array:
    """With the faint entries moved to the diagonal, which keeps the row sums."""
    sums = matrix.sum(axis=1)
    matrix.data[np.abs(matrix.data) < _FAINT * np.repeat(matrix.diagonal(), np.diff(matrix.indptr))] = 0
    return matrix + sparse.diags_array(sums - matrix.sum(axis=1))


def _smoother(matrix: sparse.csr_array, is_heavy: Mask, transposed: bool) -> Smoother:
    """A Gauss–Seidel sweep. The few heavy rows are solved for directly, together with their neighbours."""
    block = np.unique(matrix[np.flatnonzero(is_heavy)].indices)
    matrix = _turned(matrix, transposed)
    sweep = _sweeper(matrix, ~is_heavy)
    if not len(block):
        return sweep
    rows = matrix[block]
    inverse = Factors(rows[:, block])

    def smooth(x: Floats, b: Floats) -> Floats:
        sweep(x, b)
        x[block] += inverse @ (b[block] - rows @ x)
        return x

    return smooth


def _sweeper(matrix: sparse.csr_array, chosen: Mask | bool = True) -> Smoother:
    """Gauss–Seidel on the chosen rows."""
    rows = np.flatnonzero((matrix.diagonal() != 0) & chosen).astype(np.int32)

    def sweep(x: Floats, b: Floats) -> Floats:
        amg_core.gauss_seidel_indexed(*_arrays(matrix), x, b, rows, 0, len(rows), 1)
        return x

    return sweep
