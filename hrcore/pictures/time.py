"""A solution over the whole of its time."""

from collections.abc import Iterable

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.space.evaluation import Locator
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
    found = Locator(result.space).evaluate(values, np.array([[x, y]]))
    return (x, y), times, found[:, 0]
