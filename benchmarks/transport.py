"""A transport map beside POT's exact solver of the discrete problem."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.measure import CLOCK, Cost, Ratio, measure
from benchmarks.solver import Work
from hrcore import Case, solve
from hrcore.common.arrays import Floats
from hrcore.pipeline.cache import CACHE

_POINTS_A_SIDE = 64
Density = Callable[[Floats, Floats], Any]


@dataclass(frozen=True)
class _Transport:
    """Each density is zero outside its domain. The source lies in [−1, 1]²."""

    case: dict[str, Any]
    source: Density
    target: Density
    target_box: tuple[float, float, float, float]
    exact_map: Callable[[Floats, Floats], Any]


_PROBLEMS = {
    "disc": _Transport(
        {"f": "1 + 2r^2", "target": "disc", "target_density": "1", "mesh": "delaunay", "domain": "disc"},
        lambda x, y: (1 + 2 * (x**2 + y**2)) * (np.hypot(x, y) < 1),
        lambda x, y: 1.0 * (np.hypot(x, y) < 1),
        (-1, 1, -1, 1),
        lambda x, y: np.array([x, y]) * np.sqrt((1 + x**2 + y**2) / 2),
    ),
    "box": _Transport(
        {"f": "1", "target": "[0,2]x[0,1]", "target_density": "1 + x"},
        lambda x, y: np.ones_like(x),
        lambda x, y: 1 + x,
        (0, 2, 0, 1),
        lambda x, y: np.array([np.sqrt(4 * x + 5) - 1, (y + 1) / 2]),
    ),
}


def beside_pot() -> Iterator[Ratio]:
    """Both maps are judged by their root-mean-square error at POT's source points."""
    for name, problem in _PROBLEMS.items():
        points, _ = _cloud(problem.source)
        exact = problem.exact_map(*points.T).T
        work, start = _theirs(name), CLOCK()
        their_map, their_cost = work(), Cost(CLOCK() - start)  # Once is enough for a run so long.
        their_error, our_error = (
            np.sqrt(np.mean(np.sum((found - exact) ** 2, axis=1))) for found in (their_map, _ours(name)())
        )
        errors = f"{their_error:.2g} / {our_error:.2g}"
        yield Ratio(f"Transport, {name}: POT's error / ours", their_error / our_error, errors, at_least=100)
        yield Ratio.of(f"Transport, {name}: our time / POT's", measure(_ours, name), their_cost, at_most=0.1)


def _cloud(density: Density, box: tuple[float, ...] = (-1, 1, -1, 1)) -> tuple[Floats, Floats]:
    """The centres of a grid's cells, and their shares of the mass."""
    centres = (np.arange(_POINTS_A_SIDE) + 0.5) / _POINTS_A_SIDE
    x, y = np.meshgrid(*(low + (high - low) * centres for low, high in (box[:2], box[2:])))
    mass = density(x, y)
    return np.stack([x, y], axis=-1)[mass > 0], mass[mass > 0] / mass.sum()


def _ours(name: str) -> Work:
    problem = _PROBLEMS[name]
    x, y = _cloud(problem.source)[0].T
    CACHE.clear()

    def work() -> Floats:
        result = solve(Case(problem="custom-transport", degree=3, n=16, **problem.case))
        return np.column_stack([result.evaluate(x, y, of=part) for part in ("u_x", "u_y")])

    return work


def _theirs(name: str) -> Work:
    import ot

    problem = _PROBLEMS[name]
    (sources, supply), (targets, demand) = _cloud(problem.source), _cloud(problem.target, problem.target_box)

    def work() -> Floats:
        plan = ot.emd(supply, demand, ot.dist(sources, targets), numItermax=10**9)
        return plan @ targets / supply[:, None]  # Each point goes to the mean of where its mass goes.

    return work
