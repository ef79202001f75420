"""Functions on the domain, as images with a colour bar."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from numbers import Real

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrcore.exceptions import quoted
from hrcore.formula.tree import GREEK
from hrcore.pictures import fields
from hrcore.pictures.fields import FieldPicture
from hrcore.pictures.raster import Window
from hrcore.pictures.surface import surface_picture
from hrcore.pictures.time import value_range
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.views.elements import Axes, Limits, Look, Scale, dots, image, key, line, nothing, overlay, words
from hrdash.views.interval import line_plot
from hrdash.views.marks import shortened
from hrdash.views.reading import Point, checked_point, reading

_LOG_DECADES = 6
# For each part of the gradient: its formula, and its name.
_SLOPES = {"norm": ("sqrt(u_x^2 + u_y^2)", "|∇u|"), "x": ("u_x", "∂u/∂x"), "y": ("u_y", "∂u/∂y")}
_TIPS = (("x, y", "$x{%.4g}, $y{%.4g}"), ("value", "@image"))
_SHADOW = Scale([f"#000000{opacity:02x}" for opacity in range(0, 160, 2)], (0, 1), bar=False)


def solution(result: Result, window: Window, point: Point | None = None, errors: bool = True) -> hv.Overlay:
    """At a `point`, the value is read off, with its estimated error if `errors`."""
    marks, caption = reading(result, point, "u", "u", errors)
    return field_map(
        _name_of_solution(result), fields.solution(result, window), "linear", *marks, caption=caption
    )


def gradient(
    result: Result, window: Window, part: str = "norm", point: Point | None = None, errors: bool = True
) -> hv.Overlay:
    if not isinstance(part, str) or part not in _SLOPES:
        raise InputError(f"A gradient has no part {part!r}; choose from {', '.join(_SLOPES)}.")
    part = "x" if result.mesh.strip_width else part
    marks, caption = reading(result, point, *_SLOPES[part], errors)
    if part == "norm":
        marks = [line("arrows", fields.gradient_arrows(result, window), Look("white")), *marks]
    picture, kind = fields.gradient(result, window, part), "linear" if part == "norm" else "signed"
    return field_map(_with_part("Gradient", part), picture, kind, *marks, caption=caption)


def error(result: Result, window: Window) -> hv.Overlay:
    if result.problem.exact is None:
        return nodal_error(result, window)
    return field_map("Error u − uₕ", fields.error(result, window), "signed")


def nodal_error(result: Result, window: Window) -> hv.Overlay:
    if result.problem.exact is None:
        return estimated_error(result, window)
    return field_map("Error at the nodes", fields.nodal_error(result, window), "signed")


def estimated_error(result: Result, window: Window) -> hv.Overlay:
    picture = fields.estimated_error(result, window)
    return (
        field_map("Estimated error", picture, "signed")
        if picture
        else _unknown("Estimated error", result, window)
    )


def hessian(result: Result, window: Window, part: str = "norm") -> hv.Overlay:
    part = "xx" if result.mesh.strip_width else part
    picture = fields.hessian(result, window, _checked(part))
    return field_map(_with_part("Recovered Hessian", part), picture, "linear" if part == "norm" else "signed")


def hessian_error(result: Result, window: Window, part: str = "norm") -> hv.Overlay:
    part = "xx" if result.mesh.strip_width else part
    title = _with_part("Hessian error" if result.problem.exact else "Estimated Hessian error", part)
    picture = fields.hessian_error(result, window, _checked(part))
    return (
        field_map(title, picture, "log" if part == "norm" else "signed")
        if picture
        else _unknown(title, result, window)
    )


def green_function(result: Result, window: Window, node: int) -> hv.Overlay:
    if result.system.has_constant_mode:
        reason = "No value of u is given, so the matrix has no inverse, and there is no Green's function."
        return nothing(Axes.of(window, "Green's function", reason=reason))
    picture = fields.green_function(result, window, node)
    x, y = picture.negative.T
    negative = dots("negative", {"x": x, "y": y}, Look(colours.MAXIMUM_PRINCIPLE, 3.5))
    caption = f"of node {node}: nowhere negative"
    if picture.n_negative:
        caption = f"pink: negative at {picture.n_negative:,} nodes, to {written('', picture.least)}"
    return field_map("Green's function", picture, "linear", negative, caption=caption)


def weakest_mode(result: Result, window: Window) -> hv.Overlay:
    title, picture = "Singular vector of σₘᵢₙ", fields.weakest_mode(result, window)
    if picture is None:
        return nothing(
            Axes.of(window, title, reason="This case has no Schur complement, so no singular vector.")
        )
    return field_map(title, picture, "signed")


def least_stable(result: Result, window: Window) -> hv.Overlay:
    title, least = "Function that attains β", result.least_stable
    if least is None:
        return nothing(Axes.of(window, title, reason="The matrix is singular, so β is 0."))
    picture = fields.of_nodes(result, window, least.mode)
    return field_map(title, picture, "signed", caption=f"β = {written('', least.constant)}")


def viscosity(result: Result, window: Window) -> hv.Overlay:
    if result.system.viscosity is None:
        return nothing(Axes.of(window, "Added diffusion", reason="No diffusion was added to this equation."))
    return field_map("Added diffusion", fields.viscosity(result, window), "linear")


def control(
    result: Result, window: Window, control: str | int | None = None, point: Point | None = None
) -> hv.Overlay:
    """With a legend if it takes few values. Arrows show the drift, and a path follows it from `point`."""
    name = control if isinstance(control, str) else result.problem.equation.control_names[(control or 1) - 1]
    letter = GREEK.get(name, name)
    title = f"Optimal control {letter}" if result.step is None else f"Control {letter}, step {result.step}"
    if not result.controls:
        return nothing(Axes.of(window, title, reason="The start of the iteration has chosen no control."))
    picture = fields.control(result, window, name)
    marks, caption = reading(result, point, name, letter, False)
    if result.problem.equation.has_drift:
        path = result.optimal_path(*checked_point(point)) if point else np.empty((0, 2))
        marks = [
            line("arrows", fields.drift_arrows(result, window), Look("white")),
            *(line("path", path.T, look) for look in (Look("white", width=5), Look(width=2.5))),
            *marks,
        ]
    values = result.controls[name]
    if len(taken := np.unique(values[np.isfinite(values)].round(9))) > len(colours.BY_CONTROL):
        return field_map(title, picture, "linear", *marks, caption=caption)
    ranks = np.searchsorted((taken[1:] + taken[:-1]) / 2, picture.image).astype(np.float32)
    ranks[np.isnan(picture.image)] = np.nan
    labels = [f"{letter} = {written('', float(value))}" for value in taken] or [f"no {letter}"]
    return _regions(title, replace(picture, image=ranks), labels, *marks)


def contact(result: Result, window: Window) -> hv.Overlay:
    """Each region is named by the branch of the equation's min or max that holds in it."""
    if result.branches is None:
        return nothing(
            Axes.of(window, "Active branch", reason="The start of the iteration has chosen no branch.")
        )
    labels = [
        f"{shortened(label)} ({np.count_nonzero(result.branches == number):,} nodes)"
        for number, label in enumerate(result.problem.equation.branch_labels)
    ]
    return _regions("Active branch", fields.branches(result, window), labels)


