"""The options that every view takes, to make it a figure for a paper."""

import re
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import holoviews as hv
import numpy as np

from hrcore import InputError
from hrcore.exceptions import nearest, quoted
from hrcore.pictures.curves import level_lines
from hrcore.pictures.raster import Window
from hrdash.views.elements import Limits, Look, Scale, axes_of, line, look_of, overlay, with_look
from hrdash.views.styles import ONE_AT_A_TIME

_MOST_CONTOURS = 200


@dataclass(frozen=True)
class Style:
    """The names are Matplotlib's. None leaves the view's own choice."""

    title: Any = None
    xlabel: Any = None
    ylabel: Any = None
    cmap: Any = None
    clim: Any = None
    contours: Any = None


def restyled(view: hv.Overlay, style: Style) -> hv.Overlay:
    if all(value is None for value in vars(style).values()):
        return view
    axes = axes_of(view)
    texts = {"title": style.title, "x": style.xlabel, "y": style.ylabel}
    given: dict[str, Any] = {part: _text(text) for part, text in texts.items() if text is not None}
    axes = replace(axes, **given)
    if style.xlabel is not None:
        axes = replace(axes, caption="")
    layers = list(view)
    if axes.reason and not layers:
        return overlay(axes, [])
    for option in ("cmap", "clim", "contours"):
        if getattr(style, option) is not None and not any(map(_colour_bar, layers)):
            raise InputError(f"This view has no colour bar, so it takes no {option}.")
    return overlay(axes, [new for layer in layers for new in _recoloured(layer, style)])


def colour_limits(view: hv.Overlay) -> Limits | None:
    """The ends of its colour bar. None without one, or where all is 0, which leaves them arbitrary."""
    for layer in view:
        if (scale := _colour_bar(layer)) and np.nan_to_num(layer.dimension_values(scale.column)).any():
            return scale.limits
    return None


def on_scale(view: hv.Overlay, limits: Limits | None) -> hv.Overlay:
    """With these ends for any colour bar that it has."""
    return restyled(view, Style(clim=limits)) if any(map(_colour_bar, view)) else view


def _colour_bar(layer: hv.Element) -> Scale | None:
    scale = look_of(layer).colour
    return scale if isinstance(scale, Scale) and scale.bar else None


def _recoloured(layer: hv.Element, style: Style) -> list[hv.Element]:
    """The layer with its new scale, and then its contour lines."""
    scale, lines = _colour_bar(layer), []
    if scale is None:
        return [layer]
    if style.cmap is not None:
        scale = replace(scale, palette=_palette(style.cmap))
    if style.clim is not None:
        scale = replace(scale, limits=_limits(style.clim, scale))
    if style.contours is not None and style.contours is not False:
        if not isinstance(layer, hv.Image):
            raise InputError("Only a function on the domain has contours.")
        scale = replace(scale, levels=_levels(style.contours, scale))
        left, bottom, right, top = layer.bounds.lbrt()
        window = Window(left, right, bottom, top, len(layer.data))
        lines = [line("contours", level_lines(layer.data[::-1], window, scale.levels), Look(width=0.7))]
    return [with_look(layer, replace(look_of(layer), colour=scale)), *lines]


def _text(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"A title or a label must be text, not {quoted(text)}.")
    # XML has no way to write a control character, and no font has a shape for one.
    plain = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
    return "\n".join(
        line if _can_be_typeset(line) else re.sub(r"\\?\$", r"\\$", line) for line in plain.split("\n")
    )


def _can_be_typeset(line: str) -> bool:
    """Matplotlib reads what lies between two dollar signs as mathematics, and fails if it is not."""
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    try:
        with ONE_AT_A_TIME:
            return not is_math_text(line) or bool(MathTextParser("path").parse(line))
    except (ValueError, RecursionError):
        return False


def _palette(cmap: Any) -> tuple[str, ...]:
    import matplotlib as mpl  # Slow to import, and the page never restyles.
    from matplotlib import colors

    if isinstance(cmap, str):
        if cmap not in mpl.colormaps:
            raise InputError(
                f"There is no colour map {quoted(cmap)}; did you mean {nearest(cmap, list(mpl.colormaps))!r}?"
            )
        cmap = mpl.colormaps[cmap]
    elif not isinstance(cmap, colors.Colormap):
        try:
            first, second, *rest = map(colors.to_rgba, cmap)
        except (TypeError, ValueError):
            raise InputError(
                f"cmap is a Matplotlib colour map, its name, or two or more colours; not {quoted(cmap)}."
            ) from None
        cmap = colors.LinearSegmentedColormap.from_list("", [first, second, *rest])
    return tuple(colors.to_hex(colour) for colour in cmap(np.linspace(0, 1, 256)))


def _limits(clim: Any, scale: Scale) -> Limits:
    try:
        low, high = (own if end is None else float(end) for end, own in zip(clim, scale.limits, strict=True))
    except (TypeError, ValueError):
        low = high = 0.0
    if isinstance(clim, str) or not -np.inf < low < high < np.inf:
        raise InputError(f"clim is two numbers (low, high) that rise, not {quoted(clim)}.")
    if scale.log and low <= 0:
        raise InputError(f"This view's colours are logarithmic, so clim must be above 0, not {quoted(clim)}.")
    return low, high


def _levels(contours: Any, scale: Scale) -> tuple[float, ...]:
    """The given values, or at most that many round ones within the scale."""
    from matplotlib.ticker import MaxNLocator

    count = 10 if contours is True else contours
    if isinstance(count, Integral) and 0 <= int(count) <= _MOST_CONTOURS:
        low, high = np.log10(scale.limits) if scale.log else scale.limits
        low, high = low + 1e-6 * (high - low), high - 1e-6 * (high - low)  # A level at an extreme is noise.
        ticks = np.array(MaxNLocator(int(count) + 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
        ticks = ticks[(low < ticks) & (ticks < high)][: int(count)]
        return tuple(10**ticks if scale.log else ticks)
    try:
        levels = sorted({float(level) for level in contours})
    except (TypeError, ValueError):
        levels = [np.nan]
    if isinstance(contours, str) or not np.isfinite(levels).all() or len(levels) > _MOST_CONTOURS:
        raise InputError(
            f"contours is a count up to {_MOST_CONTOURS}, or a list of values; not {quoted(contours)}."
        )
    return tuple(levels)
