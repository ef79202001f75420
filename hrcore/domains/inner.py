"""Groups of edges inside the domain, such as an electrode.

The solution has a kink along one that takes a value, and no patch may reach across that. So the mesh is cut
open there, and the group's rule holds on both faces of the cut, as on any other part of the boundary.
"""

from collections.abc import Sequence

import numpy as np

from hrcore.common.arrays import Indices
from hrcore.domains.where import CUT, groups_in
from hrcore.exceptions import quoted
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.method.mesh.modify import cut_open
from hrcore.method.mesh.triangulation import Mesh


def cut_along_groups(mesh: Mesh, wheres: Sequence[str]) -> Mesh:
    """The mesh cut along the inner edges of the groups that these places name. Other groups lose theirs."""
    if not mesh.parts or mesh.is_boundary_edge[_edges(mesh, list(mesh.parts))].all():
        return mesh
    named = [name for where in wheres for name in groups_in(mesh, where)]
    inner = [name for name in dict.fromkeys(named) if not mesh.is_boundary_edge[_edges(mesh, [name])].all()]
    if not inner:
        is_boundary = mesh.is_boundary_edge
        return mesh.changed(
            parts={name: ends[is_boundary[mesh.edge_numbers(ends)]] for name, ends in mesh.parts.items()}
        )
    # A cut opens at its vertices, so a lone edge with both ends inside needs one in its middle.
    while len(lone := _lone_edges(mesh, inner)):
        mesh = longest_edge_first(mesh)
        mesh = bisect(mesh, np.where(np.isin(mesh.triangle_edges, lone).any(axis=1), 2, 0))
    is_cut = np.isin(np.arange(len(mesh.edges)), _edges(mesh, inner)) & ~mesh.is_boundary_edge
    opened = cut_open(mesh, is_cut)
    # The triangles keep their order, and so tell which old edge each new one was.
    was = np.empty(len(opened.edges), dtype=int)
    was[opened.triangle_edges] = mesh.triangle_edges
    was, edges = was[opened.is_boundary_edge], opened.boundary_edges
    parts = {name: edges[np.isin(was, _edges(mesh, [name]))] for name in mesh.parts} | {
        CUT: edges[is_cut[was]]
    }
    notice = (
        f"The mesh is cut open along the edges of {' and '.join(map(quoted, inner))} that lie inside the "
        "domain, and the rule holds on both faces of the cut."
    )
    return mesh.changed(points=opened.vertices, triangles=opened.triangles, parts=parts).with_notice(notice)


def _edges(mesh: Mesh, names: list[str]) -> Indices:
    return mesh.edge_numbers(np.concatenate([mesh.parts[name] for name in names]))


def _lone_edges(mesh: Mesh, names: list[str]) -> Indices:
    edges = np.unique(_edges(mesh, names))
    is_tip = (
        np.bincount(mesh.edges[edges].ravel(), minlength=len(mesh.vertices)) == 1
    ) & ~mesh.is_boundary_vertex
    return edges[is_tip[mesh.edges[edges]].all(axis=1)]
