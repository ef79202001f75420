"""Multigrid cycles for a matrix with a unit diagonal: cheap approximations of its inverse."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pyamg import amg_core, ruge_stuben_solver
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.solution.factors import Factors
from hrcore.method.space import Space
from hrcore.method.space.element import reference_nodes

Cycle = Callable[[Floats], Floats]

_DIRECT_UP_TO = 4_000
# Gauss–Seidel magnifies errors in a row whose entries add up to more than this, in magnitude.
_HEAVY = 8
# The second try's limit, beside the median row. Wide fits need it, along the steps of a large graded mesh.
_HEAVIER_THAN_MOST = 1.8


def _algebraic_cycle(matrix: sparse.csr_array) -> Cycle:
    """Ruge–Stüben. Only negative entries count as strong: positive ones would mislead the coarsening."""
    strength = ("classical", {"theta": 0.25, "norm": "min"})
    *levels, coarsest = ruge_stuben_solver(matrix, strength=strength, max_coarse=100).levels
    return partial(_v_cycle, levels, Factors(sparse.csr_array(coarsest.A)))


def _v_cycle(levels: list[Any], coarsest: Factors, b: Floats) -> Floats:
    """PyAMG's own cycle also measures the residual before and after, which costs a third more."""
    if not levels:
        return coarsest @ b
    level, x = levels[0], np.zeros_like(b)
    sweep = (level.A.indptr, level.A.indices, level.A.data, x, b, 0, len(b), 1)
    amg_core.gauss_seidel(*sweep)
    x += level.P @ _v_cycle(levels[1:], coarsest, level.R @ (b - level.A @ x))
    amg_core.gauss_seidel(*sweep)
    return x


def cycles(matrix: sparse.csr_array, space: Space, nodes: Indices) -> Iterator[Cycle]:
    """The cycles to try, the cheapest first. `nodes` are those of the rows.

    For P2 and P3 they correct in P1, on the same mesh, and then smooth.
    """
    if space.degree == 1:
        yield _algebraic_cycle(matrix)
        return
    up = _from_p1(space, nodes)
    # Dividing by the diagonal has weighted the rows by about their areas, as a Galerkin method would.
    down = up.T.tocsr()
    coarse = down @ (matrix @ up)
    is_large = coarse.shape[0] > _DIRECT_UP_TO and (coarse.diagonal() > 0).all()
    correct = _algebraic_cycle(coarse) if is_large else Factors(coarse).matvec

    def cycle(smooth: Callable[[Floats, Floats], Floats], b: Floats) -> Floats:
        return smooth(smooth(up @ correct(down @ b), b), b)

    sums = np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    yield partial(cycle, _smoother(matrix, sums > _HEAVY))
    if (limit := _HEAVIER_THAN_MOST * np.median(sums)) < min(_HEAVY, sums.max()):
        yield partial(cycle, _smoother(matrix, sums > limit))


def _from_p1(space: Space, nodes: Indices) -> sparse.csr_array:
    """Interpolation from the interior vertices to these nodes."""
    place = np.empty(len(space.nodes), dtype=int)
    place[space.cells] = np.arange(space.cells.size).reshape(space.cells.shape)
    cell, local = np.divmod(place[nodes], space.cells.shape[1])
    starts = np.arange(0, 3 * len(nodes) + 1, 3, dtype=np.int32)
    entries = reference_nodes(space.degree)[local].ravel(), space.cells[cell, :3].ravel(), starts
    interpolation = sparse.csr_array(entries, shape=(len(nodes), len(space.mesh.vertices)))
    interpolation.eliminate_zeros()
    return interpolation[:, nodes[nodes < len(space.mesh.vertices)]]


def _smoother(matrix: sparse.csr_array, is_heavy: Mask) -> Callable[[Floats, Floats], Floats]:
    """A Gauss–Seidel sweep. The few heavy rows are solved for directly, together with their neighbours."""
    block = np.unique(matrix[np.flatnonzero(is_heavy)].indices)
    light = np.flatnonzero(~is_heavy).astype(np.int32)
    rows = matrix[block]
    inverse = Factors(rows[:, block]) if len(block) else None

    def smooth(x: Floats, b: Floats) -> Floats:
        amg_core.gauss_seidel_indexed(
            matrix.indptr, matrix.indices, matrix.data, x, b, light, 0, len(light), 1
        )
        if inverse:
            x[block] += inverse @ (b[block] - rows @ x)
        return x

    return smooth
