"""The pattern of L_h, with its positive entries marked."""

from collections.abc import Callable

import numpy as np
import panel as pn
from bokeh import events, models

from hrcore.pictures.pattern import PatternPicture, pattern_picture
from hrdash.parts import colours
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_hover
from hrdash.plots.layers import MarksLayer
from hrdash.plots.legend import Legend, Sample
from hrdash.plots.viewport import Viewport

_ORDERS = {"node order": "nodes", "banded order": "banded", "good, then bad": "blocks"}
_COLUMNS = ("node", "column_node", "share")
_THOUSANDS = "return tick >= 1e4 && tick % 1000 == 0 ? tick / 1000 + 'k' : String(tick)"


class PatternCard(Card):
    def __init__(self, on_pick: Callable[[int], None]) -> None:
        self.viewport = Viewport(downwards=True)
        plot = self.viewport.figure("pattern", ("column", "row"))
        plot.title.text = "Pattern of Lₕ"
        plot.axis.formatter = models.CustomJSTickFormatter(code=_THOUSANDS)
        for axis in plot.axis:
            axis.ticker.min_interval = 1
        self._order = pn.widgets.Select(label="Order of rows", options=_ORDERS)
        super().__init__(plot, self._order)
        self.viewport.on_zoom = lambda: self.on_change()
        self._on_pick, self._nodes = on_pick, np.empty(0, dtype=int)

        self._boundary = models.BoxAnnotation(
            fill_color=colours.PALE, fill_alpha=1, line_color=None, level="image", left=0, right=0
        )
        self._blocks = [
            models.Span(dimension=way, line_dash="dashed", line_color=colours.MESH)
            for way in ("width", "height")
        ]
        self._picked = models.Span(dimension="width", line_color=colours.INK, name="pattern-picked")
        for annotation in (self._boundary, *self._blocks, self._picked):
            plot.add_layout(annotation)
        self._other = MarksLayer(plot, colours.NEGATIVE, "pattern-entries", _COLUMNS, "square")
        self._positive = MarksLayer(plot, colours.BAD, "pattern-positive", _COLUMNS, "square")
        kinds = {"positive": colours.BAD, "other entry": colours.NEGATIVE, "boundary": colours.PALE}
        Legend(plot, {label: Sample(colour, "square") for label, colour in kinds.items()})
        tooltips = [
            ("row of node", "@node"),
            ("column of node", "@column_node"),
            ("entry / largest", "@share{+0.00%}"),
        ]
        add_hover(plot, [self._positive.renderer, self._other.renderer], tooltips)
        plot.on_event(events.Tap, self._tapped)

    def job(self, scene: Scene) -> Job:
        window, order = self.viewport.window, self._order.value
        return Job((scene.result.key, window, order), lambda: pattern_picture(scene.result, window, order))

    def draw(self, picture: PatternPicture, scene: Scene) -> None:
        self._nodes, window = picture.nodes, picture.window
        cell = 220 / (window.right - window.left)
        self._other.draw_marks(picture.other, window, round(min(max(cell, 1.2), 20), 1))
        self._positive.draw_marks(picture.positive, window, round(min(max(cell, 2.5), 20), 1))
        self._boundary.update(left=len(picture.nodes) - 0.5, right=picture.n_columns - 0.5)
        for line in self._blocks:
            line.location = None if picture.n_good is None else picture.n_good - 0.5

    def mark(self, scene: Scene) -> None:
        self._picked.location = int((self._nodes == scene.node).argmax())

    def _tapped(self, event: events.Tap) -> None:
        if 0 <= round(event.y) < len(self._nodes):
            self._on_pick(int(self._nodes[round(event.y)]))
