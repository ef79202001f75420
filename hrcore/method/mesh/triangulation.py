"""A conforming triangulation as an immutable value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask, freeze


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices (V, 2) and counter-clockwise triangles (T, 3), taken on trust.

    `notices` tell the user what was changed on the way from a file.
    """

    vertices: Floats
    triangles: Indices
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", np.array(self.vertices, dtype=np.float64, order="C"))
        object.__setattr__(self, "triangles", np.array(self.triangles, dtype=np.int32, order="C"))
        freeze(self.vertices, self.triangles)

    def __repr__(self) -> str:
        return f"Mesh({len(self.vertices):,} vertices, {len(self.triangles):,} triangles)"

    @cached_property
    def _topology(self) -> tuple[Indices, Indices]:
        start, end = self.triangles, np.roll(self.triangles, -1, axis=1)
        count = len(self.vertices)
        keys = np.minimum(start, end).astype(np.int64) * count + np.maximum(start, end)
        unique, numbers = np.unique(keys.ravel(), return_inverse=True)
        edges = np.column_stack(np.divmod(unique, count)).astype(np.int32)
        triangle_edges = numbers.reshape(-1, 3).astype(np.int32)
        freeze(edges, triangle_edges)
        return edges, triangle_edges

    @property
    def edges(self) -> Indices:
        """(E, 2) vertex pairs, the lower number first."""
        return self._topology[0]

    @property
    def triangle_edges(self) -> Indices:
        """(T, 3) edge numbers; a triangle's edge j joins its vertices j and j + 1."""
        return self._topology[1]

    @property
    def is_boundary_edge(self) -> Mask:
        return np.bincount(self.triangle_edges.ravel()) == 1

    @property
    def is_boundary_vertex(self) -> Mask:
        mask = np.zeros(len(self.vertices), dtype=bool)
        mask[self.edges[self.is_boundary_edge]] = True
        return mask

    @property
    def areas(self) -> Floats:
        """Signed areas, negative where a triangle is clockwise."""
        x, y = (coordinate[self.triangles.T] for coordinate in self.vertices.T)
        return ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2

    @property
    def h(self) -> float:
        """The leg of a right isosceles triangle of the mean area: 2/n on the uniform mesh."""
        return float(np.sqrt(2 * self.areas.mean()))
