"""The text files of Triangle, Medit and FreeFEM, which meshio reads in part or not at all."""

import re

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, Piece
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import as_rows, numbers_in, without_comments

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


def read_triangle(node_text: str, ele_text: str) -> Piece:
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


def read_medit(text: str) -> Piece:
    """The vertices and the surface and volume cells; other sections are passed over."""
    if text.startswith("MFEM"):
        raise InputError("This is MFEM's own format, not Medit's; save it as VTK, with Mesh::PrintVTK.")
    parts = _MEDIT_KEYWORD.split(without_comments(text))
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


def read_freefem(text: str) -> Piece:
    """The numbers of vertices, triangles and boundary edges, then a labelled row for each."""
    header, _, body = text.partition("\n")
    vertices, triangles, edges = map(int, [*header.split(), "0"][:3])
    numbers = numbers_in(body, "FreeFEM mesh")
    if len(numbers) == 4 * vertices + 5 * triangles + 4 * edges:
        raise InputError("The mesh is three-dimensional: it has tetra cells; mesh a plane domain instead.")
    points, cells, boundary = np.split(numbers, [3 * vertices, 3 * vertices + 4 * triangles])
    points = as_rows(points, vertices, 3, "list of FreeFEM's vertices")
    cells = as_rows(cells, triangles, 4, "list of FreeFEM's triangles")
    as_rows(boundary, edges, 3, "list of FreeFEM's edges")
    return points[:, :2], [Block("triangle", point_numbers(cells[:, :3]) - 1)]


def _triangle_table(text: str, what: str, default_width: int) -> tuple[int, Floats]:
    """The header holds the number of rows, of main columns, and of further ones of each kind."""
    header, _, body = without_comments(text).lstrip().partition("\n")
    if not re.fullmatch(r"(?a)\d{1,12}(\s+\d{1,4}){0,3}\s*", header):
        raise damaged(f"the {what} starts with {quoted(header)}, not with its counts")
    count, *columns = map(int, header.split())
    width, *further = columns or [default_width]
    return width, as_rows(numbers_in(body, what), count, 1 + width + sum(further), what)


def _medit_table(body: str, keyword: str, width: int) -> Floats:
    """A count, then rows that end in a label."""
    what = f"{keyword} section"
    numbers = numbers_in(body, what)
    if not len(numbers):
        raise damaged(f"the {what} is empty")
    return as_rows(numbers[1:], numbers[0].item(), width + 1, what)[:, :width]
