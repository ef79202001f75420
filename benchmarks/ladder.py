"""`python -m benchmarks.ladder` asks what tells of a ruined answer: the share of bad rows, or the rung."""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from statistics import median

import numpy as np

from benchmarks.measure import Cost, Ratio
from hrcore import Case, InputError, Result, SolveError
from hrcore.common.arrays import Floats
from hrcore.diagnostics.ladder import RUNGS
from hrcore.diagnostics.spectrum import Pencil, mass_matrix
from hrcore.pipeline.cache import CACHE

# Each method's degree and weight power. Its n gives about 400 unknowns.
_METHODS = {"P1, the paper's fit": (1, 0), "P1, weighted": (1, 2), "P2": (2, 2), "P3": (3, 2)}
_SIZES = {"uniform": {1: 21, 2: 11, 3: 7}, "delaunay": {1: 18, 2: 9, 3: 6}}
_RATIOS, _ANGLES = (1, 2, 5, 10, 30, 100), (20, 45, 100, 150)
_RUINED = 0.1  # of the solution's range


@dataclass(frozen=True)
class Finding:
    method: str
    rung: str
    shown: bool
    bad: float  # the share of rows
    off: float  # the true error over the true range
    searched: bool  # whether the search that serves large matrices says "unstable" too, or does not either


def coefficient(ratio: float, angle: float) -> Floats:
    along = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    return np.eye(2) + (ratio - 1) * np.outer(along, along)


@cache
def truth(ratio: float, angle: float) -> Callable[[Floats], Floats]:
    """The solution of A : D²u = 1 with u = 0 around the square, by scikit-fem's P2 on 48 × 48 squares."""
    import skfem

    lines, a = np.linspace(-1, 1, 49), coefficient(ratio, angle)
    basis = skfem.Basis(skfem.MeshTri.init_tensor(lines, lines), skfem.ElementTriP2())
    stiffness = skfem.BilinearForm(lambda u, v, _: np.einsum("i...,ij,j...", u.grad, a, v.grad))
    load = skfem.LinearForm(lambda v, _: -v)
    values = skfem.solve(*skfem.condense(stiffness.assemble(basis), load.assemble(basis), D=basis.get_dofs()))
    return lambda nodes: basis.probes(nodes.T * (1 - 1e-12)) @ values


def examine(seed: int) -> Finding | None:
    """None where the mesh inverts or the matrix is singular."""
    random = np.random.default_rng(seed)
    method = list(_METHODS)[seed % len(_METHODS)]
    degree, power = _METHODS[method]
    ratio, angle, mesh = random.choice(_RATIOS), random.choice(_ANGLES), str(random.choice(list(_SIZES)))
    (a11, a12), (_, a22) = (map(repr, row) for row in coefficient(ratio, angle).tolist())
    case = Case(
        problem="custom",
        a11=a11,
        a12=a12,
        a22=a22,
        f="1",
        g="0",
        mesh=mesh,
        n=_SIZES[mesh][degree],
        diagonal=str(random.choice(["right", "left", "alternating"])) if mesh == "uniform" else "right",
        delta=float(random.choice([0, 0.05, 0.1, 0.2])),
        seed=seed,
        degree=degree,
        weight_power=power,
    )
    try:
        result = Result(case)
        exact = truth(ratio, angle if ratio > 1 else 0)(result.nodes)
        off = np.abs(result.values - exact).max() / np.ptp(exact)
    except (InputError, SolveError):
        return None
    found = Pencil(result.system, mass_matrix(result.system), result.factors).search(1).values
    searched = (found.real < 0).any() == (result.rung == "unstable")
    return Finding(method, result.rung, result.ladder.shown, result.signs.rho_bad, off, searched)


def table(findings: list[Finding]) -> Iterator[str]:
    yield "| Method | Rung | Cases | Median share of bad rows | Median error | Over 10% off |"
    yield "| --- | --- | --- | --- | --- | --- |"
    for method in _METHODS:
        for rung in (*RUNGS, "unknown"):
            if some := [each for each in findings if (each.method, each.rung) == (method, rung)]:
                bad, off = median(each.bad for each in some), median(each.off for each in some)
                ruined = sum(each.off > _RUINED for each in some)
                yield f"| {method} | `{rung}` | {len(some)} | {bad:.0%} | {off:.2%} | {ruined} |"


def beside_the_rest_of_the_summary() -> Iterator[Ratio]:
    """What the ladder adds to the summary at n = 64."""
    cases = {
        "monotone": Case(n=64),
        "δ = 0.05": Case(n=64, delta=0.05),
        "unstable": Case(n=64, mesh="delaunay"),
    }
    for name, case in cases.items():
        rest, whole = map(min, zip(*(_summary_times(case) for _ in range(5)), strict=True))
        yield Ratio.of(f"Summary with the ladder / without, {name}", Cost(whole), Cost(rest), at_most=1.5)


def _summary_times(case: Case) -> tuple[float, float]:
    CACHE.clear()
    start, result = time.process_time(), Result(case)
    for part in (result.sign_figures, result.matrix_figures, result.error_figures, result.accuracy_figures):
        part()
    middle = time.process_time()
    result.summary()
    return middle - start, time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ladder")
    parser.add_argument("--cases", type=int, default=400)
    findings = list(filter(None, map(examine, range(parser.parse_args().cases))))
    print(*table(findings), sep="\n")
    print(f"\n{len(findings)} cases. The rung was shown in {sum(each.shown for each in findings)}.")
    print(f"The search agreed on instability in {sum(each.searched for each in findings)}.")


if __name__ == "__main__":
    main()
