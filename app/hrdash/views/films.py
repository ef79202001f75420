"""A map as it changes: over time, along a transport, from step to step of an iteration, or as it turns."""

from collections.abc import Iterable, Iterator
from typing import Any

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrdash.views.catalogue import declare
from hrdash.views.elements import Limits, axes_of
from hrdash.views.restyling import Style, colour_limits, on_scale, restyled

FRAMES = 25
_PIXELS = 320


def has_film(result: Result, name: str) -> bool:
    return name in ("map", "surface") or bool(
        result.time is not None or result.case.tolerance or result.history
    )


def film(result: Result, name: str, frames: int = FRAMES, **options: Any) -> list[hv.Overlay]:
    """The view in each frame, all on one colour scale. The options are `plot`'s."""
    if not (isinstance(frames, int) and 2 <= frames <= 500):
        raise InputError(f"A film has from 2 to 500 frames, not {frames!r}.")
    style = Style(**{key: options.pop(key) for key in vars(Style()) if key in options})
    if name in ("solution", "gradient"):  # Each frame's error would cost a run of its own.
        options.setdefault("errors", False)
    if axes_of(declare(result, name, 2, **options)).ticks:
        raise InputError(f"The view {name!r} is a chart, and only a map makes a film.")
    if not has_film(result, name):
        raise InputError(
            "Nothing moves in this view, so it makes no film. That needs time, an iteration or a tolerance."
        )
    views = [declare(each, name, _PIXELS, **options | own) for each, own in _scenes(result, name, frames)]
    limits = widest(map(colour_limits, views))
    return [restyled(on_scale(view, limits), style) for view in views]


def widest(limits: Iterable[Limits | None]) -> Limits | None:
    known = [each for each in limits if each]
    return (min(low for low, _ in known), max(high for _, high in known)) if known else None


def _scenes(result: Result, name: str, frames: int) -> Iterator[tuple[Result, dict[str, Any]]]:
    shares = np.linspace(0, 1, frames).tolist()
    if result.time is not None:
        return ((result.at_time(share * result.times[-1]), {}) for share in shares)
    if name == "map":
        return ((result, {"share": share}) for share in shares)
    if name == "surface":
        return ((result, {"turn": 30 + 360 * number / frames}) for number in range(frames))
    if result.case.tolerance:
        return ((each, {}) for each in Result(result.case).refinements())
    assert result.history
    steps = np.unique(np.round(np.multiply(shares, len(result.history.steps) - 1)))
    return ((result.at_step(int(step)), {}) for step in steps)
