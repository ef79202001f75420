"""The derivatives of a polyharmonic spline, r⁷ plus quartics, that interpolates the nearest nodes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, batches
from hrcore.common.checkpoints import checkpoint
from hrcore.common.sampling import Field
from hrcore.exceptions import InputError
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recovery import Recovery
from hrcore.method.recovery.fit import design_matrices
from hrcore.method.recovery.patches import nearest_nodes
from hrcore.method.space import Space

_NODES, _DEGREE = 37, 4  # three rings of a regular mesh
# What xx, xy, yy, x and y make of the monomials 1, x, y, x², xy, y², … at the centre.
_OF_MONOMIALS = np.eye(15)[:, [3, 4, 5, 1, 2]] * [2, 1, 2, 1, 1]


@dataclass(frozen=True)
class Spline(Recoverer):
    name = "spline"

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        members, offsets = nearest_nodes(space, _NODES)
        found = [_weights(offsets[batch], space.nodes[batch]) for batch in batches(len(members), 1000)]
        weights = np.concatenate(found).transpose(2, 0, 1)[: 5 if gradient else 3]
        return Recovery([_matrix(each, members) for each in weights])

    def exact_degree(self, degree: int) -> int:
        return _DEGREE


def _weights(offsets: Floats, centres: Floats) -> Floats:
    """(P, nodes, 5), from the offsets (P, nodes, 2) of each patch."""
    checkpoint()
    radius = np.linalg.norm(offsets, axis=2).max(axis=1)[:, None]
    x, y = np.moveaxis(offsets, 2, 0) / radius
    monomials = design_matrices(x, y, _DEGREE, np.ones((len(x), 1, x.shape[1])))
    squares, r = (x[:, None] - x[..., None]) ** 2 + (y[:, None] - y[..., None]) ** 2, np.hypot(x, y)
    corner = np.zeros((len(x), len(_OF_MONOMIALS), len(_OF_MONOMIALS)))
    matrix = np.block([[squares**3 * np.sqrt(squares), monomials.mT], [monomials, corner]])
    second, first = 35 * r**3, 7 * r**5
    of_kernel = [first + second * x * x, second * x * y, first + second * y * y, -first * x, -first * y]
    wanted = np.hstack([np.stack(of_kernel, axis=2), np.broadcast_to(_OF_MONOMIALS, (len(x), 15, 5))])
    weights = np.zeros((*x.shape, 5))
    with suppress(np.linalg.LinAlgError):
        weights = np.linalg.solve(matrix, wanted)[:, : x.shape[1]]
    misfits = np.abs(monomials @ weights - _OF_MONOMIALS).max(axis=(1, 2))
    if not misfits.max() < 1e-7:  # The nodes do not determine a quartic.
        raise InputError(
            "The mesh is too coarse or too thin around ({:.6g}, {:.6g}) for the recovery spline; "
            "raise level or n, or choose another recovery.".format(*centres[misfits.argmax()] + 0.0)
        )
    return weights / radius[..., None] ** [2, 2, 2, 1, 1]


def _matrix(weights: Floats, members: Indices) -> sparse.csr_array:
    starts = np.arange(len(members) + 1) * members.shape[1]
    return sparse.csr_array((weights.ravel(), members.ravel(), starts), shape=(len(members), len(members)))
