"""The pattern of L_h, with its positive entries marked and the block about one row magnified."""

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrcore.pictures.pattern import PatternPicture, pattern_picture
from hrcore.pictures.raster import Window
from hrdash.parts import colours
from hrdash.views.elements import FRAME, Axes, Look, boxes, line, overlay, words
from hrdash.views.marks import clipped, marks

ORDERS = ("nodes", "banded", "blocks")
_TIPS = (("row of node", "@node"), ("column of node", "@column_node"), ("entry / largest", "@share{+0.00%}"))
_NODES = hv.Dimension("nodes")  # of the rows
_INSET, _GAP = 0.45, 0.025  # as shares of the window


def pattern(result: Result, window: Window, node: int, order: str = "nodes") -> hv.Overlay:
    if order not in ORDERS:
        raise InputError(f"There is no order {order!r}; choose from {', '.join(ORDERS)}.")
    picture = pattern_picture(result, window, order, node)
    cell, row = FRAME / window.width, int((picture.nodes == node).argmax())
    edge, columns = len(picture.nodes) - 0.5, picture.n_columns - 0.5
    boundary = {"left": [edge], "bottom": [-0.5], "right": [columns], "top": [edge]}

    def entries(colour: str, least: float) -> Look:
        return Look(colour, clipped(0.85 * cell, least, 20), marker="square", tips=_TIPS)

    layers = [
        boxes("boundary", boundary, Look(colours.PALE, width=0), "boundary"),
        line("picked", ([-0.5, columns], [row, row]), Look(width=0.8)),
        *marks("entries", picture.other, window, entries(colours.NEGATIVE, 1.2), "other entry"),
        *marks("positive", picture.positive, window, entries(colours.BAD, 2.5), "positive"),
    ]
    if picture.n_good is not None:
        layers += _partition(picture.n_good - 0.5, edge, columns)
    elif cell < 3:
        layers += _inset(picture, node, row)
    axes = Axes.of(window, "Pattern of Lₕ", x="column", y="row", y_limits=(window.top, window.bottom))
    view = overlay(axes, layers)
    view.cdims[_NODES] = picture.nodes
    return view


def node_at(view: hv.Overlay, x: float, y: float) -> int | None:
    """The node whose row is drawn at this place, in the inset or in the whole."""
    for layer in view:
        if layer.group == "block-rows":
            rows = layer.data
            hit = (rows["left"] <= x) & (x < rows["right"]) & (rows["bottom"] <= y) & (y < rows["top"])
            if hit.any():
                return int(rows["node"][hit][0])
    nodes = view.cdims[_NODES]
    return int(nodes[round(y)]) if 0 <= round(y) < len(nodes) else None


def _partition(split: float, rows: float, columns: float) -> list[hv.Element]:
    x, y = [-0.5, columns, np.nan, split, split], [split, split, np.nan, -0.5, rows]
    return [line("blocks", (x, y), Look(colours.MESH, dashed=True), "good | bad")]


def _inset(picture: PatternPicture, node: int, row: int) -> list[hv.Element]:
    """In the lower left corner, which a banded matrix leaves empty."""
    block, window = picture.block, picture.window
    n_rows, n_columns = block.shares.shape
    cell = _INSET * len(picture.nodes) / picture.n_columns / n_columns
    width, height = cell * window.width, cell * (window.top - window.bottom)
    left = window.left + _GAP * window.width
    first = window.top - _GAP * (window.top - window.bottom) - n_rows * height
    right, edges = left + n_columns * width, first + height * np.arange(n_rows + 1)
    stripes = {"left": [left] * n_rows, "bottom": edges[:-1], "right": [right] * n_rows, "top": edges[1:]}
    stripes["node"] = block.nodes[:n_rows]
    heading = first - 0.065 * (window.top - window.bottom)
    ground = {"left": [left], "bottom": [heading], "right": [left + 0.3 * window.width], "top": [first]}
    at = int((block.nodes == node).argmax())
    # The frame, the picked row's two sides, and a line to that row's diagonal entry in the whole.
    x = [left, right, right, left, left, np.nan, left, right, np.nan, left, right, np.nan, right, row]
    y = [first, first, edges[-1], edges[-1], first, np.nan, *[edges[at]] * 2, np.nan, *[edges[at + 1]] * 2]
    y += [np.nan, first, row]

    def cells(name: str, chosen: np.ndarray, colour: str) -> hv.Rectangles:
        down, across = np.nonzero(chosen)
        x, y = left + across * width, first + down * height
        place = {"left": x, "bottom": y, "right": x + width, "top": y + height}
        about = {"node": block.nodes[down], "column_node": block.nodes[across], "share": block.shares[chosen]}
        return boxes(name, place | about, Look(colour, width=0.6, tips=_TIPS))

    positive = (block.shares > 0) & ~np.eye(n_rows, n_columns, dtype=bool)
    return [
        boxes("block-ground", ground, Look("white", width=0)),
        boxes("block-rows", stripes, Look("white", width=0)),
        cells("block-entries", (block.shares != 0) & ~positive, colours.NEGATIVE),
        cells("block-positive", positive, colours.BAD),
        line("block-frame", (x, y), Look(width=0.8)),
        words("block-name", ([left], [first]), [" magnified"], Look(align="left")),
    ]
