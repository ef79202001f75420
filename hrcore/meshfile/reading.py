"""From a path to a mesh."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hrcore.exceptions import InputError
from hrcore.meshfile import formats
from hrcore.meshfile.cells import Piece
from hrcore.meshfile.files import check_regular, contents, plain_text, sibling, too_large
from hrcore.meshfile.formats import TRIANGLE, XDMF, Format, format_of, suffix_of
from hrcore.meshfile.mending import mended_mesh
from hrcore.meshfile.readers.abaqus import read_abaqus
from hrcore.meshfile.readers.comsol import read_comsol
from hrcore.meshfile.readers.gmsh import bare_mesh, with_physical_groups
from hrcore.meshfile.readers.isolation import read_with_meshio
from hrcore.meshfile.readers.netgen import read_netgen
from hrcore.meshfile.readers.su2 import read_su2
from hrcore.meshfile.readers.tables import read_freefem, read_medit, read_triangle
from hrcore.meshfile.readers.vtk import read_vtk, standard_block
from hrcore.meshfile.readers.xdmf import reduced_xdmf
from hrcore.meshfile.screening import check_cell_count, identified, is_binary, screened
from hrcore.method.mesh.triangulation import Mesh

# A UGRID file's number format is part of its suffix.
_UGRID_SUFFIX = re.compile(r"\.l?[br][48]l?\.ugrid")


def read_mesh(path: str | Path, max_bytes: int | None = None) -> Mesh:
    """Read a mesh file, and mend what can be mended.

    Args:
        path: Its suffix tells the format. docs/mesh-files.md lists those that are read.
        max_bytes: A bound on the size of the files, and on what they may claim or unpack to. By default it is
            a quarter of the free memory.

    Returns:
        A valid counter-clockwise mesh, whose `notices` say what was mended.

    >>> import hrcore, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hrcore.save(hrcore.solve(hrcore.Case(n=2)), f"{folder}/square.msh")
    ...     read_mesh(f"{folder}/square.msh")
    Mesh(9 vertices, 8 triangles)
    """
    path = Path(path)
    with naming(path.name):
        check_regular(path)
        return mended_mesh(*_points_and_cells(path, _default_limit() if max_bytes is None else max_bytes))


def companions(path: str | Path) -> list[Path]:
    """The files whose contents make up the mesh, `path` among them."""
    path = Path(path)
    with naming(path.name):
        check_regular(path)
        file_format = format_of(path.name)
        if file_format is TRIANGLE:
            return _node_and_ele(path)
        if file_format is XDMF:
            document = screened(contents(path, _default_limit()), XDMF)
            return [path, *reduced_xdmf(document, path)[1].values()]
        return [path]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Make any refusal one printable line that starts with the file's name and does not show its folder."""
    try:
        yield
    except (InputError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError):
            cause = f"The file cannot be used ({error.strerror}); check its name and its permissions."
        line = f"{name[-100:] or 'Mesh file'}: {cause}"
        raise InputError("".join(letter if letter.isprintable() else " " for letter in line)) from None


def _default_limit() -> int:
    return psutil.virtual_memory().available // 4


def _points_and_cells(path: Path, limit: int) -> Piece:
    file_format = format_of(path.name)
    if file_format is TRIANGLE:
        return read_triangle(*(plain_text(contents(file, limit)) for file in _node_and_ele(path)))
    data = contents(path, limit)
    match file_format := identified(data, file_format):
        case formats.MEDIT:
            return read_medit(plain_text(data))
        case formats.FREEFEM:
            return read_freefem(plain_text(data))
        case formats.ABAQUS:
            return read_abaqus(plain_text(data), limit)
        case formats.COMSOL:
            return read_comsol(plain_text(data))
        case formats.NETGEN:
            return read_netgen(plain_text(data))
        case formats.SU2:
            return read_su2(plain_text(data))
        case formats.VTK_CELLS:
            return read_vtk(screened(data, file_format), is_binary(data, file_format))
        case formats.GMSH:
            data = screened(data, file_format)
            points, blocks = _through_meshio(bare_mesh(data), path, file_format, limit)
            return points, with_physical_groups(blocks, data)
    return _through_meshio(screened(data, file_format), path, file_format, limit)


def _through_meshio(data: bytes, path: Path, file_format: Format, limit: int) -> Piece:
    partners: dict[str, Path] = {}
    if file_format is XDMF:
        data, partners = reduced_xdmf(data, path)
        if sum(file.stat().st_size for file in partners.values()) > limit:
            raise too_large(limit)
    ugrid = _UGRID_SUFFIX.search(path.name.lower())
    suffix = ugrid[0] if ugrid and file_format.reader == "ugrid" else suffix_of(path.name)
    points, blocks = read_with_meshio(data, suffix, file_format, partners, limit)
    check_cell_count(data, file_format, found=sum(len(block.nodes) for block in blocks if not block.group))
    return points, [standard_block(block) for block in blocks]


def _node_and_ele(path: Path) -> list[Path]:
    """And the .edge or else the .poly file, if there is one."""
    own = suffix_of(path.name)
    head, _, tail = re.split(f"(?ai)({re.escape(own)})(?=(?:\\.gz)?\\Z)", path.name)
    files = [path if suffix == own else sibling(path, head + suffix + tail) for suffix in (".node", ".ele")]
    for suffix in (".edge", ".poly"):
        with suppress(InputError):
            return [*files, sibling(path, head + suffix + tail)]
    return files
