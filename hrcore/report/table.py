"""Rows of figures as aligned text and as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hrcore.common.text import printable
from hrcore.report.figures import label, written

Rows = Sequence[Mapping[str, Any]]

# A spreadsheet runs a cell that starts with one of these. The apostrophe is there so that escapes undo.
_RUNS_AS_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def filled_columns(rows: Rows) -> list[str]:
    """The keys that have a value in at least one row."""
    return [key for key in _columns(rows) if any(row.get(key) is not None for row in rows)]


def aligned(lines: Sequence[Sequence[str]]) -> str:
    """For standard output. Symbols that it lacks are spelled out first, since that changes the widths."""
    lines = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)


def to_text(rows: Rows, columns: Sequence[str]) -> str:
    return aligned(
        [[label(key) for key in columns], *([written(key, row[key]) for key in columns] for row in rows)]
    )


def to_csv(rows: Rows) -> str:
    """Every digit is kept, and text is never a spreadsheet formula."""
    columns = _columns(rows)
    return csv_line(columns) + "".join(csv_line(map(row.get, columns)) for row in rows)


def csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\r\n").writerow(map(csv_cell, values))
    return line.getvalue()


def csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if value.startswith(_RUNS_AS_FORMULA) else value
    return "" if value is None else str(value).lower()
