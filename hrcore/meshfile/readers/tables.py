"""The text files of Triangle, Medit and FreeFEM, which meshio reads in part or not at all."""

import re

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, Piece, by_label
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import as_rows, numbers_in, without_comments

_TRIANGLE_CELLS = {3: "triangle", 6: "triangle6", 4: "tetra", 10: "tetra10"}
_MEDIT_CELLS = {
    "Edges": ("line", 2),
    "EdgesP2": ("line", 3),
    "EdgesP3": ("line", 4),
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
_MEDIT_LAST = re.compile(r"\s*\d[-+.\deEdD\s]*")
_MEDIT_KEYWORD = re.compile(r"(?m)^[ \t]*(?!NaN|Inf)([A-Z][a-z]\w+)")


def read_triangle(node_text: str, ele_text: str, edge_text: str = "") -> Piece:
    """A .node file's points and an .ele file's cells. An .edge or .poly file's markers beat the points'."""
    dimension, further, nodes = _triangle_table(node_text, ".node file", default_width=2)
    width, _, elements = _triangle_table(ele_text, ".ele file", default_width=3)
    if width not in _TRIANGLE_CELLS:
        raise damaged(f"the .ele file has {width} nodes to a triangle, not 3 or 6")
    labels = point_numbers(nodes[:, 0])
    first = labels[0] if len(labels) else 0
    if (is_out_of_turn := labels != first + np.arange(len(labels))).any():
        raise InputError(f"Node {labels[is_out_of_turn][0]} is out of turn; number the nodes consecutively.")
    cells = point_numbers(elements[:, 1 : 1 + width]) - first
    edges = _marked_edges(edge_text)
    groups = by_label("line", point_numbers(edges[:, 1:3]) - first, edges[:, 3])
    if not groups and further[1:2] == [1]:
        groups = _marked_points(nodes[:, -1])
    return nodes[:, 1 : 1 + dimension], [Block(_TRIANGLE_CELLS[width], cells), *groups]


def read_medit(text: str) -> Piece:
    """The vertices, the cells, and the labels of the edges or else of the vertices."""
    if text.startswith("MFEM"):
        raise InputError("This is MFEM's own format, not Medit's; save it as VTK, with Mesh::PrintVTK.")
    parts = _MEDIT_KEYWORD.split(without_comments(text))
    keywords, bodies = parts[1::2], parts[2::2]
    for needed in ("Dimension", "Vertices"):
        if needed not in keywords:
            raise damaged(f"it lacks Medit's keyword {needed}")
    if keywords.count("Vertices") > 1:
        raise InputError("The file holds several meshes; save one to a file.")
    dimension = bodies[keywords.index("Dimension")].strip()
    if dimension not in ("2", "3"):
        raise damaged(f"its Dimension is {quoted(dimension)}, not 2 or 3")
    blocks, groups = [], []
    for keyword, body in zip(keywords, bodies, strict=True):
        if keyword in _MEDIT_CELLS:
            kind, width = _MEDIT_CELLS[keyword]
            table = _medit_table(body, keyword, width)
            nodes = point_numbers(table[:, :-1]) - 1
            if kind == "line":
                groups += by_label(kind, nodes, table[:, -1])
            else:
                blocks.append(Block(kind, nodes))
    if "End" not in keywords and not (blocks and _MEDIT_LAST.fullmatch(bodies[-1])):
        raise damaged("it ends neither with Medit's keyword End nor with a whole table")
    vertices = _medit_table(bodies[keywords.index("Vertices")], "Vertices", int(dimension))
    return vertices[:, :-1], blocks + (groups or _marked_points(vertices[:, -1]))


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
    boundary = as_rows(boundary, edges, 3, "list of FreeFEM's edges")
    groups = by_label("line", point_numbers(boundary[:, :2]) - 1, boundary[:, 2], none=None)
    triangle_block = Block("triangle", point_numbers(cells[:, :3]) - 1)
    return points[:, :2], [triangle_block, *(groups or _marked_points(points[:, 2]))]


def _marked_points(markers: Floats) -> list[Block]:
    return by_label("marker", np.arange(len(markers))[:, None], markers)


def _marked_edges(text: str) -> Floats:
    """Rows of a number, two points and a marker. A .poly file has them after an empty list of points."""
    lines = [line for line in without_comments(text).split("\n") if line.strip()]
    if lines and len(lines[0].split()) == 4 and lines[0].split()[0] == "0":
        lines = lines[1:]
    if not lines or not (header := re.fullmatch(r"(?a)\s*(\d{1,12})\s+1\s*", lines[0])):
        return np.empty((0, 4))
    count, what = int(header[1]), "list of edges in its .edge or .poly file"
    return as_rows(numbers_in(" ".join(lines[1 : 1 + count]), what), count, 4, what)


def _triangle_table(text: str, what: str, default_width: int) -> tuple[int, list[int], Floats]:
    """The header holds the number of rows, of main columns, and of further ones of each kind."""
    header, _, body = without_comments(text).lstrip().partition("\n")
    if not re.fullmatch(r"(?a)\d{1,12}(\s+\d{1,4}){0,3}\s*", header):
        raise damaged(f"the {what} starts with {quoted(header)}, not with its counts")
    count, *columns = map(int, header.split())
    width, *further = columns or [default_width]
    return width, further, as_rows(numbers_in(body, what), count, 1 + width + sum(further), what)


def _medit_table(body: str, keyword: str, width: int) -> Floats:
    """A count, then rows that end in a label."""
    what = f"{keyword} section"
    numbers = numbers_in(body, what)
    if not len(numbers):
        raise damaged(f"the {what} is empty")
    return as_rows(numbers[1:], numbers[0].item(), width + 1, what)
