"""A square window of the plane, and finite element functions on its pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.mesh.modify import CHILDREN
from hrcore.method.space import Space
from hrcore.method.space.element import basis, reference_nodes
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.result import Result

PIXELS = 256
_QUARTERS = reference_nodes(2)[CHILDREN]
# (16, 3, 3): the barycentric corners of a triangle's sixteenths.
_PIECES = (_QUARTERS[:, None] @ _QUARTERS).reshape(-1, 3, 3)


@dataclass(frozen=True)
class Window:
    left: float
    right: float
    bottom: float
    top: float
    pixels: int = PIXELS  # along each side

    @classmethod
    def around(cls, points: Floats, margin: float = 0.02) -> "Window":
        """The square that holds the points."""
        low, high = points.min(axis=0), points.max(axis=0)
        (x, y), half = ((low + high) / 2).tolist(), float((high - low).max()) * (0.5 + margin)
        return cls(x - half, x + half, y - half, y + half)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.left, self.bottom, self.right, self.top

    @property
    def width(self) -> float:
        return self.right - self.left

    def is_near(self, other: "Window", slack: float) -> bool:
        """Whether no side is further from the other's than `slack` times the width."""
        return bool(np.abs(np.subtract(self.bounds, other.bounds)).max() <= slack * self.width)

    @property
    def centres(self) -> tuple[Floats, Floats]:
        """The x of each column of pixels, and the y of each row."""
        shares = (np.arange(self.pixels) + 0.5) / self.pixels
        return self.left + shares * self.width, self.bottom + shares * (self.top - self.bottom)

    def trimmed_to(self, points: Floats) -> "Window":
        """Its part that has the points, if that is much shorter one way. A fifth of each side is kept."""
        low, high, margin = points.min(axis=0), points.max(axis=0), 0.02 * self.width
        middle, half = (low + high) / 2, np.maximum((high - low) / 2 + margin, 0.1 * self.width)
        left, bottom = np.maximum(middle - half, [self.left, self.bottom]).tolist()
        right, top = np.minimum(middle + half, [self.right, self.top]).tolist()
        is_worthwhile = 0.1 * self.width < min(right - left, top - bottom) < 0.8 * self.width
        return Window(left, right, bottom, top) if is_worthwhile else self

    def to_pixels(self, x: Floats | Indices, y: Floats | Indices) -> tuple[Floats, Floats]:
        """Coordinates in which the window is [0, pixels]²."""
        return (
            (x - self.left) * (self.pixels / (self.right - self.left)),
            (y - self.bottom) * (self.pixels / (self.top - self.bottom)),
        )

    def holds(self, x: Floats | Indices, y: Floats | Indices) -> Mask:
        return (self.left <= x) & (x < self.right) & (self.bottom <= y) & (y < self.top)

    def count(self, x: Floats | Indices, y: Floats | Indices) -> Floats:
        """An image of how many of the points lie in each pixel; NaN where none does."""
        inside = self.holds(x, y)
        column, row = np.minimum(self.to_pixels(x[inside], y[inside]), self.pixels - 1).astype(int)
        counts = np.bincount(row * self.pixels + column, minlength=self.pixels**2).reshape(
            self.pixels, self.pixels
        )
        return np.where(counts > 0, counts, np.nan).astype(np.float32)


