"""A curved side of the true boundary. Points are complex numbers here."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrcore.common.arrays import Floats

Points = NDArray[Any]

# Where a search looks for the curve, as shares of its reach. The nearest crossing is taken.
_OFFSETS = np.concatenate([-(4.0 ** -np.arange(6)), [0], 4.0 ** -np.arange(6)[::-1]])


class Level(Protocol):
    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats: ...
    def gradient(self, x: ArrayLike, y: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Curve:
    """The zeros of a smooth function, which changes its sign there."""

    level: Level

    def reached(self, points: Points, reach: Points) -> Points:
        """The nearest place on the curve between each point − reach and point + reach, or else the point."""
        from scipy.optimize.elementwise import find_root  # Slow to import, and polygons need none.

        def level(share: Floats, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
            return self.level(x + share * dx, y + share * dy)

        points, reach = np.broadcast_arrays(points, reach)
        lines = points.real, points.imag, reach.real, reach.imag
        signs = np.sign(level(_OFFSETS, *(each[..., None] for each in lines)))
        distance = np.where(
            signs[..., 1:] * signs[..., :-1] <= 0, np.abs(_OFFSETS[1:] + _OFFSETS[:-1]), np.inf
        )
        nearest = distance.argmin(axis=-1)
        found = find_root(
            level, (_OFFSETS[nearest], _OFFSETS[nearest + 1]), args=lines, tolerances={"xatol": 1e-14}
        )
        return points + np.where(found.success, found.x, 0) * reach

    def between(self, start: Points, end: Points, shares: ArrayLike) -> Points:
        """The points at these shares of the way from each start to its end, nearly even in arc length."""
        chord, shares = end - start, np.asarray(shares)
        middle = self.reached(start + chord / 2, 0.5j * chord)
        # The circle through the three points is close to the curve, and easy to divide evenly.
        turn = -2 * np.angle((middle - start) / chord)
        on_circle = (
            shares * np.sinc(shares * turn / np.pi) / np.sinc(turn / np.pi) * np.exp(1j * (shares - 1) * turn)
        )
        points = self.reached(start + chord * on_circle, 0.25j * chord * np.exp(1j * (2 * shares - 1) * turn))
        return np.where(shares == 0, start, np.where(shares == 1, end, points))

    def normals(self, start: Points, end: Points, points: Points) -> Points:
        """At points between each start and its end, to the right of that way, and of any length."""

        def gradient(at: Points) -> Points:
            by_x, by_y = self.level.gradient(at.real, at.imag)
            return np.where(np.isfinite(by_x + by_y), by_x, 0) + 1j * np.where(
                np.isfinite(by_x + by_y), by_y, 0
            )

        normals, right = gradient(points), -1j * (end - start)
        if not normals.all():  # At the tip of y = √x, the gradient is known only from beside it.
            normals = np.where(normals == 0, gradient(points + 1e-9 * ((start + end) / 2 - points)), normals)
        normals = normals * np.sign((normals * right.conj()).real)
        return np.where(normals == 0, right, normals)
