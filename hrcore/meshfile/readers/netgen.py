"""Netgen's text files. meshio refuses any section that it does not know, and later versions add some."""

import re

from hrcore.exceptions import InputError
from hrcore.meshfile.cells import Block, Piece, by_label
from hrcore.meshfile.files import damaged
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.numbers import counted_rows, table_of

_KINDS = {"3": "triangle", "4": "quad", "6": "triangle6", "8": "quad8"}


def read_netgen(text: str) -> Piece:
    """Each section is a word, a count and so many rows. Points are numbered from 1."""
    _, *found = re.split(r"(?m)^[ \t]*([a-z]\w+)[ \t]*$", re.sub(r"(?m)^[ \t]*#.*", "", text))
    sections: dict[str, str] = {}
    for word, body in zip(found[::2], found[1::2], strict=True):
        sections.setdefault(word, body)  # The geometry may follow the mesh, with some of the same words.
    if not {"mesh3d", "points", "endmesh"} <= sections.keys():
        raise damaged("it lacks one of Netgen's words mesh3d, points and endmesh")

    def rows(word: str) -> list[list[str]]:
        count, _, body = sections.get(word, "0").strip().partition("\n")
        return counted_rows(count, body, f"{word} section")

    if rows("volumeelements"):
        raise InputError(
            "The mesh is three-dimensional: it has volume elements; mesh a plane domain instead."
        )
    faces = [row for word in sections if word.startswith("surfaceelements") for row in rows(word)]
    if any(row[4:5] == [] or row[4] not in _KINDS for row in faces):
        raise damaged("a surface element is no triangle or quadrilateral")
    blocks = [
        Block(kind, point_numbers(table_of(own, int(size), "list of elements")) - 1)
        for size, kind in _KINDS.items()
        if (own := [row[5:] for row in faces if row[4] == size])
    ]
    # A surface in space keeps its boundary conditions for the faces, and numbers its edges apart.
    is_plane = sections.get("dimension", "").strip() == "2"
    names = {row[0]: " ".join(row[1:]) for row in rows("bcnames" if is_plane else "cd2names")}
    for word in (word for word in sections if word.startswith("edgesegments")):
        if word == "edgesegmentsgi3":
            table = table_of(rows(word), 7, f"{word} section")
            ends, labels = table[:, :2], table[:, 6] + 1
        else:
            column = 0 if is_plane or word != "edgesegmentsgi2" else 8
            table = table_of(rows(word), max(4, column + 1), f"{word} section")
            ends, labels = table[:, 2:4], table[:, column]
        for block in by_label("line", point_numbers(ends) - 1, point_numbers(labels)):
            name = names.get(block.group, "default")
            blocks.append(block._replace(group="" if name == "default" else name, number=int(block.group)))
    points = rows("points")
    return table_of(points, 2 if points and len(points[0]) == 2 else 3, "points section"), blocks
