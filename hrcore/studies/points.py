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

STABILITY_KEY = "stability_constant"  # It is no part of the summary, and is listed only on request.
FAILURE_KEYS = ("error_type", "error")


def evaluate(
    values: Mapping[str, Any],
    errors: bool = True,
    max_nodes: int | None = None,
    stability: bool = False,
    improve: Callable[[Result], Result] = lambda result: result,
) -> Figures:
    """The summary of the case with these fields. A case that fails has its message under `error`.

    `improve` may put a more exact result of the same case in the place of the usual one.
    """
    row: Figures = dict.fromkeys((*SUMMARY_KEYS, *[STABILITY_KEY] * stability, *FAILURE_KEYS))
    try:
        case = Case(**{name: value for name, value in values.items() if name in SPECS})
        check_size(case, max_nodes)
        result = improve(Result(replace(case, max_nodes=min(case.max_nodes, max_nodes or case.max_nodes))))
        # Figures are small, so they stay in the cache long after the matrices behind them.
        row |= CACHE.get(
            ("figures", result.key),
            lambda: result.sign_figures() | result.matrix_figures() | result.newton_figures(),
        )
        if errors:
            row |= {key: value for key, value in result.ladder_figures().items() if key in row}
            row |= result.error_figures() | result.accuracy_figures() | result.refinement_figures()
        if stability:
            row[STABILITY_KEY] = result.least_stable and result.least_stable.constant
    except (InputError, SolveError) as error:
        row |= {"error_type": type(error).__name__, "error": str(error)}
    return row
