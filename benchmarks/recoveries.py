"""`python -m benchmarks.recoveries` runs every recovery on the same seeded meshes and coefficients."""

import argparse
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.ladder import coefficient, truth
from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, InputError, Result, SolveError
from hrcore.method.recoveries import RECOVERIES
from hrcore.pipeline.cache import CACHE

_METHODS: dict[str, dict[str, Any]] = {
    "`fit`, the paper's": {},
    "`fit`, weighted": {"weight_power": 2},
    "`fit`, weighted and quartic": {"weight_power": 2, "fit_degree": 4},
    **{f"`{name}`": {"recovery": name} for name in RECOVERIES if name != "fit"},
}
_RATIOS, _ANGLES = (1, 3, 10, 30, 100), (20, 45, 100, 150)
_RUINED = 0.1  # of the solution's range


class Finding(NamedTuple):
    is_unstable: bool
    beta: float
    off: float  # the true error over the true range


def examine(seed: int, method: dict[str, Any]) -> Finding | None:
    """A:D²u = 1 with P1 on about 400 nodes. None where the mesh inverts or the matrix is singular."""
    random = np.random.default_rng(seed)
    ratio, angle = random.choice(_RATIOS), random.choice(_ANGLES)
    (a11, a12), (_, a22) = (map(repr, row) for row in coefficient(ratio, angle).tolist())
    meshes: list[dict[str, Any]] = [
        {"mesh": "delaunay", "n": 18, "remesh": True},
        {"n": 19, "delta": float(random.choice([0.05, 0.1, 0.2]))},
    ]
    data: dict[str, Any] = {"a11": a11, "a12": a12, "a22": a22, "f": "1", "g": "0", "seed": seed}
    try:
        result = Result(Case(problem="custom", **data, **meshes[seed % 2], **method))
        exact = truth(ratio, angle if ratio > 1 else 0)(result.nodes)
        off = np.abs(result.values - exact).max() / np.ptp(exact)
        beta = result.least_stable.constant if result.least_stable else 0.0
        return Finding(result.rung == "unstable", beta, float(off))
    except (InputError, SolveError):
        return None


def table(seeds: range) -> Iterator[str]:
    yield "| `recovery` | Cases | Unstable | Median β | Median error | Over 10% off |"
    yield "| --- | --- | --- | --- | --- | --- |"
    for name, method in _METHODS.items():
        unstable, betas, offs = zip(*filter(None, (examine(seed, method) for seed in seeds)), strict=True)
        figures = f"{sum(unstable)} | {median(betas):.2g} | {median(offs):.1%}"
        yield f"| {name} | {len(offs)} | {figures} | {sum(off > _RUINED for off in offs)} |"


def stability_beside_the_summary() -> Iterator[Ratio]:
    for fields in ({}, {"scheme": 2}, {"mesh": "delaunay"}, {"degree": 2, "n": 32}):
        case = Case(**{"n": 64} | fields)
        costs = in_turns(*(partial(measure, setup, case, repeats=2) for setup in (_stability, _summary)))
        yield Ratio.of(f"β / the summary, {case}", *costs, at_most=1)


def _summary(case: Case) -> Work:
    CACHE.clear()
    return Result(case).summary


def _stability(case: Case) -> Work:
    _summary(case)()
    return lambda: Result(case).least_stable


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.recoveries")
    parser.add_argument("--cases", type=int, default=100)
    print(*table(range(parser.parse_args().cases)), sep="\n")
