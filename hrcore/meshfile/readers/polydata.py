"""POLYDATA in VTK's legacy files, as text or binary, which meshio refuses."""

import re

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, Piece
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import numbers_in

_TYPES = {
    **{"float": ">f4", "double": ">f8", "short": ">i2", "int": ">i4", "unsigned_int": ">u4"},
    **{"long": ">i8", "vtktypeint32": ">i4", "vtktypeint64": ">i8", "vtkidtype": ">i4"},
}
_HEADING = re.compile(
    rb"(?im)^[ \t]*(POINTS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|POINT_DATA|CELL_DATA)"
    rb"[ \t]+(\d{1,12})[ \t]*(\w*)[ \t\r]*\n"
)
_ARRAY = re.compile(rb"(?i)\s*(?:OFFSETS|CONNECTIVITY)[ \t]+(\w+)[ \t\r]*\n")
_NEXT_WORD = re.compile(rb"(?m)^[ \t]*[A-Za-z]{4}|\Z")


class _Cursor:
    def __init__(self, data: bytes, is_binary: bool) -> None:
        self._data, self._is_binary = data, is_binary
        self._position = data.upper().index(b"DATASET")

    def heading(self) -> tuple[str, int, str] | None:
        """The next section of the geometry, passing over field data and metadata."""
        match = _HEADING.search(self._data, self._position)
        if not match or match[1].upper().endswith(b"_DATA"):
            return None
        self._position = match.end()
        return match[1].decode().upper(), int(match[2]), match[3].decode()

    def array_type(self) -> str | None:
        """Since version 5, cells are two arrays with a heading each."""
        if match := _ARRAY.match(self._data, self._position):
            self._position = match.end()
        return match[1].decode() if match else None

    def numbers(self, count: int, number_type: str, section: str) -> Floats:
        start = self._position
        numbers: Floats
        if self._is_binary:
            if number_type.lower() not in _TYPES:
                raise InputError(
                    f"The {section} have the type {quoted(number_type)}; save the file as ASCII."
                )
            dtype = np.dtype(_TYPES[number_type.lower()])
            count_there = min(count, (len(self._data) - start) // dtype.itemsize)
            with np.errstate(invalid="ignore"):
                numbers = np.frombuffer(self._data, dtype, count_there, start).astype(np.float64)
            self._position += count_there * dtype.itemsize
        else:
            self._position = next(_NEXT_WORD.finditer(self._data, start)).start()
            numbers = numbers_in(self._data[start : self._position].decode(), f"{section} section")
        if len(numbers) != count:
            raise damaged(f"the {section} section should have {count:,} numbers, not {len(numbers):,}")
        return numbers


def read_polydata(data: bytes, is_binary: bool) -> Piece:
    cursor, blocks = _Cursor(data, is_binary), []
    points: Floats = np.empty((0, 3))
    while heading := cursor.heading():
        section, count, detail = heading
        if section == "POINTS":
            points = cursor.numbers(3 * count, detail, section).reshape(-1, 3)
            continue
        if not detail.isdigit() or len(detail) > 12:
            raise damaged(f"the {section} line lacks its two counts")
        starts, sizes, nodes = _cells(cursor, count, int(detail), section)
        if section == "POLYGONS":
            blocks += [
                Block("polygon", nodes[starts[sizes == size, None] + np.arange(size)])
                for size in np.unique(sizes)
            ]
        elif section == "TRIANGLE_STRIPS":
            blocks.append(Block("triangle", _strip_triangles(starts, sizes, nodes)))
    if not blocks:
        raise damaged("it has no POLYGONS section")
    return points, blocks


def _cells(cursor: _Cursor, count: int, total: int, section: str) -> tuple[Indices, Indices, Indices]:
    """Where each cell starts in the list of point numbers, its size, and that list."""
    if number_type := cursor.array_type():
        offsets = point_numbers(cursor.numbers(count, number_type, section))
        nodes = point_numbers(cursor.numbers(total, cursor.array_type() or "int", section))
        starts, sizes = offsets[:-1], np.diff(offsets)
        is_whole = sizes.sum() == total and not offsets[:1].any()
    else:
        nodes = point_numbers(cursor.numbers(total, "int", section))
        # Each cell's size stands before it, and tells where the next one's is.
        values, heads = nodes.tolist(), [0]
        while heads[-1] < total and values[heads[-1]] >= 0:
            heads.append(heads[-1] + values[heads[-1]] + 1)
        starts, sizes = np.array(heads)[:-1] + 1, np.diff(heads) - 1
        is_whole = (len(starts), heads[-1]) == (count, total)
    if not is_whole or (sizes < 0).any():
        raise damaged(f"the sizes of the {section} do not add up")
    return starts, sizes, nodes


def _strip_triangles(starts: Indices, sizes: Indices, nodes: Indices) -> Indices:
    """Any three points in a row. Every other one is turned over, and a strip bends at a repeated point."""
    counts = np.maximum(sizes - 2, 0)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    corners = np.where(rank[:, None] % 2, [1, 0, 2], [0, 1, 2])
    triangles = nodes[(np.repeat(starts, counts) + rank)[:, None] + corners]
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