def _regions(title: str, picture: FieldPicture, labels: Sequence[str], *marks: hv.Element) -> hv.Overlay:
    """The picture's values count the labels."""
    if picture.x is not None:
        return line_plot(title, picture, labels=labels)
    shades = [*islice(cycle(colours.BY_CONTROL), len(labels))]
    keys = [key(Look(shade, marker="square"), label) for shade, label in zip(shades, labels, strict=True)]
    scale = Scale(shades, (-0.5, len(labels) - 0.5), bar=False)
    return overlay(
        Axes.of(picture.window, title),
        [image("image", picture.image, picture.window, Look(scale)), *marks, *keys],
    )


def surface(result: Result, window: Window, turn: float = 30, all_times: bool = True) -> hv.Overlay:
    """Of the whole domain, whatever the window. Its heights serve for `all_times`, or just for this one."""
    if not (isinstance(turn, Real) and math.isfinite(turn)):
        raise InputError(f"turn is an angle in degrees, not {quoted(turn)}.")
    low, high = value_range([result, *result.frames()] if all_times else [result])
    picture = surface_picture(result.space, result.values, turn, max(window.pixels, 512), (low, high))
    square = Window(0, 1, 0, 1)
    scale = Scale(colours.SEQUENTIAL, _limits("linear", low, high))
    origin = np.array([0.13, 0.92])
    arrows = np.array([origin + 0.08 * picture.axes[0], origin, origin + 0.08 * picture.axes[1]])
    layers = [
        line("floor", picture.floor, Look(colours.MESH)),
        image("image", picture.values, square, Look(scale, tips=(("value", "@image"),))),
        image("shadow", picture.shadow, square, Look(_SHADOW)),
        line("compass", arrows.T, Look()),
        words("compass", (origin + 0.115 * picture.axes).T, ["x", "y"], Look(baseline="middle")),
    ]
    caption = f"from {written('', float(result.values.min()))} to {written('', float(result.values.max()))}"
    return overlay(Axes(_name_of_solution(result), "", "", caption=caption, hidden=True, zooms=False), layers)


