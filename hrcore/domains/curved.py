"""Meshes of domains with curved sides. Each vertex of such a side lies on its true curve."""

from itertools import pairwise

import numpy as np
import shapely

from hrcore.common.arrays import Floats, Indices
from hrcore.domains.delaunay import nearest_sides, numbered_parts, triangulated
from hrcore.domains.regions import Figure, Side
from hrcore.exceptions import InputError
from hrcore.method.mesh.triangulation import Mesh

# A curve may stray from an edge by this share of the edge's length, which gives a circle 16 edges or more.
# The finer limits are for a domain so narrow that those edges would cross another side.
_BULGES = (0.05, 0.012, 0.003)
_FINEST = 5e-4  # the shortest edge that a bend calls for, as a share of its side's size


def curved_mesh(figure: Figure, edge_length: float, seed: int | None = None) -> Mesh:
    """Like `delaunay_mesh`, with shorter edges where a side bends sharply."""
    sides = [side for ring in figure.rings for side in ring]
    for bulge in _BULGES:
        rings = [[_vertices(side, edge_length, bulge) for side in ring] for ring in figure.rings]
        outer, *inner = (np.vstack([points[:-1] for points in ring]) for ring in rings)
        if len(outer) > 2 and (polygon := shapely.Polygon(outer, inner)).is_valid:
            break
    else:
        raise InputError("The domain has a part too thin to mesh; widen it, or lower edge_length.")
    lines = [[shapely.LineString(points) for points in ring] for ring in rings]
    segments = [pair for ring in (outer, *inner) for pair in pairwise(map(tuple, [*ring, ring[0]]))]
    mesh = triangulated(polygon, segments, edge_length, seed)
    owner = nearest_sides(mesh, lines)
    moved = _on_curves(mesh, sides, owner, given=len(segments))
    if (moved.areas < mesh.areas / 2).any():  # In a cusp, there is no room for the move.
        ends = moved.vertices[mesh.boundary_edges]
        edges = shapely.linestrings(ends)
        polygon = shapely.build_area(shapely.multilinestrings(edges))
        if not (shapely.multilinestrings(edges).is_simple and isinstance(polygon, shapely.Polygon)):
            raise InputError("The domain has a part too thin to mesh; widen it, or lower edge_length.")
        mesh = moved = triangulated(
            polygon, [(tuple(a), tuple(b)) for a, b in ends], edge_length, seed, keeps_sides=True
        )
        owner = owner[nearest_sides(moved, [list(edges)])]
    parts = numbered_parts(mesh, owner, list(map(len, rings)))
    is_cut = np.array([side.source.of_hole for side in sides])[owner]
    if (is_cut & (owner < len(rings[0]))).any():  # A hole that reaches the outline makes a notch.
        parts |= {"holes": mesh.boundary_edges[is_cut], "outer": mesh.boundary_edges[~is_cut]}
    curves = {
        f"side {number}": side.source.curve for number, side in enumerate(sides, 1) if side.source.curve
    }
    return Mesh(moved.vertices, moved.triangles, figure.notices, parts=parts, curves=curves)


def _vertices(side: Side, edge_length: float, bulge: float) -> Floats:
    """(P, 2): points from the side's start to its end, as evenly spaced as its bends allow."""
    curve, traced = side.source.curve, side.points @ [1, 1j]
    traced = traced if curve else traced[[0, -1]]
    travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(traced)))])
    is_closed = traced[0] == traced[-1]
    count = max(int(np.ceil(travelled[-1] / edge_length - 1e-9)), 4 if is_closed else 2 if curve else 1)
    places = np.linspace(0, travelled[-1], count + 1)
    while curve:
        along = np.interp(np.linspace(places[:-1], places[1:], 5), travelled, traced)
        strays = np.abs(((along - along[0]) / (along[-1] - along[0])).imag).max(axis=0) > bulge
        strays &= np.diff(places) > _FINEST * np.ptp(side.points, axis=0).max()
        if not strays.any():
            break
        places = np.sort(np.concatenate([places, (places[:-1] + places[1:])[strays] / 2]))
    points = np.interp(places, travelled, traced)
    if curve:
        before = np.concatenate([points[-2:-1], points[:-2]])
        first = 0 if is_closed else 1  # A corner is exact already.
        points[first:-1] = curve.reached(points[:-1], 0.25j * (points[1:] - before))[first:]
        points[-1] = points[0] if is_closed else points[-1]
    return np.column_stack([points.real, points.imag])


def _on_curves(mesh: Mesh, sides: list[Side], owner: Indices, given: int) -> Mesh:
    """The vertices that the mesher added to the boundary, after the `given` ones, go to their curves."""
    points = mesh.vertices @ [1, 1j]
    start, end = mesh.boundary_edges.T
    steps = points[end] - points[start]
    for number, side in enumerate(sides):
        if side.source.curve and (added := (owner == number) & (start >= given)).any():
            reach = 1j * steps[added] / np.abs(steps[added]) * np.abs(steps[owner == number]).max()
            points[start[added]] = side.source.curve.reached(points[start[added]], reach)
    return Mesh(np.column_stack([points.real, points.imag]), mesh.triangles)
