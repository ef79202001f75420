"""One row of the matrix, drawn on its patch."""

from itertools import compress

import holoviews as hv
import numpy as np

from hrcore import Result
from hrcore.diagnostics.rows import Stencil
from hrcore.pictures.mesh import broken_line, edges_around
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
_AS_ENTRIES = {"positive": "positive", "negative": "negative"}
_AS_CHANCES = {"positive": "negative chance", "negative": "chance"}
_TIPS = (("node", "@node"), ("entry", "@entry"), ("chance", "@chance{0.00%}"))


def stencil(result: Result, node: int, chances: bool = False) -> hv.Overlay:
    """With the node at the origin. The labels are the entries, or the `chances` of a walk's next step."""
    row, centre = result.stencil(node), result.nodes[node]
    # Where an obstacle is touched the row is its diagonal alone, so the node's own triangles count too.
    around = result.space.cells[(result.space.cell_unknowns == node).any(axis=1)].ravel()
    shape = np.vstack([row.offsets, row.arms, row.ellipse(), result.space.offsets(node, around)])
    window = Window.around(shape, margin=0.16)
    edges = edges_around(result, Window.around(centre + shape, margin=0.16)) - centre[:, None]
    x, y = row.offsets.T
    size = 7 + 13 * np.sqrt(np.abs(row.entries) / (np.abs(row.entries).max() or 1))
    columns = {"x": x, "y": y, "node": row.nodes, "entry": row.entries, "chance": row.chances, "size": size}

    def weights(kind: str) -> hv.Points:
        chosen = {name: column[kinds(row) == kind] for name, column in columns.items()}
        label = (_AS_CHANCES if chances else _AS_ENTRIES).get(kind, "")
        return dots("weights", chosen, Look(_SHADES[kind], "size", tips=_TIPS), label)

    named = (row.entries != 0) & (np.count_nonzero(row.entries) <= _MOST_LABELS)
    title, labels = cause_title(row.shares) or f"Stencil of a {state(row)} row", map(signed, row.entries)
    if chances:
        title, labels, named = (
            "Chances of the next step",
            map(percent, row.chances),
            named & (row.nodes != node),
        )
    above = y + (0.7 * size + 1) * window.width / FRAME
    layers = [
        line("edges", edges, Look(colours.PALE)),
        line("seams", _seams(result, centre, window), Look(colours.MESH, dashed=True)),
        line("ellipse", row.ellipse().T, Look(colours.SERIES[2], width=1.5), "A"),
        line("drift", _arrow(row), Look(colours.SERIES[1], width=2), "b") if row.drift.any() else None,
        line("arms", _arms(row), Look(colours.NEGATIVE, width=1.5, dashed=True), "arms")
        if len(row.arms)
        else None,
        *map(weights, _SHADES),
        words("labels", (x[named], above[named]), [*compress(labels, named)], Look()),
    ]
    return overlay(Axes.of(window, title, x="Δx", y="Δy"), layers)


def _seams(result: Result, centre: np.ndarray, window: Window) -> np.ndarray:
    """The periodic sides, as far as the window goes."""
    low, high = result.nodes.min(axis=0) - centre, result.nodes.max(axis=0) - centre
    across = [[(x, window.bottom), (x, window.top)] for x in (low[0], high[0]) if result.mesh.periods[0]]
    along = [[(window.left, y), (window.right, y)] for y in (low[1], high[1]) if result.mesh.periods[1]]
    return broken_line(np.reshape(across + along, (-1, 2, 2)))


def _arrow(row: Stencil) -> tuple[np.ndarray, np.ndarray]:
    """The direction of the drift, from the node."""
    tip = 0.75 * np.abs(row.offsets).max() * complex(*row.drift) / np.hypot(*row.drift)
    path = tip * np.array([0, 1, 0.78 + 0.12j, 1, 0.78 - 0.12j])
    return path.real, path.imag


def _arms(row: Stencil) -> np.ndarray:
    return broken_line(np.stack([0 * row.arms, row.arms], axis=1))


def state(row: Stencil) -> str:
    return "repaired" if row.repaired else "bad" if row.is_positive.any() else "good"


def kinds(row: Stencil) -> np.ndarray:
    conditions = [row.nodes == row.node, row.is_positive, row.entries < 0]
    return np.select(conditions, ["diagonal", "positive", "negative"], "zero")


def percent(chance: float) -> str:
    return f"{written('', 100 * float(chance))}%" if np.isfinite(chance) else "–"


def signed(entry: float, digits: int = 3) -> str:
    return ("+" if entry > 0 else "") + written("", float(entry), digits)
