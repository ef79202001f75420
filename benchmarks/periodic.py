"""What periodic sides cost beside Dirichlet data, and what the invariant measure costs beside a solve."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.equations import solution
from benchmarks.measure import Ratio, in_turns, measure
from benchmarks.solver import Work
from hrcore import Case, Result
from hrcore.diagnostics.walk import invariant_measure
from hrcore.pipeline.cache import CACHE

# About 100,000 nodes each.
_MESHES: dict[str, dict[str, Any]] = {
    "P1, uniform": {"n": 315},
    "P1, delaunay": {"mesh": "delaunay", "n": 290},
    # Multigrid does not suit these rows, so both are factorised.
    "P1, delaunay, by factors": {"mesh": "delaunay", "n": 290, "a11": "2 + sin(pi x)", "a12": "0.3"},
    "P2, uniform": {"n": 158, "degree": 2},
}
_DATA = {"problem": "custom", "a11": "1.5 + 0.5 sin(pi x)", "a12": "0.1", "f": "sin(pi y)", "weight_power": 2}


def beside_dirichlet() -> Iterator[Ratio]:
    for name, mesh in _MESHES.items():
        cell = _DATA | mesh | {"boundary": "periodic"}
        work = (solution, cell), (solution, _DATA | mesh | {"g": "0"}), (_measure, cell)
        periodic, dirichlet, weights = in_turns(*(partial(measure, *each, repeats=2) for each in work))
        what = f"100,000 nodes, {name}:"
        yield Ratio.of(f"{what} periodic / Dirichlet", periodic, dirichlet, at_most=1.5)
        if periodic.peak_bytes and dirichlet.peak_bytes:
            yield Ratio(
                f"{what} the same, in memory", periodic.peak_bytes / dirichlet.peak_bytes, "", at_most=1.5
            )
        yield Ratio.of(f"{what} the measure / the solve", weights, periodic, at_most=1)


def _measure(fields: dict[str, Any]) -> Work:
    """From the system to the weights of the measure. An estimate of a mean's error costs more."""
    CACHE.clear()
    system = Result(Case(**fields)).system
    return lambda: invariant_measure(system)
