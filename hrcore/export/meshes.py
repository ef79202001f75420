"""Meshes as files that keep the parts of the boundary. meshio would write them only by way of a disk."""

import base64
import io
import zlib
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import NDArray

from hrcore.method.mesh import Mesh
from hrcore.method.space import Space

# For each degree. The nodes of a cell are already in VTK's order.
_VTK_TYPES = {1: 5, 2: 22, 3: 69}


def vtu_file(space: Space, fields: Mapping[str, NDArray[Any]]) -> bytes:
    """The elements with fields at their nodes. A part's edges are the field data "edges:NAME"."""
    compressed = {"byte_order": "LittleEndian", "compressor": "vtkZLibDataCompressor"}
    root = Element("VTKFile", compressed, type="UnstructuredGrid", version="0.1")
    grid, (count, width) = SubElement(root, "UnstructuredGrid"), space.cells.shape
    if parts := {f"edges:{_printable(name)}": ends for name, ends in space.mesh.parts.items() if len(ends)}:
        _add_arrays(grid, "FieldData", parts)
    piece = SubElement(grid, "Piece", NumberOfPoints=str(len(space.nodes)), NumberOfCells=str(count))
    _add_arrays(piece, "Points", {"Points": np.pad(space.nodes, ((0, 0), (0, 1)))})
    offsets, types = width * np.arange(1, count + 1), np.full(count, _VTK_TYPES[space.degree], np.uint8)
    _add_arrays(piece, "Cells", {"connectivity": space.cells.ravel(), "offsets": offsets, "types": types})
    _add_arrays(piece, "PointData", fields)
    return tostring(root, "utf-8", xml_declaration=True) + b"\n"


def _add_arrays(parent: Element, tag: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    group = SubElement(parent, tag)
    for name, array in arrays.items():
        kind = array.dtype.name.capitalize().replace("Ui", "UI")
        item = SubElement(group, "DataArray", type=kind, Name=name, format="binary")
        if array.ndim == 2:
            item.set("NumberOfComponents", str(array.shape[1]))
        if tag == "FieldData":
            item.set("NumberOfTuples", str(len(array)))
        packed = zlib.compress(array.astype(array.dtype.newbyteorder("<")).tobytes())
        # One block: its size, the size of the last block, and its size when packed.
        header = np.array([1, array.nbytes, array.nbytes, len(packed)], "<u4").tobytes()
        item.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()


def gmsh_file(mesh: Mesh) -> bytes:
    """Gmsh's format 2.2, as text, with each part as a physical curve."""
    groups, file = _numbered_groups(mesh), io.StringIO()
    names = [f'1 {number} "{name}"\n' for number, name in groups.items() if name != str(number)]
    file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}\n")
    file.write("".join(names) + f"$EndPhysicalNames\n$Nodes\n{len(mesh.vertices)}\n")
    np.savetxt(file, np.column_stack([np.arange(len(mesh.vertices)) + 1, mesh.vertices]), "%d %.17g %.17g 0")
    by_name = {_printable(name): ends for name, ends in mesh.parts.items()}
    tables = [(1, number, by_name[name]) for number, name in groups.items()] + [(2, 1, mesh.triangles)]
    file.write(f"$EndNodes\n$Elements\n{sum(len(cells) for *_, cells in tables)}\n")
    written = 0
    for kind, number, cells in tables:
        rows = np.column_stack([written + np.arange(len(cells)), cells]) + 1
        np.savetxt(file, rows, f"%d {kind} 2 {number} {number}" + " %d" * cells.shape[1])
        written += len(cells)
    return (file.getvalue() + "$EndElements\n").encode()


def _numbered_groups(mesh: Mesh) -> dict[int, str]:
    """A number for each part. A part that is listed under a name and under a number keeps both."""
    parts = {_printable(name): ends for name, ends in mesh.parts.items()}
    groups = {
        int(name): name for name in parts if name.isascii() and name.isdigit() and 0 < int(name) < 2**30
    }
    unnamed = {parts[name].tobytes(): number for number, name in groups.items()}
    for name in [name for name in parts if name not in groups.values()]:
        groups[unnamed.pop(parts[name].tobytes(), 0) or max(groups, default=0) + 1] = name
    return groups


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() and letter != '"' else "_" for letter in name)
