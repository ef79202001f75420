"""From a file's groups of lines or of points to the named parts of its mesh."""

from collections import defaultdict

import numpy as np

from hrcore.common.arrays import Indices
from hrcore.exceptions import quoted
from hrcore.meshfile.cells import Block
from hrcore.method.mesh.outline import outline_of
from hrcore.method.mesh.triangulation import Mesh


def with_numbers(blocks: list[Block]) -> tuple[list[Block], list[str]]:
    """Each numbered group under its name and under its number, and a notice where a name hides a number."""
    names, listed, hidden = {block.group for block in blocks}, [], {}
    for block in blocks:
        listed += [block] * bool(block.group)
        if (number := str(block.number)) == block.group or block.number is None:
            continue
        if number in names:
            hidden[number] = block.group or f"number {number}"
            listed += [block._replace(group=hidden[number])] * (not block.group)
        else:
            listed.append(block._replace(group=number))
    return listed, [
        f"In a rule, {number} is the group of that name. The one with the number {number} is {quoted(name)}."
        for number, name in hidden.items()
    ]


def without_stale(mesh: Mesh, blocks: list[Block], numbers: Indices) -> tuple[list[Block], list[str]]:
    """Older VTU files "listed" their edges by the order of the points, which a filter may change."""
    ends = np.concatenate(
        [np.empty((0, 2), int), *(block.nodes for block in blocks if block.kind == "listed")]
    )
    exists = ((ends >= 0) & (ends < len(numbers))).all()
    if exists and np.isin(mesh.edge_numbers(numbers[ends]), np.flatnonzero(mesh.is_boundary_edge)).all():
        return [block._replace(kind="line") if block.kind == "listed" else block for block in blocks], []
    notice = "Dropped the groups, since the mesh was cut or renumbered after they were saved; export it anew."
    return [block for block in blocks if block.kind != "listed"], [notice]


def parts_of(mesh: Mesh, blocks: list[Block], numbers: Indices) -> dict[str, Indices]:
    """`numbers` has the vertex that each written point became, or -1.

    A group of "line" cells has those edges, and one of "side" cells those among them on the boundary. A set
    of "vertex" cells has the boundary edges between its members. A point has only one "marker", so these are
    shared out among the edges.
    """
    members: dict[tuple[str, str], list[Indices]] = defaultdict(list)
    for kind, nodes, group, _ in blocks:
        exists = ((nodes >= 0) & (nodes < len(numbers))).all(axis=1)
        members[group, kind].append(numbers[nodes[exists, :2]])

    chosen: dict[str, list[Indices]] = defaultdict(list)
    is_boundary, outer = mesh.is_boundary_edge, mesh.boundary_edges
    markers = [np.concatenate(own) for (_, kind), own in members.items() if kind == "marker"]
    marking = _marking_ends(mesh, np.concatenate(markers)) if markers else outer[:, 0]
    for (group, kind), own in members.items():
        vertices = np.concatenate(own)
        if kind in ("line", "side"):
            found = mesh.edge_numbers(vertices)
            chosen[group].append(found[(found >= 0) & (is_boundary[found] | (kind == "line"))])
        else:
            ends = np.column_stack([marking, marking]) if kind == "marker" else outer
            if (is_between := np.isin(ends, vertices).all(axis=1)).any():
                chosen[group].append(mesh.edge_numbers(outer[is_between]))
    directed = mesh.edges.copy()
    directed[is_boundary] = outer
    return {group: directed[np.unique(np.concatenate(found))] for group, found in chosen.items()}


def _marking_ends(mesh: Mesh, marked: Indices) -> Indices:
    """The end of each boundary edge whose marker it takes: where the boundary turns less, or else the start.

    A corner has the marker of only one of its two sides. An edge with an unmarked end has none.
    """
    edges, following = mesh.boundary_edges, outline_of(mesh).following
    step = np.diff(mesh.vertices[edges] @ [1, 1j])[:, 0]
    turn_at_end = np.abs(np.angle(step[following] / step))
    turn_at_start = turn_at_end[np.argsort(following)]
    takes_end = turn_at_end < turn_at_start - 1e-3
    is_straight = np.abs(turn_at_end - turn_at_start) <= 1e-3
    ends = np.where(takes_end, edges[:, 1], edges[:, 0])
    return np.where(is_straight & ~np.isin(edges, marked).all(axis=1), -2, ends)
