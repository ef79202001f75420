"""The script that `isolation` runs: READER FILE LIMIT reads FILE and writes result.npz.

It imports nothing of hrcore, so as to start quickly. Its changes to meshio last only as long as its process.
"""

import io
import lzma
import mmap
import re
import sys
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any
from xml.etree import ElementTree

import meshio
import numpy as np

_HDF5_READERS = ("cgns", "exodus", "h5m", "hmf", "med", "xdmf")
# Where meshio puts the labels of cells. The first that a file has is taken.
_LABELS = ("gmsh:physical", "gmsh:geometrical", "medit:ref", "CellEntityIds")
# The start of the names under which an exported VTU file lists each part's edges.
_EDGES = "edges:"
_NODE = "node"  # the point data that those edges refer to
_VTK_LINES = ("vtk3", "vtk21", "vtk35", "vtk68", "vtk75")
# Gmsh's types of cell without inner nodes, which meshio lacks.
_INCOMPLETE = {
    20: ("triangle", 9),
    22: ("triangle", 12),
    24: ("triangle", 15),
    39: ("quad", 12),
    40: ("quad", 16),
    41: ("quad", 20),
}


class ForeignReference(Exception):
    """The file leads to another file, by the means given."""


class LocalCoordinates(Exception):
    """Nastran's nodes name a coordinate system, which meshio would pass over."""


class FileWithAnEnd(io.FileIO):
    """Several readers wait for ever for a line that a cut-off file lacks."""

    empty_reads = 0

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self.empty_reads = 0 if count else self.empty_reads + 1
        if self.empty_reads > 100:
            raise meshio.ReadError("it ends too soon")
        return count


def limit_memory(allowance: int) -> None:
    """Make an allocation by a false count fail at once. Other systems do not enforce this limit."""
    if sys.platform == "linux":
        import resource

        wanted = int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE + allowance
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or wanted < soft:
            resource.setrlimit(resource.RLIMIT_AS, (wanted, hard))


def confine_to(name: str) -> None:
    """Let meshio open no other file, whatever this one includes."""

    def guarded_open(path: str | Path, mode: str) -> IO[Any]:
        if path != name:
            raise ForeignReference("an include")
        file = io.BufferedReader(FileWithAnEnd(name))
        return file if "b" in mode else io.TextIOWrapper(file)

    meshio._files.open = guarded_open


def limit_unpacking(limit: int) -> None:
    """Give all the compressed blocks of a VTU file one budget, whatever sizes they declare."""
    left = limit

    def bounded(decompressor: Callable[[], Any]) -> SimpleNamespace:
        def decompress(packed: bytes) -> bytes:
            nonlocal left
            stream = decompressor()
            unpacked = stream.decompress(packed, left + 1)
            left -= len(unpacked)
            if left < 0:
                raise MemoryError
            if not stream.eof:
                raise meshio.ReadError("a compressed block ends too soon")
            return unpacked

        return SimpleNamespace(decompress=decompress)

    meshio.vtu._vtu.zlib = bounded(zlib.decompressobj)
    meshio.vtu._vtu.lzma = bounded(lzma.LZMADecompressor)


def check_hdf5(path: Path, limit: int) -> None:
    """HDF5 opens other files by itself, so look at every link and dataset before any is read."""
    import h5py

    if not h5py.is_hdf5(path):
        return
    with h5py.File(path, "r") as file:
        links: dict[str, Any] = {}
        file.visititems_links(links.__setitem__)
        if any(isinstance(link, h5py.ExternalLink) for link in links.values()):
            raise ForeignReference("an HDF5 external link")
        items = [file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)]
        datasets = [item for item in items if isinstance(item, h5py.Dataset)]
        if any(dataset.is_virtual or dataset.external for dataset in datasets):
            raise ForeignReference("an HDF5 virtual dataset or external storage")
        if sum(dataset.nbytes for dataset in datasets if dataset.shape) > limit:
            raise MemoryError


