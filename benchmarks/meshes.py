"""What it costs to turn a mesh to A."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Result
from hrcore.pipeline.cache import CACHE

_TURNING = Case(problem="custom", a11="1 + 9y^2", a12="-9 x y", a22="1 + 9x^2", f="1", g="0")


def align() -> Iterator[Ratio]:
    for name, problem in (("constant", Case(problem="anisotropic")), ("varying", _TURNING)):
        case = replace(problem, mesh="delaunay", n=91, align=True)
        costs = in_turns(*(partial(measure, setup, case, repeats=1) for setup in (_mesh, _summary)))
        yield Ratio.of(f"align / the summary on its mesh, 10,000 nodes, {name} A", *costs, at_most=3)


def _mesh(case: Case) -> Work:
    CACHE.clear()
    Result(replace(case, align=False)).mesh  # noqa: B018 (the given mesh is no part of the work)
    return lambda: Result(case).mesh


def _summary(case: Case) -> Work:
    mesh = Result(case).mesh
    CACHE.clear()
    return Result(replace(case, mesh=mesh, align=False, weight_power=2)).summary
