"""The layers that maps are made of."""

from collections.abc import Mapping, Sequence
from typing import Any

from bokeh import models
from bokeh.plotting import figure

from hrcore.pictures.mesh import Marks
from hrcore.pictures.raster import Window
from hrdash.plots.figures import add_hover

TRANSPARENT = "rgba(0, 0, 0, 0)"


class Layer:
    """A glyph with a data source of its own, which the browser never sends back."""

    def __init__(self, plot: figure, glyph: Any, name: str, columns: Sequence[str] = ("x", "y")) -> None:
        self._source = models.ColumnDataSource({key: [] for key in columns}, name=name, syncable=False)
        self.glyph, self.renderer = glyph, plot.add_glyph(self._source, glyph)

    def draw(self, columns: Mapping[str, Any] | None) -> None:
        if columns is not None and len(columns["x"]):
            self._source.data = dict(columns)
        elif len(self._source.data["x"]):
            self._source.data = {key: [] for key in self._source.data}

    def draw_points(self, xy: Any) -> None:
        """From an array (2, points)."""
        self.draw(None if xy is None else {"x": xy[0].copy(), "y": xy[1].copy()})


class ImageLayer(Layer):
    def __init__(self, plot: figure, mapper: models.ColorMapper, name: str) -> None:
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        super().__init__(plot, glyph, name, ("image", "x", "y", "dw", "dh"))

    def draw_image(self, image: Any, window: Window) -> None:
        size = {"dw": [window.right - window.left], "dh": [window.top - window.bottom]}
        self.draw(
            None if image is None else {"image": [image], "x": [window.left], "y": [window.bottom], **size}
        )


def flat_colour(colour: str) -> models.LinearColorMapper:
    return models.LinearColorMapper(palette=[colour], low=0, high=1, nan_color=TRANSPARENT)


class MarksLayer(Layer):
    """Markers, or the image that stands in for them."""

    def __init__(
        self, plot: figure, colour: str, name: str, columns: Sequence[str], marker: str = "circle"
    ) -> None:
        self._image = ImageLayer(plot, flat_colour(colour), f"{name}-image")
        add_hover(plot, [self._image.renderer], [(f"{name.rpartition('-')[2]} in this pixel", "@image{0}")])
        super().__init__(
            plot,
            models.Scatter(marker=marker, fill_color=colour, line_color=None),
            name,
            ("x", "y", *columns),
        )

    def draw_marks(self, marks: Marks, window: Window, size: float) -> None:
        self._image.draw_image(marks.image, window)
        self.draw(marks.columns)
        self.glyph.size = size
