"""Line charts, declared in HoloViews and fed through a pipe."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import panel as pn
from bokeh import events, models

from hrdash.parts import colours
from hrdash.plots.card import Frame
from hrdash.plots.figures import SHORT_NUMBER, adopt
from hrdash.plots.legend import Legend

Points = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Series:
    label: str
    colour: str
    points: Points
    band: Sequence[tuple[float, float, float]] = ()  # x, low, high


@dataclass(frozen=True)
class Guide:
    """A dashed line with a word on it, such as a reference slope."""

    text: str
    points: Points


@dataclass(frozen=True)
class Contents:
    series: Sequence[Series] = ()
    guides: Sequence[Guide] = ()
    failed: Sequence[float] = ()  # the x of points that have no value
    x_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Axes:
    title: str
    x: str
    y: str
    log_x: bool = False
    log_y: bool = True
    whole_x: bool = False
    on_tap: Callable[[float, float], None] | None = None


class Chart(Frame):
    def __init__(self, name: str, axes: Axes, control: pn.widgets.Widget | None = None) -> None:
        self._name, self._axes, self._contents = name, axes, Contents()
        self._now = models.Span(
            dimension="height", line_color=colours.INK, line_width=1.5, name=f"{name}-now"
        )
        self._pipe = hv.streams.Pipe(data=(axes, self._contents))
        self._plot: Any = None
        chart = hv.DynamicMap(_elements, streams=[self._pipe], cache_size=1)
        super().__init__(pn.pane.HoloViews(chart.opts(hooks=[self._finish]), linked_axes=False), control)

    def draw(self, contents: Contents, axes: Axes | None = None) -> None:
        """`axes` may change the words, but not the kind of scale."""
        wanted = axes or self._axes, contents
        if wanted != (self._axes, self._contents):
            self._axes, self._contents = wanted
            self._pipe.send(wanted)

    def mark(self, x: float | None) -> None:
        """A vertical line at the current value."""
        self._now.location = x

    def _finish(self, rendered: Any, _: hv.Element) -> None:
        plot = rendered.state
        if plot is not self._plot:
            self._plot = plot
            dots = adopt(plot, self._name, models.Scatter, [("", "@series"), ("x", "@x"), ("value", "@y")])
            dots.data_source.name = f"{self._name}-points"
            plot.add_layout(self._now)
            plot.axis.formatter = models.CustomJSTickFormatter(code=SHORT_NUMBER)
            if self._axes.whole_x:
                plot.xaxis.ticker.min_interval = 1
            if on_tap := self._axes.on_tap:
                plot.on_event(events.Tap, lambda event: on_tap(event.x, event.y))
            self._legend = Legend(plot)
        wanted = {line.label: {"color": line.colour} for line in self._contents.series if line.points}
        if self._contents.failed:
            wanted["failed"] = {"color": colours.INK, "marker": "x"}
        self._legend.replace(wanted)


def _elements(data: tuple[Axes, Contents]) -> hv.Overlay:
    axes, contents = data
    series = [line for line in contents.series if line.points]
    drawn = [point for line in (*series, *contents.guides) for point in line.points]
    xs = [*(x for x, _ in drawn), *contents.failed]
    ys = [*(y for _, y in drawn), *(y for line in series for _, *ends in line.band for y in ends)]
    x_range, y_range = _padded(contents.x_range or xs, axes.log_x), _padded(ys, axes.log_y)

    def shape(points: Points, colour: str) -> dict[str, Any]:
        return {"x": [x for x, _ in points], "y": [y for _, y in points], "colour": colour}

    def outline(line: Series) -> Points:
        return [(x, low) for x, low, _ in line.band] + [(x, high) for x, _, high in reversed(line.band)]

    floor = _padded(ys, axes.log_y, margin=0.035)[0]
    dots = [(x, y, line.label, line.colour) for line in series for x, y in line.points]
    layers = [
        hv.Polygons([shape(outline(line), line.colour) for line in series if line.band], vdims="colour").opts(
            color="colour", alpha=0.2, line_alpha=0
        ),
        hv.Path([list(guide.points) for guide in contents.guides]).opts(
            color=colours.MESH, line_dash="dashed"
        ),
        hv.Contours([shape(line.points, line.colour) for line in series], vdims="colour").opts(
            color="colour", line_width=2
        ),
        hv.Points(dots, vdims=["series", "colour"]).opts(color="colour", size=6, tools=["hover"]),
        hv.Points([(x, floor) for x in contents.failed]).opts(color=colours.INK, marker="x", size=8),
        hv.Labels([(*guide.points[-1], guide.text) for guide in contents.guides]).opts(
            text_font_size="11px", text_color="#52606d", text_align="left", text_baseline="top"
        ),
    ]
    return hv.Overlay([layer.opts(show_legend=False, framewise=True) for layer in layers]).opts(
        title=axes.title,
        xlabel=axes.x,
        ylabel=axes.y,
        logx=axes.log_x,
        logy=axes.log_y,
        xlim=x_range,
        ylim=y_range,
        show_grid=True,
        show_legend=False,
        responsive=True,
        height=340,
        shared_axes=False,
        active_tools=[],
        border=None,
        framewise=True,
    )


def _padded(values: Sequence[float], log: bool, margin: float = 0.08) -> tuple[float, float]:
    ends = [math.log10(value) if log else value for value in values] or [0.0, 1.0]
    low, high = min(ends), max(ends)
    # A log axis needs a decade, or it has no tick.
    extra = max(0, 1 - (high - low)) / 2 if log else 0.5 * (high == low)
    room = extra + margin * (high - low + 2 * extra)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)
