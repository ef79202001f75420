"""What generality costs: walls beside Dirichlet data, and a typed equation beside its coefficients."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Result
from hrcore.pipeline.cache import CACHE

# About 100,000 nodes each.
_MESHES: dict[str, dict[str, Any]] = {
    "P1, uniform": {"n": 315},
    "P1, delaunay": {"mesh": "delaunay", "n": 290},
    "P2, uniform": {"n": 158, "degree": 2},
}
_DATA = {"f": "exp(x) cos(y)", "g": "0", "weight_power": 2}
_CUSTOM = _DATA | {"problem": "custom", "a11": "2 + x y", "a12": "0.3", "b1": "y"}
_TYPED = _DATA | {"equation": "(2 + x y) u_xx + 0.6 u_xy + u_yy + y u_x = f"}
_WALLS = {"three walls": "left: u = 0; top: u_n + u = 1; else: u_n = 0", "only fluxes": "u_n = 0"}


def walls() -> Iterator[Ratio]:
    for name, mesh in _MESHES.items():
        cases = [_CUSTOM | mesh | {"boundary": rules} for rules in (None, *_WALLS.values())]
        dirichlet, *others = in_turns(*(partial(measure, solution, case, repeats=2) for case in cases))
        for kind, cost in zip(_WALLS, others, strict=True):
            yield Ratio.of(f"100,000 nodes, {name}: {kind} / Dirichlet", cost, dirichlet, at_most=1.5)


def typed() -> Iterator[Ratio]:
    for name, mesh in _MESHES.items():
        costs = in_turns(*(partial(measure, solution, case | mesh, repeats=2) for case in (_TYPED, _CUSTOM)))
        yield Ratio.of(f"100,000 nodes, {name}: a typed linear equation / custom", *costs, at_most=1.2)


def solution(fields: dict[str, Any]) -> Work:
    """From a mesh in hand to u_h."""
    CACHE.clear()
    result = Result(Case(**fields))
    _ = result.mesh
    return lambda: result.values
