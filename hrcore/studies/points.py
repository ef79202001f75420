"""One point of a study."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hrcore.case import SPECS, Case
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.figures import SUMMARY_KEYS
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size
from hrcore.report.figures import Figures

Progress = Callable[[int, int], None]

FAILURE_KEYS = ("error_type", "error")


def evaluate(values: Mapping[str, Any], errors: bool = True, max_nodes: int | None = None) -> Figures:
    """The summary of the case with these fields. A case that fails has its message under `error`."""
    row: Figures = dict.fromkeys((*SUMMARY_KEYS, *FAILURE_KEYS))
    try:
        case = Case(**{name: value for name, value in values.items() if name in SPECS})
        check_size(case, max_nodes)
        result = Result(replace(case, max_nodes=min(case.max_nodes, max_nodes or case.max_nodes)))
        # Figures are small, so they stay in the cache long after the matrices behind them.
        row |= CACHE.get(
            ("figures", result.key),
            lambda: result.sign_figures() | result.matrix_figures() | result.newton_figures(),
        )
        if errors:
            row |= {key: value for key, value in result.ladder_figures().items() if key in row}
            row |= result.error_figures() | result.accuracy_figures() | result.refinement_figures()
    except (InputError, SolveError) as error:
        row |= {"error_type": type(error).__name__, "error": str(error)}
    return row
