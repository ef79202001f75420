"""The printed tables: the case behind each row, and the rule for each column."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from hrcore.case import SPECS, Case, canonical
from hrcore.paper import agreement
from hrcore.paper.agreement import EXACTLY, PRINTED_DIGITS, Rule, TableEntry, order_between, unless, within

_DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class PrintedRow:
    case: Case
    labels: Mapping[str, float]  # the fields that tell the table's rows apart
    values: Mapping[str, float | None]


@dataclass(frozen=True)
class Table:
    number: int
    title: str
    base: Case
    rules: Mapping[str, Rule] = field(repr=False)

    @cached_property
    def rows(self) -> list[PrintedRow]:
        text = next(_DATA.glob(f"{self.number:02}-*.csv")).read_text(encoding="utf-8")
        rows = []
        for line in csv.DictReader(text.splitlines()):
            labels = {key: SPECS[key].read(key, cell) for key, cell in line.items() if key in SPECS}
            values = {key: _number(cell) for key, cell in line.items() if key not in SPECS}
            rows.append(PrintedRow(replace(self.base, **labels), labels, values))
        return rows


def _number(cell: str) -> float | None:
    if not cell:
        return None
    return int(cell) if cell.isdigit() else float(cell)


def _is_scheme2_level1(entry: TableEntry) -> bool:
    return [entry.figures[key] for key in ("scheme", "level", "n_positive")] == [2, 1, 809]


_DIAGNOSTICS: dict[str, Rule] = {
    **dict.fromkeys(("n_interior", "n_bad", "n_positive"), EXACTLY),
    **dict.fromkeys(("rho_bad", "rho_positive"), PRINTED_DIGITS),
    **dict.fromkeys(("condest", "sigma_min", "kappa2", "schur_condest"), within(0.002)),
    "row_sum_error": agreement.round_off,
}
_TABLE_2 = _DIAGNOSTICS | {
    key: unless(
        _DIAGNOSTICS[key],
        _is_scheme2_level1,
        "With the one threshold for zero that gives every other count, this row has 809 positive entries.",
    )
    for key in ("n_positive", "rho_positive")
}
_TABLE_4 = {
    "n_interior": unless(
        EXACTLY, lambda entry: entry.computed == 99, "The coarsest mesh has 99 interior vertices, not 105."
    ),
    # Many of these entries were rounded to four decimal places.
    **dict.fromkeys(("e0", "e1", "eH", "eDelta"), within(0.015, or_absolute=0.5e-4)),
}
_P2_ERRORS: dict[str, Rule] = {
    "n_interior": EXACTLY,
    # On fine meshes the printed e0, e1 and e2 are those of P2 interpolation, so there is little to gain.
    **{
        key: agreement.better(0.75, 0.99, (order - 0.05, order + 0.05), otherwise=within(0.01))
        for key, order in (("e0", 3), ("e1", 2), ("e2", 1))
    },
    # A quartic fit has second derivatives of order 3, and gains up to a half from symmetric patches.
    "eH": agreement.better(1e-3, 0.25, (2.9, 3.5)),
    "eDelta": agreement.better(1e-3, 0.5, (2.9, 3.5)),
}
_TABLE_8 = {
    "n_interior": unless(
        EXACTLY,
        lambda entry: entry.printed == entry.figures["n_nodes"],
        "This printed column counts all nodes, not the interior ones.",
    ),
    "e0": within(0.1),
    **dict.fromkeys(("e1", "eH", "eDelta"), within(0.015)),
}
_MONGE_AMPERE = {
    "n_interior": EXACTLY,
    "newton_steps": agreement.THREE_OR_FOUR_STEPS,
    "min_eigenvalue": agreement.STATED_EIGENVALUE,
    **dict.fromkeys(("condest", "rho_bad", "rho_positive", "schur_condest"), within(0.25)),
    "e0": order_between(1.9, 2.1),
    "e1": order_between(0.95, 1.05),
    "eH": order_between(1, 2),
}


def _reference(problem: str, degree: int = 1) -> Case:
    return Case(problem=problem, mesh="reference", degree=degree)


TABLES = {
    table.number: table
    for table in (
        Table(1, "Example 1 on uniform meshes: monotonicity", Case(), _DIAGNOSTICS),
        Table(2, "Example 1 on the reference mesh: diagnostics", _reference("nonsmooth"), _TABLE_2),
        Table(3, "Example 1 under perturbation: diagnostics", Case(n=64), _DIAGNOSTICS),
        Table(4, "Example 1: P1 errors", _reference("nonsmooth"), _TABLE_4),
        Table(5, "Example 1: P2 errors", _reference("nonsmooth", 2), _P2_ERRORS),
        Table(6, "Example 2: diagnostics", _reference("discontinuous"), _DIAGNOSTICS),
        Table(7, "Example 2: P2 errors", _reference("discontinuous", 2), _P2_ERRORS),
        Table(8, "Low regularity: P1 errors", _reference("low-regularity"), _TABLE_8),
        Table(
            9,
            "Monge–Ampère: worst diagnostics over Newton's steps",
            _reference("monge-ampere"),
            _MONGE_AMPERE,
        ),
        Table(10, "Monge–Ampère: errors", _reference("monge-ampere"), _MONGE_AMPERE),
    )
}


def printed_figures(case: Case) -> dict[str, tuple[float, int]]:
    """What the paper prints for this very case: each figure, and the number of its table."""
    return _printed_by_case().get(canonical(case), {})


@cache
def _printed_by_case() -> dict[Case, dict[str, tuple[float, int]]]:
    index: dict[Case, dict[str, tuple[float, int]]] = {}
    # Tables 9 and 10 are of another problem than the stated one.
    for number in range(1, 9):
        for row in TABLES[number].rows:
            figures = {key: (value, number) for key, value in row.values.items() if value is not None}
            index[row.case] = figures | index.get(row.case, {})
    return index
