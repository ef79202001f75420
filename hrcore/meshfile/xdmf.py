"""XDMF documents, cut down to one topology and one geometry whose data are inline or in sibling files."""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from hrcore.exceptions import InputError
from hrcore.meshfile.files import damaged, sibling

_PARTS = ("Topology", "Geometry")


def reduced_xdmf(document: bytes, path: Path) -> tuple[bytes, dict[str, Path]]:
    """A new document for the mesh alone, and the files that it needs, by the names that it gives them.

    Nothing is carried over unread, so no way of referring to a file can slip through to meshio.
    """
    try:
        root = ElementTree.fromstring(document)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise damaged(f"it is not well-formed XML ({error})") from None
    if any("href" in element.attrib for element in root.iter()):
        raise InputError("The file includes another through XInclude; save the mesh in a single XDMF file.")

    source = _mesh_grid(root)
    reduced = Element("Xdmf", Version="3.0")
    grid = SubElement(SubElement(reduced, "Domain"), "Grid")
    names: dict[Path, str] = {}
    for tag in _PARTS:
        part = SubElement(grid, tag, Type=_type_of(source.findall(tag)[0]))
        part.append(_reduced_item(source.findall(f"{tag}/DataItem")[0], tag, path, names))
    return ElementTree.tostring(reduced), {name: file for file, name in names.items()}


def _mesh_grid(root: Element) -> Element:
    """The one grid with its own points and cells. Of a time series, the first step stands for all."""
    for series in root.findall(".//Grid[@CollectionType='Temporal']"):
        series[:] = series.findall("Grid")[:1]
    grids = [grid for grid in root.iter("Grid") if all(grid.findall(f"{tag}/DataItem") for tag in _PARTS)]
    if not grids:
        raise InputError("The file has no grid that lists points and cells; save an unstructured mesh.")
    meshes = {tuple(grid.findtext(f"{tag}/DataItem") for tag in _PARTS) for grid in grids}
    if len(meshes) > 1:
        raise InputError(f"The file holds {len(meshes)} different grids; merge them, or save just one.")
    return grids[0]


def _type_of(part: Element) -> str:
    """In the one spelling that meshio accepts."""
    kind = part.get(f"{part.tag}Type") or part.get("Type", "")
    return (kind.upper() or "XYZ") if part.tag == "Geometry" else kind.capitalize()


def _reduced_item(item: Element, tag: str, path: Path, names: dict[Path, str]) -> Element:
    storage, text = item.get("Format", "XML"), (item.text or "").strip()
    is_plain = item.get("ItemType", "Uniform") == "Uniform" and "Reference" not in item.attrib
    is_native = item.get("Endian") != "Big" and item.get("Seek", "0") == "0"
    if not is_plain or storage not in ("XML", "HDF", "Binary") or (storage == "Binary" and not is_native):
        raise InputError(f"The {tag} is not stored as a plain array; save it inline or in an HDF5 file.")

    number_type = item.get("DataType") or item.get("NumberType", "Float")
    precision = item.get("Precision", "4")
    if storage == "XML":
        # Keep every digit that was written, whatever precision is declared.
        number_type, precision = ("Int" if tag == "Topology" else "Float"), "8"
    else:
        name, colon, dataset = text.rpartition(":") if storage == "HDF" else (text, "", "")
        file = sibling(path, name.removeprefix("./"))
        text = names.setdefault(file, f"data{len(names)}") + colon + dataset
    dimensions = item.get("Dimensions", "")
    reduced = Element(
        "DataItem", Format=storage, DataType=number_type, Precision=precision, Dimensions=dimensions
    )
    reduced.text = text
    return reduced
