"""`python -m benchmarks.literature` prints the table of docs/benchmarks.md."""

import math
from dataclasses import replace

from benchmarks.problems import LITERATURE, Benchmark
from hrcore import InputError, Result, SolveError, solve
from hrcore.case.defaults import without_tolerance
from hrcore.pipeline.sizes import expected_nodes
from hrcore.report.figures import written
from hrcore.studies.executors import as_finished

TOLERANCE = 1e-4
# The most nodes, adaptive and uniform. An iteration that struggles takes many minutes on a large mesh.
_LINEAR_LIMITS, _NONLINEAR_LIMITS = (40_000, 80_000), (10_000, 20_000)
_HEADER = (
    "Problem",
    "After",
    "Nodes",
    "Error",
    "Order",
    "Accuracy",
    "Adaptive nodes",
    "Its true error",
    "Uniform nodes",
)


def row(name: str) -> list[str]:
    benchmark = LITERATURE[name]
    label = [f"`{name}`", benchmark.after]
    try:
        cells = _refined(benchmark)
    except InputError:
        return [*label, "refused"]
    except SolveError:
        cells = ["failed", "", "", ""]
    return [*label, *cells, *(_to_tolerance(benchmark) if benchmark.u else ())]


def _refined(benchmark: Benchmark) -> list[str]:
    """The error on level 2, and its order since level 1. Without a known u, they are the estimate's."""
    _, fine = results = [Result(benchmark.posed(n=8, degree=2, level=level)) for level in (1, 2)]
    before, error = (benchmark.error(each)[0] if benchmark.u else each.estimate.error for each in results)
    order = math.log2(before / error) if before and error and error > 1e-12 else None
    shown = written("e0", error, 2) + " (estimated)" * (not benchmark.u)
    return [f"{len(fine.nodes):,}", shown, written("_order", order), fine.estimate.accuracy]


def _to_tolerance(benchmark: Benchmark) -> list[str]:
    most, most_uniform = _LINEAR_LIMITS if benchmark.case["problem"] == "custom" else _NONLINEAR_LIMITS
    case = benchmark.posed(n=8, degree=2, tolerance=TOLERANCE, max_nodes=most)
    result = solve(case)
    nodes = f"{len(result.nodes):,}" + ("" if result.refinement_figures()["tolerance_met"] else ", not met")
    uniform, tried = without_tolerance(case), 0
    while expected_nodes(uniform) <= most_uniform:
        other = Result(uniform)
        try:
            if benchmark.error(other)[1] <= TOLERANCE:
                return [nodes, written("e0", benchmark.error(result)[1], 2), f"{len(other.nodes):,}"]
        except SolveError:
            pass
        uniform, tried = replace(uniform, level=uniform.level + 1), len(other.nodes)
    return [nodes, written("e0", benchmark.error(result)[1], 2), f"over {tried:,}"]


def main() -> None:
    rows = [cells for _, cells in sorted(as_finished(row, list(LITERATURE), None))]
    for cells in (_HEADER, ["---"] * len(_HEADER), *rows):
        print("|", " | ".join([*cells, *[""] * (len(_HEADER) - len(cells))]), "|")


if __name__ == "__main__":
    main()
