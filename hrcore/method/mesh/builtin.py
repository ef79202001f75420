"""The paper's two meshes of (-1,1)²."""

from pathlib import Path

import numpy as np

from hrcore.method.mesh.triangulation import Mesh
from hrcore.method.parameters import checked

_DATA = Path(__file__).parent / "data"


def uniform_mesh(n: int, diagonal: str = "right") -> Mesh:
    """n × n squares, each cut in two. Vertices are numbered x fastest.

    Args:
        n: The number of squares along each side of (−1, 1)².
        diagonal: `right`, which rises from left to right, `left` or `alternating`.

    >>> uniform_mesh(2, "alternating")
    Mesh(9 vertices, 8 triangles)
    """
    n, diagonal = checked("n", n), checked("diagonal", diagonal)
    # Unlike linspace, this is exactly 0 on the axes, where sgn(0) = 0 matters.
    ticks = (2 * np.arange(n + 1) - n) / n
    vertices = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    row, column = np.divmod(np.arange(n * n), n)
    corners = (row * (n + 1) + column)[:, None] + [0, 1, n + 2, n + 1]
    cut_right = {"right": row >= 0, "left": row < 0, "alternating": (row + column) % 2 == 0}[diagonal]
    halves = np.where(cut_right[:, None], corners[:, [0, 1, 2, 0, 2, 3]], corners[:, [0, 1, 3, 1, 2, 3]])
    return Mesh(vertices, halves.reshape(-1, 3))


def reference_mesh() -> Mesh:
    """The unstructured mesh behind the tables of Xu, Wu and Zhang.

    >>> reference_mesh()
    Mesh(139 vertices, 236 triangles)
    """
    vertices = np.loadtxt(_DATA / "reference-mesh.node", skiprows=2, usecols=(1, 2))
    triangles = np.loadtxt(_DATA / "reference-mesh.ele", skiprows=2, usecols=(1, 2, 3), dtype=int)
    return Mesh(vertices, triangles)


def strip_mesh(low: float, high: float, cells: int, rows: int) -> Mesh:
    """A few rows of squares about the x-axis, which stand for the interval from `low` to `high`."""
    width = rows * (high - low) / cells
    x, y = np.meshgrid(np.linspace(low, high, cells + 1), np.linspace(-width / 2, width / 2, rows + 1))
    numbers = np.arange(x.size).reshape(x.shape)
    a, b, c, d = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return Mesh(np.column_stack([x.ravel(), y.ravel()]), triangles, strip_width=width)
