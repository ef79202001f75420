"""From a view's looks and axes to the options of HoloViews' two back ends."""

import textwrap
import threading
from functools import cache, partial
from typing import Any

import holoviews as hv
import numpy as np
from holoviews.plotting import Renderer

from hrdash.parts import colours
from hrdash.views.elements import FRAME, Axes, Look, Scale, axes_of, dots, look_of, words

Options = dict[str, Any]

# HoloViews keeps options in one global store, and Matplotlib its settings in another.
ONE_AT_A_TIME = threading.RLock()
PAPER_INCHES, CHART_ASPECT = 3.2, 1.3
_POINTS = 72 * PAPER_INCHES / FRAME
_NOTEBOOK_FRAME = 340


@cache
def load_back_end() -> None:
    """Bokeh, unless the user has chosen. A notebook shows text until an extension has been called in it."""
    if not Renderer.notebook_context:
        hv.extension(hv.Store.current_backend if hv.Store.renderers else "bokeh", logo=False)


def styled(view: hv.Overlay, backend: str) -> hv.Overlay:
    """A copy with options for "bokeh" or "matplotlib", beside any that it has for the other."""
    of_layer, of_axes = _BACKENDS[backend]
    axes = axes_of(view)
    with ONE_AT_A_TIME:
        layers = [
            layer.opts(
                clone=True, backend=backend, show_legend=bool(layer.label), axiswise=True, **of_layer(layer)
            )
            for layer in view
        ]
        copy = hv.Overlay(layers, cdims=view.cdims, id=view.id)
        return copy.opts(clone=True, backend=backend, **_axes_options(axes), **of_axes(axes))


def standalone(view: hv.Overlay) -> hv.Overlay:
    """With its reason written into it, as the page would have over it."""
    axes = axes_of(view)
    # Matplotlib leaves an empty layer out of the legend, though an image may stand in for its marks.
    layers = [
        layer if len(layer) else layer.clone({column: np.array([np.nan]) for column in layer.data})
        for layer in view
        if len(layer) or (layer.label and isinstance(layer, hv.Points))
    ]
    if axes.reason or not layers:
        x, y = (
            [(low * high) ** 0.5 if log else (low + high) / 2]
            for (low, high), log in ((axes.x_limits, axes.log_x), (axes.y_limits, axes.log_y))
        )
        layers.append(dots("anchor", {"x": x, "y": y}, Look(size=0)))  # A log axis needs some data.
        layers.append(words("reason", (x, y), [textwrap.fill(axes.reason, 36)], Look(baseline="middle")))
    return hv.Overlay(layers, cdims=view.cdims)


def glyph_properties(layer: hv.Element, zoom: float = 1) -> Options:
    """The part of Bokeh's options that can change in a plot that is already built."""
    look = look_of(layer)
    fill = {} if isinstance(look.colour, Scale) else {"fill_color": None if look.hollow else look.colour}
    outline = {"line_color": look.colour, "line_width": look.width * zoom**0.5}
    match layer:
        case hv.Points():
            size = look.size if isinstance(look.size, str) else look.size * zoom
            stroked = look.hollow or look.marker == "x"
            return (
                fill | {"marker": look.marker, "size": size} | (outline if stroked else {"line_color": None})
            )
        case hv.Curve():
            return outline | {"line_dash": _dashes(look), "line_join": "bevel"}
        case hv.Labels():
            font = {"text_color": look.colour, "text_font_size": f"{12 * zoom**0.6:.0f}px"}
            return font | {"text_align": look.align, "text_baseline": look.baseline}
        case hv.Rectangles() | hv.Polygons():
            return fill | {"fill_alpha": look.opacity, "line_color": "white", "line_width": look.width}
    return {}


def _dashes(look: Look) -> list[int]:
    return [round(3 + 2 * look.width), 4] if look.dashed else [2, 4] if look.dotted else []


def _bokeh_layer(layer: hv.Element) -> Options:
    look = look_of(layer)
    hover: Options = {"tools": ["hover"], "hover_tooltips": list(look.tips)} if look.tips else {}
    if any("{%" in value for _, value in look.tips):
        hover["hover_formatters"] = {"$x": "printf", "$y": "printf"}
    colouring = _scale_options(layer, "fill_color")
    if isinstance(look.colour, Scale):
        colouring |= {"colorbar_opts": {"width": 10}, "clipping_colors": {"NaN": "#00000000"}}
    return glyph_properties(layer) | colouring | hover


def _matplotlib_layer(layer: hv.Element) -> Options:
    look = look_of(layer)
    colouring = _scale_options(layer, "c" if isinstance(layer, hv.Points) else "color")
    if isinstance(look.colour, Scale):
        colouring |= {"colorbar": False, "hooks": [partial(_add_bar, look.colour)] if look.colour.bar else []}
    match layer:
        case hv.Points():
            size = hv.dim(look.size) if isinstance(look.size, str) else look.size
            stroke = look.width * _POINTS if look.hollow or look.marker == "x" else 0
            flat = (
                {"facecolors": "none", "edgecolors": look.colour} if look.hollow else {"color": look.colour}
            )
            shape = {"marker": {"circle": "o", "square": "s", "x": "x"}[look.marker], "linewidth": stroke}
            return (colouring or flat) | shape | {"s": (size * _POINTS) ** 2}
        case hv.Curve():
            dash = "--" if look.dashed else ":" if look.dotted else "-"
            return {"color": look.colour, "linewidth": look.width * _POINTS, "linestyle": dash}
        case hv.Labels():
            place = {"horizontalalignment": look.align, "verticalalignment": look.baseline}
            return (
                place
                | {"color": look.colour, "size": 8}
                | ({"verticalalignment": "center"} if look.baseline == "middle" else {})
            )
        case hv.Rectangles() | hv.Polygons():
            edge = {"edgecolor": "white", "linewidth": look.width * _POINTS, "alpha": look.opacity}
            return (colouring or {"facecolor": look.colour}) | edge
    return colouring | {"interpolation": "none"}


