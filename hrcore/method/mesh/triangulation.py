"""A conforming triangulation as an immutable value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.exceptions import InputError


@dataclass(frozen=True, eq=False, init=False)
class Mesh:
    """Vertices (V, 2) and counter-clockwise triangles (T, 3).

    The stages take them on trust. A `Case` checks and mends its mesh as it does a file's.

    `notices` tell the user what was changed on the way from a file. `circles` are the radii of the
    circles about the origin that are parts of the true boundary.
    """

    vertices: Floats
    triangles: Indices
    notices: tuple[str, ...] = ()
    circles: tuple[float, ...] = ()

    def __init__(
        self,
        points: ArrayLike,
        triangles: ArrayLike,
        notices: tuple[str, ...] = (),
        circles: tuple[float, ...] = (),
    ) -> None:
        vertices, triangles = (
            _table("points", points, (2, 3), np.float64),
            _table("triangles", triangles, (3,), np.int32),
        )
        freeze(vertices, triangles)
        vars(self).update(vertices=vertices, triangles=triangles, notices=notices, circles=circles)

    def of_same_domain(self, vertices: Floats, triangles: Indices, on_boundary: Mask | None = None) -> "Mesh":
        """Knowing which vertices are `on_boundary` spares P1 the search for the edges."""
        mesh = Mesh(vertices, triangles, self.notices, self.circles)
        if on_boundary is not None:
            vars(mesh)["_is_boundary_vertex"] = on_boundary
        return mesh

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
        return self._is_boundary_vertex.copy()

    @cached_property
    def _is_boundary_vertex(self) -> Mask:
        mask = np.zeros(len(self.vertices), dtype=bool)
        mask[self.edges[self.is_boundary_edge]] = True
        return mask

    def along_edges(self, share: float) -> Floats:
        """(E, 2): the point at this share of the way along each edge, or along the arc that it stands for."""
        start, end = self.vertices.take(self.edges.T, axis=0)
        points = (1 - share) * start + share * end
        for radius in self.circles:
            on_circle = np.abs(np.hypot(*self.vertices.T) - radius) < 1e-12
            arcs = on_circle[self.edges].all(axis=1) & self.is_boundary_edge
            first, last = (ends[arcs] @ [1, 1j] for ends in (start, end))
            turned = first * np.exp(1j * share * np.angle(last / first))
            points[arcs] = np.column_stack([turned.real, turned.imag])
        return points

    @property
    def corners(self) -> Floats:
        """(T, 3, 2)."""
        return self.vertices.take(self.triangles, axis=0)

    def random_points(self, count: int) -> Floats:
        """(count, 2), spread evenly over the mesh, and the same each time."""
        random, areas = np.random.default_rng(0), np.cumsum(self.areas)
        triangles = self.triangles[np.searchsorted(areas, (np.arange(count) + 0.5) * areas[-1] / count)]
        return (random.dirichlet([1, 1, 1], (count, 1)) @ self.vertices.take(triangles, axis=0))[:, 0]

    @property
    def areas(self) -> Floats:
        """Signed areas, negative where a triangle is clockwise."""
        x, y = (coordinate[self.triangles.T] for coordinate in self.vertices.T)
        return ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2

    @property
    def h(self) -> float:
        """The leg of a right isosceles triangle of the mean area: 2/n on the uniform mesh."""
        return float(np.sqrt(2 * self.areas.mean()))


def _table(name: str, values: Any, widths: tuple[int, ...], kind: type) -> Any:
    """A private copy, in which no value has been rounded."""
    try:
        given = np.asarray(values)
        with np.errstate(invalid="ignore"):
            table: Any = np.array(given.real, dtype=kind, order="C")
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"A mesh's {name} must be a table of numbers, with a row for each.") from None
    if table.ndim != 2 or table.shape[1] not in widths:
        raise InputError(f"A mesh's {name} have the shape {table.shape}; give a row of {widths[0]} for each.")
    if given.dtype != kind and not np.array_equal(table, given, equal_nan=given.dtype.kind == "f"):
        raise InputError(f"A mesh's {name} must be {'whole' if kind is np.int32 else 'real'} numbers.")
    return table
