"""From a HoloViews declaration to a Bokeh figure that looks like the others."""

import threading
from collections.abc import Callable

import holoviews as hv
from bokeh import models
from bokeh.document import Document
from bokeh.plotting import figure

from hrdash.plots.figures import dress

# HoloViews keeps options in one global store.
_ONE_AT_A_TIME = threading.Lock()


def render(name: str, declare: Callable[[], hv.Overlay]) -> figure:
    """The figure, with one renderer for each element and with their sample data removed."""
    with _ONE_AT_A_TIME:
        # Without a document of its own, HoloViews would restyle that of whichever visitor is being served.
        rendered = hv.renderer("bokeh").get_plot(
            declare().opts(show_legend=False, active_tools=[]), doc=Document()
        )
        plot = rendered.state
        rendered.cleanup()
    # A few lines draw quicker without WebGL, which a classroom's machines may only emulate.
    plot.update(name=name, tools=[models.SaveTool(filename=name)], output_backend="canvas")
    for renderer in plot.renderers:
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        renderer.data_source.update(data={column: [] for column in renderer.data_source.data}, syncable=False)
    dress(plot)
    return plot
