"""What a transport's map ∇u costs, and how well it fills the target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, sample
from hrcore.method.space import Space
from hrcore.method.space.integration import quadrature_batches
from hrcore.method.space.quadrature import triangle_rule


@dataclass(frozen=True, eq=False)
class TransportMap:
    density: Field  # of the mass that is moved
    space: Space
    images: Floats  # (2, N): where each node is sent

    def cost(self) -> float:
        """The mean squared distance that the mass is moved."""
        return self._mean(lambda points, images: ((images - points) ** 2).sum(axis=-1))

    def misplacement(self, grid: Floats, weights: Floats) -> float:
        """How far the moved mass is from a target's, in its centre and its spread, as a share of that spread.

        The target is given as `weights` on a `grid` (P, 2). The equation is imposed only at the nodes, so
        nothing makes the map keep the mass.
        """
        centre = np.average(grid, axis=0, weights=weights)
        spread = np.average(((grid - centre) ** 2).sum(axis=1), weights=weights) ** 0.5
        moved = self._mean(lambda _, images: ((images - centre) ** 2).sum(axis=-1)) ** 0.5
        x, y = self._mean(lambda _, images: images[..., 0]), self._mean(lambda _, images: images[..., 1])
        return float((abs(moved - spread) + np.hypot(*(centre - [x, y]))) / spread)

    def _mean(self, of: Callable[[Floats, Floats], Floats]) -> float:
        """Over the mass, of a function of each point and its image."""
        total = mass = 0.0
        for piece in quadrature_batches(self.space, triangle_rule(2 * self.space.degree + 4)):
            density, images = sample(self.density, piece.points), np.moveaxis(piece.value(self.images), 0, -1)
            total += piece.integral(density * of(piece.points, images))
            mass += piece.integral(density)
        return total / mass
