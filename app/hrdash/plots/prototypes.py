"""HoloViews renders each kind of view once in a process, and every card gets a copy, which costs far less."""

from collections import Counter
from collections.abc import Hashable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models
from bokeh.core.property.vectorization import Field
from bokeh.document import Document
from bokeh.model import Model
from holoviews.plotting.bokeh import BokehRenderer
from holoviews.plotting.bokeh import plot as holoviews_plot

from hrdash.parts import colours
from hrdash.views.elements import Scale, axes_of, look_of, nothing, overlay
from hrdash.views.styles import ONE_AT_A_TIME, standalone, styled

# HoloViews would turn Bokeh's validation off for a moment, in all threads. A page that is sent just then
# breaks, since Bokeh tells a colour from a column's name by validating it.
holoviews_plot.validate = nullcontext
# Only in server mode does HoloViews use the document that it is given, and not the visitor's being served.
# A few lines draw quicker without WebGL, which a classroom's machines may only emulate.
_RENDERER = BokehRenderer.instance(mode="server", webgl=False)
# On a touch screen a drag scrolls the page, until a tool is chosen.
_SPARE_TOUCH = 'if (matchMedia("(pointer: coarse)").matches) box.active = false'
_SHORT_NUMBER = """
if (share) return `${Number((100 * tick).toPrecision(4))}%`
const short = Number(tick.toPrecision(digits))
const plain = Math.abs(short) >= 0.01 && Math.abs(short) < 1e4
const text = Math.abs(tick) < 1e-9 * Math.abs(ticks.at(-1) - ticks[0]) && !log || !tick ? "0"
    : plain ? String(short) : short.toExponential().replace("+", "")
return text.replaceAll("-", "−")
"""


@dataclass(frozen=True)
class Shape:
    """All that cannot change in a plot once it is built."""

    axes: Hashable
    layers: tuple[Hashable, ...]

    @classmethod
    def of(cls, view: hv.Overlay) -> "Shape":
        axes, counts = axes_of(view), Counter[Any]()
        layers: list[Any] = []
        for layer in view:
            look = look_of(layer)
            scale = (
                replace(look.colour, palette=(), limits=(0, 1)) if isinstance(look.colour, Scale) else None
            )
            kind = type(layer), layer.group, scale, look.tips
            counts[kind] += 1
            layers.append((kind, counts[kind]))
        return cls((axes.log_x, axes.log_y, axes.ticks is None, axes.hidden, axes.zooms), tuple(layers))

    def holds(self, other: "Shape") -> bool:
        """A plot can show a view that lacks some of its layers."""
        return self.axes == other.axes and set(other.layers) <= set(self.layers)


_PROTOTYPES: dict[Shape, models.Plot] = {}


def prototype(view: hv.Overlay) -> models.Plot:
    """An empty plot with a renderer for each of the view's layers. It is shared, so only copy it."""
    shape = Shape.of(view)
    if shape not in _PROTOTYPES:
        with ONE_AT_A_TIME:
            if shape not in _PROTOTYPES:
                _PROTOTYPES[shape] = _render(view)
    return _PROTOTYPES[shape]


def copy_of(value: Any, copies: dict[Model, Model]) -> Any:
    """A deep copy of a prototype, in which `copies` stand for their originals."""
    if isinstance(value, Model):
        if value not in copies:
            # A figure would make axes and tools of its own.
            kind = models.Plot if isinstance(value, models.Plot) else type(value)
            copies[value] = kind(**copy_of(_properties(value), copies))
        return copies[value]
    if isinstance(value, list):
        return [copy_of(item, copies) for item in value]
    if isinstance(value, dict):
        return {key: copy_of(item, copies) for key, item in value.items()}
    if isinstance(value, Field):
        return replace(value, transform=copy_of(value.transform, copies))
    return value


@cache
def _properties(model: Model) -> dict[str, Any]:
    return model.properties_with_values(include_defaults=False)


