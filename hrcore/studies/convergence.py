"""Errors and conditioning under refinement."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import linear_regression
from typing import Any

import numpy as np

from hrcore.case import Case, method_conflict, settings
from hrcore.case.defaults import without_tolerance
from hrcore.common.sampling import sample
from hrcore.exceptions import InputError, SolveError
from hrcore.method.system.schemes import SCHEMES
from hrcore.pipeline.result import Result
from hrcore.problems import is_linear
from hrcore.report.figures import ERRORS, METHOD_KEYS, RESIDUALS, Figures, label, method_key
from hrcore.studies.executors import as_finished
from hrcore.studies.points import FAILURE_KEYS, STABILITY_KEY, Progress, evaluate
from hrcore.studies.sweeps import sweep_points
from hrcore.studies.time_error import StepsForAStudy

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
    recoveries: Iterable[Any] | None = None,
    stability: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Figures]:
    """Solve a case on finer and finer meshes, and observe the orders of convergence.

    Args:
        case: The problem and the mesh to refine. Its tolerance is ignored.
        levels: How often to refine it. The default is the case's own level and the next three.
        schemes: The schemes to compare. The default is the case's own.
        degrees: The degrees to compare, likewise.
        recoveries: The recoveries to compare, likewise.
        stability: Whether each row also gets its `stability_constant`.
        executor: As in `sweep`.
        progress: As in `sweep`.

    Returns:
        A row for each method and level. Beside a quantity such as `e0`, `e0_order` is the p
        in C·hᵖ since the level before, and `e0_slope` is fitted over all levels. Quantities that are only
        rounding error are named in `round_off`, and have neither. Nor do those in `time_limited`, which
        hold more of the time steps' error than shorter steps could remove in reasonable time.

    >>> rows = converge(Case(problem="laplace", n=8), range(2))
    >>> round(rows[-1]["e0_order"], 1)
    2.0
    """
    points = convergence_points(case, levels, schemes, degrees, recoveries)
    return with_orders(list(measured(points, executor, progress, stability)))


def measured(
    points: Sequence[Figures],
    executor: Executor | None = None,
    progress: Progress | None = None,
    stability: bool = False,
) -> Iterator[Figures]:
    """Each point with its figures, as soon as it is finished."""
    for done, (number, figures) in enumerate(
        as_finished(partial(measure, stability=stability), points, executor), 1
    ):
        yield points[number] | figures
        if progress:
            progress(done, len(points))


def measure(point: Mapping[str, Any], max_nodes: int | None = None, stability: bool = False) -> Figures:
    """A point's summary, with its residuals, its case in words, and the quantities that are round-off."""
    study = StepsForAStudy()
    row = evaluate(point, max_nodes=max_nodes, stability=stability, improve=study.tightened)
    row |= dict.fromkeys((*RESIDUALS, "round_off", "case")) | {
        "time_limited": " ".join(study.limited) or None
    }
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
    case: Case,
    levels: Iterable[int] | None,
    schemes: Iterable[int] | None,
    degrees: Iterable[int] | None,
    recoveries: Iterable[Any] | None = None,
) -> list[dict[str, Any]]:
    """The points of `converge`, coarsest first, for a caller that runs them itself."""
    levels = range(case.level, case.level + 4) if levels is None else levels
    return sorted(
        sweep_points(without_tolerance(case), _axes(case, levels, schemes, degrees, recoveries)),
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
    rows = [row | {"recovery": _name_of(row["recovery"])} for row in rows]
    meant = [row for row in rows if not _conflict(*method_key(row))] or rows
    ordered = sorted(meant, key=lambda row: (method_key(row), row["level"]))
    for _, some in groupby(ordered, method_key):
        series = [
            row | {"h": row["area"] and math.sqrt(2 * row["area"] / row["n_triangles"])} for row in some
        ]
        slopes = {f"{key}_slope": fitted_order(series, key) for key in QUANTITIES}
        for place, row in enumerate(series):
            line = {key: row[key] for key in (*METHOD_KEYS, "level", "n_interior", "h")}
            line |= {STABILITY_KEY: row[STABILITY_KEY]} if STABILITY_KEY in row else {}
            for key in QUANTITIES:
                line[key] = row[key]
                line[f"{key}_order"] = fitted_order(series[max(place - 1, 0) : place + 1], key)
            line |= {
                key: row[key]
                for key in (
                    "newton_steps",
                    "policy_steps",
                    "time_steps",
                    "constant",
                    "constant_error",
                    "accuracy",
                    *FAILURE_KEYS,
                )
            }
            table.append(
                line | slopes | {key: row[key] for key in ("rung", "round_off", "time_limited", "case")}
            )
    return table


def omissions(rows: Sequence[Figures], methods: Iterable[tuple[int, int, Any]]) -> list[str]:
    """In sentences: which of the methods were left out of a table, and which orders."""
    present = set(map(method_key, rows))
    sentences = [
        f"P{degree} with {f'Scheme {scheme}' if method_conflict(degree, scheme) else recovery} "
        f"was left out. {conflict}"
        for degree, scheme, recovery in methods
        if (degree, scheme, recovery) not in present and (conflict := _conflict(degree, scheme, recovery))
    ]
    sentences = list(dict.fromkeys(sentences))
    if names := dict.fromkeys(label(key) for row in rows for key in (row["round_off"] or "").split()):
        sentences.append(f"No order is given where a figure is only round-off: {', '.join(names)}.")
    if names := dict.fromkeys(label(key) for row in rows for key in (row.get("time_limited") or "").split()):
        sentences.append(
            f"No order is given where much of a figure comes of the time steps: {', '.join(names)}. "
            "Set steps to a larger number to see it."
        )
    return sentences


def _conflict(degree: int, scheme: int, recovery: Any) -> str | None:
    return method_conflict(degree, scheme, recovery=recovery)


def _name_of(recovery: Any) -> str:
    """A function is known by its name, which tells two of them apart."""
    return recovery if isinstance(recovery, str) else getattr(recovery, "__name__", "own")


def _axes(
    case: Case,
    levels: Iterable[int],
    schemes: Iterable[int] | None,
    degrees: Iterable[int] | None,
    recoveries: Iterable[Any] | None,
) -> dict[str, Iterable[Any]]:
    schemes = [case.scheme] if schemes is None else schemes
    if not is_linear(case):
        schemes = [each for each in schemes if each in SCHEMES and SCHEMES[each].is_for_nonlinear] or [1]
    return {
        "degree": [case.degree] if degrees is None else degrees,
        "scheme": schemes,
        "recovery": [case.recovery] if recoveries is None else recoveries,
        "level": levels,
    }


def _counts(row: Figures, key: str) -> bool:
    return bool(row[key]) and all(
        key not in (row.get(why) or "").split() for why in ("round_off", "time_limited")
    )
