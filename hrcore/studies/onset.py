"""The perturbation at which monotonicity is lost."""

from dataclasses import replace

from hrcore.case import Case
from hrcore.case.defaults import without_tolerance
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.studies.regimes import DELTAS

SMALLEST_DELTA = 1e-6


def first_bad_delta(case: Case) -> float | None:
    """The first δ at which a row turns bad, to 0.1%: bracketed on `DELTAS`, then bisected.

    0 means bad rows without any perturbation, and `SMALLEST_DELTA` that the slightest one is enough.
    None means none up to the last δ at which the case can be assembled.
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
