"""Time-dependent problems beside scikit-fem, py-pde and QuantLib, and how their cost grows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass

from benchmarks.equations import solution
from benchmarks.measure import CLOCK, Cost, Ratio, coarsest, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Mesh, Result, solve
from hrcore.common.arrays import Floats
from hrcore.method.time.stepping import ALEXANDER
from hrcore.pipeline.cache import CACHE

_END, _HEAT_GOAL = 0.1, 2e-5
_HEAT_STEPS = 64  # They take half of that goal.
_HEAT: dict[str, Any] = {
    "equation": "u_t = lap(u)",
    "boundary": "u_n = 0",
    "initial": "cos(pi x) cos(pi y)",
    "end_time": _END,
}


_PRICE, _PRICE_GOAL = 6.42586, 1e-3  # Lewis's integral, and QuantLib's AnalyticHestonEngine
_HESTON: dict[str, Any] = {
    "equation": "u_t = y/2 u_xx + rho xi y u_xy + xi^2 y/2 u_yy"
    " + (rate - y/2) u_x + kappa (0.04 - y) u_y - rate u",
    "parameters": "rho = -0.9; xi = 0.3; kappa = 1.5; rate = 0.025",
    "boundary": "bottom: free; top: u_n = 0",
    "g": "100 max(exp(-rate t) - exp(x), 0)",
    "initial": "100 max(1 - exp(x), 0)",
    "end_time": 1,
}


def heat() -> Iterator[Ratio]:
    """Each side runs on the coarsest of its meshes that reaches the goal at every node."""

    def cheapest(setup: Callable[[int], Work], sizes: range) -> Callable[[], Cost]:
        return partial(measure, setup, coarsest(lambda size: setup(size)(), sizes, _HEAT_GOAL))

    wide, usual, theirs = in_turns(
        cheapest(partial(_our_heat, 6), range(10, 20, 2)),
        cheapest(partial(_our_heat, None), range(24, 44, 4)),
        cheapest(_scikit_fem, range(20, 42, 2)),
    )
    yield Ratio.of("Heat to 2e-5, P2 with fit_degree = 6 / scikit-fem", wide, theirs, at_most=0.8)
    yield Ratio.of("The same with the default fit / scikit-fem", usual, theirs, at_most=1.5)

    whole, stepping = _py_pde()
    yield Ratio.of("The first / py-pde's second run, which compiles again", wide, whole, at_most=0.1)
    yield Ratio.of("The first / py-pde's steps alone", wide, stepping)


def heston() -> Iterator[Ratio]:
    def cheapest(setup: Callable[[int], Work], sizes: range) -> Callable[[], Cost]:
        return partial(measure, setup, coarsest(lambda size: abs(setup(size)() - _PRICE), sizes, _PRICE_GOAL))

    costs = in_turns(cheapest(_our_put, range(6, 20)), cheapest(_quantlib, range(20, 75, 5)))
    yield Ratio.of("Heston's put to 1e-3 / QuantLib's finite differences", *costs, at_most=5)


def growth() -> Iterator[Ratio]:
    """From 10,000 nodes and 200 steps, which already fill the frames that are kept."""
    case = _HEAT | {"n": 100, "steps": 200}
    base, steps, nodes = in_turns(
        *(partial(measure, solution, case | more, repeats=1) for more in ({}, {"steps": 2000}, {"n": 318}))
    )
    yield Ratio.of("Heat, P1: ten times the steps", steps, base, at_most=10)
    yield Ratio.of("Heat, P1: ten times the nodes", nodes, base, at_most=15)
    if steps.peak_bytes and base.peak_bytes:
        yield Ratio(
            "Peak memory with ten times the steps", steps.peak_bytes / base.peak_bytes, "", at_most=1.1
        )


def changing() -> Iterator[Ratio]:
    """What a source that depends on t costs, and what repair and align cost a nonlinear run."""
    linear = {"g": "0", "initial": "0", "end_time": 1, "steps": 100, "n": 32}
    left_side = "u_t = (1 + x^2) lap(u) + cos(3x) sin(2y)"
    costs = in_turns(
        *(
            partial(measure, solution, linear | {"equation": f"{left_side} + {source}"})
            for source in ("sin(t) exp(x y)", "exp(x y)")
        )
    )
    yield Ratio.of("Heat, P1: a source that depends on t / one that does not", *costs)

    nonlinear = {"equation": "u_t = (1 + u^2)(u_xx + 1.6 u_xy + u_yy)", "initial": "(1 - x^2)(1 - y^2)"}
    case = nonlinear | {"g": "0", "end_time": 0.1, "steps": 16, "n": 16, "delta": 0.1}
    plain, repaired, aligned = in_turns(
        *(partial(measure, _from_the_case, case | more) for more in ({}, {"repair": True}, {"align": True}))
    )
    yield Ratio.of("A nonlinear run in time: with repair / without", repaired, plain)
    yield Ratio.of("The same: with align / without", aligned, plain)


def _from_the_case(fields: dict[str, Any]) -> Work:
    """With the making of the mesh, which is where align works."""
    CACHE.clear()
    return lambda: solve(Case(**fields))


def _our_heat(fit_degree: int | None, n: int) -> Work:
    CACHE.clear()

    def work() -> float:
        result = Result(Case(**_HEAT, n=n, degree=2, fit_degree=fit_degree, steps=_HEAT_STEPS))
        return _heat_error(result.nodes, result.values)

    return work


def _our_put(size: int) -> Work:
    """P2 on a grid that is graded towards the strike and small variances, as QuantLib's is."""
    CACHE.clear()
    x = 0.05 * np.sinh(np.linspace(-1, 1, 2 * size + 1) * np.arcsinh(2 / 0.05))
    y = 0.05 * np.sinh(np.linspace(0, 1, size + 1) * np.arcsinh(0.8 / 0.05))
    grid = skfem.MeshTri.init_tensor(x, y)
    case = Case(**_HESTON, mesh=Mesh(grid.p.T, grid.t.T), degree=2, steps=3 * size)
    return lambda: solve(case).evaluate(0, 0.04)


