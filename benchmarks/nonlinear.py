"""Adaptive runs and Bellman problems: what they cost beside one solve, and how that grows."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Result, solve
from hrcore.case.defaults import without_tolerance
from hrcore.pipeline.cache import CACHE

_PUCCI = {"problem": "custom-bellman", "alpha": "0 .. pi", "f": "1", "g": "0"} | {
    "a11": "2 + cos(2 alpha)",
    "a12": "sin(2 alpha)",
    "a22": "2 - cos(2 alpha)",
}
_POISSON = {"problem": "custom", "f": "1", "g": "0", "weight_power": 2}
_ADAPTIVE = {"n": 8, "degree": 2, "tolerance": 1e-10}


def bellman() -> Iterator[Ratio]:
    for name, mesh in (
        ("P1, uniform", {"n": 100}),
        ("P2, delaunay", {"degree": 2, "mesh": "delaunay", "n": 46}),
    ):
        costs = in_turns(*(partial(measure, _solve, problem | mesh) for problem in (_PUCCI, _POISSON)))
        yield Ratio.of(f"Pucci / a linear solve, 10,000 nodes, {name}", *costs, at_most=15)
    yield from _growth("Pucci, P2", *(_PUCCI | {"degree": 2, "n": n} for n in (158, 50)))


def adaptive() -> Iterator[Ratio]:
    for problem in ("radial", "smears-suli", "monge-ampere-corner", "pucci"):
        fields = _ADAPTIVE | {"problem": problem, "max_nodes": 10_000}
        costs = [measure(setup, fields, repeats=2) for setup in (_solve, _last_summary)]
        yield Ratio.of(f"An adaptive run / the summary of its last mesh, {problem}", *costs, at_most=6)
    yield from _growth(
        "Adaptive, radial",
        *(_ADAPTIVE | {"problem": "radial", "max_nodes": most} for most in (100_000, 10_000)),
    )


def _growth(name: str, *fields: dict[str, Any]) -> Iterator[Ratio]:
    large, small = (measure(_solve, each, repeats=runs) for each, runs in zip(fields, (1, 2), strict=True))
    yield Ratio.of(f"{name}: 100,000 nodes / 10,000", large, small)


def _solve(fields: dict[str, Any]) -> Work:
    CACHE.clear()
    return lambda: solve(Case(**fields))


def _last_summary(fields: dict[str, Any]) -> Work:
    last = replace(without_tolerance(Case(**fields)), mesh=solve(Case(**fields)).mesh)
    CACHE.clear()
    return Result(last).summary
