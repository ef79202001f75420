"""What happens to a file's bytes before a reader sees them: text is tidied, and a partial file is refused."""

import re

from hrcore.exceptions import InputError
from hrcore.meshfile.files import damaged, plain_text
from hrcore.meshfile.formats import ANSYS, FREEFEM, GMSH, NASTRAN, STL, VTK, VTK_CELLS, Format

# How many bytes count as a file's first or last lines.
_MARGIN = 4096
_RAW_VTU = re.compile(rb"<AppendedData[^>]{0,200}raw")


def identified(data: bytes, file_format: Format) -> Format:
    """Which of the formats that share a suffix this is."""
    if file_format not in (GMSH, VTK):
        return file_format
    head = plain_text(data[:_MARGIN])
    if file_format is VTK:
        return VTK_CELLS if re.search(r"(?im)^\s*DATASET\s+(POLYDATA|UNSTRUCTURED_GRID)", head) else VTK
    if re.match(r"(?a)\d{1,12}([ \t]+\d{1,12}){1,2}[ \t]*\n", head):
        return FREEFEM
    return ANSYS if head.startswith("(") else GMSH


def screened(data: bytes, file_format: Format) -> bytes:
    """The bytes to give to the reader."""
    if file_format is STL and _is_binary_stl(data):
        return data
    if not is_binary(data, file_format):
        data = _tidied(plain_text(data), file_format).encode()

    if file_format is VTK:
        data = re.split(rb"(?im)^(?:POINT|CELL)_DATA\s+\d", data, maxsplit=1)[0]
    if file_format is NASTRAN and b"BEGIN BULK" not in data:
        data = b"BEGIN BULK\n" + data
    if file_format.reader == "vtu" and b"vtkLZ4DataCompressor" in data[:_MARGIN]:
        raise InputError("The file is compressed with LZ4, which cannot be read; save it with ZLib or LZMA.")
    if file_format is GMSH and b"$MeshFormat" not in data:
        raise InputError("There is no $MeshFormat line; save the mesh in Gmsh's format 2.2 or 4.1.")
    if file_format is GMSH and b"$EndElements" not in data:
        raise damaged("it has no $EndElements line")
    if file_format.is_xml:
        _check_xml_prolog(data)
    elif _declared_cells(data, file_format) > len(data):
        raise damaged("it is too short for the number of cells that it declares")
    if file_format.ending and not re.search(file_format.ending, data[-_MARGIN:]):
        raise damaged(f"it does not end as {file_format.name} files do")
    return data


def check_cell_count(data: bytes, file_format: Format, found: int) -> None:
    """Some readers stop at the end of the data, or skip a kind of cell, without a word."""
    if found < (declared := _declared_cells(data, file_format)):
        raise damaged(f"only {found:,} of its {declared:,.0f} cells can be read")


def _declared_cells(data: bytes, file_format: Format) -> float:
    return sum(map(float, re.findall(file_format.cell_count, data))) if file_format.cell_count else 0


def is_binary(data: bytes, file_format: Format) -> bool:
    if file_format.is_xml:
        return bool(_RAW_VTU.search(data))
    return file_format.binary is not None and bool(re.search(file_format.binary, data[:_MARGIN]))


def _is_binary_stl(data: bytes) -> bool:
    """There is no mark but the size: a header, a count, and 50 bytes a triangle."""
    return len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")


def _tidied(text: str, file_format: Format) -> str:
    if file_format.is_xml:
        # The declaration may name the encoding that the text no longer has.
        return re.sub(r"\A<\?xml[^>]*>", "", text)
    text = re.sub(r"(?<![ \t])[ \t]+\n", "\n", text)
    if file_format.reader == "vtk":
        return text  # Here a blank line has a meaning: an empty title, or the end of metadata.
    text = re.sub(r"\n\n+", "\n", text)
    if file_format.reader in ("off", "ply"):
        # meshio splits their headers at single spaces.
        return re.sub(r"[ \t]{2,}|\t", " ", text)
    return text


def _check_xml_prolog(data: bytes) -> None:
    """Entities can name files or expand without bound. A zero byte would make the parser assume UTF-16."""
    if b"<!ENTITY" in data:
        raise InputError("The file declares XML entities, which are not allowed; write their values in full.")
    if b"\0" in data[:4]:
        raise damaged("it is not XML")
