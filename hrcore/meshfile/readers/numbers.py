"""Tables of numbers in text."""

import re

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.meshfile.files import damaged


def numbers_in(text: str, what: str) -> Floats:
    try:
        # Fortran writes 1.0D+00.
        return np.array(re.sub(r"[Dd](?=[-+\d])", "e", text).split(), dtype=np.float64)
    except ValueError as error:
        word = str(error).partition(": ")[2][:40]
        raise InputError(f"The {what} has {word} in place of a number; write numbers like -1.5e-3.") from None


def as_rows(numbers: Floats, count: float, width: int, what: str) -> Floats:
    if len(numbers) != count * width or len(numbers) % width:
        raise damaged(
            f"the {what} should have {count:,.0f} rows of {width} numbers, not {len(numbers):,} in all"
        )
    return numbers.reshape(-1, width)


def without_comments(text: str) -> str:
    return re.sub(r"#.*", "", text)


def counted_rows(count: str, body: str, what: str) -> list[list[str]]:
    """The words of each line. `count` starts with the number of lines."""
    rows = [line.split() for line in body.split("\n") if line.strip()]
    if count.split()[:1] != [str(len(rows))]:
        raise damaged(f"the {what} has {len(rows):,} rows, and not the number that it declares")
    return rows


def table_of(rows: list[list[str]], width: int, what: str) -> Floats:
    """The first numbers of each row. Any further ones are left out."""
    return as_rows(numbers_in(" ".join(" ".join(row[:width]) for row in rows), what), len(rows), width, what)
