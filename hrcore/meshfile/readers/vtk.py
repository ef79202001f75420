"""The cells in VTK's legacy files, as text or binary. meshio refuses polygons, and many kinds of field."""

import re

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, Piece, by_label
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import numbers_in

_TYPES = {
    **{"float": ">f4", "double": ">f8", "short": ">i2", "int": ">i4", "unsigned_int": ">u4"},
    **{"long": ">i8", "unsigned_long": ">u8", "vtktypeuint32": ">u4", "vtktypeuint64": ">u8"},
    **{"vtktypeint32": ">i4", "vtktypeint64": ">i8", "vtkidtype": ">i4"},
}
# VTK's numbers for the kinds of cell that are not solids.
_KINDS = {
    **dict.fromkeys((0, 1, 2, 3, 4, 21, 35, 68, 75), "line"),
    **dict.fromkeys((5, 22, 34, 69, 76), "triangle"),
    **dict.fromkeys((9, 23, 28, 30, 70, 77), "quad"),
    **{6: "strip", 7: "polygon", 8: "pixel", 10: "tetra", 24: "tetra", 12: "hexahedron", 13: "wedge"},
}
_LINES = (3, 21, 35, 68, 75)  # each starts with its two ends
_SECTION_TYPES = {"VERTICES": 2, "LINES": 4, "TRIANGLE_STRIPS": 6, "POLYGONS": 7}
_HEADING = re.compile(
    rb"[ \t]*(POINTS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|CELLS|CELL_TYPES|POINT_DATA|CELL_DATA)"
    rb"[ \t]+(\d{1,12})[ \t]*(\w*)[ \t\r]*\n",
    re.IGNORECASE,
)
# Gmsh starts no new line after binary numbers, so the next heading may follow them at once.
_LATER = re.compile(b"(?m)^" + _HEADING.pattern, re.IGNORECASE)
_ARRAY = re.compile(rb"(?i)\s*(?:OFFSETS|CONNECTIVITY)[ \t]+(\w+)[ \t\r]*\n")
_LABEL = rb"(?:CellEntityIds|gmsh(?::|%3A)physical|medit(?::|%3A)ref)"
_LABELS = re.compile(rb"SCALARS %b (\w+).*\s+LOOKUP_TABLE.*\n|%b 1 \d+ (\w+)[ \r]*\n" % (_LABEL, _LABEL))
_NEXT_WORD = re.compile(rb"(?m)^[ \t]*[A-Za-z]{4}|\Z")


class _Cursor:
    def __init__(self, data: bytes, is_binary: bool) -> None:
        self._data, self._is_binary = data, is_binary
        self._position = data.upper().index(b"DATASET")

    def heading(self) -> tuple[str, int, str] | None:
        """The next section of the geometry, passing over field data and metadata."""
        match = _HEADING.match(self._data, self._position) or _LATER.search(self._data, self._position)
        if not match or match[1].upper().endswith(b"_DATA"):
            return None
        self._position = match.end()
        return match[1].decode().upper(), int(match[2]), match[3].decode()

    def labels(self, count: int) -> Floats:
        """The cell data that name each cell's group, as Gmsh and meshio write them; or else zeros."""
        match = _LABELS.search(self._data, self._position)
        if not match or not re.search(rb"(?i)CELL_DATA", self._data[self._position : match.start()]):
            return np.zeros(count)
        self._position = match.end()
        return self.numbers(count, (match[1] or match[2]).decode(), "labels")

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


def read_vtk(data: bytes, is_binary: bool) -> Piece:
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
        if section in _SECTION_TYPES:
            types = np.full(len(sizes), _SECTION_TYPES[section])
        elif (cursor.heading() or ())[:2] == ("CELL_TYPES", len(sizes)):
            types = point_numbers(cursor.numbers(len(sizes), "int", "CELL_TYPES"))
        else:
            raise damaged(f"it lacks the CELL_TYPES of its {len(sizes):,} cells")
        labels = np.zeros(len(sizes)) if section in _SECTION_TYPES else cursor.labels(len(sizes))
        kinds, first = np.unique(np.column_stack([types, sizes]), axis=0, return_index=True)
        for kind, size in kinds[np.argsort(first)]:
            chosen = (types == kind) & (sizes == size)
            blocks.append(standard_block(Block(f"vtk{kind}", nodes[starts[chosen, None] + np.arange(size)])))
            if kind in _LINES and size > 1:
                blocks += by_label("line", blocks[-1].nodes, np.maximum(labels[chosen], 0))
    if not blocks:
        raise damaged("it has no CELLS or POLYGONS section")
    return points, blocks


def standard_block(block: Block) -> Block:
    """The cells of a kind such as "vtk5", under its name and with their corners in order. Others stay."""
    if not block.kind.startswith("vtk"):
        return block
    kind, nodes = _KINDS.get(int(block.kind[3:]), "polyhedron"), block.nodes
    if kind == "pixel" and nodes.shape[1] == 4:
        return Block("quad", nodes[:, [0, 1, 3, 2]])
    return Block("triangle", _strip_triangles(nodes)) if kind == "strip" else Block(kind, nodes)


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


def _strip_triangles(strips: Indices) -> Indices:
    """Any three points in a row. Every other one is turned over, and a strip bends at a repeated point."""
    rank = np.arange(strips.shape[1] - 2)[:, None]
    triangles = strips[:, rank + np.where(rank % 2, [1, 0, 2], [0, 1, 2])].reshape(-1, 3)
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
