"""Recomputing the tables."""

import math
from collections.abc import Iterable
from dataclasses import replace

from hrcore.exceptions import InputError, quoted
from hrcore.paper.agreement import UNEXPLAINED, Mark, TableEntry
from hrcore.paper.tables import TABLES, PrintedRow, Table
from hrcore.pipeline.result import Result
from hrcore.report.figures import ERRORS, Figures
from hrcore.studies.newton import worst_of_newton
from hrcore.studies.points import Progress


def reproduce(
    tables: Iterable[int] | int | None = None,
    *,
    max_level: int | None = None,
    progress: Progress | None = None,
) -> list[Figures]:
    """Recompute the paper's tables, and compare each entry with the printed one.

    Args:
        tables: Their numbers, from 1 to 10. The default is all.
        max_level: Leave out the rows on finer meshes, which take most of the time.
        progress: Called after each row of a table, with the number done and the total.

    Returns:
        A dict for each printed entry, with its `table` and `quantity`, the `printed` and `computed` values,
        a `status` ("agrees", "better" or "different"), the `criterion` by which that was judged, such as
        "within 0.2%", and, where one is known, an `explanation`.

    >>> {entry["status"] for entry in reproduce(6, max_level=1)}
    {'agrees'}
    """
    asked = [tables] if isinstance(tables, int) else () if tables is None else tables
    numbers = list(dict.fromkeys(asked)) or list(TABLES)
    if unknown := [number for number in numbers if number not in TABLES]:
        raise InputError(f"The paper has no Table {quoted(unknown[0])}; choose from 1 to 10.")
    rows = [
        (TABLES[number], row)
        for number in numbers
        for row in TABLES[number].rows
        if max_level is None or row.case.level <= max_level
    ]
    if not rows:
        raise InputError(f"No row is at level {max_level} or below; raise the maximum level.")
    entries: list[Figures] = []
    for done, (table, row) in enumerate(rows, start=1):
        entries += reproduce_row(table, row)
        if progress:
            progress(done, len(rows))
    return entries


def is_unexplained(entry: Figures) -> bool:
    return (entry["status"], entry["explanation"]) == UNEXPLAINED[:2]


def reproduce_row(table: Table, row: PrintedRow) -> list[Figures]:
    figures = vars(row.case) | _compute(row)
    place = {"table": table.number} | {key: row.labels.get(key) for key in ("n", "level", "delta", "scheme")}
    entries = []
    for key, printed in row.values.items():
        computed = figures[key]
        if printed is None or computed is None:
            mark = Mark("agrees") if printed is computed else UNEXPLAINED
        else:
            mark = table.rules[key](TableEntry(key, printed, computed, figures))
        entries.append(place | {"quantity": key, "printed": printed, "computed": computed} | mark._asdict())
    return entries


def _compute(row: PrintedRow) -> Figures:
    """Only what the row prints: the error tables need no factorisation."""
    result = Result(row.case)
    figures = result.sign_figures() | result.newton_figures()
    if "min_eigenvalue" in row.values:
        return figures | worst_of_newton(result) | {"last_eigenvalue": figures["min_eigenvalue"]}
    if "condest" in row.values:
        return figures | result.matrix_figures()
    figures |= result.error_figures()
    if row.case.level and (result.history or row.case.degree > 1):
        coarser = Result(replace(row.case, level=row.case.level - 1)).error_figures()
        figures |= {f"{key}_order": math.log2(coarser[key] / figures[key]) for key in ERRORS if figures[key]}
    return figures
