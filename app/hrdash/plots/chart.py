"""Line charts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import panel as pn
from bokeh import events, models
from bokeh.core.property.vectorization import Field

from hrdash.parts import colours
from hrdash.plots.declared import render
from hrdash.plots.figures import PERCENT, SHORT_NUMBER, add_hover
from hrdash.plots.frame import Frame
from hrdash.plots.legend import Legend, Sample

Points = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Series:
    label: str
    colour: str
    points: Points
    band: Sequence[tuple[float, float, float]] = ()  # x, low, high

    @property
    def outline(self) -> Points:
        return [(x, low) for x, low, _ in self.band] + [(x, high) for x, _, high in reversed(self.band)]


@dataclass(frozen=True)
class Guide:
    """A dashed line with a word at its end, such as a reference slope."""

    text: str
    points: Points
    above: bool = False  # whether the word stands above that end, or hangs below it


@dataclass(frozen=True)
class Axes:
    title: str
    x: str
    y: str
    log_x: bool = False
    log_y: bool = True
    share: bool = False  # y is a fraction, shown in percent


class Chart(Frame):
    def __init__(
        self,
        name: str,
        axes: Axes,
        control: pn.widgets.Widget | None = None,
        on_tap: Callable[[float], None] | None = None,
        most_series: int = 3,
    ) -> None:
        self.plot = plot = render(name, lambda: _declare(axes))
        super().__init__(plot, control)
        self._bands, self._guides, self._lines, self._dots, self._words = (
            layer.data_source for layer in plot.renderers
        )
        plot.renderers[4].glyph.text_baseline = Field("baseline")
        self._dots.name = f"{name}-points"
        dots = plot.renderers[3]
        add_hover(plot, [dots], [("", "@series"), ("x", "@x"), ("value", "@value")])
        self._legend = Legend(plot, {}, room=most_series + 1)
        self._now = models.Span(
            dimension="height", line_color=colours.INK, line_width=1.5, name=f"{name}-now"
        )
        plot.add_layout(self._now)
        for axis in plot.axis:
            axis.formatter = models.CustomJSTickFormatter(code=SHORT_NUMBER)
        self._tickers = {
            "y": models.FixedTicker(ticks=[]) if axes.log_y else None,
            "x": models.FixedTicker(ticks=[]) if axes.log_x else None,
        }
        for dimension, ticker in self._tickers.items():
            if ticker:
                getattr(plot, f"{dimension}axis").ticker = getattr(plot, f"{dimension}grid").ticker = ticker
        if on_tap:
            plot.on_event(events.Tap, lambda event: on_tap(event.x))
        self.relabel(axes)
        self.draw([])

    def relabel(self, axes: Axes) -> None:
        """For another quantity on the same kind of axes."""
        self._axes = axes
        self.plot.title.text, self.plot.yaxis.axis_label = axes.title, axes.y
        self.plot.yaxis.formatter.code = PERCENT if axes.share else SHORT_NUMBER

    def mark(self, x: float | None) -> None:
        """A vertical line at the current value."""
        self._now.location = x

    def draw(
        self,
        series: Sequence[Series],
        guides: Sequence[Guide] = (),
        failed: Sequence[float] = (),
        span: Sequence[float] = (),
    ) -> None:
        """`failed` are the x of points that have no value, and the x axis covers at least `span`."""
        series = [line for line in series if line.points]
        banded = [line for line in series if line.band]
        outlines = [line.outline for line in banded]
        paths = [*outlines, *(line.points for line in series), *(guide.points for guide in guides)]
        drawn = [point for path in paths for point in path]
        self._cover("x", [*(x for x, _ in drawn), *failed, *span], self._axes.log_x)
        heights = [y for _, y in drawn]
        if self._axes.share and heights:
            # Widen the axis downwards, since a share ends at 100%.
            heights += [max(heights) / 10] if self._axes.log_y else [0, max(heights) or 1]
        self._cover("y", heights, self._axes.log_y)
        floor = _padded(heights, self._axes.log_y, margin=0.035)[0]

        # A polygon is a list of parts, each a list of rings.
        polygons = {axis: [[[ring]] for ring in rings] for axis, rings in _paths(outlines).items()}
        self._bands.data = polygons | {"color": [line.colour for line in banded]}
        self._lines.data = _paths([line.points for line in series]) | {
            "color": [line.colour for line in series]
        }
        self._guides.data = _paths([guide.points for guide in guides])
        words = [(*guide.points[-1], guide.text, "bottom" if guide.above else "top") for guide in guides]
        self._words.data = _columns(("x", "y", "text", "baseline"), words)
        dots: list[tuple[Any, ...]] = [
            (x, y, f"{y:.4g}", line.label, line.colour, "circle") for line in series for x, y in line.points
        ]
        dots += [(x, floor, "none", "failed", colours.INK, "x") for x in failed]
        self._dots.data = _columns(("x", "y", "value", "series", "color", "marker"), dots)
        samples = {line.label: Sample(line.colour) for line in series}
        self._legend.show(samples | ({"failed": Sample(colours.INK, "x")} if failed else {}))

    def _cover(self, dimension: str, values: Sequence[float], log: bool) -> None:
        low, high = _padded(values, log)
        getattr(self.plot, f"{dimension}_range").update(start=low, end=high)
        if ticker := self._tickers[dimension]:
            ticker.ticks = _log_ticks(low, high) if values else []


def _declare(axes: Axes) -> hv.Overlay:
    # Two different samples of each, since HoloViews turns a constant column into a constant.
    paths = [{"x": [1, 2, 3], "y": [1, 2, 1], "colour": colour} for colour in colours.SERIES[:2]]
    dots = [(1, 1, colours.INK, "x"), (2, 2, colours.MESH, "circle")]
    text = {"text_font_size": "11px", "text_color": colours.INK, "text_align": "left"}
    return (
        hv.Polygons(paths, vdims="colour").opts(color="colour", fill_alpha=0.2, line_alpha=0)
        * hv.Path([[(1, 1), (2, 2)]]).opts(color=colours.INK, line_dash="dashed", line_width=1)
        * hv.Contours(paths, vdims="colour").opts(color="colour", line_width=2)
        * hv.Points(dots, vdims=["colour", "marker"]).opts(color="colour", marker="marker", size=6)
        * hv.Labels([(1, 1, "")], vdims="text").opts(**text)
    ).opts(title=axes.title, xlabel=axes.x, ylabel=axes.y, logx=axes.log_x, logy=axes.log_y, show_grid=True)


def _paths(paths: Sequence[Points]) -> dict[str, list[Any]]:
    return {"xs": [[x for x, _ in path] for path in paths], "ys": [[y for _, y in path] for path in paths]}


def _columns(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _padded(values: Sequence[float], log: bool, margin: float = 0.08) -> tuple[float, float]:
    ends = [math.log10(value) if log else value for value in values] or [0.0, 1.0]
    low, high = min(ends), max(ends)
    # A log axis needs most of a decade, or it has no ticks.
    extra = max(0, 0.8 - (high - low)) / 2 if log else 0.5 * (high == low)
    room = extra + margin * (high - low + 2 * extra)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def _log_ticks(low: float, high: float) -> list[float]:
    """Powers of ten, with 2 and 5 between them on a short axis. Bokeh's own would be evenly spaced values."""
    decades = math.log10(high / low)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, 1 + int(decades / 7))
    ticks = (digit * 10.0**power for power in powers for digit in ((1, 2, 5) if decades < 2.2 else (1,)))
    return [tick for tick in ticks if low <= tick <= high]