def field_map(
    title: str, picture: FieldPicture, kind: str, *marks: hv.Element, caption: str = ""
) -> hv.Overlay:
    """`kind` is "linear", "signed" or "log"."""
    if picture.x is not None:
        marked = [x for mark in marks if mark.group == "point" for x in mark.data["x"]]
        caption = caption or f"from {written('', picture.low)} to {written('', picture.high)}"
        return line_plot(title, picture, caption, *marked[:1])
    if picture.is_empty:
        return nothing(Axes.of(picture.window, title, reason="There is no value in this part of the plane."))
    palette = colours.DIVERGING if kind == "signed" else colours.SEQUENTIAL
    scale = Scale(palette, _limits(kind, picture.low, picture.high), log=kind == "log")
    # A logarithm has no colour for 0.
    values = np.maximum(picture.image, scale.limits[0]) if scale.log else picture.image
    caption = caption or f"from {written('', picture.low)} to {written('', picture.high)}"
    outline = line("outline", picture.outline, Look(colours.MESH, width=0.8))
    layers = [image("image", values, picture.window, Look(scale, tips=_TIPS)), outline, *marks]
    return overlay(Axes.of(picture.window, title, caption=caption), layers)


def _unknown(title: str, result: Result, window: Window) -> hv.Overlay:
    return nothing(Axes.of(window, title, reason=f"There is no estimate: {result.estimate.reason}."))


def _limits(kind: str, low: float, high: float) -> Limits:
    largest = max(-low, high) or 1.0
    if kind == "signed":
        return -largest, largest
    if kind == "log":
        return min(max(low, largest / 10**_LOG_DECADES), largest / 10), largest
    return (low, high) if high - low > 1e-9 * largest else (low - 0.01 * largest, high + 0.01 * largest)


def _name_of_solution(result: Result) -> str:
    return "Solution uₕ" if result.step is None else f"Iterate {result.step}"


def _checked(part: str) -> str:
    if part not in ("norm", *fields.COMPONENTS):
        raise InputError(f"A Hessian has no part {part!r}; choose from norm, {', '.join(fields.COMPONENTS)}.")
    return part


def _with_part(title: str, part: str) -> str:
    return title if part == "norm" else f"{title}, {part}"
