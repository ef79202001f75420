"""The value at one point, with its error."""

import math
from collections.abc import Sequence

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrcore.exceptions import quoted
from hrcore.report.figures import written
from hrdash.views.elements import Look, dots

Point = tuple[float, float]


def reading(
    result: Result, point: Point | None, of: str, name: str, errors: bool
) -> tuple[list[hv.Element], str]:
    """The mark at a point, and the caption that gives the formula `of` there. Both are empty without one."""
    x, y = np.reshape([] if point is None else checked_point(point), (-1, 2)).T
    # It shows on dark and on light colours.
    marks = [dots("point", {"x": x, "y": y}, look) for look in (Look("white", 11), Look(size=6))]
    if point is None:
        return marks, ""
    value, place = (
        float(result.evaluate(x[0], y[0], of=of)),
        spelled((x[0],) if result.mesh.strip_width else (x[0], y[0])),
    )
    if math.isnan(value):
        return marks, f"{place} is outside the domain"
    error = float(result.error_at(x[0], y[0], of=of)) if errors else None
    return marks, f"{name}{place} = {_with_error(value, error)}"


def spelled(point: Sequence[float], digits: int = 10) -> str:
    # A node on an axis may miss it by rounding.
    return f"({', '.join(f'{round(each, 15) + 0.0:.{digits}g}' for each in point)})".replace("-", "−")


def checked_point(point: Point) -> Point:
    """A number alone is a point of an interval."""
    try:
        x, y = map(float, (point, 0) if isinstance(point, int | float) else point)
    except (TypeError, ValueError):
        x = y = math.nan
    if isinstance(point, str) or not math.isfinite(x + y):
        raise InputError(f"A point is two numbers, x and y; not {quoted(point)}.")
    return x, y


def _with_error(value: float, error: float | None) -> str:
    """To the digits that the error leaves. None is an error that is still to come."""
    if error is None or math.isnan(error):
        return written("", value, 4) + ("" if error is None else ", error unknown")
    if error < 1e-300:
        return f"{written('', value, 10)} ± 0"
    decimals = 1 - math.floor(math.log10(error))
    value = round(value, decimals) + 0.0
    digits = math.floor(math.log10(abs(value) or 1)) + decimals + 1
    return f"{written('', value, min(max(digits, 2), 10))} ± {written('', error, 2)}"
