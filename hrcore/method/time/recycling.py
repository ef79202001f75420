"""Many solves with one matrix, most of which earlier ones make needless (Fischer, 1998)."""

import numpy as np
from numpy.linalg import norm

from hrcore.common.arrays import Floats
from hrcore.method.solution import Factors

# Beside ‖u‖, in rows whose largest entry is 1. A residual below this is little more than rounding.
_NEGLIGIBLE = 1e-13
_MOST_KEPT = 40


class Recycling:
    """An orthonormal basis of the right sides so far, and the solution for each of its vectors.

    The right sides of time steps change smoothly, so a new one is soon a combination of the old ones. Its
    solution is then the same combination of theirs, which costs far less than a solve with the factors.
    """

    def __init__(self, inverse: Factors) -> None:
        self.inverse, self._count = inverse, 0
        self._basis, self._solutions = np.empty((2, _MOST_KEPT, inverse.shape[0]))

    def solve(self, b: Floats, u: Floats) -> Floats:
        """The correction to `u` that makes up for its residual `b`."""
        size = max(np.abs(u).max(), np.abs(b := self.inverse.row_scale * b).max())  # Squares could overflow.
        basis, solutions, b = self._basis[: self._count], self._solutions[: self._count], b / size
        shares = basis @ b
        rest = b - shares @ basis
        if norm(rest) <= _NEGLIGIBLE * norm(u / size):
            return size * shares @ solutions
        if self._count == _MOST_KEPT:
            self._count = 0
            return size * self._added(b)
        again = basis @ rest  # One pass of Gram–Schmidt loses orthogonality when so much cancels.
        return size * ((shares + again) @ solutions + self._added(rest - again @ basis))

    def _added(self, b: Floats) -> Floats:
        """The solution for a right side that is orthogonal to the basis, which it joins."""
        x, length = self.inverse.solve_scaled(b), norm(b)
        self._basis[self._count], self._solutions[self._count] = b / length, x / length
        self._count += 1
        return x
