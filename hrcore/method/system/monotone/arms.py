"""Second differences along the eigenvectors of A, over arms that are many triangles long.

An arm exists for any A on any mesh. Its end is read by linear interpolation, which has positive weights.
"""

from functools import cached_property

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.system.monotone.fans import Fans, MonotoneStencil, Vectors, cross, dot, vectors

# An arm of length ℓ errs by ℓ² from its own length and by (h/ℓ)² from interpolation, so ℓ goes as √h.
_LENGTH = 0.7 / 2**0.5
_MOST_CROSSINGS = 400  # An arm that runs into a far finer part of the mesh ends there.


class Arms:
    def __init__(self, fans: Fans, is_fixed: Mask) -> None:
        self._fans, self._is_fixed = fans, is_fixed
        self._unknowns = fans.space.unknowns[fans.triangles]
        points = vectors(fans.space.nodes.T)[fans.triangles]
        opposite = np.roll(points, -2, axis=1) - np.roll(points, -1, axis=1)
        # The gradient of each barycentric coordinate.
        self._slopes = 1j * opposite / cross(opposite[:, :1], opposite[:, 1:2])

    def stencil(self, rows: Indices, a: Floats) -> tuple[MonotoneStencil, Vectors, Floats]:
        """The stencil of A (3, rows) at some rows, and two things that it leaves undone at the boundary.

        One is the drift that would cancel the slope in a one-sided difference. The other is the diffusion
        along directions in which neither arm has room.
        """
        sizes, directions = _eigenpairs(a)
        nodes, weights, lengths = self._walk(rows, directions, sizes > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = np.where(lengths > 0, 2 * sizes / (lengths * lengths.sum(axis=0)), 0)
        drift = -(factors * lengths * directions * (lengths.min(axis=0) == 0)).sum(axis=(0, 1))
        stencil = MonotoneStencil(
            nodes.reshape(12, -1), (factors * weights).reshape(12, -1), np.zeros((2, len(rows)))
        )
        return stencil, drift, (sizes * (lengths.max(axis=0) == 0)).sum(axis=0)

    def ends(self, rows: Indices, a: Floats) -> Vectors:
        """(4, rows): the offsets at which the arms end."""
        sizes, directions = _eigenpairs(a)
        return (directions * self._walk(rows, directions, sizes > 0)[2]).reshape(4, -1)

    def _walk(self, rows: Indices, directions: Vectors, is_wanted: Mask) -> tuple[Indices, Floats, Floats]:
        """Follow arms in unit `directions` (..., rows) through the mesh, until they end or meet the boundary.

        Returns the nodes (3, ...) around each end, their weights, and the length that each arm reached.
        """
        fans, shape = self._fans, directions.shape
        row, direction = np.broadcast_to(rows, shape).ravel(), directions.ravel()
        width = np.ptp(fans.space.nodes, axis=0) @ np.abs([direction.real, direction.imag])
        left = _LENGTH * np.sqrt(fans.spacing[row] * width)
        triangle, corner = np.divmod(fans.corners[fans.slot_of(direction, row), row], 3)
        place, lengths = np.eye(3)[corner], np.zeros(len(row))
        going = np.flatnonzero(np.broadcast_to(is_wanted, shape))
        for _ in range(_MOST_CROSSINGS):
            if not len(going):
                break
            rates = dot(self._slopes[triangle[going]], direction[going, None])
            is_falling = rates < -1e-9 * rates.max(axis=1, keepdims=True)
            room = np.divide(place[going], -rates, out=np.full(rates.shape, np.inf), where=is_falling)
            step = np.minimum(room.min(axis=1), left[going])
            place[going] = np.maximum(place[going] + step[:, None] * rates, 0)
            lengths[going], left[going] = lengths[going] + step, left[going] - step

            side = room.argmin(axis=1)  # named by the corner that it faces
            beyond = self._across[3 * triangle[going] + side]
            goes_on = (left[going] > 0) & (beyond >= 0)
            going, side, (neighbour, its_side) = going[goes_on], side[goes_on], np.divmod(beyond[goes_on], 3)
            first, second = place[going, (side + 1) % 3], place[going, (side + 2) % 3]
            triangle[going], place[going, its_side] = neighbour, 0
            place[going, (its_side + 1) % 3], place[going, (its_side + 2) % 3] = second, first
        lengths[lengths < 1e-6 * fans.spacing[row]] = 0
        place = np.where(place > 1e-9, place, 0) / place.sum(axis=1, keepdims=True)
        return (
            self._unknowns[triangle].T.reshape(3, *shape),
            place.T.reshape(3, *shape),
            lengths.reshape(shape),
        )

    @cached_property
    def _across(self) -> Indices:
        """For each side of each triangle, the same side in its neighbour; −1 where an arm must stop."""
        start, end = (np.roll(self._unknowns, -turn, axis=1).ravel().astype(np.int64) for turn in (1, 2))
        size = len(self._is_fixed)
        keys, reversed_keys = start * size + end, end * size + start
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, reversed_keys, sorter=order).clip(max=len(keys) - 1)]
        is_open = (keys[found] == reversed_keys) & ~(self._is_fixed[start] & self._is_fixed[end])
        return np.where(is_open, found, -1)


def _eigenpairs(a: Floats) -> tuple[Floats, Vectors]:
    """A's eigenvalues (2, ...), and both unit vectors along each eigenvector (2 sides, 2, ...)."""
    trace, least = symmetric.trace(a), symmetric.smallest_eigenvalue(a)
    least, main = np.where(least > 1e-12 * trace, least, 0), np.exp(0.5j * np.arctan2(2 * a[1], a[0] - a[2]))
    return np.array([trace - least, least]), np.array([[main, 1j * main], [-main, -1j * main]])
