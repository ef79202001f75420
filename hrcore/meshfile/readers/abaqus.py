"""Abaqus input files: each instance of a part, where the assembly puts it. meshio knows of neither."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import cosdg, sindg

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError, quoted
from hrcore.meshfile.cells import Block, Piece, joined
from hrcore.meshfile.files import damaged, too_large
from hrcore.meshfile.mending import point_numbers
from hrcore.meshfile.readers.abaqus_sets import Sets
from hrcore.meshfile.readers.numbers import numbers_in
from hrcore.meshfile.readers.placement import UNMOVED, Placement, instance_placement, local_system

# A keyword line that ends in a comma goes on in the next.
_KEYWORD_LINE = re.compile(r"(?m)^[ \t]*\*((?:.*,[ \t]*\n(?=[ \t]*[A-Z]))*.*)")
_PARAMETER = re.compile(r',([^,=]*)=?("[^"]*"|[^,]*)')
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT")
# Abaqus lets a keyword or a parameter be cut short, so long as it can be told from the others.
_PARAMETERS = {
    "PART": ("NAME",),
    "INSTANCE": ("NAME", "PART"),
    "NODE": ("INPUT", "NSET", "SYSTEM"),
    "ELEMENT": ("TYPE", "ELSET", "INPUT"),
    "NSET": ("NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL"),
    "ELSET": ("ELSET", "GENERATE", "INSTANCE", "INTERNAL"),
    "SURFACE": ("NAME", "TYPE", "COMBINE", "CROP"),
}
_KEYWORDS = (
    *_PARAMETERS,
    *_GENERATORS,
    "INCLUDE",
    "SYSTEM",
    "ASSEMBLY",
    "ENDPART",
    "ENDINSTANCE",
    "ENDASSEMBLY",
)

# An element's name is its family, its number of nodes, and letters for its formulation.
_SURFACE = re.compile(r"(?:CPS|CPEG?|CG?AX|(?:DCC?|AC|EMC|WARP)(?:2D|AX)|(?:SFM|M|R)3D|D?S|STRI)([34689])")
_SURFACE_KINDS = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_VOLUME = re.compile(r"[A-Z]*C3D|COH3D|SC[68]|CSS8|CCL|Q3D")
_LINE_OR_POINT = re.compile(
    r"T[23]D|B[23]|RB?[23]D2|(R|D?S|MG?|SFMG?)AX[12]|(DCC?|AC)1D|PIPE|ELBOW|FRAME|CONN|SPRING|DASHPOT|D?GAP"
    r"|JOINT|DCOUP|MASS|ROTARYI|HEATCAP"
)


class _Section(NamedTuple):
    keyword: str
    parameters: dict[str, str]
    data: str


@dataclass
class _Part:
    """Nodes and elements that share one numbering: a part's, an instance's, or those outside both."""

    labels: list[Indices] = field(default_factory=list)
    points: list[Floats] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    system: Placement = UNMOVED
    sets: Sets = field(default_factory=Sets)


def read_abaqus(text: str, limit: int) -> Piece:
    outside = current = _Part()
    parts: dict[str, _Part] = {}
    instances: list[tuple[str, _Part, Placement]] = []
    for section in _sections(text):
        match section.keyword:
            case "PART":
                current = parts[section.parameters.get("NAME", "")] = _Part()
            case "INSTANCE":
                current, model = _Part(), parts.get(section.parameters.get("PART", ""), _Part())
                current.sets = outside.sets.instance(section.parameters.get("NAME", ""), model.sets)
                placement = instance_placement(_lines(section))
                instances.append((section.parameters.get("PART", ""), current, placement))
            case "ENDPART" | "ENDINSTANCE":
                current = outside
            case "SYSTEM":
                current.system = local_system(_lines(section))
            case "NODE":
                labels, points = _nodes(section)
                current.labels.append(labels)
                current.points.append(current.system.of(points))
                current.sets.add("NSET", section.parameters.get("NSET"), labels)
            case "ELEMENT":
                labels, block = _elements(section)
                current.blocks += [block] * (block.kind != "line")
                current.sets.add_elements(section.parameters.get("ELSET"), labels, block)
            case "NSET" | "ELSET" | "SURFACE":
                current.sets.read(section.keyword, section.parameters, _fields(section))

    meshes = {name: _numbered(part, part.sets) for name, part in parts.items()}
    if not instances:
        return joined([*meshes.values(), _numbered(outside, outside.sets)])
    pieces, size = [], 0
    for name, own, placement in instances:
        if name not in parts and not own.blocks:
            raise InputError(f"The part {quoted(name)} of an instance is missing; export the whole model.")
        # The mesh of an independent instance stands in the instance, and its part is empty.
        points, blocks = _numbered(own if own.blocks else parts[name], own.sets)
        size += points.nbytes + sum(block.nodes.nbytes for block in blocks)
        if size > max(limit, 8 * len(text)):
            raise too_large(limit)
        pieces.append((placement.of(points), blocks))
    return joined([*pieces, _numbered(outside, outside.sets)])


def _sections(text: str) -> Iterator[_Section]:
    """Letter case and the blanks in a keyword line mean nothing."""
    _, *found = _KEYWORD_LINE.split(re.sub(r"(?m)^[ \t]*\*\*.*\n", "", _with_commas(text.upper())))
    unclosed = []
    for line, data in zip(found[::2], found[1::2], strict=True):
        line = "".join(line.split())
        keyword = _in_full(line.partition(",")[0], _KEYWORDS)
        known = _PARAMETERS.get(keyword, ())
        parameters = {_in_full(name, known): value.strip('"') for name, value in _PARAMETER.findall(line)}
        if keyword == "INCLUDE" or (keyword in ("NODE", "ELEMENT") and "INPUT" in parameters):
            raise InputError("The file refers to another by an include; save the whole mesh in one file.")
        if keyword in _GENERATORS:
            raise InputError(
                f"The file makes or moves part of its mesh with *{keyword}; import it in Abaqus/CAE and "
                "write it again, which lists every node and element."
            )
        if keyword in ("PART", "ASSEMBLY", "INSTANCE"):
            unclosed.append(keyword)
        elif unclosed and keyword == f"END{unclosed[-1]}":
            unclosed.pop()
        yield _Section(keyword, parameters, data)
    if unclosed:
        raise damaged(f"it has no *END {unclosed[-1]} line")


def _in_full(word: str, known: tuple[str, ...]) -> str:
    matches = [name for name in known if word and name.startswith(word)]
    return matches[0] if len(matches) == 1 else word


def _with_commas(text: str) -> str:
    """As it was before a spreadsheet saved it, with quoted cells or another separator and decimal commas."""
    if re.search(r'(?m)^"\*ELEMENT', text):
        text = text.replace('"', "")
    if separator := re.search(r"(?m)^\*ELEMENT *([;\t])[^,\n]*$", text):
        return text.replace(",", ".").replace(separator[1], ",")
    return text


def _lines(section: _Section) -> list[Floats]:
    return [numbers_in(" ".join(fields), f"*{section.keyword} section") for fields in _fields(section)]


def _fields(section: _Section) -> list[list[str]]:
    """A blank field is zero."""
    lines = filter(None, (line.rstrip(", \t") for line in section.data.split("\n")))
    return [[text.strip() or "0" for text in line.split(",")] for line in lines]


def _nodes(section: _Section) -> tuple[Indices, Floats]:
    """A label, up to three coordinates, and perhaps a normal."""
    rows = _fields(section)
    numbers = numbers_in(" ".join(" ".join([*row, "0", "0", "0"][:4]) for row in rows), "*NODE section")
    if len(numbers) != 4 * len(rows) or any(len(row) not in (2, 3, 4, 7) for row in rows):
        raise InputError(
            "A *NODE line is not a label and its coordinates; write 7, 1.5, 0.25, with decimal points."
        )
    labels, x, y, z = numbers.reshape(-1, 4).T
    system = section.parameters.get("SYSTEM", "R")
    if system == "C":
        x, y = x * cosdg(y), x * sindg(y)
    elif system != "R":
        raise InputError(f"Nodes are given with SYSTEM={system[:20]}; give rectangular coordinates.")
    return point_numbers(labels), np.column_stack([x, y, z])


def _elements(section: _Section) -> tuple[Indices, Block]:
    """The labels of the cells, and the cells by the labels of their nodes. A line keeps only its ends."""
    name = section.parameters.get("TYPE", "")
    if _LINE_OR_POINT.match(name):
        rows = [row for row in _fields(section) if len(row) in (3, 4) and all(map(str.isdecimal, row))]
        lines = point_numbers(np.array([[*row[:2], row[-1]] for row in rows], dtype=float).reshape(-1, 3))
        return lines[:, 0], Block("line", lines[:, 1:])
    if _VOLUME.match(name):
        raise InputError(
            f"The mesh is three-dimensional: it has {name[:20]} elements; mesh a plane domain instead."
        )
    if not (surface := _SURFACE.match(name)):
        raise InputError(f"The element type {quoted(name)} is not known; use a plane one, such as CPS3.")
    width = int(surface[1])
    numbers = numbers_in(section.data.replace(",", " "), "*ELEMENT section")
    if len(numbers) % (1 + width):
        raise damaged(f"not all of its {name[:20]} elements have {width} nodes")
    table = point_numbers(numbers).reshape(-1, 1 + width)
    return table[:, 0], Block(_SURFACE_KINDS[width], table[:, 1:])


def _numbered(part: _Part, sets: Sets) -> Piece:
    """With positions in place of labels. Nodes without elements, such as reference points, are no mesh."""
    if not part.blocks:
        return np.empty((0, 3)), []
    if not part.labels:
        raise damaged("it has elements without a *NODE section")
    points = np.concatenate(part.points)
    labels, first, group = np.unique(np.concatenate(part.labels), return_index=True, return_inverse=True)
    if (differs := (np.abs(points - points[first[group]]) > 0).any(axis=1)).any():
        raise InputError(f"Node {labels[group[differs][0]]} is given at two places; number the nodes apart.")
    for _, nodes, *_ in part.blocks:
        if (is_missing := ~np.isin(nodes, labels)).any():
            raise damaged(f"an element has the node {nodes[is_missing][0]}, which no *NODE line gives")
    groups = [
        group._replace(nodes=group.nodes[np.isin(group.nodes, labels).all(axis=1)]) for group in sets.groups()
    ]
    return points, [
        block._replace(nodes=first[np.searchsorted(labels, block.nodes)]) for block in (*part.blocks, *groups)
    ]
