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
from hrdash.plots.legend import Legend
from hrdash.plots.viewport import Viewport

_MOST_LABELS = 14


class StencilCard(Card):
    """`numbers` is the same row as a table."""

    def __init__(self, on_pick: Callable[[int], None], name: str = "stencil") -> None:
        self._viewport = Viewport()
        self._plot = plot = self._viewport.figure(name)
        self._number = pn.widgets.IntInput(label="Node", placeholder="node", value=None)
        super().__init__(plot, self._number)
        self.numbers, self._node = Text(css_classes=["row-numbers"]), None
        self._number.param.watch(lambda event: event.new in (None, self._node) or on_pick(event.new), "value")

        self._edges, self._ellipse = (
            models.ColumnDataSource({"x": [], "y": []}, syncable=False) for _ in range(2)
        )
        columns = ("x", "y", "node", "entry", "colour", "size", "text")
        self._weights = models.ColumnDataSource(
            {key: [] for key in columns}, name=f"{name}-weights", syncable=False
        )
        plot.line("x", "y", source=self._edges, color=colours.PALE)
        plot.line("x", "y", source=self._ellipse, color=colours.REPAIRED, line_width=1.5, line_dash="dashed")
        dots = plot.scatter("x", "y", source=self._weights, size="size", color="colour", line_color="white")
        plot.text(
            "x",
            "y",
            "text",
            source=self._weights,
            y_offset=-10,
            text_align="center",
            text_font_size="12px",
            text_color=colours.INK,
        )
        add_hover(plot, [dots], [("node", "@node"), ("entry", "@entry")])
        Legend(
            plot,
            {
                "positive": {"color": colours.BAD},
                "negative": {"color": colours.NEGATIVE},
                "ellipse of A": {"fill_color": None, "line_color": colours.REPAIRED, "line_width": 1.5},
            },
        )

    def job(self, scene: Scene) -> Job:
        def make() -> tuple[Stencil, Window, np.ndarray]:
            stencil = scene.result.stencil(scene.node)
            centre = scene.result.nodes[scene.node]
            window = Window.around(centre + np.vstack([stencil.offsets, -stencil.offsets]), margin=0.16)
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
        self._edges.data = dict(zip("xy", edges, strict=True))
        self._ellipse.data = dict(zip("xy", (centre + stencil.ellipse()).T.copy(), strict=True))

        kinds = _kinds(stencil)
        shade = {
            "diagonal": colours.INK,
            "positive": colours.BAD,
            "negative": colours.NEGATIVE,
            "zero": colours.MESH,
        }
        few = len(kinds) <= _MOST_LABELS
        x, y = (centre + stencil.offsets).T.copy()
        self._weights.data = {
            "x": x,
            "y": y,
            "node": stencil.nodes,
            "entry": stencil.entries,
            "colour": [shade[kind] for kind in kinds],
            "size": 7 + 13 * np.sqrt(np.abs(stencil.entries) / np.abs(stencil.entries).max()),
            "text": [_signed(entry) if few else "" for entry in stencil.entries],
        }
        self.numbers.say(_in_numbers(stencil, state))


def _kinds(stencil: Stencil) -> list[str]:
    conditions = [stencil.nodes == stencil.node, stencil.is_positive, stencil.entries < 0]
    return np.select(conditions, ["diagonal", "positive", "negative"], "zero").tolist()


def _signed(entry: float, digits: int = 3) -> str:
    return {1: "+", 0: "", -1: "−"}[int(np.sign(entry))] + written("", abs(float(entry)), digits)


def _in_numbers(stencil: Stencil, state: str) -> Markup:
    a11, a12, a22 = (written("", float(entry), 4) for entry in stencil.coefficient)
    rows = [
        tag(
            "tr",
            *(
                tag("td", cell)
                for cell in (
                    node,
                    _signed(dx, 4),
                    _signed(dy, 4),
                    _signed(entry, 6),
                    kind + ", boundary" * bool(outer),
                )
            ),
            classes=kind,
        )
        for node, (dx, dy), entry, kind, outer in zip(
            stencil.nodes, stencil.offsets, stencil.entries, _kinds(stencil), stencil.on_boundary, strict=True
        )
    ]
    return tag(
        "div",
        tag("h3", f"The {state} row of node {stencil.node}, in numbers"),
        tag(
            "p",
            prose(
                f"Here a11 = {a11}, a12 = {a12} and a22 = {a22}. The solution's plot can show this node's Green's function, its column of L_h⁻¹."
            ),
        ),
        table(["node", "Δx", "Δy", "entry", "kind"], rows),
    )
