"""The HoloViews elements that views are made of.

An element carries its `Look`, and an overlay its `Axes`, as a constant dimension. So a view is a plain value,
which threads can make and visitors can share, and `styles.py` turns it into either back end's options.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np

from hrcore.pictures.raster import Window
from hrdash.parts import colours

Limits = tuple[float, float]
Ticks = tuple[tuple[float, str], ...]
Columns = Mapping[str, Any]

# The side of the frame, in pixels, that sizes and widths are meant for.
FRAME = 280
_dimension = cache(hv.Dimension)


@dataclass(frozen=True)
class Scale:
    """Colours for the values of a column."""

    palette: Sequence[str]
    limits: Limits
    column: str = "value"
    log: bool = False
    bar: bool = True
    share: bool = False  # the values are fractions, shown in percent
    levels: tuple[float, ...] = ()  # of contour lines, which the bar marks


@dataclass(frozen=True)
class Look:
    colour: str | Scale = colours.INK
    size: float | str = 6  # of a marker, or the column that holds it
    width: float = 1
    marker: str = "circle"  # or "square", or "x"
    hollow: bool = False
    dashed: bool = False
    dotted: bool = False
    opacity: float = 1
    align: str = "center"
    baseline: str = "bottom"
    tips: tuple[tuple[str, str], ...] = ()  # on hover, in Bokeh's notation


@dataclass(frozen=True)
class Axes:
    """A chart has ticks of its own; a map has none."""

    title: str
    x: str = "x"
    y: str = "y"
    x_limits: Limits = (0, 1)
    y_limits: Limits = (0, 1)
    log_x: bool = False
    log_y: bool = False
    ticks: tuple[Ticks, Ticks] | None = None
    caption: str = ""
    reason: str = ""  # why there is nothing to see
    hidden: bool = False  # a picture that has no axes
    aspect: float = 1  # a map's height over its width, away from the page
    zooms: bool = True  # whether a map follows its card's zoom

    @classmethod
    def of(cls, window: Window, title: str, **options: Any) -> "Axes":
        limits: dict[str, Any] = {
            "x_limits": (window.left, window.right),
            "y_limits": (window.bottom, window.top),
        }
        return cls(title, **limits | options)


def dots(name: str, columns: Columns, look: Look, label: str = "") -> hv.Points:
    """`name` tells the layer from the others of its view. One with a `label` is in the legend."""
    return _table(hv.Points, ("x", "y"), name, columns, look, label)


def key(look: Look, label: str) -> hv.Points:
    """An entry in the legend alone."""
    return dots("key", {"x": [], "y": []}, look, label)


def line(name: str, xy: Any, look: Look, label: str = "", **texts: str) -> hv.Curve:
    """`xy` is (2, points), and NaN breaks it. One line with many breaks draws far quicker than many lines.

    `texts` are columns for its tips.
    """
    columns = _places(xy) | {key: np.full(len(xy[0]), text, dtype=object) for key, text in texts.items()}
    return _table(hv.Curve, ("x",), name, columns, look, label)


def words(name: str, xy: Any, text: Sequence[str], look: Look) -> hv.Labels:
    return _table(hv.Labels, ("x", "y"), name, _places(xy) | {"text": text}, look)


def boxes(name: str, columns: Columns, look: Look, label: str = "") -> hv.Rectangles:
    return _table(hv.Rectangles, ("left", "bottom", "right", "top"), name, columns, look, label)


def patch(name: str, xy: Any, look: Look) -> hv.Polygons:
    rings = [_places(xy)] if len(xy[0]) else []
    return hv.Polygons(rings, **_described(("x", "y"), (), name, look))


def image(name: str, values: Any, window: Window, look: Look) -> hv.Image:
    """The rows of `values` run upwards."""
    described = _described(("x", "y"), ("value",), name, look)
    return hv.Image(values[::-1], bounds=window.bounds, datatype=["image"], **described)


def overlay(axes: Axes, layers: Iterable[hv.Element | None]) -> hv.Overlay:
    """The layers from the back to the front, without those that are None."""
    return hv.Overlay([layer for layer in layers if layer is not None], cdims={_dimension("axes"): axes})


def nothing(axes: Axes) -> hv.Overlay:
    """Axes alone, for their `reason`."""
    return overlay(axes, [])


def look_of(element: hv.Element) -> Look:
    return element.cdims[_dimension("look")]


def with_look(element: hv.Element, look: Look) -> hv.Element:
    return element.clone(cdims={_dimension("look"): look})


def axes_of(view: hv.Overlay) -> Axes:
    return view.cdims[_dimension("axes")]


def _places(xy: Any) -> dict[str, Any]:
    return dict(zip("xy", np.asarray(xy), strict=True))


def _table(kind: type, keys: Sequence[str], name: str, columns: Columns, look: Look, label: str = "") -> Any:
    described = _described(keys, [column for column in columns if column not in keys], name, look)
    data = {column: np.asarray(values) for column, values in columns.items()}
    return kind(data, label=label, datatype=["dictionary"], **described)


def _described(keys: Sequence[str], values: Sequence[str], name: str, look: Look) -> dict[str, Any]:
    return {
        "kdims": [*map(_dimension, keys)],
        "vdims": [*map(_dimension, values)],
        "cdims": {_dimension("look"): look},
        "group": name,
    }
