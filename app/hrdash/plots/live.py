"""A plot that HoloViews built, given the data of one view after another."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import events, models

from hrdash.plots.prototypes import Shape, copy_of, prototype
from hrdash.plots.viewport import Viewport
from hrdash.views.elements import Axes, Scale, axes_of, look_of
from hrdash.views.styles import glyph_properties

# Left, right, top and bottom, as in frame.css. Maps that share their ranges then share their scale.
_MAP_BORDERS, _CHART_BORDERS = (37, 57, 8, 20), (56, 10, 8, 36)


class LivePlot:
    """Each layer's data source is named after the plot and the layer, as in "mesh-bad"."""

    def __init__(
        self,
        name: str,
        view: hv.Overlay,
        viewport: Viewport | None = None,
        on_tap: Callable[[float, float], None] | None = None,
    ) -> None:
        self.shape, original = Shape.of(view), prototype(view)
        self._viewport = viewport if axes_of(view).zooms and not axes_of(view).ticks else None
        ranges = original.x_range, original.y_range
        shared = zip(ranges, self._viewport.ranges, strict=True) if self._viewport else ()
        self.plot = plot = copy_of(original, dict(shared))
        plot.name = name
        self._renderers = dict(zip(self.shape.layers, plot.renderers, strict=True))
        for layer, renderer in zip(view, plot.renderers, strict=True):
            renderer.data_source.name = f"{name}-{layer.group}"
        if self._viewport:
            self._viewport.follow(plot)
        if on_tap:
            plot.on_event(events.Tap, lambda event: on_tap(event.x, event.y))
        self._zoom = 0.0
        self._size(axes_of(view), 1)

    @property
    def elements(self) -> list[models.UIElement]:
        """The plot, and its toolbar if that has any button."""
        return [self.plot, *([self.plot.toolbar] if any(tool.visible for tool in self.plot.tools) else [])]

    def show(self, view: hv.Overlay, zoom: float = 1) -> None:
        """`zoom` magnifies marks and words."""
        layers = dict(zip(Shape.of(view).layers, view, strict=True))
        for key, renderer in self._renderers.items():
            if key in layers:
                _restyle(renderer.glyph, layers[key], zoom)
            _fill(renderer.data_source, _columns(layers[key], zoom) if key in layers else None)
        for bar in self.plot.right:
            bar.visible = any(
                isinstance(scale := look_of(layer).colour, Scale) and scale.bar for layer in view
            )
        axes = axes_of(view)
        self._size(axes, zoom)
        if not self._viewport:
            for shown, (start, end) in (
                (self.plot.x_range, axes.x_limits),
                (self.plot.y_range, axes.y_limits),
            ):
                shown.update(start=start, end=end, reset_start=start, reset_end=end)
        if axes.ticks:
            for axis, label, ticks in zip(self._axes, (axes.x, axes.y), axes.ticks, strict=True):
                axis.update(axis_label=label, major_label_overrides=dict(ticks))
                axis.ticker.ticks = [place for place, _ in ticks]

    def retire(self) -> None:
        """The browser keeps a model for a while after it has left the page, so free its data and its name."""
        self.plot.name = None
        for renderer in self.plot.renderers:
            renderer.data_source.name = None
            _fill(renderer.data_source, None)

    @property
    def _axes(self) -> list[models.Axis]:
        return [*self.plot.below, *self.plot.left]

    def _size(self, axes: Axes, zoom: float) -> None:
        if zoom == self._zoom:
            return
        self._zoom, scale = zoom, zoom**0.6
        borders = _CHART_BORDERS if axes.ticks else _MAP_BORDERS
        for side, border in zip(("left", "right", "top", "bottom"), borders, strict=True):
            setattr(self.plot, f"min_border_{side}", round(border * scale))
        for part in (*self._axes, *self.plot.right):
            part.major_label_text_font_size = f"{11 * scale:.0f}px"
        for bar in self.plot.right:
            bar.width = round(8 * scale)
        for axis in self._axes:
            axis.axis_label_text_font_size = f"{12 * scale:.0f}px"


def _restyle(glyph: models.Glyph, layer: hv.Element, zoom: float) -> None:
    glyph.update(**glyph_properties(layer, zoom))
    if isinstance(scale := look_of(layer).colour, Scale):
        mapper = glyph.color_mapper if isinstance(layer, hv.Image) else glyph.fill_color.transform
        mapper.update(low=float(scale.limits[0]), high=float(scale.limits[1]))
        if list(mapper.palette) != list(scale.palette):
            mapper.palette = list(scale.palette)


def _columns(layer: hv.Element, zoom: float) -> dict[str, Any]:
    if isinstance(layer, hv.Image):
        left, bottom, right, top = layer.bounds.lbrt()
        return {
            "image": [layer.data[::-1]],
            "x": [left],
            "y": [bottom],
            "dw": [right - left],
            "dh": [top - bottom],
        }
    if isinstance(layer, hv.Polygons):
        # A polygon is a list of parts, each a list of rings.
        return {f"{axis}s": [[[ring[axis].tolist()]] for ring in layer.data] for axis in "xy"}
    size = look_of(layer).size
    return dict(layer.data) | ({size: layer.data[size] * zoom} if isinstance(size, str) else {})


def _fill(source: models.ColumnDataSource, columns: dict[str, Any] | None) -> None:
    """What the browser has already is not sent again."""
    if columns is None or not any(map(len, columns.values())):
        if any(map(len, source.data.values())):
            source.data = {name: [] for name in source.data}
    elif not all(_same(values, source.data.get(name, ())) for name, values in columns.items()):
        source.data = columns


def _same(new: Any, old: Any) -> bool:
    new, old = np.asarray(new), np.asarray(old)
    return new.shape == old.shape and new.tobytes() == old.tobytes()
