"""Rows of figures as plain `tabular`s, which need no package and fit the page of LaTeX's own classes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from hrcore.report.figures import METHOD_KEYS, label, latex_label, method_key, written
from hrcore.report.latex_text import latex_text, width
from hrcore.report.table import Rows, filled_columns

# Widths are in ems. An article's text block is this wide in \footnotesize and in \scriptsize, and holds
# this many rows, in each of its three type sizes.
_PAGE, _PAGE_IN_SMALLER_TYPE, _ROWS_A_PAGE = 38.5, 42.0, 36
_GAP = 0.8
_WIDEST_CELL = 12.0
# The quantities of a convergence study, in the order in which they get a place.
_FOR_A_PAPER = ("e0", "e1", "eH", "e2", "nodal_error", "error_estimate", "condest", "rho_bad")
_SCIENTIFIC = re.compile(r"(-?[\d.]+)e(-?\d+)")


class _Column(NamedTuple):
    key: str
    heading: str
    cells: tuple[str, ...]
    width: float


def to_latex(rows: Rows) -> str:
    """A table that is too wide or too long goes on in another. Long texts are numbered notes below.

    A whole convergence study gets only the columns that fit in one table.
    """
    if rows and {"degree", "scheme", "level", "e0_slope", "case"} <= rows[0].keys():
        return _convergence(rows)
    # With its `criterion`, the comparison with the paper would be too wide for a page.
    return _typeset(rows, [key for key in filled_columns(rows) if key != "criterion"])


def _convergence(rows: Rows) -> str:
    """Each method ends in a line of fitted slopes, and the case is named below."""
    lines: list[Mapping[str, Any]] = []
    keys = [key for key in METHOD_KEYS if len({row.get(key) for row in rows}) > 1]
    place = "level" if len(keys) < 2 else "n_interior"  # The errors need the room more than the level does.
    for _, group in groupby(rows, method_key):
        lines += (some := list(group))
        slopes = {f"{key}_order": some[0].get(f"{key}_slope") for key in _FOR_A_PAPER}
        lines += [dict.fromkeys(rows[0], "") | slopes | {place: "fit"}] * (len(some) > 2)
    filled = filled_columns(rows)
    keys += [key for key in dict.fromkeys((place, "n_interior", "error")) if key in filled]
    for key in (key for key in _FOR_A_PAPER if key in filled):
        wider = [*keys, key, f"{key}_order"]
        if _width([_column(each, lines, {}) for each in wider]) <= _PAGE_IN_SMALLER_TYPE:
            keys = wider
    case = [f"The first row is {rows[0]['case']}."] if rows[0].get("case") else []
    return _typeset(lines, sorted(keys, key=list(rows[0]).index), case)


def _typeset(rows: Rows, keys: Sequence[str], remarks: Sequence[str] = ()) -> str:
    notes: dict[str, int] = {}
    columns = [_column(key, rows, notes) for key in keys]
    is_tight = _PAGE < _width(columns) <= _PAGE_IN_SMALLER_TYPE
    parts = [table for group in ([columns] if is_tight else _groups(columns)) for table in _tabulars(group)]
    parts += [f"{latex_text(remark)}\n" for remark in remarks]
    parts += [f"Note {number}: {latex_text(text)}\n" for text, number in notes.items()]
    size = r"\scriptsize" if is_tight else r"\footnotesize"
    style = (
        rf"{size}\raggedright\setlength{{\tabcolsep}}{{{_GAP / 2}em}}\renewcommand{{\arraystretch}}{{1.2}}"
    )
    return f"{{{style}\n" + "".join(part + "\\par\\medskip\n" for part in parts) + "}\n"


def _column(key: str, rows: Rows, notes: dict[str, int]) -> _Column:
    heading, heading_width = _cell(key, label(key), notes)
    cells, widths = zip(*(_cell(key, row.get(key), notes) for row in rows), strict=True)
    return _Column(key, latex_label(key) or heading, cells, max(heading_width, *widths))


def _cell(key: str, value: Any, notes: dict[str, int]) -> tuple[str, float]:
    text = written(key, value, 4)
    if not isinstance(value, str) and (number := _SCIENTIFIC.fullmatch(text.replace("−", "-"))):
        return rf"${number[1]} \times 10^{{{number[2]}}}$", width(text) + 1.7
    if width(text) > _WIDEST_CELL:
        text = f"note {notes.setdefault(text, len(notes) + 1)}"
    return latex_text(text), width(text)


def _width(columns: list[_Column]) -> float:
    return sum(column.width + _GAP for column in columns)


def _groups(columns: list[_Column]) -> Iterator[list[_Column]]:
    """The columns of each table. An order stays beside its quantity."""
    units: list[list[_Column]] = []
    for column in columns:
        if units and column.key == f"{units[-1][-1].key}_order":
            units[-1].append(column)
        else:
            units.append([column])
    naming = _naming_columns(columns, _PAGE - max(map(_width, units), default=0))

    def named(group: list[_Column]) -> list[_Column]:
        return [column for column in naming if column not in group] + group

    chosen: list[_Column] = []
    for unit in units:
        if chosen and _width(named(chosen + unit)) > _PAGE:
            yield named(chosen)
            chosen = []
        chosen = chosen + unit
    if chosen:
        yield named(chosen)


def _naming_columns(columns: list[_Column], room: float) -> list[_Column]:
    """The first few columns that tell the rows apart, which every table repeats."""
    naming: list[_Column] = []
    distinct = 1
    for column in columns:
        count = len(set(zip(*(other.cells for other in [*naming, column]), strict=True)))
        if count > distinct and _width([*naming, column]) <= room:
            naming.append(column)
            distinct = count
    return naming


def _tabulars(columns: list[_Column]) -> Iterator[str]:
    header, *body = (
        " & ".join(cells) + r" \\"
        for cells in zip(*((column.heading, *column.cells) for column in columns), strict=True)
    )
    for start in range(0, len(body), _ROWS_A_PAGE):
        lines = [r"\hline", header, r"\hline", *body[start : start + _ROWS_A_PAGE], r"\hline"]
        yield "\n".join([rf"\begin{{tabular}}{{{'r' * len(columns)}}}", *lines, r"\end{tabular}", ""])