def _scale_options(layer: hv.Element, colour_option: str) -> Options:
    scale = look_of(layer).colour
    if not isinstance(scale, Scale):
        return {}
    options = {
        "cmap": list(scale.palette),
        "clim": scale.limits,
        "logz": scale.log,
        "colorbar": scale.bar,
        "clabel": "",
    }
    return options if isinstance(layer, hv.Image) else options | {colour_option: scale.column}


def _axes_options(axes: Axes) -> Options:
    options: Options = {"title": _literal(axes.title), "show_grid": axes.ticks is not None}
    options |= {"axiswise": True}  # Or views side by side would share the limits of their x and y.
    options |= {"xlabel": "\n".join(filter(None, [axes.x, axes.caption])), "ylabel": axes.y}
    options |= {"xlim": axes.x_limits, "ylim": tuple(sorted(axes.y_limits))}
    options |= {"invert_yaxis": axes.y_limits[0] > axes.y_limits[1], "logx": axes.log_x, "logy": axes.log_y}
    if axes.ticks and all(axes.ticks):
        options |= {"xticks": list(axes.ticks[0]), "yticks": list(axes.ticks[1])}
    return options | {"xaxis": None, "yaxis": None} if axes.hidden else options


def _bokeh_axes(axes: Axes) -> Options:
    return {
        "frame_width": round(_NOTEBOOK_FRAME * (CHART_ASPECT if axes.ticks else min(1 / axes.aspect, 1))),
        "frame_height": round(_NOTEBOOK_FRAME * min(axes.aspect, 1)),
        "legend_position": "bottom",
        "legend_opts": {"orientation": "horizontal", "location": "center", "border_line_color": None},
        "active_tools": [],
        "shared_axes": False,
    }


def _matplotlib_axes(axes: Axes) -> Options:
    legend = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, (-0.2 if axes.caption else -0.15) / min(axes.aspect, 1)),
        "frameon": False,
    }
    spacing = {"ncol": 4, "columnspacing": 1, "handletextpad": 0.3, "mode": None}
    return {
        "hooks": [partial(_finish_axis, axes)],
        "show_frame": True,
        "fontsize": {"title": 10, "labels": 9, "ticks": 8, "legend": 8},
        "legend_opts": legend | spacing,
        "gridstyle": {"color": colours.PALE},
    }


def _finish_axis(axes: Axes, plot: Any, _: hv.Overlay) -> None:
    """What HoloViews has no option for, or gets wrong on a log axis."""
    axis = plot.handles["axis"]
    axis.set(aspect="auto", box_aspect=1 / CHART_ASPECT if axes.ticks else axes.aspect, axisbelow=True)
    axis.minorticks_off()
    if not axes.hidden and not axes.ticks:
        for name, length in (("x", 1 / axes.aspect), ("y", axes.aspect)):
            axis.locator_params(name, nbins=max(round(5 * min(length, 1)), 2))
    for handle in axis.get_legend().legend_handles if axis.get_legend() else ():
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([25])


def _add_bar(scale: Scale, plot: Any, _: hv.Element) -> None:
    """HoloViews' own would not follow the frame's shape, and would keep the figure in memory for good."""
    from matplotlib.ticker import LogLocator, MaxNLocator
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    axis = plot.handles["axis"]
    # Across, its place is in inches from the frame, so that a narrow map has as wide a bar.
    beside = axis.figure.dpi_scale_trans + ScaledTranslation(1, 0, axis.transAxes)
    place = axis.inset_axes((0.1, 0, 0.145, 1), transform=blended_transform_factory(beside, axis.transAxes))
    bar = axis.figure.colorbar(plot.handles["artist"], cax=place)
    bar.ax.tick_params(labelsize=8)
    for level in scale.levels:
        if scale.limits[0] <= level <= scale.limits[1]:
            bar.ax.axhline(level, color=colours.INK, linewidth=0.7 * _POINTS)
    if scale.log and scale.limits[1] < 100 * scale.limits[0]:  # Within two decades, powers of ten are clumsy.
        ticks = (
            LogLocator(subs=(1, 2, 5))
            if scale.limits[1] > 8 * scale.limits[0]
            else MaxNLocator(6, steps=[1, 2, 5])
        )
        bar.ax.yaxis.set(major_locator=ticks, major_formatter="{x:g}")
        bar.minorticks_off()
    if scale.share:
        bar.ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")


def _literal(title: str) -> str:
    """HoloViews takes a title for a format string."""
    return title.replace("{", "{{").replace("}", "}}")


_BACKENDS = {"bokeh": (_bokeh_layer, _bokeh_axes), "matplotlib": (_matplotlib_layer, _matplotlib_axes)}
