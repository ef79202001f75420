"""The value at one point, over time."""

import math

import holoviews as hv

from hrcore import Result
from hrcore.pictures.time import trace
from hrdash.parts import colours
from hrdash.views.chart import Series, chart
from hrdash.views.elements import Axes
from hrdash.views.reading import Point, checked_point, spelled


def over_time(result: Result, point: Point | None = None) -> hv.Overlay:
    """The upright line marks the result's own time."""
    point, times, values = trace(result, None if point is None else checked_point(point))
    points = [
        (t, value) for t, value in zip(times.tolist(), values.tolist(), strict=True) if math.isfinite(value)
    ]
    reason = "" if points else f"{spelled(point)} is outside the domain."
    axes = Axes("Over time", "time t", f"uₕ at {spelled(point, 4)}", reason=reason)
    return chart(
        axes, [Series("", colours.SERIES[0], points, size=3)], span=times[[0, -1]].tolist(), now=result.time
    )
