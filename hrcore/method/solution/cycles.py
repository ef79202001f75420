"""Multigrid cycles for a matrix with a unit diagonal: cheap approximations of its inverse."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyamg import amg_core, ruge_stuben_solver
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.method.solution.factors import Factors
from hrcore.method.space import Space
from hrcore.method.space.element import reference_nodes

Cycle = Callable[[Floats], Floats]

_DIRECT_UP_TO = 4_000
# Gauss–Seidel magnifies errors in a row whose entries add up to more than this, in magnitude.
_HEAVY = 8


def algebraic_cycle(matrix: sparse.csr_array) -> Cycle:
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


def degree_cycle(matrix: sparse.csr_array, space: Space, nodes: Indices) -> Cycle:
    """For P2 and P3: correct in P1, on the same mesh, and then smooth. `nodes` are those of the rows."""
    up = _from_p1(space, nodes)
    # Dividing by the diagonal has weighted the rows by about their areas, as a Galerkin method would.
    down = up.T.tocsr()
    coarse = down @ (matrix @ up)
    is_large = coarse.shape[0] > _DIRECT_UP_TO and (coarse.diagonal() > 0).all()
    correct, smooth = algebraic_cycle(coarse) if is_large else Factors(coarse).matvec, _smoother(matrix)
    return lambda b: smooth(smooth(up @ correct(down @ b), b), b)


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


def _smoother(matrix: sparse.csr_array) -> Callable[[Floats, Floats], Floats]:
    """A Gauss–Seidel sweep. The few heavy rows are solved for directly, together with their neighbours."""
    heavy = np.flatnonzero(np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1]) > _HEAVY)
    block = np.unique(matrix[heavy].indices)
    light = np.setdiff1d(np.arange(matrix.shape[0], dtype=np.int32), heavy, assume_unique=True)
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
