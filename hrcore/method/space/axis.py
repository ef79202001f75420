"""Functions on a strip, as functions of x on the interval that the strip stands for."""

import numpy as np
from scipy.spatial import KDTree

from hrcore.common.arrays import Floats
from hrcore.method.space.evaluation import Locator
from hrcore.method.space.lagrange import Space


class Axis:
    """The interval's nodes in order, each gap divided until there are at least `count` places."""

    def __init__(self, space: Space, count: int = 0) -> None:
        x, y = space.nodes.T
        # A long side has a node for each of the interval's, wherever the inner vertices have been moved.
        nodes = np.sort(x[y < y.min() + 1e-9 * space.mesh.strip_width])
        steps = (len(nodes) - 1) * max(1, -(-count // len(nodes)))
        self.x = np.interp(np.linspace(0, len(nodes) - 1, steps + 1), np.arange(len(nodes)), nodes)
        self.points = np.column_stack([self.x, np.zeros_like(self.x)])
        self._space, self._locator = space, Locator(space)

    def interpolate(self, nodal: Floats) -> Floats:
        """Functions (..., N) at the places."""
        return self._locator.evaluate(nodal, self.points, extrapolate=True)

    def nearest(self, nodal: Floats) -> Floats:
        """For what is not continuous, such as a control."""
        return nodal[..., KDTree(self._space.nodes).query(self.points)[1]]
