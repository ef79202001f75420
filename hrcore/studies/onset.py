"""The perturbation at which monotonicity is lost."""

from dataclasses import replace

from hrcore.case import Case
from hrcore.case.defaults import without_tolerance
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.studies.regimes import DELTAS

SMALLEST_DELTA = 1e-6


def first_bad_delta(case: Case) -> float | None:
    """The least perturbation δ of the mesh that makes a row bad, to 0.1%.

    Args:
        case: The problem, the mesh and the seed. Its own `delta` and tolerance are ignored.

    Returns:
        0 if a row is bad without any perturbation, and `SMALLEST_DELTA` if the slightest one is enough.
        None if no row is bad up to 0.25, or up to the last δ at which the case can be assembled.

    >>> first_bad_delta(Case(problem="anisotropic", angle=135, n=4))
    0.0
    """

    def is_bad(delta: float) -> bool:
        return Result(replace(without_tolerance(case), delta=delta)).signs.n_bad > 0

    if is_bad(0):
        return 0.0
    low = SMALLEST_DELTA
    for high in (SMALLEST_DELTA, *DELTAS[1:]):
        try:
            if is_bad(high):
                break
        except (InputError, SolveError):
            return None
        low = high
    else:
        return None
    while high > 1.001 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_bad(middle) else (middle, high)
    return high
