"""SU2's text files. meshio loses the markers' names, and fails on a marker without elements."""

import re
from collections import defaultdict

import numpy as np

from hrcore.exceptions import InputError
from hrcore.meshfile.cells import Block, Piece
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import counted_rows, table_of

# The types are VTK's.
_KINDS = {
    "3": ("line", 2),
    "5": ("triangle", 3),
    "9": ("quad", 4),
    "10": ("tetra", 4),
    "12": ("hexahedron", 8),
    "13": ("wedge", 6),
    "14": ("pyramid", 5),
}


def read_su2(text: str) -> Piece:
    """A marker that is not named by a number also has the one after the previous marker's."""
    _, *found = re.split(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=(.*)", re.sub(r"(?m)^[ \t]*%.*", "", text))
    sections = list(zip(found[::3], map(str.strip, found[1::3]), found[2::3], strict=True))
    values = {keyword: value for keyword, value, _ in sections}
    keywords = [keyword for keyword, *_ in sections]
    if keywords.count("NPOIN") > 1:
        raise InputError("The file holds several zones; save one to a file.")
    if values.get("NDIME") not in ("2", "3") or "NPOIN" not in values:
        raise damaged("it lacks SU2's NDIME or NPOIN")
    if values.get("NMARK", "0").isdecimal() and keywords.count("MARKER_ELEMS") < int(values.get("NMARK", 0)):
        raise damaged("it has fewer markers than NMARK says")
    blocks, name, number = list[Block](), "", 0
    for keyword, value, body in sections:
        if keyword == "NPOIN":
            points = table_of(
                counted_rows(value, body, "NPOIN section"), int(values["NDIME"]), "NPOIN section"
            )
        elif keyword == "NELEM":
            blocks += _cells(counted_rows(value, body, "NELEM section"))
        elif keyword == "MARKER_TAG":
            name, number = value, int(value) if re.fullmatch(r"\d{1,9}", value) else number + 1
        elif keyword == "MARKER_ELEMS":
            cells = _cells(counted_rows(value, body, "MARKER_ELEMS section")) or [
                Block("line", np.empty((0, 2), int))
            ]
            blocks += [block._replace(group=name, number=number) for block in cells if block.kind == "line"]
    return points, blocks


def _cells(rows: list[list[str]]) -> list[Block]:
    """Each row has a type, its points, and perhaps its own number."""
    by_type = defaultdict(list)
    for kind, *nodes in rows:
        by_type[kind].append(nodes)
    if not by_type.keys() <= _KINDS.keys():
        raise damaged("an element has none of SU2's types")
    return [
        Block(_KINDS[kind][0], point_numbers(table_of(own, _KINDS[kind][1], "list of elements")))
        for kind, own in by_type.items()
    ]
