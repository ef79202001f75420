"""The error of any number that is read off an answer.

The estimate knows of several functions that u may be in place of the answer. A reading's error is found by
taking the same reading from each of these rivals, so it sees all that the verdict sees.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hrcore.accuracy.estimate import Estimate
from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives
from hrcore.method.recovery import Recovery

# An error of order 2 is this multiple of its change under refinement.
EXTRAPOLATION = 4 / 3
# The estimate at the nodes is cautious. Half of it counts, which matters where the order is lower, or where
# only a still finer mesh sees the data.
_SHARE_OF_ESTIMATE = 1 / 2
# The directions in which an error of unknown sign moves ∇u and D²u. No simple formula is blind to them.
_SLOPES, _BENDS = np.array([[1.0], [0.6]]), np.array([[1.0], [0.7], [0.4]])


def reading_error(
    read: Callable[[Answer], Floats], answer: Answer, change: Floats, estimate: Estimate, recovery: Recovery
) -> Floats:
    """The error of `read(answer)`.

    Args:
        read: Takes the reading from any function in the answer's space.
        answer: With the derivatives that the reading needs.
        change: By how much the reading changes when the problem is solved on the refined mesh.
        estimate: The answer's, which has an `error`.
        recovery: Gives those derivatives of any function.
    """
    assert estimate.nodal is not None
    own = read(answer)

    def moved_by(more: Derivatives, factor: float = 1.0) -> Floats:
        terms = zip(vars(answer.derivatives).values(), vars(more).values(), strict=True)
        rival = Derivatives(*(u if u is None or v is None else u + factor * v for u, v in terms))
        distance = np.abs(read(replace(answer, derivatives=rival)) - own)
        return np.nan_to_num(distance, posinf=0)  # The formula may have no value for a rival, as √u.

    share = _SHARE_OF_ESTIMATE if estimate.unseen is None else 1
    error = np.maximum(EXTRAPOLATION * np.abs(change), moved_by(recovery.derivatives(estimate.nodal), share))
    if (unsigned := _unsigned_error(answer, estimate)) is not None:
        moved = np.maximum(moved_by(unsigned), moved_by(unsigned, -1))
        error = np.maximum(error, np.where(moved > 0, np.inf, 0) if np.isinf(estimate.anywhere) else moved)
    return error + np.spacing(np.abs(own))


def _unsigned_error(answer: Answer, estimate: Estimate) -> Derivatives | None:
    """What may be anywhere varies across the domain, and what a triangle's nodes miss varies across that."""
    space, local = answer.space, np.zeros((3, len(answer.values)))
    if estimate.missed is not None and estimate.unseen is None:  # Otherwise `nodal` holds its effect.
        lengths = np.sqrt(space.mesh.areas)
        for order, row in enumerate(local):
            np.maximum.at(row, space.cells, (estimate.missed / lengths**order)[:, None] / 2)
    # An unbounded error only needs to show which readings depend on u.
    anywhere = estimate.anywhere if np.isfinite(estimate.anywhere) else 1 + np.abs(answer.values).max()
    extent = np.sqrt(space.mesh.areas.sum()) / np.pi
    value, slope, bend = local + anywhere / extent ** np.arange(3)[:, None]
    if not value.any():
        return None
    rate = answer.derivatives.rate
    if rate is not None:  # u_t is as uncertain, for its size, as u is.
        rate = np.abs(rate).max() * value / (estimate.range or 1)
    return Derivatives(value, _BENDS * bend, _SLOPES * slope, rate)
