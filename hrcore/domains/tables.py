"""Corners pasted from a spreadsheet or a CSV file: a corner a line, perhaps under a header."""

import csv
import re

from hrcore.exceptions import InputError, quoted

_AXES = (r"(?:\w+[ _.-])?(?:x(?!_?2)|easting)(?![a-z]{2})", r"(?:\w+[ _.-])?(?:y|x_?2|northing)(?![a-z]{2})")
_UNIT = re.compile(r"[(\[]?(?:[kcdmµμun]?m|in|ft|px|-|)[)\]]?")
_MAX_TITLE_LINES, _MAX_LINE_LENGTH = 20, 10_000
_WITH_COMMA = re.compile(r"[-+]?\d*,\d+(?:e[-+]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def table_rows(text: str, subject: str) -> list[list[str]] | None:
    """The cells of each corner, with decimal points; None if the text is no table."""
    lines = [line for line in text.split("\n") if line.strip(' \t,;"')]
    if (
        len(lines) < 3
        or max(map(len, lines)) > _MAX_LINE_LENGTH
        or any(re.match(r"\s*[(\[{]", line) for line in lines[-3:])
    ):
        return None
    delimiter = _delimiter(lines)
    rows = [_cells(line, delimiter) for line in lines]
    if named := _under_header(rows):
        return _with_decimal_points(named, subject) or named
    rows = [[cell for cell in row if cell] for row in rows]
    if len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return None
    # Whole corners may stand side by side too, as in 0 0; 1 0 and in 0,0 1,0.
    cells = [cell for row in rows for cell in row]
    if any(re.search(r"\d +[-.]?\d", cell) for cell in cells[-2:]):
        return None
    return (
        None
        if delimiter == " " and all("," in cell for cell in cells)
        else _with_decimal_points(rows, subject)
    )


def _delimiter(lines: list[str]) -> str:
    """The first that parts each of the last lines; those above may be a title."""
    for delimiter in "\t;":
        if all(delimiter in line.strip(" \t;") for line in lines[-3:]):
            return delimiter
    is_spaced = any(re.search(r"[\d)] +[-+.\d]", line) for line in lines[-3:])
    return "," if "," in lines[-1] and not is_spaced else " "


def _cells(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _under_header(rows: list[list[str]]) -> list[list[str]] | None:
    """The columns named x and y, if a row names them."""
    for index, header in enumerate(rows[:-2][:_MAX_TITLE_LINES]):
        body = rows[index + 1 + all(map(_UNIT.fullmatch, rows[index + 1])) :]
        names = [cell for cell in header if not (cell.startswith(("(", "[")) and _UNIT.fullmatch(cell))]
        found = [[k for k, name in enumerate(names) if re.match(axis, name, re.IGNORECASE)] for axis in _AXES]
        if all(len(columns) == 1 for columns in found):
            # pandas and R leave their index without a name.
            shift = int(len(body[0]) == len(names) + 1 and body[0][-1] != "")
            if any(any(row[len(names) + shift :]) for row in body):
                return body
            return [["".join(row[k + shift : k + shift + 1]) for (k,) in found] for row in body]
    return None


def _with_decimal_points(rows: list[list[str]], subject: str) -> list[list[str]] | None:
    cells = [cell for row in rows for cell in row]
    with_comma = [cell for cell in cells if "," in cell]
    if not with_comma:
        return rows
    if any("." in cell for cell in cells) or not all(map(_WITH_COMMA.fullmatch, with_comma)):
        return None
    if all(map(_THOUSANDS.fullmatch, with_comma)):
        raise InputError(
            f"{subject} has {quoted(with_comma[0])}, whose comma may mark decimals or thousands; "
            "use a decimal point, and no mark for thousands."
        )
    return [[cell.replace(",", ".") for cell in row] for row in rows]
