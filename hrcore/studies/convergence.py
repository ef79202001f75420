"""Errors and conditioning under refinement."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import linear_regression
from typing import Any

import numpy as np

from hrcore.case import Case, method_conflict, settings
from hrcore.case.defaults import without_tolerance
from hrcore.common.sampling import sample
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.problems import is_linear
from hrcore.report.figures import ERRORS, RESIDUALS, Figures, label
from hrcore.studies.executors import as_finished
from hrcore.studies.points import FAILURE_KEYS, Progress, evaluate
from hrcore.studies.sweeps import sweep_points

QUANTITIES = (*ERRORS, "error_estimate", *RESIDUALS, "condest", "rho_bad", "sigma_min", "kappa2")
# How many derivatives of u each quantity holds. Each raises its rounding error about tenfold.
_DERIVATIVES = {"e0": 0, "nodal_error": 0, "error_estimate": 0, "e1": 1} | dict.fromkeys(
    ("e2", "eH", "eDelta", *RESIDUALS), 2
)


def converge(
    case: Case,
    levels: Iterable[int] | None = None,
    *,
    schemes: Iterable[int] | None = None,
    degrees: Iterable[int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Figures]:
    """Solve a case on finer and finer meshes, and observe the orders of convergence.

    Args:
        case: The problem and the mesh to refine. Its tolerance is ignored.
        levels: How often to refine it. The default is the case's own level and the next three.
        schemes: The schemes to compare. The default is the case's own.
        degrees: The degrees to compare, likewise.
        executor: As in `sweep`.
        progress: As in `sweep`.

    Returns:
        A row for each degree, scheme and level. Beside a quantity such as `e0`, `e0_order` is the p
        in C·hᵖ since the level before, and `e0_slope` is fitted over all levels. Quantities that are only
        rounding error are named in `round_off`, and have neither.

    >>> rows = converge(Case(problem="laplace", n=8), range(2))
    >>> round(rows[-1]["e0_order"], 1)
    2.0
    """
    levels = range(case.level, case.level + 4) if levels is None else levels
    points = sweep_points(without_tolerance(case), _axes(case, levels, schemes, degrees))
    rows = []
    for number, figures in as_finished(measure, points, executor):
        rows.append(points[number] | figures)
        if progress:
            progress(len(rows), len(points))
    return with_orders(rows)


def measure(point: Mapping[str, Any], max_nodes: int | None = None) -> Figures:
    """A point's summary, with its residuals, its case in words, and the quantities that are round-off."""
    row = evaluate(point, max_nodes=max_nodes) | dict.fromkeys((*RESIDUALS, "round_off", "case"))
    with suppress(InputError, SolveError):  # The summary has the message.
        result = Result(Case(**point))
        row["case"] = _in_words(result.case)
        if not row["error"]:
            row |= {key: getattr(result.consistency, key, None) for key in RESIDUALS}
            row["round_off"] = " ".join(at_round_off(result, row)) or None
    return row


def _in_words(case: Case) -> str:
    """As Python makes it. A mesh file's folder means nothing on another machine."""
    values = settings(case)
    if "mesh_file" in values:
        values["mesh_file"] = Path(values["mesh_file"]).name
    return f"Case({', '.join(f'{name}={value!r}' for name, value in values.items())})"


def at_round_off(result: Result, row: Figures) -> list[str]:
    """Those of a run's figures that are only rounding error, which grows like the number of nodes."""
    exact = result.problem.exact
    values = sample(exact.value, result.nodes) if exact else result.values
    noise = sys.float_info.epsilon * max(row["n_nodes"], 1000) * np.nanmax(np.abs(values))
    length, operator = math.sqrt(row["area"]) / 2, result.system.operator
    units = dict.fromkeys(("e0", "e1", "e2", "eH", "eDelta", "residual_l2"), length)
    units["error_estimate"] = 4  # It comes from a mesh of four times as many nodes.
    for key in RESIDUALS:
        units[key] = units.get(key, 1) * np.abs(operator.a).max()
    return [
        key
        for key, order in _DERIVATIVES.items()
        if row.get(key) is not None and row[key] <= noise * (10 / length) ** order * units.get(key, 1)
    ]


