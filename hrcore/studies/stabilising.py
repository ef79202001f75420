"""A matrix's spurious modes: the one that ruins the answer, and a change that is seen to remove them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hrcore.case import Case
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size

# A mode explains an error if the cosine of the angle between them is above this.
_ALIKE = 0.7


def ruining_mode(result: Result) -> int | None:
    """The number in `spectrum` of the mode whose shape an unreliable answer's error has; None if none has.

    Its eigenvalue may have either sign, since a spurious one that is nearly zero does the most harm.
    """
    with suppress(SolveError):
        modes, error = result.spectrum.modes, result.estimate.nodal
        if error is not None and result.estimate.accuracy == "unreliable" and len(modes):
            cosines = np.abs(modes @ error) / np.linalg.norm(modes, axis=1) / np.linalg.norm(error)
            return int(cosines.argmax()) if cosines.max() > _ALIKE else None
    return None


def stabilising_changes(case: Case, max_nodes: int | None = None) -> dict[str, Any] | None:
    """The first changes of the case's fields that were tried and gave no spurious mode; None if none did."""
    tried = {Result(case).key}
    for changes in _candidates(case):
        with suppress(InputError, SolveError):
            other = Result(replace(case, **changes))
            check_size(other.case, max_nodes)
            if other.key not in tried and other.rung != "unknown" and not other.ladder.spurious:
                return changes
            tried.add(other.key)
    return None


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
