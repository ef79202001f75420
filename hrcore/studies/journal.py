"""A sweep's CSV file, which grows by one finished row at a time and can be picked up again."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hrcore.case import DEFAULTS, SPECS
from hrcore.common.text import decode_text
from hrcore.exceptions import InputError, quoted
from hrcore.export.files import check_destination, write_whole
from hrcore.pipeline.figures import SUMMARY_KEYS
from hrcore.report.figures import Figures
from hrcore.report.table import csv_line
from hrcore.studies.axes import PREFIX
from hrcore.studies.points import FAILURE_KEYS, STABILITY_KEY

COLUMNS = (*SPECS, *SUMMARY_KEYS, *FAILURE_KEYS)
_TEXT_FIGURES = ("regime", "rung", "accuracy", *FAILURE_KEYS)
# Every release wrote these, so a file without one was edited, and its rows might pass for other cases.
_ALWAYS_WRITTEN = """problem ratio angle a11 a12 a22 u f g mesh n diagonal domain mesh_file level delta seed
degree scheme fit_degree weight_power repair n_nodes n_interior n_triangles area regime n_bad rho_bad
n_positive rho_positive row_sum_error condest sigma_min kappa2 schur_condest e0 e1 e2 eH eDelta nodal_error
newton_steps newton_restarted min_eigenvalue connected good_block_connected n_repaired matrix_sigma_min
error_type error"""
# What an earlier release meant by a column that it lacked: the field's default, or no figure.
_BLANK_ROW = dict.fromkeys(COLUMNS) | DEFAULTS
_OWN_HEADER = re.compile(rb"problem,[^\r\n]+,error\r\n")


class Journal:
    """Rows by their case. Rows of other cases that the file already holds are kept."""

    def __init__(self, path: Path, parameters: Sequence[str] = (), asked: Sequence[str] = ()) -> None:
        """`asked` are figures beyond the summary, without which a row is not finished."""
        check_destination(path, [".csv"])
        self._path, self._asked = path, asked
        self._rows = {_identity(row): row for row in _read(path)} if path.exists() else {}
        earlier = [name for row in self._rows.values() for name in row if name not in _BLANK_ROW]
        self._columns = (
            *SPECS,
            *dict.fromkeys([*earlier, *parameters, *asked]),
            *SUMMARY_KEYS,
            *FAILURE_KEYS,
        )
        self.rewrite([])

    def finished(self, point: Mapping[str, Any]) -> Figures | None:
        """A failure does not count, since its cause, such as a missing file, may be gone."""
        row = self._rows.get(_identity(point))
        if row is None or row["error"] or any(row.get(name) is None for name in self._asked):
            return None
        return {**point} | {name: row[name] for name in (*COLUMNS, *self._asked)}

    def add(self, row: Figures) -> None:
        self._rows[_identity(row)] = row
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(self._line(row).encode())
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror}; free some space and resume."
            ) from None

    def rewrite(self, last: list[Figures]) -> None:
        """Put these rows at the end, in this order."""
        for row in last:
            self._rows[_identity(row)] = self._rows.pop(_identity(row))
        write_whole(
            self._path, "".join([csv_line(self._columns), *map(self._line, self._rows.values())]).encode()
        )

    def _line(self, row: Figures) -> str:
        return csv_line(row.get(column) for column in self._columns)


def _identity(row: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(row[name] for name in SPECS)


def _read(path: Path) -> list[Figures]:
    data = path.read_bytes()
    # A sweep that was killed while writing leaves part of a row, perhaps part of a character.
    torn = _OWN_HEADER.match(data) and not data.endswith(b"\n")
    text = decode_text(data, path.name, "ignore" if torn else "strict")
    try:
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        cells = (
            [cell.strip() for cell in line] for line in csv.reader(io.StringIO(text), delimiter=separator)
        )
        header, *records = [line for line in cells if any(line)] or [list(COLUMNS)]
        header = _column_names(header, records)
        if torn and records and not _succeeded(header, records[-1]):
            records.pop()
        return [
            _BLANK_ROW | {key: _value(key, cell) for key, cell in zip(header, record, strict=True)}
            for record in records
        ]
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot resume from {path} ({error}); choose another file name, or move it away."
        ) from None


def _column_names(header: list[str], records: list[list[str]]) -> list[str]:
    """Any other column than those of every sweep must be a parameter that some row declares."""
    known = {column.lower(): column for column in (*COLUMNS, STABILITY_KEY)}
    place = header.index("parameters") if "parameters" in header else len(header)
    texts = {cell.removeprefix("'") for record in records for cell in record[place : place + 1]}
    others = [name for name in header if name.lower() not in known]
    if strange := [
        name for name in others if records and not any(name.removeprefix(PREFIX) in text for text in texts)
    ]:
        raise ValueError(f"a sweep has no column {quoted(strange[0])}")
    names = [known.get(name.lower(), name) for name in header]
    if missing := [name for name in _ALWAYS_WRITTEN.split() if name not in names]:
        raise ValueError(f"it has no column {missing[0]!r}")
    return names


def _succeeded(header: list[str], record: list[str]) -> bool:
    """Only then can a row without its line break be trusted; a message might be cut anywhere."""
    return len(record) == len(header) and record[-2:] == ["", ""]


def _value(key: str, cell: str) -> Any:
    cell = cell.removeprefix("'")
    if key in SPECS:
        return SPECS[key].read(key, cell)
    if not cell or key in _TEXT_FIGURES:
        return cell or None
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    return int(cell) if cell.isdigit() else float(cell)
