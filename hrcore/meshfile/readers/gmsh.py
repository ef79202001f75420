"""Gmsh files: cut down to the nodes and elements for meshio, and their physical groups of curves."""

import re
import struct
from collections.abc import Callable

from hrcore.meshfile.cells import Block
from hrcore.meshfile.files import damaged

_FORMAT = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+([48])\s")
_NODES = re.compile(rb"(?s)\$(Parametric)?Nodes\r?\n(.*?)\$End(?:Parametric)?Nodes")


def bare_mesh(data: bytes) -> bytes:
    """meshio refuses partitions, parametric coordinates and some fields, and needs none of them."""
    data = _without_parameters(data)
    kept = (b"MeshFormat", b"Nodes", b"Elements")
    return b"".join(b"$%b\n%b$End%b\n" % (name, _section(data, name), name) for name in kept)


def with_physical_groups(blocks: list[Block], data: bytes) -> list[Block]:
    """The lines come labelled by their group in format 2, and by their curve in format 4."""
    header = _FORMAT.search(data)
    curves = _groups_of_curves(data, header) if header and header[1].startswith(b"4") else None
    listed = re.findall(rb'(?m)^[ \t]*1[ \t]+(\d{1,12})[ \t]+"?(.*?)"?\r?$', _section(data, b"PhysicalNames"))
    names = {int(number): name.decode(errors="replace") for number, name in listed}
    grouped = [block for block in blocks if not block.group]
    for block in (block for block in blocks if block.group):
        for number in [abs(int(block.group))] if curves is None else curves.get(int(block.group), []):
            grouped.append(block._replace(group=names.get(number, ""), number=number))
    return grouped


def _section(data: bytes, name: bytes) -> bytes:
    start = re.search(rb"\$%b\r?\n" % name, data)
    return data[start.end() : data.find(b"$End" + name, start.end())] if start else b""


def _groups_of_curves(data: bytes, header: re.Match[bytes]) -> dict[int, list[int]]:
    """Points come first, then curves. In partitions, each also names its parent and its partitions."""
    groups, is_old = {}, header[1] != b"4.1"
    for name in (b"Entities", b"PartitionedEntities"):
        if not (body := _section(data, name)):
            continue
        take, in_parts = _taker(body, header[2] == b"1", int(header[3])), name != b"Entities"
        try:
            if in_parts:
                take("i", 2 * take("N", 2)[1])
            points, curves, *_ = take("N", 4)
            for index in range(points + curves):
                tag, *parent = take("i", 3 if in_parts else 1)
                take("i", take("N", 1)[0] if in_parts else 0)
                take("d", 3 if index < points and not is_old else 6)
                numbers = take("i", take("N", 1)[0])
                if index >= points:
                    # A cut between partitions inherits the groups of its surface.
                    groups[tag] = list(map(abs, numbers)) if parent[:1] in ([], [1]) else []
                    take("i", take("N", 1)[0])
        except (ValueError, OverflowError, struct.error):
            raise damaged(f"its ${name.decode()} section does not hold what it declares") from None
    return groups


def _taker(body: bytes, is_binary: bool, size: int) -> Callable[[str, int], list[int]]:
    """A function that gives the next so many integers ("i") or counts ("N"), or skips doubles ("d")."""
    words, position = [] if is_binary else body.split(), 0

    def take(kind: str, count: int) -> list[int]:
        nonlocal position
        layout = f"={count}{kind.replace('N', 'Q' if size == 8 else 'I')}"
        start, position = position, position + (struct.calcsize(layout) if is_binary else count)
        if position > len(body if is_binary else words):
            raise ValueError
        values = struct.unpack_from(layout, body, start) if is_binary else words[start:position]
        return [] if kind == "d" else list(map(int, values))

    return take


def _without_parameters(data: bytes) -> bytes:
    header, section = _FORMAT.search(data), _NODES.search(data)
    if not header or not section:
        return data
    version, is_binary, size = header[1], header[2] == b"1", int(header[3])
    try:
        if section[1]:
            nodes = _binary_2(section[2]) if is_binary else _text_2(section[2])
        elif version == b"4.1":
            nodes = _binary_4(section[2], size) if is_binary else _text_4(section[2])
        else:
            # Gmsh calls 4.0 just 4, which meshio takes for 4.1.
            return data[: header.end(1)] + b".0" * (version == b"4") + data[header.end(1) :]
    except (ValueError, IndexError, OverflowError, struct.error):
        raise damaged("its $Nodes section does not hold the nodes that it declares") from None
    return b"%b$Nodes\n%b\n$EndNodes%b" % (data[: section.start()], nodes, data[section.end() :])


def _text_2(body: bytes) -> bytes:
    """A count, then lines of a tag, x, y and z, followed by the entity and the parameters on it."""
    return b"\n".join(b" ".join(line.split()[:4]) for line in body.splitlines())


def _binary_2(body: bytes) -> bytes:
    count, _, records = body.partition(b"\n")
    kept, position = [count, b"\n"], 0
    for _ in range(int(count)):
        node, dimension, _ = struct.unpack_from("=28sii", records, position)
        kept.append(node)
        position += 36 + 8 * {1: 1, 2: 2}.get(dimension, 0)
    return b"".join(kept)


def _text_4(body: bytes) -> bytes:
    """Four counts, then for each entity a header, all its tags, and all its coordinates."""
    words = body.split()
    kept, position = words[:4], 4
    for _ in range(int(words[0])):
        dimension, entity, is_parametric, count = map(int, words[position : position + 4])
        width, first, position = _layout(dimension, is_parametric, count, position + 4, 1, 1, len(words))
        kept += [b"%d %d 0 %d" % (dimension, entity, count), *words[first - count : first]]
        kept += [b" ".join(words[start : start + 3]) for start in range(first, position, width)]
    if position != len(words):
        raise ValueError
    return b"\n".join(kept)


def _binary_4(body: bytes, size: int) -> bytes:
    header = struct.Struct("=iiiQ" if size == 8 else "=iiiI")
    kept, position = [body[: 4 * size]], 4 * size
    for _ in range(struct.unpack_from("=" + header.format[-1], body)[0]):
        dimension, entity, is_parametric, count = header.unpack_from(body, position)
        tags = position + header.size
        width, first, position = _layout(dimension, is_parametric, count, tags, size, 8, len(body))
        kept += [header.pack(dimension, entity, 0, count), body[tags:first]]
        kept += [body[start : start + 24] for start in range(first, position, width)]
    return b"".join(kept)


def _layout(
    dimension: int, is_parametric: int, count: int, tags: int, tag_size: int, number_size: int, end: int
) -> tuple[int, int, int]:
    """The size of one node's coordinates, and where those of the entity start and stop."""
    width = number_size * (3 + dimension * bool(is_parametric))
    first = tags + count * tag_size
    if not 0 <= dimension <= 3 or count < 0 or first + count * width > end:
        raise ValueError
    return width, first, first + count * width