def mend_meshio() -> None:
    """Work round faults of meshio 5.3 that ordinary files meet."""
    construct = meshio.Mesh.__init__

    # It refuses a mesh for data that we do not need: OBJ normals, or Gmsh groups that omit some cells.
    def without_data(self: Any, points: Any, cells: Any, *_: Any, **data: Any) -> None:
        is_ours = isinstance(cells, list) and all(isinstance(block, SimpleNamespace) for block in cells)
        construct(self, points, [] if is_ours else cells)
        self.cells, self.written = cells if is_ours else self.cells, data

    # It keeps only the last piece of a VTU file, and knows only some kinds of cell.
    def every_piece(offsets: Any, pieces: Any, fields: Any) -> tuple[list[Any], dict[str, Any]]:
        blocks, labels = [], defaultdict(list)
        for number, (offset, piece) in enumerate(zip(offsets, pieces, strict=True)):
            types, ends, nodes = (
                piece[key].ravel().astype(int) for key in ("types", "offsets", "connectivity")
            )
            sizes = np.diff(ends, prepend=0)
            kinds, first = np.unique(np.column_stack([types, sizes]), axis=0, return_index=True)
            for kind, size in kinds[np.argsort(first)]:
                chosen = (types == kind) & (sizes == size)
                places = ends[chosen, None] + np.arange(-size, 0)
                blocks.append(SimpleNamespace(type=f"vtk{kind}", data=nodes[places] + offset))
                for name, values in fields[number].items() if len(fields) == len(pieces) else ():
                    labels[name].append(values.ravel()[chosen])
        return blocks, labels

    for number, (shape, size) in _INCOMPLETE.items():
        meshio.gmsh.gmsh_to_meshio_type[number] = kind = f"{shape}{size}"
        meshio._common.num_nodes_per_cell[kind], meshio._mesh.topological_dimension[kind] = size, 2

    meshio.Mesh.__init__ = without_data
    meshio.vtu._vtu._organize_cells = every_piece


def reduce_vtu(name: str) -> None:
    """Show meshio a VTU or VTP file without its other fields, of which it can read only some kinds."""
    get_grid = meshio.vtu._vtu.get_grid

    def bare_grid(root: ElementTree.Element) -> Any:
        for grid in root.iterfind("UnstructuredGrid"):
            for fields in grid.iterfind("FieldData"):
                fields[:] = [array for array in fields if array.get("Name", "").startswith(_EDGES)]
            for piece in grid.iterfind("Piece"):
                for tag, names in (("PointData", (_NODE,)), ("CellData", _LABELS * name.endswith(".vtu"))):
                    for fields in piece.iterfind(tag):
                        fields[:] = [array for array in fields if array.get("Name") in names]
                piece[:] = [
                    child
                    for child in piece
                    if child.tag in ("Points", "Cells", "Polys")
                    or (child.tag.endswith("Data") and len(child))
                ]
                if name.endswith(".vtp"):
                    polygons_as_cells(piece)
        return get_grid(root)

    meshio.vtu._vtu.get_grid = bare_grid
    head, mark, data = Path(name).read_bytes().partition(b"<AppendedData")
    head = re.sub(rb"(?<=[\"'</])PolyData", b"UnstructuredGrid", head)
    head = re.sub(rb"(?<=[</])Array\b", b"DataArray", head)
    # Later versions differ only in the order of the nodes in some solids.
    head = re.sub(rb"(<VTKFile[^>]*\sversion=[\"'])2\.\d", rb"\g<1>1.0", head)
    # meshio looks for each offset as text, which VTK pads.
    head = re.sub(rb"offset=\"\s*(\d+)\s*\"", rb'offset="\1"', head)
    Path(name).write_bytes(head + mark + data)


def polygons_as_cells(piece: ElementTree.Element) -> None:
    if int(piece.get("NumberOfStrips", "0")):
        raise meshio.ReadError("it has triangle strips")
    count = int(piece.get("NumberOfPolys", "0"))
    piece.set("NumberOfCells", str(count))
    (cells,) = piece.iterfind("Polys")
    cells.tag = "Cells"
    ElementTree.SubElement(cells, "DataArray", type="UInt8", Name="types").text = "7 " * count


def meshes_in(reader: str, name: str) -> Iterator[Any]:
    """meshio takes one grid to an XDMF document, so it gets each subdomain in turn."""
    read_file = getattr(meshio, reader.removesuffix("-xml")).read
    if reader != "xdmf":
        mesh = read_file(name)
        if np.any(mesh.point_data.get("nastran:ref", 0)) and b"\nCORD" in Path(name).read_bytes():
            raise LocalCoordinates
        yield mesh
        return
    document = ElementTree.parse(name)
    (domain,) = document.getroot()
    for grid in list(domain):
        domain[:], (_, geometry), columns = [grid], grid, []
        # It takes one array of coordinates too, so it gets those of an X_Y_Z geometry in turn.
        if "_" in geometry.attrib["Type"]:
            geometry.set("Type", "XYZ")
        for item in list(geometry):
            geometry[:] = [item]
            document.write(name)
            mesh = read_file(name)
            columns.append(mesh.points)
        mesh.points = np.column_stack(columns)
        for block in mesh.cells:
            block.data = block.data.astype(np.int64) - int(grid.attrib["BaseOffset"])
        yield mesh