def _render(view: hv.Overlay) -> models.Plot:
    axes = replace(axes_of(view), x_limits=(1, 2), y_limits=(1, 2), caption="", reason="")
    sample = overlay(axes, map(_sample, view)) if len(view) else standalone(nothing(axes))
    rendered = _RENDERER.get_plot(styled(sample, "bokeh"), doc=Document())
    plot = rendered.state
    rendered.cleanup()

    plot.renderers = plot.renderers[: len(view)]
    for layer, renderer in zip(view, plot.renderers, strict=True):
        _empty(renderer, look_of(layer).colour)
        # Bokeh walks every model several times a visit, so the layers share those that have no state.
        renderer.view.filter = plot.renderers[0].view.filter
        renderer.data_source.selection_policy = plot.renderers[0].data_source.selection_policy
    bars = [bar for bar in plot.right if isinstance(bar, models.ColorBar)]
    scales = [scale for layer in view if isinstance(scale := look_of(layer).colour, Scale) and scale.bar]
    for bar, scale in zip(bars, scales, strict=True):
        _dress_bar(bar, scale)
    # The frame around the plot has its title and legend.
    plot.update(title=None, right=bars, below=[*plot.xaxis], center=[*plot.grid] if axes.ticks else [])
    plot.update(sizing_mode="stretch_both", width=None, height=None, frame_width=None, frame_height=None)
    plot.update(outline_line_color=None if axes.hidden else colours.PALE, js_property_callbacks={}, margin=0)
    for axis in plot.axis:
        _dress_axis(axis, is_chart=axes.ticks is not None)
    for grid, axis in zip(plot.grid, [*plot.xaxis, *plot.yaxis], strict=False):
        grid.ticker = axis.ticker
    _equip(plot, zooms=axes.ticks is None and axes.zooms)
    return plot


def _sample(layer: hv.Element) -> hv.Element:
    """With values that differ, since HoloViews turns a constant column into a constant."""
    if isinstance(layer, hv.Image):
        return layer.clone(
            np.array([[1.0, 2.0], [2.0, 1.0]]), bounds=(1, 1, 2, 2), xdensity=None, ydensity=None
        )
    columns = {dimension.name: np.array([1.0, 2.0, 1.5]) for dimension in layer.dimensions()}
    return layer.clone([columns] if isinstance(layer, hv.Polygons) else columns)


def _empty(renderer: models.GlyphRenderer, colour: str | Scale) -> None:
    renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
    renderer.data_source.update(data={column: [] for column in renderer.data_source.data}, syncable=False)
    if isinstance(colour, Scale) and not isinstance(renderer.glyph, models.Image):
        # HoloViews copies the column that gives the colours, and we would send it twice.
        renderer.glyph.fill_color = replace(renderer.glyph.fill_color, field=colour.column)
        renderer.glyph.hatch_color = "black"
        renderer.data_source.data[colour.column] = []


def _dress_axis(axis: models.Axis, is_chart: bool) -> None:
    axis.update(axis_label=None, axis_label_text_font_style="normal", axis_label_standoff=2)
    axis.update(minor_tick_line_color=None, major_tick_in=0, major_tick_out=3, major_label_standoff=2)
    axis.update(axis_line_color=colours.MESH, major_tick_line_color=colours.MESH, major_label_overrides={})
    if is_chart:
        axis.ticker = models.FixedTicker(ticks=[])
    else:
        axis.ticker.desired_num_ticks = 5
        axis.formatter = _formatter(digits=9)


def _dress_bar(bar: models.ColorBar, scale: Scale) -> None:
    bar.update(title=None, padding=0, margin=0, label_standoff=2, location=(4, 0), major_tick_in=0)
    bar.update(background_fill_alpha=0, bar_line_color=None, formatter=_formatter(4, scale.share, scale.log))


def _formatter(digits: int, share: bool = False, log: bool = False) -> models.TickFormatter:
    return models.CustomJSTickFormatter(
        args={"digits": digits, "share": share, "log": log}, code=_SHORT_NUMBER
    )


def _equip(plot: models.Plot, zooms: bool) -> None:
    hovers = [tool for tool in plot.tools if isinstance(tool, models.HoverTool)]
    for hover in hovers:
        hover.update(visible=False, limit=1)
    # Bokeh would put the toolbar over the data, or narrow the map for it. The frame puts it in the margin.
    plot.update(toolbar=models.Toolbar(tools=hovers, logo=None), toolbar_location=None)
    if zooms:
        # Every way to zoom keeps the aspect. The wheel waits for Ctrl, so that the page still scrolls.
        wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True}, visible=False)
        box = models.BoxZoomTool(match_aspect=True)
        plot.add_tools(box, models.PanTool(), wheel, models.ResetTool())
        plot.toolbar.update(active_drag=box, active_scroll=wheel)
        plot.js_on_change("inner_width", models.CustomJS(args={"box": box}, code=_SPARE_TOUCH))
