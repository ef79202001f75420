"""Line charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import holoviews as hv

from hrdash.views.elements import Axes, Limits, Look, Ticks, boxes, dots, line, overlay, patch, words

Points = Sequence[tuple[float, float]]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TIPS = (("", "@series"), ("x", "@x"), ("value", "@value"))


@dataclass(frozen=True)
class Series:
    label: str
    colour: str
    points: Points
    band: Sequence[tuple[float, float, float]] | None = None  # x, low, high
    dashed: bool = False
    size: float = 6  # of its markers
    joined: bool = True  # whether a line runs through them

    @property
    def outline(self) -> Points:
        band = self.band or ()
        return [(x, low) for x, low, _ in band] + [(x, high) for x, _, high in reversed(band)]


@dataclass(frozen=True)
class Guide:
    """A dashed line with a word at its end, such as a reference slope."""

    text: str
    points: Points
    above: bool = False  # whether the word stands above that end, or hangs below it


@dataclass(frozen=True)
class Tint:
    """A strip of colour over some stretches of x, along the top of the chart."""

    label: str
    colour: str
    stretches: Sequence[Limits]


def chart(
    axes: Axes,
    series: Sequence[Series],
    guides: Sequence[Guide] | None = None,
    *,
    failed: Sequence[float] | None = None,
    span: Sequence[float] = (),
    now: float | None = None,
    share: bool = False,
    whole_x: bool = False,
    tints: Sequence[Tint] = (),
    margin: float = 0.08,
) -> hv.Overlay:
    """The limits and ticks of `axes` are fitted to the data, and the x axis covers at least `span`.

    `failed` are the x of points that have no value, and `now` is marked by an upright line. With `share`,
    y is a fraction shown in percent. With `whole_x`, x counts something.
    """
    paths = [*(each.outline for each in series), *(each.points for each in series)]
    paths += [guide.points for guide in guides or ()]
    across, heights = _columns([point for path in paths for point in path])
    across += [*(failed or ()), *span, *([] if now is None else [now])]
    if axes.log_y and guides and heights:
        # Room for the guides' words.
        room = (max(heights) / min(heights)) ** 0.05
        heights += [guide.points[-1][1] * (room if guide.above else 1 / room) for guide in guides]
    if share and heights:
        # Widen the axis downwards, since a share ends at 100%.
        heights += [max(heights) / 10] if axes.log_y else [0, max(heights) or 1]
    x_limits, y_limits = _padded(across, axes.log_x, margin), _padded(heights, axes.log_y, margin)
    ticks = (
        _ticks(x_limits, axes.log_x, whole=whole_x) if across else (),
        _ticks(y_limits, axes.log_y, share) if heights else (),
    )

    layers = [_tint(tint, (_padded(heights, axes.log_y, margin=0.035)[1], y_limits[1])) for tint in tints]
    layers += [
        patch("band", _columns(each.outline), Look(each.colour, width=0, opacity=0.2))
        for each in series
        if each.band is not None
    ]
    if now is not None:
        layers.append(line("now", ([now, now], y_limits), Look(width=1.5)))
    if guides is not None:
        broken = [point for guide in guides for point in (*guide.points, (math.nan, math.nan))]
        ends, text = _columns([guide.points[-1] for guide in guides]), [guide.text for guide in guides]
        baseline = "bottom" if any(guide.above for guide in guides) else "top"
        layers.append(line("guides", _columns(broken), Look(dashed=True)))
        layers.append(words("words", ends, text, Look(align="left", baseline=baseline)))
    for each in series:
        x, y = _columns(each.points)
        columns = {"x": x, "y": y, "value": [f"{value:.4g}" for value in y], "series": [each.label] * len(y)}
        marker = Look(each.colour, each.size, hollow=each.dashed, width=1.5, tips=_TIPS)
        layers.append(
            line("line", (x, y) if each.joined else ([], []), Look(each.colour, width=2, dashed=each.dashed))
        )
        layers.append(dots("points", columns, marker, each.label if x else ""))
    if failed is not None:
        floor = [_padded(heights, axes.log_y, margin=0.035)[0]] * len(failed)
        crosses = Look(marker="x", size=7, width=1.5)
        layers.append(dots("failed", {"x": failed, "y": floor}, crosses, "failed" if failed else ""))
    return overlay(replace(axes, x_limits=x_limits, y_limits=y_limits, ticks=ticks), layers)


def _tint(tint: Tint, y_limits: Limits) -> hv.Element:
    (left, right), count = _columns(tint.stretches), len(tint.stretches)
    columns = {"left": left, "bottom": [y_limits[0]] * count, "right": right, "top": [y_limits[1]] * count}
    return boxes("tint", columns, Look(tint.colour, width=0), tint.label if count else "")


def _columns(points: Points) -> tuple[list[float], list[float]]:
    return [x for x, _ in points], [y for _, y in points]


def _padded(values: Sequence[float], log: bool, margin: float = 0.08) -> Limits:
    ends = [math.log10(value) if log else value for value in values] or [0.0, 1.0]
    low, high = min(ends), max(ends)
    # A log axis needs most of a decade, or it has no ticks.
    extra = max(0, 0.8 - (high - low)) / 2 if log else 0.5 * (high == low)
    room = extra + margin * (high - low + 2 * extra)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def _ticks(limits: Limits, log: bool, share: bool = False, whole: bool = False) -> Ticks:
    """Powers of ten on a log axis, with 2 and 5 between them on a short one."""
    low, high = limits
    if log:
        decades = math.log10(high / low)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, 1 + int(decades / 7))
        places = [digit * 10.0**power for power in powers for digit in ((1, 2, 5) if decades < 2.2 else (1,))]
    else:
        unit = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = max(whole, next(digit * unit for digit in (1, 2, 5, 10) if (high - low) / (digit * unit) <= 7))
        places = [
            round(step * count, 12) for count in range(math.ceil(low / step), math.floor(high / step) + 1)
        ]
    places = [place for place in places if low <= place <= high and not (share and not 0 <= place <= 1)]
    plain = all(place == 0 or 1e-3 <= abs(place) < 1e5 for place in places)
    return tuple(
        (place, f"{100 * place:.4g}%" if share else f"{place:,g}" if plain or not place else _power(place))
        for place in places
    )


def power_of_ten(value: float) -> str:
    """In full if that is short."""
    return f"{value:g}" if 0.01 <= value <= 100 else _power(value)


def _power(value: float) -> str:
    digit, exponent = f"{value:.0e}".split("e")
    return f"{digit}·10".removeprefix("1·") + str(int(exponent)).translate(_RAISED)
