"""Readers for Triangle's and Medit's text files, which meshio reads only in part."""

import re

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers

_TRIANGLE_CELLS = {3: "triangle", 6: "triangle6", 4: "tetra", 10: "tetra10"}
_MEDIT_CELLS = {
    "Triangles": ("triangle", 3),
    "TrianglesP2": ("triangle6", 6),
    "TrianglesP3": ("triangle10", 10),
    "TrianglesP4": ("triangle15", 15),
    "Quadrilaterals": ("quad", 4),
    "QuadrilateralsQ2": ("quad9", 9),
    "QuadrilateralsQ3": ("quad16", 16),
    "QuadrilateralsQ4": ("quad25", 25),
    "Tetrahedra": ("tetra", 4),
    "TetrahedraP2": ("tetra10", 10),
    "Pyramids": ("pyramid", 5),
    "Prisms": ("wedge", 6),
    "Hexahedra": ("hexahedron", 8),
    "HexahedraQ2": ("hexahedron27", 27),
}
_MEDIT_KEYWORD = re.compile(r"(?m)^[ \t]*(?!NaN|Inf)([A-Z][a-z]\w+)")


def read_triangle(node_text: str, ele_text: str) -> tuple[Floats, list[Block]]:
    """A .node file's points and an .ele file's cells, without their attributes and markers."""
    dimension, nodes = _triangle_table(node_text, ".node file", default_width=2)
    width, elements = _triangle_table(ele_text, ".ele file", default_width=3)
    if width not in _TRIANGLE_CELLS:
        raise damaged(f"the .ele file has {width} nodes to a triangle, not 3 or 6")
    labels = point_numbers(nodes[:, 0])
    first = labels[0] if len(labels) else 0
    if (is_out_of_turn := labels != first + np.arange(len(labels))).any():
        raise InputError(f"Node {labels[is_out_of_turn][0]} is out of turn; number the nodes consecutively.")
    cells = point_numbers(elements[:, 1 : 1 + width]) - first
    return nodes[:, 1 : 1 + dimension], [Block(_TRIANGLE_CELLS[width], cells)]


def read_medit(text: str) -> tuple[Floats, list[Block]]:
    """The vertices and the surface and volume cells; other sections are passed over."""
    if text.startswith("MFEM"):
        raise InputError("This is MFEM's own format, not Medit's; save it as VTK, with Mesh::PrintVTK.")
    parts = _MEDIT_KEYWORD.split(_without_comments(text))
    keywords, bodies = parts[1::2], parts[2::2]
    for needed in ("Dimension", "Vertices", "End"):
        if needed not in keywords:
            raise damaged(f"it lacks Medit's keyword {needed}")
    if keywords.count("Vertices") > 1:
        raise InputError("The file holds several meshes; save one to a file.")
    dimension = bodies[keywords.index("Dimension")].strip()
    if dimension not in ("2", "3"):
        raise damaged(f"its Dimension is {quoted(dimension)}, not 2 or 3")
    blocks = []
    for keyword, body in zip(keywords, bodies, strict=True):
        if keyword in _MEDIT_CELLS:
            kind, width = _MEDIT_CELLS[keyword]
            blocks.append(Block(kind, point_numbers(_medit_table(body, keyword, width)) - 1))
    return _medit_table(bodies[keywords.index("Vertices")], "Vertices", int(dimension)), blocks


def _triangle_table(text: str, what: str, default_width: int) -> tuple[int, Floats]:
    """The header holds the number of rows, of main columns, and of further ones of each kind."""
    header, _, body = _without_comments(text).lstrip().partition("\n")
    if not re.fullmatch(r"(?a)\d{1,12}(\s+\d{1,4}){0,3}\s*", header):
        raise damaged(f"the {what} starts with {quoted(header)}, not with its counts")
    count, *columns = map(int, header.split())
    width, *further = columns or [default_width]
    return width, _rows(_numbers(body, what), count, 1 + width + sum(further), what)


def _medit_table(body: str, keyword: str, width: int) -> Floats:
    """A count, then rows that end in a label."""
    what = f"{keyword} section"
    numbers = _numbers(body, what)
    if not len(numbers):
        raise damaged(f"the {what} is empty")
    return _rows(numbers[1:], numbers[0].item(), width + 1, what)[:, :width]


def _rows(numbers: Floats, count: float, width: int, what: str) -> Floats:
    if len(numbers) != count * width or len(numbers) % width:
        raise damaged(
            f"the {what} should have {count:,.0f} rows of {width} numbers, not {len(numbers):,} in all"
        )
    return numbers.reshape(-1, width)


def _numbers(text: str, what: str) -> Floats:
    try:
        # Fortran writes 1.0D+00.
        return np.array(re.sub(r"[Dd](?=[-+\d])", "e", text).split(), dtype=np.float64)
    except ValueError as error:
        word = str(error).partition(": ")[2][:40]
        raise InputError(f"The {what} has {word} in place of a number; write numbers like -1.5e-3.") from None


def _without_comments(text: str) -> str:
    return re.sub(r"#.*", "", text)
