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
    construct, organize = meshio.Mesh.__init__, meshio.vtu._vtu._organize_cells

    # It refuses a mesh for data that we do not need: OBJ normals, or Gmsh groups that omit some cells.
    def without_data(self: Any, points: Any, cells: Any, *_: Any, **__: Any) -> None:
        construct(self, points, cells)

    # It keeps only the last piece of a VTU file.
    def every_piece(offsets: Any, cells: Any, data: Any) -> tuple[list[Any], dict[str, Any]]:
        pieces = zip(offsets, cells, strict=True)
        return [block for offset, piece in pieces for block in organize([offset], [piece], [{}])[0]], {}

    meshio.Mesh.__init__ = without_data
    meshio.vtu._vtu._organize_cells = every_piece


def admit_polydata(name: str) -> None:
    """Show meshio the polygons of a VTP file as the cells of a VTU file, which are stored alike."""
    get_grid = meshio.vtu._vtu.get_grid

    def as_cells(root: ElementTree.Element) -> Any:
        for piece in root.iterfind("UnstructuredGrid/Piece"):
            if int(piece.get("NumberOfStrips", "0")):
                raise meshio.ReadError("it has triangle strips")
            count = int(piece.get("NumberOfPolys", "0"))
            piece.set("NumberOfCells", str(count))
            _, cells = piece[:] = [*piece.iterfind("Points"), *piece.iterfind("Polys")]
            cells.tag = "Cells"
            ElementTree.SubElement(cells, "DataArray", type="UInt8", Name="types").text = "7 " * count
        return get_grid(root)

    meshio.vtu._vtu.get_grid = as_cells
    # The attribute and the two tags; anything later is data.
    Path(name).write_bytes(
        re.sub(rb"(?<=[\"'</])PolyData", b"UnstructuredGrid", Path(name).read_bytes(), count=3)
    )


def meshes_in(reader: str, name: str) -> Iterator[Any]:
    """meshio takes one grid to an XDMF document, so it gets each subdomain in turn."""
    read_file = meshio._helpers.reader_map[reader]
    if reader != "xdmf":
        mesh = read_file(name)
        if np.any(mesh.point_data.get("nastran:ref", 0)) and b"\nCORD" in Path(name).read_bytes():
            raise LocalCoordinates
        yield mesh
        return
    document = ElementTree.parse(name)
    (domain,) = document.getroot()
    for grid in list(domain):
        domain[:] = [grid]
        document.write(name)
        mesh = read_file(name)
        for block in mesh.cells:
            block.data = block.data.astype(np.int64) - int(grid.attrib["BaseOffset"])
        yield mesh


def arrays_of(mesh: Any) -> dict[str, Any]:
    """The points, and one array for each kind and width of cell."""
    groups = defaultdict(list)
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
    if name.endswith(".vtp"):
        admit_polydata(name)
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
    np.savez("result.npz", **outcome(*sys.argv[1:]))
