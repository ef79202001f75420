"""Degenerate and first-order equations: beside a linear solve, beside fast marching, and beside agd."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from benchmarks.equations import solution
from benchmarks.measure import Ratio, coarsest, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, solve
from hrcore.common.arrays import Floats
from hrcore.formula import parse_formula

_SLOWNESS = "1 + sin(2x + 1) cos(3y)/2"
_EIKONAL: dict[str, Any] = {"equation": "|grad u| = f", "f": _SLOWNESS, "g": "0"}
_POISSON = {"problem": "custom", "f": _SLOWNESS, "g": "0", "weight_power": 2}
_SIZES = (12, 16, 24, 32, 48, 64, 80, 96)
_GOAL = 0.01  # the largest error at a node, over the solution's range

# Diffusion along one direction, which turns from place to place.
_ANGLE, _U = "(x + y^2)", "sin(2x + 1) cos(2y)"
_A = {"a11": f"cos{_ANGLE}^2", "a12": f"cos{_ANGLE} sin{_ANGLE}", "a22": f"sin{_ANGLE}^2"}
_DEGENERATE = {"problem": "custom", **_A, "c": "1", "u": _U}


def eikonal() -> Iterator[Ratio]:
    for name, small, large in (("uniform", 100, 316), ("delaunay", 92, 290)):
        ours, linear = in_turns(
            *(partial(measure, solution, each | {"mesh": name, "n": small}) for each in (_EIKONAL, _POISSON))
        )
        yield Ratio.of(f"|grad u| = f / a linear solve, 10,000 nodes, {name}", ours, linear, at_most=25)
        tenfold = measure(solution, _EIKONAL | {"mesh": name, "n": large}, repeats=1)
        yield Ratio.of(f"|grad u| = f, {name}: 100,000 nodes / 10,000", tenfold, ours, at_most=20)
        if tenfold.peak_bytes and ours.peak_bytes:
            yield Ratio("The same, in memory", tenfold.peak_bytes / ours.peak_bytes, "", at_most=12)

    def our_error(n: int) -> float:
        result = solve(Case(**_EIKONAL, n=n))
        return _off(result.values, _travel_time()(result.nodes))

    def their_error(n: int) -> float:
        return _off(_marching(n)(), _travel_time()(np.stack(_grid(n), axis=-1)))

    n, theirs = coarsest(our_error, _SIZES, _GOAL), coarsest(their_error, _SIZES, _GOAL)
    costs = in_turns(partial(measure, solution, _EIKONAL | {"n": n}), partial(measure, _marching, theirs))
    yield Ratio.of(f"To 1%: ours at n = {n} / scikit-fmm at n = {theirs}", *costs, at_most=500)


def beside_agd() -> Iterator[Ratio]:
    def their_error(n: int) -> float:
        return _off(_selling(n)(), parse_formula(_U)(*_grid(n)))

    theirs = coarsest(their_error, _SIZES, _GOAL)
    for scheme in (4, 1):
        fields = _DEGENERATE | {"scheme": scheme}
        n = coarsest(partial(_our_error, fields), _SIZES, _GOAL)
        costs = in_turns(partial(measure, solution, fields | {"n": n}), partial(measure, _selling, theirs))
        yield Ratio.of(f"A of rank one, to 1%: Scheme {scheme} at n = {n} / agd at n = {theirs}", *costs)


def _our_error(fields: dict[str, Any], n: int) -> float:
    result = solve(Case(**fields, n=n))
    return _off(result.values, parse_formula(_U)(*result.nodes.T))


def _off(values: Floats, truth: Floats) -> float:
    return float(np.abs(values - truth).max() / np.ptp(truth))


def _grid(n: int) -> tuple[Floats, ...]:
    return tuple(np.meshgrid(*[np.linspace(-1, 1, n + 1)] * 2, indexing="ij"))


@cache
def _travel_time() -> Callable[[Floats], Floats]:
    """The truth: fast marching on a far finer grid."""
    return RegularGridInterpolator([np.linspace(-1, 1, 1537)] * 2, _marching(1536)())


def _marching(n: int) -> Work:
    import skfmm

    (x, y), slowness = _grid(n), parse_formula(_SLOWNESS)
    # The front starts where this is zero, which is the square's boundary.
    inside = 1 - np.maximum(np.abs(x), np.abs(y))
    return lambda: np.asarray(skfmm.travel_time(inside, 1 / slowness(x, y), dx=2 / n))


def _selling(n: int) -> Work:
    """agd's monotone scheme, by Selling's decomposition. That needs a definite A, so A gets h/8 more."""
    from agd import AutomaticDifferentiation, Domain, Selling

    (x, y), u = _grid(n), parse_formula(_U)
    a11, a12, a22 = (parse_formula(text)(x, y) for text in _A.values())
    xx, xy, yy = u.hessian(x, y)
    f = a11 * xx + 2 * a12 * xy + a22 * yy - u(x, y)

    def work() -> Floats:
        sides = Domain.Dirichlet(Domain.Box([[-1, 1], [-1, 1]]), lambda at: u(*at), np.array([x, y]))
        weights, offsets = Selling.Decomposition(np.array([[a11 + 0.25 / n, a12], [a12, a22 + 0.25 / n]]))
        unknown = AutomaticDifferentiation.Sparse.identity(x.shape)
        residual = (weights * sides.Diff2(unknown, offsets)).sum(axis=0) - unknown - f
        return np.where(sides.interior, residual, unknown - u(x, y)).solve()

    return work
