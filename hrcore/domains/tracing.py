"""Find a region in the plane, and trace the curves that bound it."""

import contourpy
import numpy as np
import shapely

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.formula import Formula
from hrcore.formula.region import Region, is_straight

GRID = 500  # points along each side of the box in which a curve is traced
_FARTHEST, _ROUNDS, _SPLIT_AT_ONCE = 1e7, 80, 1500


def box_around(region: Region) -> Floats:
    """(2, 2): the lower and the upper corner of a box that holds the region, and little more.

    Interval arithmetic rules out boxes, so no piece can hide, however small or far away it is.
    """
    ticks = 10.0 ** np.arange(-6, 9)
    ticks = np.concatenate([-ticks[::-1], [0], ticks])
    boxes, inside = _cells(ticks, ticks), np.empty((0, 2))
    for _ in range(_ROUNDS):
        boxes = boxes[region.outcomes(*_intervals(boxes))[0]]
        middles = boxes.mean(axis=1)
        inside = np.vstack([inside, middles[region.holds(*middles.T)]])
        sticks_out = np.ones(len(boxes), dtype=bool)
        if len(inside):
            inside = np.array([inside.min(axis=0), inside.max(axis=0)])
            low, high = inside + 0.05 * np.ptp(inside, axis=0) * [[-1], [1]]
            sticks_out = ((boxes[:, 0] < low) | (boxes[:, 1] > high)).any(axis=1)
        if not sticks_out.any() or np.abs(inside).max(initial=0) > _FARTHEST:
            break
        largest = np.argsort(-np.ptp(boxes, axis=1).max(axis=1) * sticks_out)[
            : min(sticks_out.sum(), _SPLIT_AT_ONCE)
        ]
        boxes = np.vstack([np.delete(boxes, largest, axis=0), _quartered(boxes[largest])])
        if len(boxes) > 30 * _SPLIT_AT_ONCE:
            break
    if not len(inside):
        raise InputError("The domain is empty: no point was found that meets its inequalities; check them.")
    if np.abs(boxes).max() > _FARTHEST:
        raise InputError(
            f"The domain is unbounded, or reaches beyond {_FARTHEST:,.0f}; "
            "close it with more inequalities, as in y > 0 and r < 1."
        )
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def padded(box: Floats) -> Floats:
    """A little wider, and unevenly so, lest a grid's line lie on a side."""
    return box + np.ptp(box, axis=0) * [[-0.0513, -0.0471], [0.0457, 0.0539]]


def zero_lines(level: Formula, box: Floats) -> list[shapely.LineString]:
    """The function's zeros in the box. A small curve gets a fine grid of its own."""
    for _ in range(0 if is_straight(level) else 10):
        cells = _cells(*np.linspace(box[0], box[1], 33).T)
        low, high = level.bounds(**dict(zip("xy", _intervals(cells), strict=True)))
        if not len(cells := cells[(low <= 0) & (high >= 0)]):
            return []
        near = padded(np.array([cells[:, 0].min(axis=0), cells[:, 1].max(axis=0)]))
        if np.ptp(near, axis=0).prod() > np.ptp(box, axis=0).prod() / 3:
            break
        box = near
    x, y = np.linspace(box[0], box[1], 2 if is_straight(level) else GRID).T
    values = np.ma.masked_invalid(level(*np.meshgrid(x, y)))
    lines = contourpy.contour_generator(x, y, values, line_type="Separate").lines(0)
    return [shapely.LineString(line) for line in lines if len(line) > 1]


def _cells(x: Floats, y: Floats) -> Floats:
    """(cells, 2, 2): the lower and upper corners of a grid's cells."""
    corners = np.stack(np.meshgrid(x, y), axis=-1)
    return np.stack([corners[:-1, :-1], corners[1:, 1:]], axis=2).reshape(-1, 2, 2)


def _intervals(boxes: Floats) -> list[tuple[Floats, Floats]]:
    return [(boxes[:, 0, axis], boxes[:, 1, axis]) for axis in (0, 1)]


def _quartered(boxes: Floats) -> Floats:
    quarters = _cells(*[np.array([0, 0.5, 1])] * 2)
    return (boxes[:, None, :1] + quarters * np.ptp(boxes, axis=1)[:, None, None]).reshape(-1, 2, 2)
