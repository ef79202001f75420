"""The left null vector of a system with a constant mode: Lᵀμ = 0."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.exceptions import SolveError
from hrcore.method.solution.factors import Factors
from hrcore.method.solution.linear import MULTIGRID_FROM
from hrcore.method.solution.multigrid import Multigrid
from hrcore.method.system import System
from hrcore.method.system.system import largest_in_row

_FAINT, _PASSES = 1e-9, 4
_NOT_UNIQUE = (
    "The walk cannot get from everywhere to everywhere, so it has more than one invariant measure; "
    "give it some diffusion in every direction."
)


def left_null_vector(system: System, volumes: Floats) -> Floats:
    """μ at the rows, with μ · `volumes` = 1. Those are what the load gains when f falls by 1."""
    a, found = system.operator.a, None
    # Only the factors would show that a walk without diffusion in some direction has several measures.
    if (
        system.rows.nnz >= MULTIGRID_FROM
        and (symmetric.smallest_eigenvalue(a) > 1e-6 * symmetric.trace(a)).all()
    ):
        found = Multigrid(replace(system, response=volumes), transposed=True).left_null_vector()
    if found is None:
        found = _by_inverse_iteration(system, volumes)
    return found / (found @ volumes)


def _by_inverse_iteration(system: System, volumes: Floats) -> Floats:
    """Inverse iteration from two starts. They reach the same vector only if the measure is unique."""
    faint = _FAINT * volumes / np.mean(volumes / largest_in_row(system.rows))
    inverse = Factors(system.matrix + sparse.diags_array(faint)).T
    vectors = np.random.default_rng(0).uniform(0.5, 1.5, (len(volumes), 2))
    for _ in range(_PASSES):
        vectors = inverse @ (faint[:, None] * vectors)
        vectors /= volumes @ vectors
    if not np.abs(np.diff(vectors)[:, 0]) @ volumes < 1e-5:
        raise SolveError(_NOT_UNIQUE)
    return vectors[:, 0]
