"""The order of convergence in time, which needs no exact solution."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from hrcore.case import Case
from hrcore.case.defaults import without_tolerance
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size
from hrcore.report.figures import Figures
from hrcore.studies.executors import as_finished
from hrcore.studies.points import FAILURE_KEYS
from hrcore.studies.sweeps import sweep_points

STEPS = (8, 16, 32, 64)
# A change below this share of the solution is rounding, or what the stages' iterations leave.
_NEGLIGIBLE = 1e-11


def converge_in_time(
    case: Case, steps: Iterable[int] = STEPS, *, executor: Executor | None = None
) -> list[Figures]:
    """Solve a problem in time with more and more equal steps on one mesh, and observe the order.

    Args:
        case: A problem with u_t. Its tolerance and its own `steps` are ignored.
        steps: The numbers of steps.
        executor: As in `sweep`.

    Returns:
        A row for each number of `steps`. Its `time_change` is the most that the final u_h changes at a node
        when the steps are halved, in which the error in space cancels. `time_change_order` is the p in
        C·Δtᵖ since the row before.

    >>> heat = Case(equation="u_t = lap(u)", u="exp(-2t) sin(x) sin(y)", end_time=1, n=4)
    >>> round(converge_in_time(heat, [32, 64])[-1]["time_change_order"])
    2
    """
    points = time_points(case, steps)
    return with_time_orders([row for _, row in as_finished(halving_change, points, executor)])


def time_points(case: Case, steps: Iterable[int] = STEPS) -> list[dict[str, Any]]:
    if not Result(case).problem.evolution:
        raise InputError("This problem has no time; type an equation with u_t.")
    return sweep_points(without_tolerance(case), {"steps": steps})


def halving_change(point: Mapping[str, Any], max_nodes: int | None = None) -> Figures:
    row = {"steps": point["steps"]} | dict.fromkeys(("time_step", "time_change", "round_off", *FAILURE_KEYS))
    try:
        case = Case(**point)
        check_size(finer := replace(case, steps=2 * point["steps"]), max_nodes)
        coarse, fine = Result(case), Result(finer)
        change = float(np.abs(fine.values - coarse.values).max())
    except (InputError, SolveError) as error:
        return row | {"error_type": type(error).__name__, "error": str(error)}
    is_noise = change <= _NEGLIGIBLE * np.abs(fine.values).max()
    row |= {"time_step": float(fine.times[-1]) / point["steps"], "time_change": change}
    return row | {"round_off": "time_change" if is_noise else None}


def with_time_orders(rows: Sequence[Figures]) -> list[Figures]:
    ordered = sorted(rows, key=lambda row: row["steps"])
    return [
        row | {"time_change_order": _order(before, row) if before else None}
        for before, row in zip([None, *ordered], ordered, strict=False)
    ]


def _order(coarse: Figures, fine: Figures) -> float | None:
    if any(row["error"] or row["round_off"] for row in (coarse, fine)):
        return None
    return math.log(coarse["time_change"] / fine["time_change"]) / math.log(fine["steps"] / coarse["steps"])
