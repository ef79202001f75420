"""The random walk behind the matrix: where it leaves, and where it stays."""

import holoviews as hv
import numpy as np

from hrcore import InputError, Result, SolveError
from hrcore.pictures.exits import exits_picture
from hrcore.pictures.fields import of_nodes
from hrcore.pictures.mesh import broken_line, outline
from hrcore.pictures.raster import Window
from hrcore.report.figures import written
from hrcore.report.findings import with_error
from hrdash.parts import colours
from hrdash.views.elements import Axes, Look, dots, line, nothing, overlay
from hrdash.views.fields import field_map

_TIPS = (("node", "@node"), ("x, y", "@x, @y"), ("weight", "@weight"))


def exits(result: Result, window: Window, node: int) -> hv.Overlay:
    """A bar at each node where u is given, as long as that value counts at `node`."""
    title = "Where the walk leaves"
    try:
        picture = exits_picture(result, window, node)
    except SolveError as error:
        return nothing(Axes.of(window, title, reason=str(error)))
    weights, (x, y) = picture.weights, result.nodes[[node]].T
    is_negative = weights < 0

    def bars(name: str, chosen: np.ndarray, colour: str, size: float) -> list[hv.Element]:
        feet = picture.bars[chosen, 0]
        columns = {"x": feet[:, 0], "y": feet[:, 1], "node": picture.nodes[chosen], "weight": weights[chosen]}
        return [
            line(f"{name}_bars", broken_line(picture.bars[chosen]), Look(colour, width=2.5)),
            dots(name, columns, Look(colour, size, tips=_TIPS), f"{name} weight"),
        ]

    caption = f"from node {node}: no weight is negative"
    if count := int(is_negative.sum()):
        caption = f"from node {node}: {count:,} negative, down to {written('', float(weights.min()))}"
    layers = [
        line("outline", outline(result.space), Look(colours.MESH)),
        *bars("positive", ~is_negative, colours.NEGATIVE, 3.5),
        *bars("negative", is_negative, colours.BAD, 7),
        dots("picked", {"x": x, "y": y}, Look(size=13, width=2, hollow=True), "start"),
    ]
    return overlay(Axes.of(window, title, caption=caption), layers)


def density(result: Result, window: Window, of: str = "", errors: bool = True) -> hv.Overlay:
    """The caption gives the mean of the formula `of`, if there is one. It comes with the `errors`."""
    title = "Invariant density"
    try:
        picture = of_nodes(result, window, result.density)
    except SolveError as error:
        return nothing(Axes.of(window, title, reason=str(error)))
    return field_map(title, picture, "linear", caption=_mean(result, of) if of and errors else "")


def _mean(result: Result, of: str) -> str:
    try:
        return f"mean = {with_error(*result.average(of))}"
    except InputError as error:
        return str(error)
