"""A mesh on its way from the source of a transport problem to its target."""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.pictures.curves import level_lines
from hrcore.pictures.mesh import broken_line
from hrcore.pictures.raster import Raster, Window
from hrcore.pipeline.result import Result

# Beyond so many edges the mesh would be a blur, and a grid of lines is moved in its place.
_MOST_EDGES, _GRID_LINES = 4_000, 24


@dataclass(frozen=True, eq=False)
class MovedMesh:
    """Lines are (2, points), broken by NaN."""

    lines: Floats
    source: Floats
    target: Floats
    growth: Floats  # an image of the factor by which area has grown
    low: float  # and its bounds, over the whole way
    high: float


def with_target(result: Result, window: Window) -> Window:
    """For a window that holds the whole source, one that holds the target too; any other as it is."""
    if not window.holds(*result.nodes.T).all():
        return window
    return replace(Window.around(np.vstack([result.nodes, result.gradient.T])), pixels=window.pixels)


def moved_mesh(result: Result, window: Window, share: float) -> MovedMesh:
    """Each point x has gone this share of the way to ∇u(x)."""
    mesh, start, end = result.mesh, result.nodes, result.gradient.T
    nodes = start + share * (end - start)
    raster = Raster(result.space, window, nodes)
    if len(mesh.edges) <= _MOST_EDGES:
        lines = broken_line(nodes[mesh.edges])
    else:
        box = Window.around(start, margin=0)
        steps = (np.arange(1, _GRID_LINES) / _GRID_LINES)[:, None] * box.width + [box.left, box.bottom]
        images = (raster.image(raster.interpolate(coordinate)) for coordinate in start.T)
        lines = np.hstack([*map(level_lines, images, [window] * 2, steps.T)])
    # One node at a corner would otherwise set the scale.
    low, high = np.quantile([_growth(result.hessian, 0.5), _growth(result.hessian, 1)], [0.005, 0.995])
    return MovedMesh(
        np.hstack([lines, broken_line(nodes[mesh.boundary_edges])]),
        broken_line(start[mesh.boundary_edges]),
        broken_line(end[mesh.boundary_edges]),
        raster.image(raster.interpolate(_growth(result.hessian, share))).astype(np.float32),
        min(float(low), 1),
        max(float(high), 1),
    )


def _growth(hessian: Floats, share: float) -> Floats:
    xx, xy, yy = share * hessian
    return (1 - share + xx) * (1 - share + yy) - xy**2
