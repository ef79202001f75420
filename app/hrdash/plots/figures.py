"""The look that all plots share."""

from typing import Any

from bokeh import models
from bokeh.plotting import figure

from hrcore.pictures.raster import Window
from hrdash.parts import colours

# Equal borders give equal frames, so plots that share their ranges also share their scale.
BORDERS = {"min_border_left": 58, "min_border_right": 70, "min_border_top": 30, "min_border_bottom": 66}
# A hidden toolbar can still be reached by keyboard, and then shows.
_REACHABLE = ":host(.bk-hidden) { visibility: visible } :host(:focus-within) { opacity: 1 !important }"
# On a touch screen a drag scrolls the page, until a tool is chosen.
_SPARE_TOUCH = 'if (matchMedia("(pointer: coarse)").matches) box.active = false'
_KEEP_SQUARE = "if (cb_obj.inner_width > 0) cb_obj.frame_height = cb_obj.inner_width"


def dress(plot: Any) -> None:
    """Fill the card's width, with a square frame so that the axes are equal."""
    plot.update(
        sizing_mode="stretch_width", height=None, width=None, frame_height=240, frame_width=None, **BORDERS
    )
    plot.update(toolbar_location="right", toolbar_inner=True, outline_line_color=colours.PALE)
    plot.js_on_change("inner_width", models.CustomJS(code=_KEEP_SQUARE))
    plot.toolbar.update(logo=None, autohide=True, stylesheets=[_REACHABLE])
    plot.title.update(text_font_size="14px", text_color=colours.INK, offset=-48, standoff=8)
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_style="normal", axis_label_text_font_size="12px", axis_label_standoff=1
        )
        axis.update(
            major_label_text_font_size="11px",
            minor_tick_line_color=None,
            major_tick_in=0,
            axis_line_color=colours.MESH,
        )
        if hasattr(axis.ticker, "desired_num_ticks"):
            axis.ticker.desired_num_ticks = 5


def map_figure(
    x_range: models.Range1d, y_range: models.Range1d, labels: tuple[str, str], name: str
) -> figure:
    # Every way to zoom keeps the aspect. The wheel waits for Ctrl, so that the page can still be scrolled.
    wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers={"ctrl": True})
    box = models.BoxZoomTool(match_aspect=True)
    tools = [box, models.PanTool(), wheel, models.ResetTool(), models.SaveTool(filename=name)]
    plot = figure(x_range=x_range, y_range=y_range, tools=tools, title=" ", name=name)
    plot.xaxis.axis_label, plot.yaxis.axis_label = labels
    plot.toolbar.update(active_drag=box, active_scroll=wheel)
    plot.js_on_change("inner_width", models.CustomJS(args={"box": box}, code=_SPARE_TOUCH))
    plot.grid.visible = False
    dress(plot)
    return plot


def add_hover(plot: figure, renderers: list[Any], tooltips: list[tuple[str, str]]) -> None:
    plot.add_tools(models.HoverTool(renderers=renderers, tooltips=tooltips, visible=False, limit=1))


def add_colour_bar(plot: figure, mapper: models.ColorMapper, share: bool = False) -> models.ColorBar:
    bar = models.ColorBar(
        color_mapper=mapper, width=10, padding=0, margin=0, label_standoff=3, location=(6, 0)
    )
    bar.update(major_label_text_font_size="11px", background_fill_alpha=0, major_tick_in=0)
    bar.formatter = models.CustomJSTickFormatter(code=PERCENT if share else SHORT_NUMBER)
    plot.add_layout(bar, "right")
    return bar


SHORT_NUMBER = """
const short = Number(tick.toPrecision(4))
const plain = short == 0 || (Math.abs(short) >= 0.001 && Math.abs(short) < 1e5)
return (plain ? String(short) : short.toExponential().replace("+", "")).replace("-", "−")
"""
PERCENT = 'return tick < 0 || tick > 1.0001 ? "" : `${Number((100 * tick).toPrecision(4))}%`'


def set_ranges(
    x_range: models.Range1d, y_range: models.Range1d, window: Window, downwards: bool = False
) -> None:
    """Show the window, and make it what the reset tool returns to."""
    low, high = (window.top, window.bottom) if downwards else (window.bottom, window.top)
    x_range.update(start=window.left, end=window.right, reset_start=window.left, reset_end=window.right)
    y_range.update(start=low, end=high, reset_start=low, reset_end=high)
