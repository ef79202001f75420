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
    place, times, values = trace(result, None if point is None else checked_point(point))
    points = [
        (t, value) for t, value in zip(times.tolist(), values.tolist(), strict=True) if math.isfinite(value)
    ]
    named = place[:1] if result.mesh.strip_width else place
    reason = "" if points else f"{spelled(named)} is outside the domain."
    axes = Axes("Over time", "time t", f"uₕ at {spelled(named, 4)}", reason=reason)
    return chart(
        axes, [Series("", colours.SERIES[0], points, size=3)], span=times[[0, -1]].tolist(), now=result.time
    )