class Raster:
    """The centres of a window's pixels that lie in the domain, each with its triangle.

    `nodes` stand in for the space's own, to look at it from another side.
    """

    def __init__(self, space: Space, window: Window, nodes: Floats | None = None) -> None:
        self._nodes = nodes = space.nodes if nodes is None else nodes
        straight: Any = np.ones(len(space.cells), dtype=bool)
        if space.is_curved:
            straight = ~space.mesh.is_boundary_edge[space.mesh.triangle_edges].any(axis=1)
        owners = np.flatnonzero(straight)
        corners = space.cells[owners, :3].T
        column, row = window.to_pixels(*nodes.T)
        piece, i, j, barycentric = _covered(column[corners], row[corners], window)
        self.triangles = owners[piece]
        if space.is_curved:
            # A curved triangle is drawn as many small straight ones.
            owners, weights = np.flatnonzero(~straight), basis(space.degree, _PIECES.reshape(-1, 3))
            places = (weights @ nodes[space.cells[owners]]).reshape(-1, 3, 2).T
            piece, more_i, more_j, local = _covered(*window.to_pixels(*places), window)
            owner, piece = np.divmod(piece, len(_PIECES))
            self.triangles = np.concatenate([self.triangles, owners[owner]])
            i, j = np.concatenate([i, more_i]), np.concatenate([j, more_j])
            barycentric = np.vstack([barycentric, np.einsum("pc,pcb->pb", local, _PIECES[piece])])

        self._side, self._pixels = window.pixels, j * window.pixels + i
        self._cells, self._basis = space.cells[self.triangles], basis(space.degree, barycentric)
        x = window.left + (i + 0.5) * (window.width / window.pixels)
        y = window.bottom + (j + 0.5) * ((window.top - window.bottom) / window.pixels)
        # An error is small beside the distance from a piece to its curve, so u is taken just where u_h is.
        self.points = np.array([*map(self.interpolate, nodes.T)] if space.is_curved else [x, y]).T

    def interpolate(self, nodal: Floats) -> Floats:
        """The function with these nodal values (N,), in its full degree, at the pixels."""
        return np.einsum("pn,pn->p", nodal[self._cells], self._basis)

    def nearest(self, nodal: Floats) -> Floats:
        """For values that must not be blended: that of the weightiest node that has one.

        A triangle with no such node, as in a corner, takes that of the nearest node that has one.
        """
        from scipy.spatial import KDTree  # Slow to import.

        values = nodal[self._cells]
        best = np.where(np.isnan(values), -np.inf, self._basis).argmax(axis=1)
        found = values[np.arange(len(values)), best]
        if (lacking := np.isnan(found)).any() and (is_known := ~np.isnan(nodal)).any():
            _, near = KDTree(self._nodes[is_known]).query(self.points[lacking])
            found[lacking] = nodal[is_known][near]
        return found

    def image(self, values: Floats | float) -> Floats:
        """Rows run upwards; NaN outside the domain and where a value is not finite."""
        image = np.full(self._side**2, np.nan)
        image[self._pixels] = np.where(np.isfinite(values), values, np.nan)
        return image.reshape(self._side, self._side)


def raster_of(result: Result, window: Window) -> Raster:
    return CACHE.get(("raster", result.space_key, window), lambda: Raster(result.space, window))


def _covered(column: Floats, row: Floats, window: Window) -> tuple[Indices, Indices, Indices, Floats]:
    """Triangle, column, row and barycentric place of each pixel centre in triangles with corners (3, T)."""
    column, row = column - 0.5, row - 0.5
    triangle, i, j = _pixels_in_boxes(column, row, window.pixels)
    (x0, x1, x2), (y0, y1, y2) = column, row
    twice_area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
    dx, dy = i - x0[triangle], j - y0[triangle]
    s = dx * ((y2 - y0) / twice_area)[triangle] + dy * ((x0 - x2) / twice_area)[triangle]
    t = dx * ((y0 - y1) / twice_area)[triangle] + dy * ((x1 - x0) / twice_area)[triangle]
    inside = np.flatnonzero((s >= -1e-9) & (t >= -1e-9) & (s + t <= 1 + 1e-9))
    s, t = s[inside], t[inside]
    return triangle[inside], i[inside], j[inside], np.column_stack([1 - s - t, s, t])


def _pixels_in_boxes(column: Floats, row: Floats, side: int) -> tuple[Indices, Indices, Indices]:
    """Triangle, column and row of every pixel centre in each triangle's bounding box."""
    first_i, first_j = (np.ceil(axis.min(axis=0)).clip(0, side).astype(int) for axis in (column, row))
    end_i, end_j = (np.floor(axis.max(axis=0) + 1).clip(0, side).astype(int) for axis in (column, row))
    width = end_i - first_i
    counts = width * (end_j - first_j)
    triangle = np.repeat(np.arange(len(counts)), counts)
    up, across = np.divmod(np.arange(len(triangle)) - (np.cumsum(counts) - counts)[triangle], width[triangle])
    return triangle, first_i[triangle] + across, first_j[triangle] + up
