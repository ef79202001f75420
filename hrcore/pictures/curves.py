"""Contour lines, and the curves across which the fits let D²u jump."""

from collections.abc import Iterable
from typing import cast

import numpy as np
from contourpy import contour_generator

from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.pictures.raster import Window, raster_of
from hrcore.pipeline.result import Result


def level_lines(image: Floats, window: Window, levels: Iterable[float]) -> Floats:
    """(2, points): where an image of the window takes these values, as one line broken by NaN."""
    contours = contour_generator(*window.centres, np.ma.masked_invalid(image), line_type="ChunkCombinedNan")
    found = (cast(Floats | None, contours.lines(level)[0][0]) for level in levels)
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap[:0], *(np.vstack([line, gap]) for line in found if line is not None)]).T


def jump_lines(result: Result, window: Window) -> Floats:
    """(2, points): the parts that lie in the domain and in view, as one line broken by NaN."""
    raster = raster_of(result, window)
    lines: list[Floats] = [np.empty((0, 2))]
    for curve in result.jump_curves:
        level = raster.image(sample(curve, raster.points))
        line = level_lines(level, window, [0]).T
        if len(line):
            # Where φ changes sign by a leap, as θ does at ±π, it is not small, and there is no curve.
            step = np.nanmedian(np.hypot(*np.gradient(level)))
            line[~(np.abs(sample(curve, line)) <= 3 * step)] = np.nan
            lines.append(line)
    return np.vstack(lines).T
