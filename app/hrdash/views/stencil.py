"""One row of the matrix, drawn on its patch."""

import holoviews as hv
import numpy as np

from hrcore import Result
from hrcore.diagnostics.rows import Stencil
from hrcore.pictures.mesh import mesh_picture
from hrcore.pictures.raster import Window
from hrcore.report.causes import cause_title
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.views.elements import FRAME, Axes, Look, dots, line, overlay, words

_MOST_LABELS = 14
_SHADES = {
    "positive": colours.BAD,
    "negative": colours.NEGATIVE,
    "diagonal": colours.INK,
    "zero": colours.MESH,
}
_TIPS = (("node", "@node"), ("entry", "@entry"))


def stencil(result: Result, node: int) -> hv.Overlay:
    """With the node at the origin."""
    row, centre = result.stencil(node), result.nodes[node]
    # Where an obstacle is touched the row is its diagonal alone, so the node's own triangles count too.
    around = result.space.cells[(result.space.cells == node).any(axis=1)].ravel()
    shape = np.vstack([row.offsets, row.ellipse(), result.nodes[around] - centre])
    window = Window.around(shape, margin=0.16)
    edges = mesh_picture(result, Window.around(centre + shape, margin=0.16)).edges - centre[:, None]
    x, y = row.offsets.T
    size = 7 + 13 * np.sqrt(np.abs(row.entries) / (np.abs(row.entries).max() or 1))
    columns = {"x": x, "y": y, "node": row.nodes, "entry": row.entries, "size": size}

    def weights(kind: str) -> hv.Points:
        chosen = {name: column[kinds(row) == kind] for name, column in columns.items()}
        label = kind if kind in ("positive", "negative") else ""
        return dots("weights", chosen, Look(_SHADES[kind], "size", tips=_TIPS), label)

    named = (row.entries != 0) & (np.count_nonzero(row.entries) <= _MOST_LABELS)
    above = y + (0.7 * size + 1) * window.width / FRAME
    layers = [
        line("edges", edges, Look(colours.PALE)),
        line("ellipse", row.ellipse().T, Look(colours.SERIES[2], width=1.5), "A"),
        line("drift", _arrow(row), Look(colours.SERIES[1], width=2), "b") if row.drift.any() else None,
        *map(weights, _SHADES),
        words("labels", (x[named], above[named]), [signed(entry) for entry in row.entries[named]], Look()),
    ]
    return overlay(
        Axes.of(window, cause_title(row.shares) or f"Stencil of a {state(row)} row", x="Δx", y="Δy"), layers
    )


def _arrow(row: Stencil) -> tuple[np.ndarray, np.ndarray]:
    """The direction of the drift, from the node."""
    tip = 0.75 * np.abs(row.offsets).max() * complex(*row.drift) / np.hypot(*row.drift)
    path = tip * np.array([0, 1, 0.78 + 0.12j, 1, 0.78 - 0.12j])
    return path.real, path.imag


def state(row: Stencil) -> str:
    return "repaired" if row.repaired else "bad" if row.is_positive.any() else "good"


def kinds(row: Stencil) -> np.ndarray:
    conditions = [row.nodes == row.node, row.is_positive, row.entries < 0]
    return np.select(conditions, ["diagonal", "positive", "negative"], "zero")


def signed(entry: float, digits: int = 3) -> str:
    return ("+" if entry > 0 else "") + written("", float(entry), digits)
