"""COMSOL's text meshes."""

import re

from hrcore.exceptions import InputError
from hrcore.meshfile.cells import Block, Piece, joined
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import as_rows, numbers_in, without_comments

_KINDS = {
    **{"vtx": "vertex", "edg": "line", "tri": "triangle", "quad": "quad"},
    **{"tet": "tetra", "pyr": "pyramid", "prism": "wedge", "hex": "hexahedron"},
}
# A string is written after its length. Each object starts with 0 0 1 and the name of its class.
_OBJECT = re.compile(r"(?<!\S)0\s+0\s+1\s+\d+[ \t]+(mesh|selection|geom\w*)\b")
_ELEMENT_TYPE = re.compile(rf"(?<!\S)\d[ \t]+({'|'.join(_KINDS)})2?\b")


def read_comsol(text: str) -> Piece:
    _, *found = _OBJECT.split(without_comments(text).lower())
    meshes = [_mesh(body) for name, body in zip(found[::2], found[1::2], strict=True) if name == "mesh"]
    if not meshes:
        raise InputError("The file has no Mesh object; in COMSOL, export the mesh and not the geometry.")
    return joined(meshes)


def _mesh(text: str) -> Piece:
    """A version, the dimension, the number of points, the first one's number, the points, and the types.

    From version 8, a switch for the geometric model comes before the number of points, and they count from 0.
    """
    head, *types = _ELEMENT_TYPE.split(text)
    numbers = numbers_in(head, "list of points")
    if len(numbers) < 5 or not types or numbers[-1] != len(types) // 2:
        raise damaged("it lacks some of its element types")
    version, dimension, count, lowest = point_numbers(numbers[:4]).tolist()
    if version >= 8:
        if count:
            raise InputError("The file includes the geometric model; in COMSOL, export the mesh without it.")
        count, lowest = lowest, 0
    if dimension not in (2, 3):
        raise InputError(f"The mesh has dimension {dimension}; mesh a plane domain instead.")
    points = as_rows(numbers[4:-1], count, dimension, "list of points")
    return points, [_block(name, body, lowest) for name, body in zip(types[::2], types[1::2], strict=True)]


def _block(name: str, text: str, lowest: int) -> Block:
    """Nodes to an element, their number, the elements, and then tables that differ between versions."""
    what = f"list of {name} elements"
    numbers = numbers_in(text, what)
    width, count = point_numbers(numbers[:2]).tolist() if len(numbers) > 2 else (0, 0)
    if not 0 < width < 100 or not 0 <= width * count < len(numbers) - 2:
        raise damaged(f"the {what} ends too soon")
    nodes = point_numbers(numbers[2 : 2 + width * count]).reshape(count, width) - lowest
    if name == "quad" and width >= 4:
        nodes[:, [2, 3]] = nodes[:, [3, 2]]  # COMSOL lists the corners row by row.
    return Block(_KINDS[name], nodes)
