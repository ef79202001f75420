"""What a transport's map costs, and how well it fills the target."""

from collections.abc import Callable

import numpy as np

from hrcore.accuracy.readings import over_domain
from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.equations.transport import Transport


def transport_cost(problem: Problem, answer: Answer) -> float:
    """The mean squared distance that the mass is moved."""
    return _mean(problem, answer, lambda points, images: ((images - points) ** 2).sum(axis=-1))


def misplacement(problem: Problem, answer: Answer) -> float:
    """How far the moved mass is from the target's, in its centre and its spread, as a share of that spread.

    The equation is imposed only at the nodes, so nothing makes the map keep the mass.
    """
    assert isinstance(problem.equation, Transport)
    grid = problem.equation.target.grid()
    weights = sample(problem.equation.density, grid)
    centre = np.average(grid, axis=0, weights=weights)
    spread = np.average(((grid - centre) ** 2).sum(axis=1), weights=weights) ** 0.5
    moved = _mean(problem, answer, lambda _, images: ((images - centre) ** 2).sum(axis=-1)) ** 0.5
    x, y = (_mean(problem, answer, lambda _, images: images[..., axis]) for axis in (0, 1))  # noqa: B023
    return float((abs(moved - spread) + np.hypot(*(centre - [x, y]))) / spread)


def _mean(problem: Problem, answer: Answer, of: Callable[[Floats, Floats], Floats]) -> float:
    """Over the mass, of a function of each point and its image."""

    def weighted(points: Floats, u: Derivatives, normals: Floats | None) -> Floats:
        assert u.gradient is not None
        return sample(problem.source, points) * of(points, np.moveaxis(u.gradient, 0, -1))

    return over_domain(weighted, answer) / over_domain(
        lambda points, *_: sample(problem.source, points), answer
    )
