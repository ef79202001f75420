"""The library's speed. Times run from a mesh in hand to u_h, with nothing cached."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.measure import Cost, Ratio, in_turns, measure
from hrcore import Case, Result
from hrcore.diagnostics.schur import Blocks
from hrcore.method.mesh import Mesh, reference_mesh, refine
from hrcore.method.recovery import recover
from hrcore.method.solution import Factors, solve_system
from hrcore.method.space import lagrange_space
from hrcore.method.system import assemble
from hrcore.problems import build_problem
from tools.server import script

Work = Callable[[], Any]


def beside_poisson() -> Iterator[Ratio]:
    ours, direct, multigrid = in_turns(
        partial(measure, _hrcore, "nonsmooth", 5, 1),
        partial(measure, _poisson, False),
        partial(measure, _poisson, True),
    )
    yield Ratio.of("P1, level 5 / scikit-fem's Poisson, default solve", ours, direct, at_most=0.5)
    yield Ratio.of("P1, level 5 / scikit-fem's Poisson with PyAMG", ours, multigrid, at_most=0.52)


def beside_finite_element_hessian() -> Iterator[Ratio]:
    """Each method runs on the coarsest level on which it reaches the error."""
    for degree, goal in ((2, 2e-7), (3, 1e-8)):
        for name in ("nonsmooth", "discontinuous"):
            our_level = next(level for level in range(6) if _our_error(name, level, degree) <= goal)
            level = next(level for level in range(6) if _their_error(name, level, degree) <= goal)
            theirs, ours = in_turns(
                partial(measure, _theirs, name, level, degree, True),
                partial(measure, _hrcore, name, our_level, degree),
            )
            what = f"e0 ≤ {goal:g}, P{degree}, {name}: Lakkis–Pryer"
            yield Ratio.of(f"{what} by GMRES / ours", theirs, ours, at_least={2: 4, 3: 2}[degree])
            yield Ratio.of(
                f"{what} by LU / ours", measure(_theirs, name, level, degree, False, repeats=1), ours
            )


def beside_dense_schur() -> Iterator[Ratio]:
    """Both factorise L_GG. The factors of L_h, which only we need, are the ones that condest has made."""
    dense = measure(_schur, "dense")
    yield Ratio.of("σ_min and κ₂, level 4: dense SVD / ours", dense, measure(_schur, "shared"), at_least=10)
    yield Ratio.of("The same, with L_h factorised for this alone", dense, measure(_schur, "alone"))


def scaling() -> Iterator[Ratio]:
    large = measure(_hrcore, "nonsmooth", 7, 1, repeats=2)
    yield Ratio.of("P1, level 7 / level 5", large, measure(_hrcore, "nonsmooth", 5, 1), at_most=24)
    if large.peak_bytes:
        yield Ratio("Peak memory at level 7 / 4 GB", large.peak_bytes / 4e9, "", at_most=1)


def delaunay() -> Iterator[Ratio]:
    """Multigrid fails on the first, so it is factorised."""
    cases = {"mesh": "delaunay", "n": 291}, {"n": 318}
    costs = in_turns(*(partial(measure, _values, fields, repeats=1) for fields in cases))
    yield Ratio.of("P1 at 100,000 nodes, delaunay / uniform", *costs, at_most=2)


def start_up() -> Iterator[Ratio]:
    def seconds(*command: str) -> float:
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start

    runs = [
        (seconds(script("hrcore"), "solve"), seconds(sys.executable, "-c", "import scipy.sparse.linalg"))
        for _ in range(9)
    ]
    ours, bare = (Cost(median(times)) for times in zip(*runs, strict=True))
    yield Ratio.of("hrcore solve / importing scipy.sparse.linalg", ours, bare, at_most=3)


def _mesh(level: int) -> Mesh:
    return refine(reference_mesh(), level)


def _hrcore(name: str, level: int, degree: int) -> Work:
    mesh = _mesh(level)

    def work() -> Any:
        space = lagrange_space(mesh, degree)
        return solve_system(assemble(build_problem(Case(problem=name)), space, recover(space)))

    return work


def _values(fields: dict[str, Any]) -> Work:
    result = Result(Case(**fields))
    result.mesh  # noqa: B018 (so that the mesh is in hand)
    return lambda: result.values


def _poisson(multigrid: bool) -> Work:
    return partial(peers.poisson, _mesh(5), multigrid)


def _theirs(name: str, level: int, degree: int, iterative: bool) -> Work:
    return partial(
        peers.finite_element_hessian, build_problem(Case(problem=name)), _mesh(level), degree, iterative
    )


def _our_error(name: str, level: int, degree: int) -> float:
    return Result(Case(problem=name, mesh="reference", level=level, degree=degree)).error_figures()["e0"]


def _their_error(name: str, level: int, degree: int) -> float:
    return peers.l2_error(
        build_problem(Case(problem=name)), _mesh(level), degree, _theirs(name, level, degree, True)()
    )


def _schur(way: str) -> Work:
    result = Result(Case(mesh="reference", level=4))
    matrix, is_bad, shared = result.system.matrix, result.signs.is_bad, result.factors

    def work() -> Any:
        blocks = Blocks(matrix, is_bad, Factors(matrix) if way == "alone" else shared)
        if way != "dense":
            return blocks.extreme_singular_values()
        # A few columns at a time is quicker than all at once.
        columns = np.array_split(np.eye(is_bad.sum()), 30, axis=1)
        return np.linalg.svd(np.hstack([blocks.schur @ some for some in columns]), compute_uv=False)

    return work
