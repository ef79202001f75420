"""Gmsh files written again without their nodes' parametric coordinates, which meshio refuses."""

import re
import struct

from hrcore.meshfile.files import damaged

_FORMAT = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+([48])\s")
_NODES = re.compile(rb"(?s)\$(Parametric)?Nodes\r?\n(.*?)\$End(?:Parametric)?Nodes")


def without_parameters(data: bytes) -> bytes:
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