def _heat_error(points: Floats, values: Floats) -> float:
    return np.abs(values - np.exp(-2 * np.pi**2 * _END) * np.cos(np.pi * points).prod(axis=-1)).max()


def _py_pde() -> tuple[Cost, Cost]:
    """A whole run and its steps alone, by its default, Euler's method, at half the longest stable step."""
    import pde

    cells = 152  # Each try of another size would compile for many seconds.
    grid = pde.CartesianGrid([(-1, 1), (-1, 1)], cells)
    start = pde.ScalarField(grid, np.cos(np.pi * grid.cell_coords).prod(axis=-1))
    equation = pde.DiffusionPDE(bc={"derivative": 0})
    step = _END / np.ceil(_END / ((2 / cells) ** 2 / 8))
    for _ in range(2):
        began = CLOCK()
        end = equation.solve(start, t_range=_END, dt=step, adaptive=False, tracker=None)
    whole = Cost(CLOCK() - began)
    assert _HEAT_GOAL / 2 < _heat_error(grid.cell_coords, end.data) <= _HEAT_GOAL
    return whole, Cost(equation.diagnostics["controller"]["profiler"]["solver"])


def _quantlib(size: int) -> Work:
    """With four times as many prices as variances and steps, which suits this put."""
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (0.025, 0.0)
    )
    process = ql.HestonProcess(
        rate, dividend, ql.QuoteHandle(ql.SimpleQuote(100)), 0.04, 1.5, 0.04, 0.3, -0.9
    )
    put = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.EuropeanExercise(today + 365))
    put.setPricingEngine(ql.FdHestonVanillaEngine(ql.HestonModel(process), size, 4 * size, size))
    return put.NPV


def _scikit_fem(n: int) -> Work:
    """P2, with our stepper and one factorisation."""
    mesh = skfem.MeshTri.init_tensor(*[np.linspace(-1, 1, n + 1)] * 2)

    def work() -> float:
        basis = skfem.Basis(mesh, skfem.ElementTriP2())
        gamma, gram = ALEXANDER[0], mass.assemble(basis)
        matrix = gram + gamma * _END / _HEAT_STEPS * laplace.assemble(basis)
        inverse = splu(matrix.tocsc(), "MMD_AT_PLUS_A")
        values = np.cos(np.pi * basis.doflocs).prod(axis=0)
        for _ in range(_HEAT_STEPS):
            stage = inverse.solve(gram @ values)
            values = inverse.solve(gram @ (values + (1 - gamma) / gamma * (stage - values)))
        return _heat_error(basis.doflocs.T, values)

    return work
