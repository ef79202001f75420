"""What the search for faults that an answer shares with its witnesses adds to a summary, on smooth data."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

from benchmarks.measure import CLOCK, Ratio
from hrcore import Case, Result
from hrcore.accuracy import estimate
from hrcore.accuracy.faults import FaultSearch
from hrcore.pipeline.cache import CACHE

_STEADY: dict[str, Any] = {"n": 64}
_IN_TIME = {"end_time": 0.5, "steps": 20, "n": 32}
_CASES: dict[str, dict[str, Any]] = {
    "Poisson": {"problem": "laplace"},
    "only fluxes": {"equation": "lap(u) = cos(pi x)", "boundary": "u_n = 0"},
    "Helmholtz": {"equation": "lap(u) + 10u = 1", "g": "x"},
    "Bratu": {"equation": "lap(u) + exp(u) = 0", "g": "0"},
    "heat": {"equation": "u_t = lap(u)", "initial": "cos(pi x/2) cos(pi y/2)", "g": "0", **_IN_TIME},
    "a drift in time": {
        "equation": "u_t = lap(u)/10 + y u_x",
        "initial": "1 - r^2",
        "g": "1 - r^2",
        **_IN_TIME,
    },
    "Fisher": {"equation": "u_t = lap(u) + u (1 - u)", "initial": "cos(x)^2", "g": "cos(x)^2", **_IN_TIME},
}


def beside_the_rest_of_the_summary() -> Iterator[Ratio]:
    """The checks are timed inside one summary, since their cost is less than the noise between two."""
    for name, fields in _CASES.items():
        whole, checks = min(
            (_timed_summary(Case(**_STEADY | fields)) for _ in range(3)), key=lambda pair: pair[0]
        )
        yield Ratio(
            f"The summary / without the search for faults, {name}",
            whole / (whole - checks),
            f"{whole:.3g} s / {whole - checks:.3g} s",
            at_most=1.15,
        )


def _timed_summary(case: Case) -> tuple[float, float]:
    """The seconds of a whole summary, its solve included, and those of the checks in it."""
    spent = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            start = CLOCK()
            found = function(*arguments)
            found = list(found) if isinstance(found, Iterator) else found
            spent.append(CLOCK() - start)
            return found

        return run

    checks = [(FaultSearch, name) for name in ("__init__", "watch", "faults")] + [(estimate, "no_solution")]
    with ExitStack() as patches:
        for owner, name in checks:
            patches.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        CACHE.clear()
        start = CLOCK()
        Result(case).summary()
        return CLOCK() - start, sum(spent)
