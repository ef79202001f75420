"""Where the regimes change: along δ, and over the ratio and angle of a constant A."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import Any

from hrcore.case.case import Case, applies
from hrcore.exceptions import InputError
from hrcore.pipeline.result import Figures, Result
from hrcore.studies.sweeps import sweep_points

DELTAS = (0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25)
RATIOS = (1.25, 2, 3, 5, 8, 13, 20, 50, 100)
ANGLES = tuple(range(0, 180, 15))
SMALLEST_DELTA = 1e-6


def delta_points(case: Case, seeds: int = 1) -> list[dict[str, Any]]:
    """The case at each δ, first with its own seed and then with the following ones."""
    return sweep_points(
        case, {"seed": [(case.seed + step) % 2**32 for step in range(seeds)], "delta": DELTAS}
    )


def anisotropy_points(case: Case) -> list[dict[str, Any]]:
    """Constant coefficients on the case's mesh, with its method."""
    if not applies("scheme", vars(case)):
        case = replace(case, scheme=1, repair=False)
    return sweep_points(replace(case, problem="anisotropic"), {"ratio": RATIOS, "angle": ANGLES})


def band(rows: Sequence[Figures], key: str) -> list[tuple[float, float, float, float]]:
    """δ, and the least, median and greatest value over the seeds, wherever there is one."""
    pairs = sorted((row["delta"], row[key]) for row in rows if row[key] is not None)
    groups = ((delta, [value for _, value in group]) for delta, group in groupby(pairs, lambda pair: pair[0]))
    return [(delta, values[0], median(values), values[-1]) for delta, values in groups]


def first_bad_delta(case: Case) -> float | None:
    """The first δ at which a row turns bad, to 0.1%: bracketed on `DELTAS`, then bisected.

    0 means bad rows without any perturbation, and `SMALLEST_DELTA` that the slightest one is enough.
    None means none up to the last δ that gives a valid mesh.
    """

    def is_bad(delta: float) -> bool:
        return Result(replace(case, delta=delta)).signs.n_bad > 0

    if is_bad(0):
        return 0.0
    low = SMALLEST_DELTA
    for high in (SMALLEST_DELTA, *DELTAS[1:]):
        try:
            if is_bad(high):
                break
        except InputError:
            return None
        low = high
    else:
        return None
    while high > 1.001 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_bad(middle) else (middle, high)
    return high
