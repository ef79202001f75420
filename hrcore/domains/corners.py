"""From the text of a polygon to its rings of corners: the outline first, and then any holes."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.text import without_wrapping
from hrcore.domains.lists import Nested, nested_lists
from hrcore.domains.tables import table_rows
from hrcore.exceptions import InputError, quoted

MAX_CORNERS = 2000
_MAX_LENGTH, _MAX_WORDS = 150 * MAX_CORNERS, 10 * MAX_CORNERS
# Only brackets, or the labels x and y, can say that two lists are two rings or two columns.
_BRACKETED = re.compile(r"[\[{]|\(\s*\(|\)\s*,\s*\(|^[xX]")


def readings(text: str, subject: str) -> Iterator[list[Floats]]:
    """One reading, or two where commas may part numbers or mark decimals. `subject` starts each message."""
    if len(text) > _MAX_LENGTH or len(re.findall(r"[^\s,;]+", text)) > _MAX_WORDS:
        raise too_many_corners(subject)
    text = _cleaned(text)
    if blocks := _between_blank_lines(text, subject):
        for choice in range(max(map(len, blocks))):
            yield [ring for block in blocks for ring in block[min(choice, len(block) - 1)]]
    else:
        yield from _readings(text, subject)


def _between_blank_lines(text: str, subject: str) -> list[list[list[Floats]]]:
    """The readings of each block of lines, if several make rings of their own."""
    blocks: list[str] = []
    header: list[str] = []
    for block in re.split(r"\n(?:[ \t,;]*\n)+", text) if "=" not in text else ():
        lines = block.split("\n")
        words = list(takewhile(lambda line: not re.search(r"(?i)(?<![a-z_])\d|pi\b|π", line), lines))
        header = words or header  # It holds for the later rings too.
        if len(words) < len(lines):
            blocks.append("\n".join(header + lines[len(words) :]))
    found = [_ring_readings(block, subject) for block in blocks] if len(blocks) > 1 else []
    if sum(map(bool, found)) < 2:
        return []
    if not all(found):
        raise InputError(
            f"{subject} has blank lines, each of which starts a new ring, but "
            f"{quoted(blocks[found.index([])])} is no ring; remove the blank line, or correct the corners."
        )
    return found


def _ring_readings(text: str, subject: str) -> list[list[Floats]]:
    try:
        return [rings for rings in _readings(text, subject) if min(map(len, rings)) > 2]
    except InputError:
        return []


def _readings(text: str, subject: str) -> Iterator[list[Floats]]:
    if re.fullmatch(r"(?:[-+.\de]+\n+){2,}[-+.\de]+", text):
        raise InputError(f"{subject} has one number a line; give both x and y on each.")
    plain = _plain_corners(text)
    if plain is not None:
        yield [plain]
    if rows := table_rows(text, subject):
        table = _ring(rows, subject)
        if plain is None or not np.array_equal(plain, table):
            yield [table]
    elif plain is None:
        yield _rings(nested_lists(text), subject, is_bracketed=bool(_BRACKETED.search(text)))


def too_many_corners(subject: str) -> InputError:
    return InputError(f"{subject} has over {MAX_CORNERS:,} corners; give it as a mesh file instead.")


def _cleaned(text: str) -> str:
    text = re.sub("[−–]", "-", without_wrapping(re.sub(r"\r\n?", "\n", text)))
    text = "".join(c for c in text if unicodedata.category(c) != "Cf")  # invisible marks
    text = re.sub(r"[^\S\t\n]+", " ", text)
    text = re.sub(r"(?mi)^ ?[#%] ?(?=[xy]\W+[xy]\b)", "", text)  # NumPy writes its header as a comment
    return re.sub(r"(?m)^ ?(?:sep=.$|%.*|#(?= [a-zA-Z]).*)\n?|(?<!\S)#(?= [a-zA-Z]).*", "", text).strip(" \n")


def _plain_corners(text: str) -> Floats | None:
    """Two numbers between semicolons or on a line, with any brackets around them."""
    corners = [corner.strip().strip("()[] ") for corner in re.split(r"[;\n]", text) if corner.strip()]
    try:
        numbers = np.array([list(map(float, re.split(r"\s*,\s*|\s+", corner))) for corner in corners])
    except ValueError:
        return None
    return numbers if numbers.shape[1:] == (2,) and (np.abs(numbers) < 1e100).all() else None


def _rings(node: Nested, subject: str, is_bracketed: bool) -> list[Floats]:
    if isinstance(node, str):
        raise _bad_corner(node, subject)
    if _is_flat(node):
        if len(node) % 2:
            raise InputError(
                f"{subject} has {len(node)} numbers, which make no pairs; give each corner x and y."
            )
        return [_ring([node[k : k + 2] for k in range(0, len(node), 2)], subject)]
    if is_bracketed:
        if all(isinstance(ring, list) and not any(isinstance(row, str) for row in ring) for ring in node):
            return [ring for part in node for ring in _rings(part, subject, is_bracketed)]
        if len(node) == 2 and all(map(_is_flat, node)) and len(node[0]) == len(node[1]) > 2:
            node = [list(pair) for pair in zip(*node, strict=True)]  # all the x, and then all the y
    return [_ring(node, subject)]


def _is_flat(node: Nested) -> bool:
    return isinstance(node, list) and all(isinstance(item, str) for item in node)


def _ring(rows: Sequence[Nested | list[str]], subject: str) -> Floats:
    if len(rows) > MAX_CORNERS + 1:
        raise too_many_corners(subject)
    numbers = [_row(row, subject) for row in rows]
    if len(rows) > 2 and all(len(row) == 3 for row in numbers):
        numbers = _without_third_column(np.array(numbers), subject).tolist()
    for row, corner in zip(rows, numbers, strict=True):
        if len(corner) != 2 or not all(abs(number) < 1e100 for number in corner):
            raise _bad_corner(row, subject)
    return np.array(numbers)


def _row(row: Nested | list[str], subject: str) -> list[float]:
    """Two numbers, perhaps after a third or a name."""
    numbers = list(map(_number, row)) if isinstance(row, list) and len(row) in (2, 3) else [math.nan]
    if not np.isfinite(numbers[-2:]).all():
        raise _bad_corner(row, subject)
    return numbers


def _without_third_column(table: Floats, subject: str) -> Floats:
    """It is a constant z, or it numbers or names the corners."""
    first, _, last = table.T
    if (last == last[0]).all():
        return table[:, :2]
    if np.isnan(first).all() or (first[0] in (0, 1) and (np.diff(first) == 1).all()):
        return table[:, 1:]
    raise InputError(
        f"{subject} has three numbers a corner, and is not flat; give only x and y, or a header."
    )


def _number(cell: Nested) -> float:
    """A number or a constant such as sqrt(3)/2; NaN for anything else."""
    if not isinstance(cell, str):
        return math.nan
    try:
        return float(cell)
    except ValueError:
        # 1 -2 is two numbers, and (2) is a spreadsheet's way to write −2.
        return math.nan if re.search(r"[\d)] +[-+]\S|^\([\d.]+\)$", cell) else _constant(cell)


def _constant(text: str) -> float:
    from hrcore.formula import parse_formula  # slow to import, and seldom needed
    from hrcore.formula.parser import parse
    from hrcore.formula.tree import is_constant

    try:
        return float(parse_formula(text)(0, 0)) if is_constant(parse(text)) else math.nan
    except InputError:
        return math.nan


def _bad_corner(row: Nested | list[str], subject: str) -> InputError:
    return InputError(
        f"{subject}'s corner {quoted(_written(row))} is not two finite numbers; "
        "write corners as 0 0; 1.5 0; 0 pi/2, with a decimal point and paired brackets."
    )


def _written(row: Nested | list[str]) -> str:
    return row if isinstance(row, str) else " ".join(map(_written, row))
