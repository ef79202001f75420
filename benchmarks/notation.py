"""What it costs to type a problem as a paper writes it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Result
from hrcore.domains.regions import traced_figure
from hrcore.pipeline.cache import CACHE

_FORMS = {
    "linear": ("div((1 + x^2) grad u) = 1", "(1 + x^2) lap(u) + 2x u_x = 1"),
    "nonlinear": ("div((1 + u^2) grad u) = 1", "(1 + u^2) lap(u) + 2u |grad u|^2 = 1"),
}
_EDGE = 0.00866  # which gives the ellipse 100,000 nodes


def divergence() -> Iterator[Ratio]:
    for name, equations in _FORMS.items():
        costs = in_turns(*(partial(measure, _solve, equation) for equation in equations))
        yield Ratio.of(f"div / its expanded form, {name}, P2, n = 64", *costs, at_most=1.2)


def curved() -> Iterator[Ratio]:
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    polygon = "; ".join(f"{2 * np.cos(angle):.9f} {np.sin(angle):.9f}" for angle in angles)
    costs = in_turns(*(partial(measure, _mesh, domain, repeats=1) for domain in ("x^2/4 + y^2 < 1", polygon)))
    yield Ratio.of("meshing an ellipse / a polygon of its shape, 100,000 nodes", *costs, at_most=2)


def _solve(equation: str) -> Work:
    CACHE.clear()
    return lambda: Result(Case(equation=equation, g="x y", n=64, degree=2)).values


def _mesh(domain: str) -> Work:
    CACHE.clear()
    traced_figure.cache_clear()
    return lambda: Result(Case(domain=domain, edge_length=_EDGE)).mesh