def places_of(ends: Any, numbers: Any) -> Any:
    """Where the points with these numbers now stand, after a filter has cut the mesh; or -1."""
    if numbers is None:
        return ends
    distinct, first = np.unique(numbers.ravel(), return_index=True)
    found = np.searchsorted(distinct, ends).clip(max=len(distinct) - 1)
    return np.where(distinct[found] == ends, first[found], -1)


def arrays_of(mesh: Any) -> dict[str, Any]:
    """The points, one array for each kind and width of cell, and the lines of each group."""
    groups, written = defaultdict(list), getattr(mesh, "written", {})
    cell_data = written.get("cell_data") or {}
    labels: Any = next(
        (cell_data[key] for key in _LABELS if len(cell_data.get(key, ())) == len(mesh.cells)), []
    )
    for block, own in zip(mesh.cells, labels, strict=False):
        if (block.type.startswith("line") or block.type in _VTK_LINES) and len(own) == len(block.data):
            for label in np.unique(own[own != 0]):
                groups[f"line 2 {int(label)}"].append(block.data[own == label, :2].astype(np.int64))
    point_data = written.get("point_data") or {}
    if not groups and len(markers := point_data.get("medit:ref", [])) and len(np.unique(markers)) <= 5000:
        for label in np.unique(markers[markers != 0]):
            groups[f"marker 1 {int(label)}"].append(np.flatnonzero(markers == label)[:, None])
    for name, ends in (written.get("field_data") or {}).items():
        if name.startswith(_EDGES):
            ends = ends.astype(np.int64).reshape(-1, 2)
            kind = "line" if _NODE in point_data else "listed"
            groups[f"{kind} 2 {name.removeprefix(_EDGES)}"].append(places_of(ends, point_data.get(_NODE)))
    for block in mesh.cells:
        # A polyhedron's faces are ragged; its kind is enough to refuse it.
        nodes = np.zeros((len(block), 1)) if block.type.startswith("polyhedron") else block.data
        if len(nodes):
            _, width = nodes.shape
            groups[f"{block.type} {width}"].append(nodes.astype(np.int64))
    cells = {key: np.concatenate(group) for key, group in groups.items()}
    return {"points": mesh.points.astype(np.float64), **cells}


def read(reader: str, name: str, limit: int) -> dict[str, Any]:
    files = list(Path().iterdir())
    size = sum(file.stat().st_size for file in files)
    # Readers of text hold each number as a Python object; importing HDF5 maps its libraries.
    limit_memory(2**28 + 60 * size + 4 * limit)
    confine_to(name)
    limit_unpacking(limit)
    mend_meshio()
    if reader == "vtu":
        reduce_vtu(name)
    if reader in _HDF5_READERS:
        for file in files:
            check_hdf5(file, limit)
    arrays = {}
    # A digit and a space become eight bytes; anything beyond that was unpacked or generated.
    room = max(limit, 4 * size)
    for number, mesh in enumerate(meshes_in(reader, name)):
        for key, array in arrays_of(mesh).items():
            arrays[f"{number} {key}"] = array
            room -= array.nbytes
        if room < 0:
            raise MemoryError
    return arrays


def outcome(reader: str, name: str, limit: str) -> dict[str, Any]:
    try:
        return read(reader, name, int(limit))
    except MemoryError:
        return {"failure": ["size", ""]}
    except ForeignReference as error:
        return {"failure": ["reference", str(error)]}
    except LocalCoordinates:
        return {"failure": ["system", ""]}
    except ModuleNotFoundError as error:
        return {"failure": ["package", str(error.name)]}
    except meshio.ReadError as error:
        return {"failure": ["damage", str(error)]}
    except Exception:  # On a damaged file a reader can raise anything.
        return {"failure": ["damage", ""]}


if __name__ == "__main__":
    arrays = outcome(*sys.argv[1:])
    # A group's name may be any text, which would not do for a file in the archive.
    np.savez("result.npz", list(arrays), *arrays.values())
