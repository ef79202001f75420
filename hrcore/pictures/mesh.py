"""The mesh, with its bad and repaired rows."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.method.space import Space
from hrcore.pictures.raster import PIXELS, Window, raster_of
from hrcore.pipeline.result import Result

# More than these in view merge into a blur, and are slow to draw.
MAX_EDGES, MAX_MARKS = 20_000, 5_000
_MAX_GOOD_MARKS = 1_200

Columns = dict[str, Floats | Indices]


@dataclass(frozen=True, eq=False)
class Marks:
    """Points with their values or, where they are too many, an image of how many lie in each pixel."""

    columns: Columns
    image: Floats | None = None

    @classmethod
    def within(cls, window: Window, columns: Columns, limit: int = MAX_MARKS) -> "Marks":
        inside = np.flatnonzero(window.holds(columns["x"], columns["y"]))
        if len(inside) <= limit:
            return cls({name: values[inside] for name, values in columns.items()})
        return cls(
            {name: values[:0] for name, values in columns.items()},
            _coarse(window).count(columns["x"], columns["y"]),
        )


@dataclass(frozen=True, eq=False)
class MeshPicture:
    window: Window
    edges: Floats  # (2, points) of one line, broken by NaN
    domain: Floats | None  # where edges are too dense to draw, an image of how many halvings too dense
    good: Columns
    bad: Marks
    repaired: Marks
    spacing: float  # between nodes in view, as a share of the window; 0 where there is a `domain`
    length: float  # of all the edges drawn, in widths of the window


def mesh_picture(result: Result, window: Window) -> MeshPicture:
    space, mesh = result.space, result.mesh
    x, y = (axis[mesh.edges.T] for axis in mesh.vertices.T)
    in_view = (np.maximum(*x) >= window.left) & (np.minimum(*x) <= window.right)
    in_view &= (np.maximum(*y) >= window.bottom) & (np.minimum(*y) <= window.top)
    most_edges = MAX_EDGES * window.pixels / PIXELS
    dense, domain = np.count_nonzero(in_view) > most_edges, None
    if dense:
        # A graded mesh keeps the edges of its large triangles, and is shaded by size elsewhere.
        halvings = np.log2(2.5 * window.width / np.sqrt(2 * mesh.areas * most_edges))
        legible = mesh.is_boundary_edge.copy()
        legible[mesh.triangle_edges[halvings <= 0]] = True
        in_view &= legible
        raster = raster_of(result, window)
        domain = raster.image(np.where(halvings > 0, halvings, np.nan)[raster.triangles]).astype(np.float32)
    drawn = np.flatnonzero(in_view)

    local = np.empty(len(space.nodes), dtype=np.float32)
    local[space.cells] = np.sqrt(2 * mesh.areas)[:, None] / (window.width * space.degree)

    def rows(chosen: Indices) -> Columns:
        nodes = result.system.free[chosen]
        x, y = space.nodes[nodes].T
        return {
            "x": x,
            "y": y,
            "node": nodes.astype(np.int32),
            "violation": result.signs.violation[chosen],
            "spacing": local[nodes],
        }

    is_bad = result.signs.is_bad
    lengths = np.hypot(x[1, drawn] - x[0, drawn], y[1, drawn] - y[0, drawn]) / window.width
    spacing = 0.0 if dense else float(np.median(lengths) if len(drawn) else 1) / space.degree
    # Vertices show as the ends of edges, so only P2 and P3 need their nodes marked at any density.
    good_limit = _MAX_GOOD_MARKS if space.degree == 1 else MAX_MARKS
    return MeshPicture(
        window,
        edge_lines(space, drawn).astype(_precision(window)),
        domain,
        Marks.within(window, rows(np.flatnonzero(~is_bad)), good_limit).columns,
        Marks.within(window, rows(np.flatnonzero(is_bad))),
        Marks.within(window, rows(result.system.repaired)),
        spacing,
        float(lengths.clip(max=1).sum()),
    )


def edge_lines(space: Space, edges: Indices) -> Floats:
    """(2, points): these edges as one line broken by NaN, and as arcs where the elements are curved."""
    mesh = space.mesh
    is_arc = mesh.is_boundary_edge[edges] if space.is_curved else np.zeros(len(edges), dtype=bool)
    paths = [mesh.vertices[mesh.edges[edges[~is_arc]]]]
    if is_arc.any():
        paths.append(
            np.stack([mesh.along_edges(share)[edges[is_arc]] for share in np.linspace(0, 1, 5)], axis=1)
        )
    return np.hstack([*map(broken_line, paths)])


def broken_line(paths: Floats) -> Floats:
    """(2, points): paths (count, points of each, 2) as one line, with NaN between them."""
    return np.pad(paths, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T.copy()


def seam_arrows(space: Space) -> Floats:
    """(2, points): the marks of joined sides. Left and right get one arrowhead, bottom and top two."""
    low, high = space.nodes.min(axis=0), space.nodes.max(axis=0)
    head, paths = 0.018 * (high - low).max() * np.array([[-1, -1.3], [0, 0], [1, -1.3]]), []
    for axis in np.flatnonzero(space.mesh.periods):
        for side, step in product((low, high), range(axis + 1)):
            tip = np.where(np.arange(2) == axis, side, (low + high) / 2 - 1.2 * step * head[0, 1])
            paths.append(tip + (head[:, ::-1] if axis else head))
    return broken_line(np.reshape(paths, (-1, 3, 2)))


def edges_around(result: Result, window: Window) -> Floats:
    """(2, points): the edges in a window, in which a periodic mesh is repeated."""
    lines = []
    for shift in product(*({-period, 0.0, period} for period in result.mesh.periods)):
        (dx, dy), (left, bottom, right, top) = shift, window.bounds
        moved = replace(window, left=left - dx, right=right - dx, bottom=bottom - dy, top=top - dy)
        lines.append(mesh_picture(result, moved).edges + np.array(shift)[:, None])
    return np.hstack(lines)


def outline(space: Space) -> Floats:
    return edge_lines(space, np.flatnonzero(space.mesh.is_boundary_edge))


def nearest_node(result: Result, x: float, y: float) -> int:
    """The nearest node that has a row."""
    free = result.system.free
    return int(free[(result.space.shortest(result.nodes[free] - [x, y]) ** 2).sum(axis=1).argmin()])


def notable_node(result: Result) -> int:
    """The node to show until the user picks one: the worst bad row, else a repaired one, else the centre."""
    space, system = result.space, result.system
    if result.signs.n_bad:
        return int(system.free[result.signs.violation.argmax()])
    if len(system.repaired):
        nodes, entries = system.free[system.repaired], system.rows[system.repaired].tocoo()
        reach = (space.offsets(nodes[entries.row], entries.col) ** 2).sum(axis=1)
        return int(nodes[entries.row[reach.argmax()]])
    return nearest_node(result, *space.nodes.mean(axis=0))


def _coarse(window: Window) -> Window:
    """A pixel that stands for a mark must stay large enough to see."""
    return replace(window, pixels=PIXELS)


def _precision(window: Window) -> type:
    size, farthest = window.width, max(map(abs, window.bounds))
    return np.float32 if 1e-30 < farthest < min(1e30, 1e3 * size) else np.float64
