"""The curves across which the fits let D²u jump."""

from typing import cast

import numpy as np
from contourpy import contour_generator

from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.pictures.raster import Window, raster_of
from hrcore.pipeline.result import Result


def jump_lines(result: Result, window: Window) -> Floats:
    """(2, points): the parts that lie in the domain and in view, as one line broken by NaN."""
    raster, lines = raster_of(result, window), [np.empty((0, 2))]
    centres = (np.arange(window.pixels) + 0.5) / window.pixels
    x, y = window.left + centres * window.width, window.bottom + centres * (window.top - window.bottom)
    for curve in result.jump_curves:
        level = raster.image(sample(curve, raster.points))
        contours = contour_generator(x, y, np.ma.masked_invalid(level), line_type="ChunkCombinedNan")
        line = cast(Floats | None, contours.lines(0)[0][0])
        if line is not None:
            # Where φ changes sign by a leap, as θ does at ±π, it is not small, and there is no curve.
            step = np.nanmedian(np.hypot(*np.gradient(level)))
            line[~(np.abs(sample(curve, line)) <= 3 * step)] = np.nan
            lines += [line, np.full((1, 2), np.nan)]
    return np.vstack(lines).T