def convergence_points(
    case: Case, levels: Iterable[int], schemes: Iterable[int], degrees: Iterable[int]
) -> list[dict[str, Any]]:
    """The points of `converge`, coarsest first, for a caller that runs them itself."""
    return sorted(
        sweep_points(without_tolerance(case), _axes(case, levels, schemes, degrees)),
        key=lambda point: point["level"],
    )


def coarsened(case: Case) -> Case:
    """The same kind of mesh, coarse enough to refine several times. Edits fit only their own mesh."""
    return replace(case, level=0, n=min(case.n, 8), edits=None)


def expected_order(quantity: str, degree: int) -> int | None:
    """The order that a smooth problem should show, for a plot's reference slope."""
    orders = {"e0": degree + 1, "e1": degree, "e2": degree - 1, "eH": degree, "condest": -2}
    return (orders | dict.fromkeys(RESIDUALS, degree)).get(quantity)


def fitted_order(rows: Sequence[Figures], key: str) -> float | None:
    """The least-squares slope of a quantity against h, over the rows of one method."""
    pairs = [(math.log(row["h"]), math.log(row[key])) for row in rows if _counts(row, key)]
    return linear_regression(*zip(*pairs, strict=True)).slope if len(pairs) > 1 else None


def with_orders(rows: Sequence[Figures]) -> list[Figures]:
    """The study's table, from rows with a case's fields and what `measure` gives."""
    table: list[Figures] = []
    # Asking for all schemes at all degrees is natural, and does not mean the pairs that do not exist.
    meant = [row for row in rows if not method_conflict(row["degree"], row["scheme"])] or rows
    ordered = sorted(meant, key=lambda row: (row["degree"], row["scheme"], row["level"]))
    for _, some in groupby(ordered, lambda row: (row["degree"], row["scheme"])):
        series = [
            row | {"h": row["area"] and math.sqrt(2 * row["area"] / row["n_triangles"])} for row in some
        ]
        slopes = {f"{key}_slope": fitted_order(series, key) for key in QUANTITIES}
        for place, row in enumerate(series):
            line = {key: row[key] for key in ("degree", "scheme", "level", "n_interior", "h")}
            for key in QUANTITIES:
                line[key] = row[key]
                line[f"{key}_order"] = fitted_order(series[max(place - 1, 0) : place + 1], key)
            line |= {
                key: row[key]
                for key in ("newton_steps", "policy_steps", "time_steps", "accuracy", *FAILURE_KEYS)
            }
            table.append(line | slopes | {key: row[key] for key in ("rung", "round_off", "case")})
    return table


def omissions(rows: Sequence[Figures], methods: Iterable[tuple[int, int]]) -> list[str]:
    """In sentences: which of the degrees and schemes were left out of a table, and which orders."""
    present = {(row["degree"], row["scheme"]) for row in rows}
    sentences = [
        f"P{degree} with Scheme {scheme} was left out. {conflict}"
        for degree, scheme in methods
        if (degree, scheme) not in present and (conflict := method_conflict(degree, scheme))
    ]
    if names := dict.fromkeys(label(key) for row in rows for key in (row["round_off"] or "").split()):
        sentences.append(f"No order is given where a figure is only round-off: {', '.join(names)}.")
    return sentences


def _axes(
    case: Case, levels: Iterable[int], schemes: Iterable[int] | None, degrees: Iterable[int] | None
) -> dict[str, Iterable[int]]:
    if not is_linear(case):
        schemes = [1]
    return {
        "degree": [case.degree] if degrees is None else degrees,
        "scheme": [case.scheme] if schemes is None else schemes,
        "level": levels,
    }


def _counts(row: Figures, key: str) -> bool:
    return bool(row[key]) and key not in (row.get("round_off") or "").split()
