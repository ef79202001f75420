"""From a HoloViews declaration to a Bokeh figure that looks like the others."""

import threading
from collections.abc import Callable

import holoviews as hv
from bokeh import models
from bokeh.document import Document
from bokeh.plotting import figure
from holoviews.plotting.bokeh import BokehRenderer

from hrdash.plots.figures import dress

# HoloViews keeps options in one global store.
_ONE_AT_A_TIME = threading.Lock()
# Only in server mode does HoloViews use the document that it is given, and not the visitor's being served.
# A few lines draw quicker without WebGL, which a classroom's machines may only emulate.
_RENDERER = BokehRenderer.instance(mode="server", webgl=False)


def render(name: str, declare: Callable[[], hv.Overlay]) -> figure:
    """The figure, with one renderer for each element and with their sample data removed."""
    with _ONE_AT_A_TIME:
        rendered = _RENDERER.get_plot(declare().opts(show_legend=False, active_tools=[]), doc=Document())
        plot = rendered.state
        rendered.cleanup()
    plot.update(name=name, tools=[models.SaveTool(filename=name)])
    for renderer in plot.renderers:
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        renderer.data_source.update(data={column: [] for column in renderer.data_source.data}, syncable=False)
    dress(plot)
    return plot
