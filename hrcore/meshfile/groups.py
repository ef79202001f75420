"""From a file's groups of lines or of points to named parts of the boundary."""

from collections import defaultdict

import numpy as np

from hrcore.common.arrays import Indices, Mask
from hrcore.meshfile.cells import Block
from hrcore.method.mesh.outline import outline_of
from hrcore.method.mesh.triangulation import Mesh


def boundary_parts(mesh: Mesh, blocks: list[Block], numbers: Indices) -> dict[str, Indices]:
    """`numbers` has the vertex that each written point became, or -1.

    A group of "line" cells keeps those on the boundary. A set of "vertex" cells has the boundary edges
    between its members. A point has only one "marker", so these are shared out among the edges.
    """
    members: dict[tuple[str, str], list[Indices]] = defaultdict(list)
    for kind, nodes, group in blocks:
        if group:
            exists = ((nodes >= 0) & (nodes < len(numbers))).all(axis=1)
            members[group, kind].append(numbers[nodes[exists, :2]])

    chosen: dict[str, Mask] = {}
    edges, edge_numbers = mesh.boundary_edges, np.flatnonzero(mesh.is_boundary_edge)
    markers = [np.concatenate(own) for (_, kind), own in members.items() if kind == "marker"]
    marking = _marking_ends(mesh, np.concatenate(markers)) if markers else edges[:, 0]
    for (group, kind), own in members.items():
        vertices = np.concatenate(own)
        if kind == "line":
            found = np.isin(edge_numbers, mesh.edge_numbers(vertices))
        else:
            ends = np.column_stack([marking, marking]) if kind == "marker" else edges
            found = np.isin(ends[:, 0], vertices) & np.isin(ends[:, 1], vertices)
        if kind == "line" or found.any():
            chosen[group] = found | chosen.get(group, False)
    return {group: edges[found] for group, found in chosen.items()}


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
