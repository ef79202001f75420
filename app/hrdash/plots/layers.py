"""The layers that maps are made of. Each owns a data source, which the browser never sends back."""

from typing import Any

from bokeh import models
from bokeh.plotting import figure

from hrcore.pictures.mesh import Marks
from hrcore.pictures.raster import Window
from hrdash.plots.figures import add_hover


class ImageLayer:
    def __init__(self, plot: figure, mapper: models.ColorMapper, name: str) -> None:
        self._source = models.ColumnDataSource(
            {key: [] for key in ("image", "x", "y", "dw", "dh")}, name=name, syncable=False
        )
        self.renderer = plot.image("image", "x", "y", "dw", "dh", source=self._source, color_mapper=mapper)

    def draw(self, image: Any, window: Window) -> None:
        if image is not None:
            extent = {
                "x": [window.left],
                "y": [window.bottom],
                "dw": [window.right - window.left],
                "dh": [window.top - window.bottom],
            }
            self._source.data = {"image": [image], **extent}
        elif self._source.data["image"]:
            self._source.data = {key: [] for key in self._source.data}


def flat_colour(colour: str) -> models.LinearColorMapper:
    return models.LinearColorMapper(palette=[colour], low=0, high=1, nan_color="rgba(0, 0, 0, 0)")


class MarksLayer:
    """Markers, or the image that stands in for them."""

    def __init__(
        self, plot: figure, colour: str, name: str, columns: tuple[str, ...], marker: str = "circle"
    ) -> None:
        self._image = ImageLayer(plot, flat_colour(colour), f"{name}-image")
        self._source = models.ColumnDataSource(
            {key: [] for key in ("x", "y", *columns)}, name=name, syncable=False
        )
        self.renderer = plot.scatter(
            "x", "y", source=self._source, marker=marker, fill_color=colour, line_color=None
        )
        add_hover(plot, [self._image.renderer], [(f"{name.partition('-')[2]} in this pixel", "@image{0}")])

    def draw(self, marks: Marks, window: Window, size: float) -> None:
        self._image.draw(marks.image, window)
        if len(marks.columns["x"]) or len(self._source.data["x"]):
            self._source.data = dict(marks.columns)
            self.renderer.glyph.size = size
