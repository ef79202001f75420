"""Every combination of some fields' values."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from hrcore.case import SPECS, Case, storable
from hrcore.exceptions import InputError
from hrcore.report.figures import Figures
from hrcore.studies.axes import axis_names, axis_values, point_with
from hrcore.studies.executors import as_finished
from hrcore.studies.journal import Journal
from hrcore.studies.points import STABILITY_KEY, Progress, evaluate

MAX_POINTS = 1_000_000


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    output: str | Path | None = None,
    progress: Progress | None = None,
    stability: bool = False,
) -> list[Figures]:
    """Solve a case for every combination of some values.

    Args:
        case: Gives all that is not varied.
        vary: The values to go through, by the name of their field or parameter.
        executor: Runs the points. By default the local cores do.
        output: A CSV file, to which each row is added as it finishes. Rows that are already there are not
            computed again, unless they failed.
        progress: Called after each row, with the number done and the total.
        stability: Whether each row also gets its `stability_constant`.

    Returns:
        A row for each combination: all its fields, its summary, and `error` (None, or why it failed).

    >>> rows = sweep(Case(problem="anisotropic", n=4), {"angle": [45, 135]})
    >>> [(row["angle"], row["regime"]) for row in rows]
    [(45.0, 'monotone'), (135.0, 'schur')]
    """
    points = sweep_points(case, vary)
    if output:
        _check_storable(case, points)
    parameters = [name for name in points[0] if name not in SPECS]
    journal = Journal(Path(output), parameters, [STABILITY_KEY] * stability) if output else None
    rows = {
        number: row for number, point in enumerate(points) if journal and (row := journal.finished(point))
    }
    missing = [number for number in range(len(points)) if number not in rows]
    for index, figures in as_finished(
        partial(evaluate, stability=stability), [points[number] for number in missing], executor
    ):
        number = missing[index]
        rows[number] = points[number] | figures
        if journal:
            journal.add(rows[number])
        if progress:
            progress(len(rows), len(points))

    ordered = [rows[number] for number in range(len(points))]
    if journal:
        journal.rewrite(ordered)
    return ordered


def sweep_points(case: Case, vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """All fields of each combination, the last field fastest. Some may not be valid cases."""
    names = axis_names(vary, vars(case))
    axes = {name: axis_values(name, values) for name, values in zip(names, vary.values(), strict=True)}
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS:,} points; use fewer values.")
    return [
        point_with(vars(case), dict(zip(axes, values, strict=True))) for values in product(*axes.values())
    ]


def _check_storable(case: Case, points: list[dict[str, Any]]) -> None:
    """A row holds every field, also one that is varied or ignored, and is found again by them."""
    storable(case)
    for name, spec in SPECS.items():
        if spec.objects and any(isinstance(point[name], spec.objects) for point in points):
            raise InputError(f"This sweep cannot be saved, since {name} came from Python; leave out output.")
