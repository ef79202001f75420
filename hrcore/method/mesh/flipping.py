"""A mesh while it is being changed: edges are flipped and interior vertices are moved, many at once."""

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.mesh.triangulation import Mesh


class Draft:
    """Half-edge 3t + j runs from vertex j of triangle t to its vertex j + 1. Points are complex numbers."""

    def __init__(self, mesh: Mesh) -> None:
        self.given, self.points = mesh, mesh.vertices @ np.array([1, 1j])
        self.triangles = mesh.triangles.astype(np.intp)
        self.is_interior = ~mesh.is_boundary_vertex
        edges, each = mesh.triangle_edges.ravel(), np.arange(mesh.triangles.size)
        #: The half-edge that runs the other way; on the boundary, the half-edge itself.
        self.twin = np.bincount(edges, each).astype(np.intp)[edges] - each * ~mesh.is_boundary_edge[edges]
        self._on_round_hole = np.isin(np.arange(len(self.points)), mesh.boundary_edges[mesh.is_concave])

    def mesh(self) -> Mesh:
        return self.given.of_same_domain(
            np.column_stack([self.points.real, self.points.imag]), self.triangles
        )

    def quadrilaterals(self, halves: Indices) -> Indices:
        """(4, H): each half-edge's start and end, and the vertices to its left and to its right."""
        start, twins = self.triangles.ravel(), self.twin[halves]
        return np.array([start[halves], start[twins], start[_turned(halves, 2)], start[_turned(twins, 2)]])

    def is_sound(self, triangles: Indices, least_area: Floats | float = 0) -> Mask:
        """Whether triangles (T, 3) are counter-clockwise, and stay so when a hole's edges become arcs."""
        a, b, c = self.points[triangles.T]
        sound = cross(b - a, c - a) > 2 * least_area
        if self._on_round_hole.any():
            for shift in (1, 2):
                others = np.roll(triangles, shift, axis=1)
                triangle, corner = np.nonzero(self._on_round_hole[triangles] & ~self._on_round_hole[others])
                foot, tip = self.points[triangles[triangle, corner]], self.points[others[triangle, corner]]
                sound[triangle[np.cos(np.angle((tip - foot) / foot)) < 0.05]] = False
        return sound

    def move(self, points: Floats, least_area: Floats) -> None:
        """Move the vertices to new places, unless that would take a triangle below its least area (T,)."""
        before, self.points = self.points, points
        while (points != before)[stuck := self.triangles[~self.is_sound(self.triangles, least_area)]].any():
            points[stuck] = before[stuck]

    def can_flip(self, halves: Indices) -> Mask:
        a, b, c, d = self.quadrilaterals(halves)
        left, right = np.column_stack([c, a, d]), np.column_stack([d, b, c])
        # A flat triangle could have a positive area by rounding alone, so a margin is asked for.
        least = 1e-6 * cross(self.points[b] - self.points[a], self.points[c] - self.points[d])
        return (self.twin[halves] != halves) & self.is_sound(left, least) & self.is_sound(right, least)

    def flip(self, halves: Indices) -> Indices:
        """Flip interior edges, of which no two share a triangle. Returns the half-edges around them."""
        a, b, c, d = self.quadrilaterals(halves)
        twins = self.twin[halves]
        left, right = halves - halves % 3, twins - twins % 3
        self.triangles[left // 3], self.triangles[right // 3] = np.array([[c, a, d], [d, b, c]]).mT
        old = np.concatenate([_turned(halves, 2), _turned(twins, 1), _turned(twins, 2), _turned(halves, 1)])
        new = np.concatenate([left, left + 1, right, right + 1])
        renamed = np.arange(len(self.twin))
        renamed[old] = new
        across = renamed[self.twin[old]]
        self.twin[new], self.twin[across] = across, new
        self.twin[left + 2], self.twin[right + 2] = right + 2, left + 2
        return new


def cross(first: Floats, second: Floats) -> Floats:
    return first.real * second.imag - first.imag * second.real


def _turned(halves: Indices, steps: int) -> Indices:
    return halves - halves % 3 + (halves + steps) % 3
