"""The times at which a formula changes quickly, so that no time step leaps over a pulse or a jump."""

from collections.abc import Sequence

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.formula.formula import Formula

# What changes little in this share of the whole time is left to the steps' own control of their error.
_SLOW = 1 / 16
# A piece is cut while the formula can change in it by more than this share of its size.
_CHANGE = 0.5
# On the flank of a tall pulse it may grow by this factor, or each pulse would need a hundred marks.
_GROWTH = 8
_HALVINGS = 32  # after which a change is a jump
_MOST_PIECES = 2_000
_CELLS = 8  # along each side of the domain, so that a large value in one place hides no pulse in another


def time_marks(formulas: Sequence[Formula], end_time: float, vertices: Floats) -> Floats:
    """Sorted times that part (0, end_time) so that no piece hides a pulse. If all is slow, there are none.

    `vertices` (N, 2) are those of the mesh.
    """
    ticks = np.linspace(vertices.min(axis=0), vertices.max(axis=0), _CELLS + 1)
    x, y = ticks[:, 0, None, None], ticks[:, 1, None]
    cells = {"x": (x[:-1], x[1:]), "y": (y[:-1], y[1:])}
    marks = [_marks(formula, end_time, cells) for formula in formulas if "t" in formula.uses]
    return np.unique(np.concatenate([np.empty(0), *marks]))


def _marks(formula: Formula, end_time: float, cells: dict[str, tuple[Floats, Floats]]) -> Floats:
    def bounds(start: Floats, end: Floats) -> Floats:
        """Axes: the lower or upper bound, the cell, the piece."""
        found = formula.bounds(**cells, t=(end_time * start, end_time * end))
        return np.reshape(found, (2, _CELLS**2, len(start)))

    @np.errstate(all="ignore")
    def is_quick(start: Floats, end: Floats, usual: float) -> Mask:
        (low, high), ends = bounds(start, end), np.array([bounds(start, start), bounds(end, end)])
        change = np.maximum(high - ends[:, 1].min(axis=0), ends[:, 0].max(axis=0) - low)
        size = np.maximum(np.abs(ends).max(axis=1).min(axis=0), usual)
        unseen = np.maximum(high - ends[:, 1].max(axis=0), ends[:, 0].min(axis=0) - low)
        allowed = np.where(size > _GROWTH * usual, _GROWTH, _CHANGE)
        return ((change > allowed * size) | (unseen > _CHANGE * size)).any(axis=0)

    def mean_size(times: Floats) -> float:
        sizes = np.nan_to_num(np.abs(bounds(times, times)).max(axis=0), posinf=0).mean(axis=0)
        return float(np.minimum(sizes[:-1], sizes[1:]) @ np.diff(times))

    times = np.arange(0, 1 + _SLOW, _SLOW)
    for _ in range(_HALVINGS):
        usual = mean_size(times)
        quick = is_quick(times[:-1], times[1:], usual)
        if not quick.any() or len(times) > _MOST_PIECES:
            break
        times = np.union1d(times, (times[:-1] + times[1:])[quick] / 2)
    is_fine = np.diff(times) < _SLOW
    candidates = times[1:-1][is_fine[:-1] | is_fine[1:]]
    # Halving leaves a trail of ever shorter pieces towards each feature. Those that can be are joined again.
    marks, last = [], 0.0
    while len(candidates):
        ends = np.append(candidates[1:], 1.0)[:_HALVINGS]
        quick = is_quick(np.full_like(ends, last), ends, usual)
        if quick.any():
            last = candidates[quick.argmax()]
            marks.append(last)
        candidates = candidates[quick.argmax() + 1 if quick.any() else len(ends) :]
    # A jump has a mark on each side, of which the earlier is enough.
    return end_time * np.array(marks)[np.diff(marks, prepend=0) > 2 * _SLOW * 0.5**_HALVINGS]
