"""A legend under a plot."""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

_MOST_IN_A_ROW = 4


class Legend:
    """It draws its own samples, so it is complete even where the data is an image."""

    def __init__(self, plot: figure, entries: dict[str, dict[str, Any]] | None = None) -> None:
        self._plot = plot
        self._items: dict[str, models.LegendItem] = {}
        self._legend = models.Legend(
            orientation="horizontal",
            location="center",
            border_line_color=None,
            background_fill_alpha=0,
            padding=0,
            margin=0,
            spacing=4,
            label_standoff=1,
            label_text_font_size="12px",
            glyph_width=16,
            glyph_height=16,
            label_height=16,
        )
        plot.add_layout(self._legend, "below")
        self.replace(entries or {})

    def replace(self, entries: dict[str, dict[str, Any]]) -> None:
        """Show these labels, each with its marker's style. A label keeps the style that it first had."""
        for label in entries.keys() - self._items.keys():
            sample = self._plot.scatter([np.nan], [np.nan], size=8, **entries[label])
            self._items[label] = models.LegendItem(label=label, renderers=[sample])
        columns = _MOST_IN_A_ROW if len(entries) > _MOST_IN_A_ROW else "auto"
        self._legend.update(items=[self._items[label] for label in entries], ncols=columns)
