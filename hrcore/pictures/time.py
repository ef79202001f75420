"""A solution over the whole of its time."""

from collections.abc import Iterable

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from hrcore.common.arrays import Floats
from hrcore.method.space.axis import Axis
from hrcore.method.space.evaluation import Locator
from hrcore.pictures.raster import Window
from hrcore.pipeline.result import Result


def value_range(frames: Iterable[Result]) -> tuple[float, float]:
    """The least and the greatest value at a node, in any of the frames."""
    ends = np.array([(frame.values.min(), frame.values.max()) for frame in frames])
    return float(ends.min()), float(ends.max())


def trace(result: Result, point: tuple[float, float] | None) -> tuple[tuple[float, float], Floats, Floats]:
    """A point, the frames' times, and u_h there. By default it is the node that is furthest from rest."""
    frames = list(result.frames())
    times, values = np.array([frame.time for frame in frames]), np.array([frame.values for frame in frames])
    x, y = point or result.nodes[np.trapezoid(np.abs(values - values[-1]), times, axis=0).argmax()].tolist()
    y = 0.0 if result.mesh.strip_width else y
    found = Locator(result.space).evaluate(values, np.array([[x, y]]))
    return (x, y), times, found[:, 0]


def over_x_and_t(result: Result, pixels: int = 300) -> tuple[Window, Floats]:
    """The rectangle of an interval and its time, and u_h in it as rows that run upwards."""
    result.values  # noqa: B018 (a finished run always gives the same frames)
    frames, axis = (
        {0.0: result.at_time(0)} | {each.time or 0.0: each for each in result.frames()},
        Axis(result.space, pixels),
    )
    window = Window(float(axis.x[0]), float(axis.x[-1]), 0.0, float(max(frames)))
    values = axis.interpolate(np.array([frame.values for frame in frames.values()]))
    shares = (np.arange(pixels) + 0.5) / pixels
    places = np.meshgrid(shares * window.top, window.left + shares * window.width, indexing="ij")
    return window, RegularGridInterpolator((list(frames), axis.x), values)(tuple(places))
