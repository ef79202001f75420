"""XDMF documents, cut down to each subdomain's topology and geometry, with data inline or beside them."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from hrcore.exceptions import InputError
from hrcore.meshfile.files import damaged, sibling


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

    reduced = Element("Xdmf", Version="3.0")
    domain = SubElement(reduced, "Domain")
    names: dict[Path, str] = {}
    seen = set()
    for parts in _subdomains(root):
        grid = Element("Grid", BaseOffset=parts[0].get("BaseOffset", "0"))
        for part in parts:
            kind = _type_of(part)
            items = list(_children(part, "DataItem", root))[: kind.count("_") + 1 if part is parts[1] else 1]
            if not items:
                raise InputError("A grid does not list its points and cells; save an unstructured mesh.")
            reduced_items = [_reduced_item(item, part.tag, path, names) for item in items]
            SubElement(grid, part.tag, Type=kind).extend(reduced_items)
        # Each field on a mesh may have a grid of its own.
        if (text := ElementTree.tostring(grid)) not in seen:
            seen.add(text)
            domain.append(grid)
    if not seen:
        raise InputError("The file has no grid that lists points and cells; save an unstructured mesh.")
    return ElementTree.tostring(reduced), {name: file for file, name in names.items()}


def _subdomains(root: Element) -> list[tuple[Element, Element]]:
    """Each grid's topology and geometry, lines and points apart. Of a time series, the first step's."""
    later = {
        grid
        for series in root.iter("Grid")
        if series.get("CollectionType", "").lower() == "temporal"
        for step in series.findall("Grid")[1:]
        for grid in step.iter("Grid")
    }
    found = []
    for grid in root.iter("Grid"):
        if grid in later or (grid.find("Topology") is None and grid.find("Geometry") is None):
            continue
        topology = _child(grid, "Topology", root)
        if topology is not None and _type_of(topology).startswith(("Polyline", "Polyvertex", "Edge")):
            continue
        geometry = _child(grid, "Geometry", root)
        if topology is None or geometry is None:
            raise InputError("A grid lacks its points or its cells; give each a Topology and a Geometry.")
        found.append((topology, geometry))
    return found


def _child(parent: Element, tag: str, root: Element) -> Element | None:
    return next(_children(parent, tag, root), None)


def _children(parent: Element, tag: str, root: Element) -> Iterator[Element]:
    """The parent's elements of that tag, which it may share with another part of the document."""
    for child in parent:
        reference = child.get("xpointer") or child.get("Reference")
        if reference is None:
            if child.tag == tag:
                yield child
        elif child.tag == tag or "xpointer" in child.attrib:
            for target in _targets((child.text or "") if reference == "XML" else reference, root):
                if target.tag == tag and "Reference" not in target.attrib:
                    yield target
                    break


def _targets(pointer: str, root: Element) -> list[Element]:
    """ElementTree knows enough of XPath but for a choice of tags, and the caller chooses by tag anyway."""
    path = re.sub(r"(?s)\Axpointer\((.*)\)\Z", r"\1", pointer.strip())
    path = re.sub(r"\[self::[^]]*\]\Z", "", path).removeprefix("/Xdmf")
    try:
        # Each // multiplies the work.
        return root.findall("." + path) if "//" not in path[1:] and ".." not in path else []
    except (SyntaxError, KeyError, TypeError):
        return []


def _type_of(part: Element) -> str:
    """In the one spelling that meshio accepts."""
    kind = part.get(f"{part.tag}Type") or part.get("Type", "")
    return (kind.upper() or "XYZ") if part.tag == "Geometry" else kind.capitalize()


def _reduced_item(item: Element, tag: str, path: Path, names: dict[Path, str]) -> Element:
    storage, text = item.get("Format", "XML"), (item.text or "").strip()
    is_plain = item.get("ItemType", "Uniform") == "Uniform"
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
