"""One row of the matrix, drawn on its patch."""

from collections.abc import Callable

import numpy as np
import panel as pn
from bokeh import models
from markupsafe import Markup

from hrcore.diagnostics.rows import Stencil
from hrcore.pictures.mesh import mesh_picture
from hrcore.pictures.raster import Window
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.parts.markup import Text, prose, table, tag
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_hover
from hrdash.plots.layers import Layer
from hrdash.plots.legend import Legend, Sample
from hrdash.plots.viewport import Viewport

_MOST_LABELS = 14
_SHADES = {
    "diagonal": colours.INK,
    "positive": colours.BAD,
    "negative": colours.NEGATIVE,
    "zero": colours.MESH,
}


class StencilCard(Card):
    """`numbers` is the same row as a table."""

    def __init__(self, on_pick: Callable[[int], None], name: str = "stencil") -> None:
        self._viewport = Viewport()
        self._plot = plot = self._viewport.figure(name)
        self._number = pn.widgets.IntInput(label="Node", placeholder="node", value=None)
        super().__init__(plot, self._number)
        self.numbers = Text(css_classes=["row-numbers"])
        self._node: int | None = None
        self._number.param.watch(
            lambda event: None if event.new in (None, self._node) else on_pick(event.new), "value"
        )

        self._edges = Layer(plot, models.Line(line_color=colours.PALE), f"{name}-edges")
        self._ellipse = Layer(
            plot, models.Line(line_color=colours.SERIES[2], line_width=1.5), f"{name}-ellipse"
        )
        dots = models.Scatter(size="size", fill_color="colour", line_color="white")
        self._weights = Layer(plot, dots, f"{name}-weights", ("x", "y", "node", "entry", "colour", "size"))
        words = models.Text(
            y_offset="lift", text_align="center", text_font_size="12px", text_color=colours.INK
        )
        words.update(background_fill_color="white", background_fill_alpha=0.8)
        self._labels = Layer(plot, words, f"{name}-labels", ("x", "y", "text", "lift"))
        add_hover(plot, [self._weights.renderer], [("node", "@node"), ("entry", "@entry")])
        signs = {kind: Sample(_SHADES[kind]) for kind in ("positive", "negative")}
        Legend(plot, signs | {"ellipse of A": Sample(colours.SERIES[2], hollow=True)})

    def job(self, scene: Scene) -> Job:
        def make() -> tuple[Stencil, Window, np.ndarray]:
            stencil = scene.result.stencil(scene.node)
            centre = scene.result.nodes[scene.node]
            window = Window.around(centre + np.vstack([stencil.offsets, stencil.ellipse()]), margin=0.16)
            return stencil, window, mesh_picture(scene.result, window).edges

        return Job((scene.result.key, scene.node), make)

    def draw(self, picture: tuple[Stencil, Window, np.ndarray], scene: Scene) -> None:
        stencil, window, edges = picture
        self._viewport.cover(window)
        self._node = stencil.node
        self._number.value = stencil.node
        state = "repaired" if stencil.repaired else "bad" if stencil.is_positive.any() else "good"
        self._plot.title.text = f"Stencil of a {state} row"
        centre = scene.result.nodes[stencil.node]
        self._edges.draw_points(edges)
        self._ellipse.draw_points((centre + stencil.ellipse()).T)

        place = dict(zip("xy", (centre + stencil.offsets).T.copy(), strict=True))
        size = 7 + 13 * np.sqrt(np.abs(stencil.entries) / np.abs(stencil.entries).max())
        shades = [_SHADES[kind] for kind in _kinds(stencil)]
        self._weights.draw(
            place | {"node": stencil.nodes, "entry": stencil.entries, "colour": shades, "size": size}
        )
        labels = {"text": [_signed(entry) for entry in stencil.entries], "lift": -size / 2 - 3}
        self._labels.draw(place | labels if len(size) <= _MOST_LABELS else None)
        self.numbers.say(_in_numbers(stencil, state))


def _kinds(stencil: Stencil) -> list[str]:
    conditions = [stencil.nodes == stencil.node, stencil.is_positive, stencil.entries < 0]
    return np.select(conditions, ["diagonal", "positive", "negative"], "zero").tolist()


def _signed(entry: float, digits: int = 3) -> str:
    return ("+" if entry > 0 else "") + written("", float(entry), digits)


def _in_numbers(stencil: Stencil, state: str) -> Markup:
    a11, a12, a22 = (written("", float(entry), 4) for entry in stencil.coefficient)
    rows = []
    for place, kind in enumerate(_kinds(stencil)):
        offsets = (_signed(offset, 4) for offset in stencil.offsets[place])
        remark = f"{kind}, boundary" if stencil.on_boundary[place] else kind
        cells = stencil.nodes[place], *offsets, _signed(stencil.entries[place], 6), remark
        rows.append(tag("tr", *(tag("td", cell) for cell in cells), classes=kind))
    about = (
        f"Here a11 = {a11}, a12 = {a12} and a22 = {a22}. "
        "The solution's plot can show this node's Green's function, its column of L_h⁻¹."
    )
    title = tag("h3", f"The {state} row of node {stencil.node}, in numbers")
    return tag("div", title, tag("p", prose(about)), table(["node", "Δx", "Δy", "entry", "kind"], rows))
