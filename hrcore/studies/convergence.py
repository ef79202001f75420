"""Errors and conditioning under refinement."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from statistics import linear_regression
from typing import Any

from hrcore.case import Case, method_conflict
from hrcore.case.defaults import without_tolerance
from hrcore.problems import is_linear
from hrcore.report.figures import ERRORS, Figures
from hrcore.studies.points import FAILURE_KEYS, Progress
from hrcore.studies.sweeps import sweep, sweep_points

QUANTITIES = (*ERRORS, "error_estimate", "condest", "rho_bad", "sigma_min", "kappa2")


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
        in C·hᵖ since the level before.

    >>> rows = converge(Case(problem="laplace", n=8), range(2))
    >>> round(rows[-1]["e0_order"], 1)
    2.0
    """
    levels = range(case.level, case.level + 4) if levels is None else levels
    return with_orders(
        sweep(
            without_tolerance(case),
            _axes(case, levels, schemes, degrees),
            executor=executor,
            progress=progress,
        )
    )


def convergence_points(
    case: Case, levels: Iterable[int], schemes: Iterable[int], degrees: Iterable[int]
) -> list[dict[str, Any]]:
    """The points of `converge`, coarsest first, for a caller that runs them itself."""
    return sorted(
        sweep_points(without_tolerance(case), _axes(case, levels, schemes, degrees)),
        key=lambda point: point["level"],
    )


def coarsened(case: Case) -> Case:
    """The same kind of mesh, coarse enough to refine several times."""
    return replace(case, level=0, n=min(case.n, 8))


def expected_order(quantity: str, degree: int) -> int | None:
    """The order that a smooth problem should show, for a plot's reference slope."""
    return {"e0": degree + 1, "e1": degree, "e2": degree - 1, "eH": degree, "condest": -2}.get(quantity)


def fitted_order(rows: Sequence[Figures], key: str) -> float | None:
    """The least-squares slope of a quantity against h, over the rows of one method."""
    pairs = [(math.log(row["h"]), math.log(row[key])) for row in rows if row[key]]
    return linear_regression(*zip(*pairs, strict=True)).slope if len(pairs) > 1 else None


def with_orders(rows: Sequence[Figures]) -> list[Figures]:
    """The study's table, from rows with a case's fields and its summary."""
    table: list[Figures] = []
    # Asking for all schemes at all degrees is natural, and does not mean the pairs that do not exist.
    meant = [row for row in rows if not method_conflict(row["degree"], row["scheme"])] or rows
    for row in sorted(meant, key=lambda row: (row["degree"], row["scheme"], row["level"])):
        line = {key: row[key] for key in ("degree", "scheme", "level", "n_interior")}
        line["h"] = row["area"] and math.sqrt(2 * row["area"] / row["n_triangles"])
        same_series = table and (table[-1]["degree"], table[-1]["scheme"]) == (row["degree"], row["scheme"])
        for key in QUANTITIES:
            line[key] = row[key]
            line[f"{key}_order"] = _order(table[-1], line, key) if same_series else None
        table.append(
            line | {key: row[key] for key in ("newton_steps", "policy_steps", "accuracy", *FAILURE_KEYS)}
        )
    return table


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


def _order(coarse: Figures, fine: Figures, key: str) -> float | None:
    if not (coarse[key] and fine[key]):
        return None
    return math.log(coarse[key] / fine[key]) / math.log(coarse["h"] / fine["h"])
