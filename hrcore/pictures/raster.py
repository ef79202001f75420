"""A square window of the plane, and finite element functions on its pixels."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.space import Space
from hrcore.method.space.element import basis

PIXELS = 256


@dataclass(frozen=True)
class Window:
    left: float
    right: float
    bottom: float
    top: float

    @classmethod
    def around(cls, points: Floats, margin: float = 0.02) -> "Window":
        """The square that holds the points."""
        low, high = points.min(axis=0), points.max(axis=0)
        (x, y), half = ((low + high) / 2).tolist(), float((high - low).max()) * (0.5 + margin)
        return cls(x - half, x + half, y - half, y + half)

    def to_pixels(self, x: Floats | Indices, y: Floats | Indices) -> tuple[Floats, Floats]:
        """Coordinates in which the window is [0, PIXELS]²."""
        return (
            (x - self.left) * (PIXELS / (self.right - self.left)),
            (y - self.bottom) * (PIXELS / (self.top - self.bottom)),
        )

    def holds(self, x: Floats | Indices, y: Floats | Indices) -> Mask:
        return (self.left <= x) & (x < self.right) & (self.bottom <= y) & (y < self.top)

    def count(self, x: Floats | Indices, y: Floats | Indices) -> Floats:
        """An image of how many of the points lie in each pixel; NaN where none does."""
        inside = self.holds(x, y)
        column, row = np.minimum(self.to_pixels(x[inside], y[inside]), PIXELS - 1).astype(int)
        counts = np.bincount(row * PIXELS + column, minlength=PIXELS**2).reshape(PIXELS, PIXELS)
        return np.where(counts > 0, counts, np.nan).astype(np.float32)


class Raster:
    """The centres of a window's pixels that lie in the domain, each with its triangle."""

    def __init__(self, space: Space, window: Window) -> None:
        column, row = (
            axis[space.mesh.triangles.T] - 0.5 for axis in window.to_pixels(*space.mesh.vertices.T)
        )
        triangle, i, j = _pixels_in_boxes(column, row)
        (x0, x1, x2), (y0, y1, y2) = column, row
        twice_area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        dx, dy = i - x0[triangle], j - y0[triangle]
        s = dx * ((y2 - y0) / twice_area)[triangle] + dy * ((x0 - x2) / twice_area)[triangle]
        t = dx * ((y0 - y1) / twice_area)[triangle] + dy * ((x1 - x0) / twice_area)[triangle]
        inside = np.flatnonzero((s >= -1e-9) & (t >= -1e-9) & (s + t <= 1 + 1e-9))

        i, j, s, t = i[inside], j[inside], s[inside], t[inside]
        self._pixels = j * PIXELS + i
        self._cells = space.cells[triangle[inside]]
        self._basis = basis(space.degree, np.column_stack([1 - s - t, s, t]))
        x = window.left + (i + 0.5) * ((window.right - window.left) / PIXELS)
        y = window.bottom + (j + 0.5) * ((window.top - window.bottom) / PIXELS)
        self.points = np.array([x, y]).T

    def interpolate(self, nodal: Floats) -> Floats:
        """The function with these nodal values (N,), in its full degree, at the pixels."""
        return np.einsum("pn,pn->p", nodal[self._cells], self._basis)

    def image(self, values: Floats | float) -> Floats:
        """Rows run upwards; NaN outside the domain and where a value is not finite."""
        image = np.full(PIXELS**2, np.nan)
        image[self._pixels] = np.where(np.isfinite(values), values, np.nan)
        return image.reshape(PIXELS, PIXELS)


def _pixels_in_boxes(column: Floats, row: Floats) -> tuple[Indices, Indices, Indices]:
    """Triangle, column and row of every pixel centre in each triangle's bounding box."""
    first_i, first_j = (np.ceil(axis.min(axis=0)).clip(0, PIXELS).astype(int) for axis in (column, row))
    end_i, end_j = (np.floor(axis.max(axis=0) + 1).clip(0, PIXELS).astype(int) for axis in (column, row))
    width = end_i - first_i
    counts = width * (end_j - first_j)
    triangle = np.repeat(np.arange(len(counts)), counts)
    up, across = np.divmod(np.arange(len(triangle)) - (np.cumsum(counts) - counts)[triangle], width[triangle])
    return triangle, first_i[triangle] + across, first_j[triangle] + up
