"""A legend under a plot."""

import math
from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple

from bokeh import models
from bokeh.plotting import figure

_MOST_IN_A_ROW = 4


class Sample(NamedTuple):
    colour: str
    marker: str = "circle"
    hollow: bool = False


class Legend:
    """It draws its own samples, so it is complete where the data is an image. `room` is its most entries."""

    def __init__(self, plot: figure, samples: Mapping[str, Sample], room: int = 0) -> None:
        self._source = models.ColumnDataSource(syncable=False)
        glyph = models.Scatter(size=8, line_width=1.5, marker="marker", line_color="line", fill_color="fill")
        renderer = plot.add_glyph(self._source, glyph)
        self._items = [
            models.LegendItem(renderers=[renderer], index=row) for row in range(room or len(samples))
        ]
        self._legend = models.Legend(items=self._items, orientation="horizontal", location="center")
        self._legend.update(border_line_color=None, background_fill_alpha=0, padding=0, margin=0, spacing=4)
        self._legend.update(
            label_standoff=1, label_text_font_size="12px", label_height=16, glyph_width=16, glyph_height=16
        )
        plot.add_layout(self._legend, "below")
        self._shown: Mapping[str, Sample] | None = None
        self.show(samples)

    def show(self, samples: Mapping[str, Sample]) -> None:
        if samples == self._shown:
            return
        self._shown = samples
        rows = [*samples.values(), *[Sample("white")] * (len(self._items) - len(samples))]
        self._source.data = {
            "x": [math.nan] * len(rows),
            "y": [math.nan] * len(rows),
            "marker": [row.marker for row in rows],
            "line": [row.colour for row in rows],
            "fill": ["white" if row.hollow else row.colour for row in rows],
        }
        for item, label in zip_longest(self._items, samples):
            item.update(label={"value": label or ""}, visible=label is not None)
        self._legend.ncols = _MOST_IN_A_ROW if len(samples) > _MOST_IN_A_ROW else "auto"
