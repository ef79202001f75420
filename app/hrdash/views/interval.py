"""Views of a problem on an interval: a function as a line, and the solution over x and t."""

from collections.abc import Sequence
from dataclasses import replace

import holoviews as hv
import numpy as np

from hrcore import Result
from hrcore.pictures.fields import FieldPicture
from hrcore.pictures.time import over_x_and_t
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.views.chart import Series, chart
from hrdash.views.elements import Axes, Look, Scale, axes_of, image, line, overlay

_TIPS = (("x, t", "$x{%.4g}, $y{%.4g}"), ("value", "@image"))


def line_plot(
    title: str,
    picture: FieldPicture,
    caption: str = "",
    mark: float | None = None,
    labels: Sequence[str] = (),
) -> hv.Overlay:
    """An upright line marks the place `mark`. With `labels`, the values count them, and each has a colour."""
    assert picture.x is not None
    x, values = picture.x, picture.image
    shades = colours.BY_CONTROL
    series = [
        Series(
            label, shades[n % len(shades)], [(place, 0.0) for place in x[values == n]], size=5, joined=False
        )
        for n, label in enumerate(labels)
    ]
    known = np.isfinite(values)
    curve = Series(
        "", colours.SERIES[0], [*zip(x[known].tolist(), values[known].tolist(), strict=True)], size=0
    )
    lines = [curve]
    if picture.start is not None:  # It holds the scale still, so that a decay can be seen.
        start = [*zip(x.tolist(), picture.start.tolist(), strict=True)]
        lines.insert(0, Series("", colours.MESH, start, dashed=True, size=0))
        caption += "; dashed: t = 0"
    axes = Axes(title, "x", "", caption=caption)
    view = chart(axes, series or lines, span=x[[0, -1]].tolist(), now=mark)
    ticks = axes_of(view).ticks
    return overlay(replace(axes_of(view), ticks=(ticks[0], ())), view) if labels and ticks else view


def space_time(result: Result) -> hv.Overlay:
    """The level line marks the result's own time."""
    window, values = over_x_and_t(result)
    low, high = float(values.min()), float(values.max())
    frame = chart(
        Axes("uₕ over x and t", "x", "time t"),
        [Series("", "", [window.bounds[:2], window.bounds[2:]])],
        margin=0,
    )
    axes = replace(axes_of(frame), caption=f"from {written('', low)} to {written('', high)}")
    scale = Scale(colours.SEQUENTIAL, (low, high) if high > low else (low - 1, high + 1))
    now = line("now", ([window.left, window.right], [result.time] * 2), Look("white", width=1.5))
    return overlay(axes, [image("image", values.astype(np.float32), window, Look(scale, tips=_TIPS)), now])
