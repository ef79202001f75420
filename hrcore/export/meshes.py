"""Meshes as files that keep the parts of the boundary. meshio would write them only by way of a disk."""

import base64
import io
import zlib
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import NDArray

from hrcore.common.arrays import Floats, Indices
from hrcore.method.mesh import Mesh
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.axis import Axis

# For each degree. The nodes of a cell are already in VTK's order.
_VTK_TYPES = {1: 5, 2: 22, 3: 69}
_VTK_LINE = 3


def vtu_file(space: Space, fields: Mapping[str, NDArray[Any]]) -> bytes:
    """The elements with fields at their nodes.

    A part's edges are the field data "edges:NAME". They refer to the point data "node", and not to the
    points' order, which a filter that cuts the mesh does not keep.
    """
    if space.mesh.strip_width:
        axis = Axis(space)
        along = {
            name: along_axis(axis, each.T).T
            for name, each in fields.items()
            if name[-3:] not in ("_xy", "_yy")
        }
        return _vtu(axis.points, interval_cells(axis), _VTK_LINE, along, {})
    parts = {f"edges:{_printable(name)}": ends for name, ends in space.mesh.parts.items() if len(ends)}
    numbers = {"node": np.arange(len(space.nodes), dtype=np.int32)} if parts else {}
    return _vtu(space.nodes, space.cells, _VTK_TYPES[space.degree], {**fields, **numbers}, parts)


def along_axis(axis: Axis, nodal: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers and fields with gaps are not interpolated."""
    is_continuous = nodal.dtype.kind == "f" and np.isfinite(nodal).all()
    return axis.interpolate(nodal) if is_continuous else axis.nearest(nodal)


def interval_cells(axis: Axis) -> Indices:
    return np.arange(len(axis.x) - 1)[:, None] + np.arange(2)


def _vtu(
    points: Floats,
    cells: Indices,
    kind: int,
    fields: Mapping[str, NDArray[Any]],
    parts: Mapping[str, Indices],
) -> bytes:
    compressed = {"byte_order": "LittleEndian", "compressor": "vtkZLibDataCompressor"}
    root = Element("VTKFile", compressed, type="UnstructuredGrid", version="0.1")
    grid, (count, width) = SubElement(root, "UnstructuredGrid"), cells.shape
    if parts:
        _add_arrays(grid, "FieldData", parts)
    piece = SubElement(grid, "Piece", NumberOfPoints=str(len(points)), NumberOfCells=str(count))
    _add_arrays(piece, "Points", {"Points": np.pad(points, ((0, 0), (0, 1)))})
    offsets, types = width * np.arange(1, count + 1), np.full(count, kind, np.uint8)
    _add_arrays(piece, "Cells", {"connectivity": cells.ravel(), "offsets": offsets, "types": types})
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
    """Gmsh's format 2.2, as text, with each part as a physical curve. An interval is a row of lines."""
    groups, by_name = _numbered_groups(mesh), {_printable(name): ends for name, ends in mesh.parts.items()}
    # Each table has Gmsh's type of its cells, their group and their vertices.
    tables = [(1, number, by_name[name]) for number, name in groups.items()] + [(2, 1, mesh.triangles)]
    vertices, names = (
        mesh.vertices,
        [f'1 {number} "{name}"\n' for number, name in groups.items() if name != str(number)],
    )
    if mesh.strip_width:
        axis = Axis(lagrange_space(mesh))
        vertices, names, cells = axis.points, ['0 1 "left"\n', '0 2 "right"\n'], interval_cells(axis)
        tables = [(15, 1, cells[:1, :1]), (15, 2, cells[-1:, 1:]), (1, 1, cells)]
    file = io.StringIO()
    file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}\n")
    file.write("".join(names) + f"$EndPhysicalNames\n$Nodes\n{len(vertices)}\n")
    np.savetxt(file, np.column_stack([np.arange(len(vertices)) + 1, vertices]), "%d %.17g %.17g 0")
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
