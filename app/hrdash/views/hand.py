"""The mesh as a hand may change it, with the region in which one vertex keeps its row good."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrcore.exceptions import quoted
from hrcore.pictures.hand import good_region_picture, handles, nearest_vertex
from hrcore.pictures.raster import Window
from hrdash.parts import colours
from hrdash.views.elements import Axes, Look, Scale, dots, image, key, line, overlay
from hrdash.views.mesh import mesh_layers

_SHADE = Look(Scale([colours.GOOD_REGION], (0, 1), bar=False))
_TOO_FINE = "These vertices are too close to take hold of. Zoom in, or choose a coarser mesh."


def good_region(result: Result, window: Window, node: int, edge: tuple[int, int] | None = None) -> hv.Overlay:
    """`node` stands for the nearest vertex that can move. `edge` is a pair of vertices to highlight."""
    mesh, vertex = result.mesh, nearest_vertex(result.mesh, *result.nodes[node])
    if edge is not None and not (np.shape(edge) == (2,) and np.isin(edge, range(len(mesh.vertices))).all()):
        raise InputError(f"An edge is the numbers of two vertices, not {quoted(edge)}.")
    grips = handles(mesh, window)
    region = None if grips is None or vertex is None else good_region_picture(result, vertex)
    axes = Axes.of(window, "Mesh, by hand")
    if grips is None:
        axes, grips = replace(axes, reason=_TOO_FINE), {name: np.empty(0) for name in ("x", "y", "vertex")}
    shaded = region is not None and bool(np.isfinite(region[0]).any())
    if not (shaded or axes.reason):
        axes = replace(
            axes, caption="no region for this method" if region is None else "no place makes its row good"
        )
    # An empty image keeps the plot's layers the same while there is no region.
    shade, around = region or (np.full((2, 2), np.nan), window)
    layers = [
        image("region", shade, around, _SHADE),
        *mesh_layers(result, window, vertex, ring="", name_good=False),
        line("edge", mesh.vertices[list(edge or ())].T, Look(width=3)),
        dots("handles", grips, Look(size=0)),
        key(Look(colours.GOOD_REGION, marker="square"), "its row is good here" if shaded else ""),
    ]
    return overlay(axes, layers)
