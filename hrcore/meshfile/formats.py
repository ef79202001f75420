"""The mesh formats by suffix, and the marks by which a whole file of each can be told from part of one."""

from dataclasses import dataclass

from hrcore.exceptions import InputError

_ALWAYS = rb""


@dataclass(frozen=True)
class Format:
    """A format, the name of its reader if meshio reads it, and regular expressions to search files for."""

    name: str
    reader: str
    suffixes: str
    #: In the first lines of a file that is not text.
    binary: bytes | None = None
    #: In the last lines of a whole file.
    ending: bytes | None = None
    #: Captures numbers of cells that add up to no more than the reader should find.
    cell_count: bytes | None = None
    is_xml: bool = False


TRIANGLE = Format("Triangle", "", ".node .ele")
MEDIT = Format("Medit", "", ".mesh")
XDMF = Format("XDMF", "xdmf", ".xdmf .xmf", is_xml=True)
GMSH = Format("Gmsh", "gmsh", ".msh", binary=rb"\$MeshFormat\s+\S+\s+1\s", ending=rb"\$End\w+\s*\Z")
STL = Format("STL", "stl", ".stl", ending=rb"endsolid")
VTK = Format("VTK", "vtk", ".vtk", binary=rb"(?im)^BINARY\s*$")
ABAQUS = Format("Abaqus", "", ".inp")
NASTRAN = Format("Nastran", "nastran", ".bdf .fem .nas", ending=rb"ENDDATA")
COMSOL = Format("COMSOL", "", ".mphtxt")
NETGEN = Format("Netgen", "", ".vol")
SU2 = Format("SU2", "", ".su2")
# Chosen by content, as they share the suffix of Gmsh or of VTK.
FREEFEM = Format("FreeFEM", "", "")
VTK_CELLS = Format("VTK", "", "", binary=VTK.binary)
ANSYS = Format("Ansys", "ansys", "", binary=rb"\([23]01\d ", ending=rb"\)\s*\Z")

_FORMATS = (
    GMSH,
    TRIANGLE,
    MEDIT,
    XDMF,
    VTK,
    Format("VTU", "vtu", ".vtu", cell_count=rb"NumberOfCells=[\"']\s*(\d+)", is_xml=True),
    Format("VTP", "vtu", ".vtp", cell_count=rb"NumberOfPolys=[\"']\s*(\d+)", is_xml=True),
    Format("binary Medit", "medit", ".meshb", binary=_ALWAYS, ending=rb"(?s)(6\0{3}|\0{3}6)(.{4}){0,2}\Z"),
    Format("OBJ", "obj", ".obj"),
    Format("OFF", "off", ".off"),
    Format("PLY", "ply", ".ply", binary=rb"format binary", cell_count=rb"element face (\d+)"),
    STL,
    ABAQUS,
    COMSOL,
    Format("AVS-UCD", "avsucd", ".avs"),
    Format("CGNS", "cgns", ".cgns", binary=_ALWAYS),
    Format("DOLFIN XML", "dolfin-xml", ".xml", is_xml=True),
    Format("Exodus", "exodus", ".e .exo .ex2", binary=_ALWAYS),
    Format("FLAC3D", "flac3d", ".f3grid", binary=rb"\0\0"),
    Format("HMF", "hmf", ".hmf", binary=_ALWAYS),
    Format("Kratos", "mdpa", ".mdpa", ending=rb"End\s+\w+\s*\Z"),
    Format("MED", "med", ".med", binary=_ALWAYS),
    Format("MOAB", "h5m", ".h5m", binary=_ALWAYS),
    NASTRAN,
    NETGEN,
    Format("PERMAS", "permas", ".post .dato", ending=rb"\$FIN"),
    SU2,
    Format("Tecplot", "tecplot", ".dat .tec"),
    Format("UGRID", "ugrid", ".ugrid", binary=rb"\0\0"),
    Format("WKT", "wkt", ".wkt", ending=rb"\)\s*\)\s*\)\s*\Z"),
)
BY_SUFFIX = {suffix: entry for entry in _FORMATS for suffix in entry.suffixes.split()}


def suffix_of(name: str) -> str:
    """In lower case, and without a final .gz."""
    _, dot, suffix = name.lower().removesuffix(".gz").rpartition(".")
    return dot + suffix if dot else ""


def format_of(name: str) -> Format:
    if suffix_of(name) not in BY_SUFFIX:
        raise InputError(f"The suffix is not that of a mesh format; use one of {' '.join(BY_SUFFIX)}.")
    return BY_SUFFIX[suffix_of(name)]
