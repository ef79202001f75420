"""A conforming triangulation as an immutable value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices, Mask, freeze
from hrcore.exceptions import InputError, quoted
from hrcore.method.mesh.curves import Curve


@dataclass(frozen=True, eq=False, init=False)
class Mesh:
    """A triangulation. The stages take it on trust, while a `Case` checks and mends it as it does a file's.

    Args:
        points: The vertices, (V, 2).
        triangles: Their corners, counter-clockwise, (T, 3).
        notices: Sentences on what was changed on the way from a file.
        circles: The radii of the circles about the origin that are parts of the true boundary.
        parts: Named sets of boundary edges, each as rows of two vertex numbers, for the rules of `boundary`.
        curves: The true curve of each part that is bent.
        strip_width: Not zero if the mesh is a strip that stands for an interval of the x-axis.
        periods: The width and the height where opposite sides are joined, and otherwise 0.

    >>> square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    >>> Mesh(square, [[0, 1, 2], [0, 2, 3]], parts={"inlet": [[3, 0]]}).parts["inlet"].tolist()
    [[3, 0]]
    """

    vertices: Floats
    triangles: Indices
    parts: dict[str, Indices]
    curves: dict[str, Curve]
    notices: tuple[str, ...] = ()
    circles: tuple[float, ...] = ()
    periods: tuple[float, float] = (0.0, 0.0)
    strip_width: float = 0.0

    def __init__(
        self,
        points: ArrayLike,
        triangles: ArrayLike,
        notices: tuple[str, ...] = (),
        circles: tuple[float, ...] = (),
        parts: Mapping[Any, ArrayLike] | None = None,
        *,
        curves: Mapping[str, Curve] | None = None,
        strip_width: float = 0.0,
        periods: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        vertices, triangles = (
            _table("points", points, (2, 3), np.float64),
            _table("triangles", triangles, (3,), np.int32),
        )
        if not isinstance(parts, Mapping | None):
            raise InputError("A mesh's parts must be a dictionary, from each name to its edges.")
        named = {
            str(name): _table(f"edges in the part {quoted(str(name))}", edges, (2,), np.int32)
            for name, edges in (parts or {}).items()
        }
        freeze(vertices, triangles, *named.values())
        vars(self).update(
            vertices=vertices, triangles=triangles, notices=notices, circles=circles, parts=named
        )
        vars(self).update(curves=dict(curves or {}), strip_width=strip_width, periods=periods)

    def changed(self, **changes: Any) -> "Mesh":
        """A mesh with some other arguments."""
        names = ("triangles", "notices", "circles", "parts", "curves", "strip_width", "periods")
        kept: dict[str, Any] = {"points": self.vertices, **{name: getattr(self, name) for name in names}}
        return Mesh(**kept | changes)

    def of_same_domain(
        self,
        vertices: Floats,
        triangles: Indices,
        on_boundary: Mask | None = None,
        midpoints: Indices | None = None,
    ) -> "Mesh":
        """A mesh in which the boundary's vertices keep their numbers.

        `midpoints` (E,) has the new vertex that halves each edge, or -1. Knowing which vertices are
        `on_boundary` spares P1 the search for the edges.
        """
        parts = self.parts
        if midpoints is not None:
            parts = {name: _halved(ends, midpoints[self.edge_numbers(ends)]) for name, ends in parts.items()}
        mesh = self.changed(points=vertices, triangles=triangles, parts=parts)
        if on_boundary is not None:
            vars(mesh)["_is_boundary_vertex"] = on_boundary
        return mesh

    def with_notice(self, notice: str) -> "Mesh":
        return self.changed(notices=(*self.notices, notice))

    def with_periods(self, periods: tuple[float, float]) -> "Mesh":
        return self.changed(periods=periods)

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

    def edge_numbers(self, ends: Indices) -> Indices:
        """The edge that joins each pair of vertices (..., 2), in either order, or -1 if none does."""
        wanted = np.sort(ends, axis=-1) @ np.array([len(self.vertices), 1], dtype=np.int64)
        found = np.searchsorted(self._edge_keys, wanted).clip(max=len(self.edges) - 1)
        return np.where((self.edges[found] == np.sort(ends, axis=-1)).all(axis=-1), found, -1)

    @cached_property
    def _edge_keys(self) -> Indices:
        return self.edges @ np.array([len(self.vertices), 1], dtype=np.int64)

    @cached_property
    def boundary_edges(self) -> Indices:
        """(B, 2): `edges[is_boundary_edge]`, each directed so that the domain lies on its left."""
        triangle, side = np.nonzero(self.is_boundary_edge[self.triangle_edges])
        ends = np.column_stack([self.triangles[triangle, side], self.triangles[triangle, (side + 1) % 3]])
        ends = ends[np.argsort(self.triangle_edges[triangle, side])]
        freeze(ends)
        return ends

    @property
    def is_curved(self) -> bool:
        return bool(self.circles or self.curves)

    @cached_property
    def arc_numbers(self) -> Indices:
        """(B,): for each boundary edge, k if it follows the k-th of `curves`, −1 on a circle, and else 0."""
        distances = np.linalg.norm(self.vertices[self.boundary_edges], axis=2)
        numbers = -1 * (np.abs(distances[..., None] - self.circles) < 1e-12).all(axis=1).any(axis=1)
        on_boundary = np.flatnonzero(self.is_boundary_edge)
        for number, name in enumerate(self.curves, 1):
            numbers[np.searchsorted(on_boundary, self.edge_numbers(self.parts[name]))] = number
        return numbers

    @property
    def is_arc(self) -> Mask:
        """(B,): which boundary edges stand for an arc of one of the `circles` or `curves`."""
        return self.arc_numbers != 0

    @cached_property
    def is_concave(self) -> Mask:
        """(B,): which boundary edges have an arc that bulges into their triangle."""
        start, end = self.vertices[self.boundary_edges.T] @ [1, 1j]
        middle = self.along_boundary(np.arange(len(start)), 0.5) @ [1, 1j]
        return self.is_arc & (((middle - start) / (end - start)).imag > 1e-12)

    def along_boundary(self, which: Indices, shares: ArrayLike) -> Floats:
        """(..., 2): the points at these shares of the way along these `boundary_edges`, or their arcs."""
        start, end = np.moveaxis(self.vertices[self.boundary_edges[which]] @ [1, 1j], -1, 0)
        on_arc = start * np.exp(1j * np.asarray(shares) * np.angle(end * start.conj()))
        points = np.where(self.arc_numbers[which] < 0, on_arc, start + shares * (end - start))
        self._on_curves(points, which, Curve.between, start, end, shares)
        return np.stack([points.real, points.imag], axis=-1)

    def normals(self, which: Indices, points: Floats) -> Floats:
        """(..., 2): the outward unit normals at points (..., 2) of these `boundary_edges` (...)."""
        start, end = np.moveaxis(self.vertices[self.boundary_edges[which]] @ [1, 1j], -1, 0)
        radial = np.sign((end * start.conj()).imag) * (points @ [1, 1j])
        normals = np.where(self.arc_numbers[which] < 0, radial, -1j * (end - start))
        self._on_curves(normals, which, Curve.normals, start, end, points @ [1, 1j])
        return np.stack([normals.real, normals.imag], axis=-1) / np.abs(normals)[..., None]

    def _on_curves(self, values: Any, which: Indices, find: Callable[..., Any], *arguments: Any) -> None:
        """Put what each curve finds in the place of the values on its edges."""
        numbers = np.broadcast_to(self.arc_numbers[which], values.shape)
        for number, curve in enumerate(self.curves.values(), 1):
            if (own := numbers == number).any():
                values[own] = find(curve, *(np.broadcast_to(each, own.shape)[own] for each in arguments))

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
        if self.circles:
            arcs = np.flatnonzero(self.is_boundary_edge)[self.arc_numbers < 0]
            first, last = (ends[arcs] @ [1, 1j] for ends in (start, end))
            turned = first * np.exp(1j * share * np.angle(last / first))
            points[arcs] = np.column_stack([turned.real, turned.imag])
        if self.curves:
            which = np.flatnonzero(self.arc_numbers > 0)
            is_forwards = np.less(*self.boundary_edges[which].T)
            shares = np.where(is_forwards, share, 1 - share)
            points[np.flatnonzero(self.is_boundary_edge)[which]] = self.along_boundary(which, shares)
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


def _halved(ends: Indices, middle: Indices) -> Indices:
    cut = middle >= 0
    first, second = np.column_stack([ends[:, 0], middle]), np.column_stack([middle, ends[:, 1]])
    return np.vstack([ends[~cut], first[cut], second[cut]])


def _table(name: str, values: Any, widths: tuple[int, ...], kind: type) -> Any:
    """A private copy, in which no value has been rounded."""
    try:
        given = np.asarray(values)
        given = given.reshape(0, widths[0]) if given.shape == (0,) else given
        with np.errstate(invalid="ignore"):
            table: Any = np.array(given.real, dtype=kind, order="C")
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"A mesh's {name} must be a table of numbers, with a row for each.") from None
    if table.ndim != 2 or table.shape[1] not in widths:
        raise InputError(f"A mesh's {name} have the shape {table.shape}; give a row of {widths[0]} for each.")
    if given.dtype != kind and not np.array_equal(table, given, equal_nan=given.dtype.kind == "f"):
        raise InputError(f"A mesh's {name} must be {'whole' if kind is np.int32 else 'real'} numbers.")
    return table
