"""A matrix's spurious modes: the one that ruins the answer, and a change that is seen to remove them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hrcore.case import Case
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size
from hrcore.report.figures import written

# A mode explains an error if the cosine of the angle between them is above this.
_ALIKE = 0.7
# A mode whose peak is 1 lives on a small part of the mesh if its mean square is below this.
_LOCAL = 0.05


def ruining_mode(result: Result) -> int | None:
    """The number in `spectrum` of the spurious mode whose shape a poor answer's error has; None if none has.

    Its eigenvalue may have either sign, since a spurious one that is nearly zero does the most harm.
    """
    with suppress(SolveError):
        (values, modes), error = result.spectrum, result.estimate.nodal
        if error is not None and result.estimate.accuracy in ("rough", "unreliable") and len(modes):
            cosines = np.abs(modes @ error) / np.linalg.norm(modes, axis=1) / np.linalg.norm(error)
            best = int(cosines.argmax())
            # A smooth error resembles the lowest true mode, which is not to blame for it.
            is_spurious = values[best].real < 0 or np.mean(np.abs(modes[best]) ** 2) < _LOCAL
            return best if cosines[best] > _ALIKE and is_spurious else None
    return None


class Stabilised(NamedTuple):
    changes: dict[str, Any]  # of the case's fields; none if nothing helped
    outcome: str  # a sentence on what they do to the answer, or on why there are none


def stabilised(case: Case, max_nodes: int | None = None) -> Stabilised:
    """Changes that were tried, left no spurious mode, and did not spoil the answer.

    They are the first that make the error no larger. Failing that, they are the most accurate of those whose
    answer still looks good.
    """
    present, tried = Result(case), {Result(case).key}
    name, before = _error(present)
    stable: list[tuple[float, bool, dict[str, Any]]] = []
    for candidate in _candidates(case):
        with suppress(InputError, SolveError):
            other = Result(replace(case, **candidate))
            check_size(other.case, max_nodes)
            if other.key not in tried and other.rung != "unknown" and not other.ladder.spurious:
                changes = {
                    field: value for field, value in candidate.items() if value != getattr(case, field)
                }
                stable.append((_error(other)[1], other.estimate.accuracy == "good", changes))
                if stable[-1][0] <= before:
                    break
            tried.add(other.key)
    if not stable:
        return Stabilised({}, "No quick change removes it.")
    harmless = [each for each in stable if each[0] <= before or each[1]]
    after, _, changes = min(harmless or stable, key=lambda each: each[0])
    figures = f"from {_written(before)} to {_written(after)}"
    if not harmless:
        return Stabilised({}, f"Nothing was changed: the best way to remove it takes the {name} {figures}.")
    return Stabilised(changes, f"The spurious mode is gone, and the {name} went {figures}.")


def _error(result: Result) -> tuple[str, float]:
    """The name and the size of the largest error at a node: the true one if u is known, else its estimate."""
    name = "nodal error" if result.problem.exact else "estimated error"
    try:
        error = result.errors.nodal_error if result.errors else result.estimate.error
    except SolveError:
        error = None
    return name, math.inf if error is None else error


def _written(error: float) -> str:
    return written("e0", error, 2) if math.isfinite(error) else "an unknown size"


def _candidates(case: Case) -> Iterator[dict[str, Any]]:
    """The cheapest first."""
    weighted = {"fit_degree": None, "weight_power": 2.0}
    yield weighted
    if case.degree == 1:
        yield weighted | {"align": True}
        yield weighted | {"align": True, "repair": True, "scheme": 1}
        yield weighted | {"repair": True, "scheme": 1}
    yield weighted | {"degree": 3 if case.degree == 2 else 2, "repair": False, "scheme": 1}
    yield weighted | {"degree": 1, "align": True, "repair": True, "scheme": 1}
