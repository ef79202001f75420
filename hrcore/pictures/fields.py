"""The solution, its errors and its relatives as images."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.diagnostics.paths import drift_at_nodes
from hrcore.method.space.axis import Axis
from hrcore.pictures.mesh import MAX_MARKS, broken_line, outline
from hrcore.pictures.raster import Raster, Window, raster_of
from hrcore.pipeline.result import Result

COMPONENTS = ("xx", "xy", "yy")
_ALONG_AN_INTERVAL = 200  # places, at least
_ARROWS = 13  # along each side of the window
_ARROW = np.array([-0.5, 0.5, 0.2 + 0.18j, 0.5, 0.2 - 0.18j])


@dataclass(frozen=True, eq=False)
class FieldPicture:
    window: Window
    image: Floats
    low: float
    high: float
    outline: Floats  # of the domain
    # For a Green's function: how many nodes are negative, the least value, and some of them to mark.
    n_negative: int = 0
    least: float = 0.0
    negative: Floats = field(default_factory=lambda: np.empty((0, 2)))
    x: Floats | None = None  # On an interval, the `image` is the values at these places.
    start: Floats | None = None  # There, the solution at t = 0.

    @property
    def is_empty(self) -> bool:
        return self.low == self.high == 0 and bool(np.isnan(self.image).all())


def solution(result: Result, window: Window) -> FieldPicture:
    picture = of_nodes(result, window, result.values)
    if picture.x is None or result.time is None:
        return picture
    return replace(picture, start=of_nodes(result, window, result.at_time(0).values).image)


def error(result: Result, window: Window) -> FieldPicture:
    """u − u_h, between the nodes too."""
    assert result.problem.exact
    u = result.problem.exact.value
    return _picture(
        result, window, lambda raster: sample(u, raster.points) - raster.interpolate(result.values)
    )


def nodal_error(result: Result, window: Window) -> FieldPicture:
    """Π_h u − u_h, which leaves out the ripple of interpolation."""
    assert result.problem.exact
    return of_nodes(result, window, sample(result.problem.exact.value, result.nodes) - result.values)


def estimated_error(result: Result, window: Window) -> FieldPicture | None:
    nodal = result.estimate.nodal
    return None if nodal is None else of_nodes(result, window, nodal)


def green_function(result: Result, window: Window, node: int) -> FieldPicture:
    values = result.green_function(node)
    picture = of_nodes(result, window, values)
    negative = result.nodes[values < 0]
    in_view = negative[window.holds(*negative.T)]
    marks = in_view[:: len(in_view) // MAX_MARKS + 1]
    return replace(picture, n_negative=len(negative), least=values.min(), negative=marks)


def weakest_mode(result: Result, window: Window) -> FieldPicture | None:
    mode = result.weakest_mode()
    return None if mode is None else of_nodes(result, window, mode)


def viscosity(result: Result, window: Window) -> FieldPicture:
    """The diffusion that was added in the row of the nearest node."""
    assert result.system.viscosity is not None
    added = result.system.at_all_nodes(result.system.viscosity, np.nan)
    return _picture(result, window, lambda raster: raster.nearest(added))


def control(result: Result, window: Window, name: str) -> FieldPicture:
    """A control may jump, or take only a few values, so it is not interpolated."""
    return _picture(result, window, lambda raster: raster.nearest(result.controls[name]))


def branches(result: Result, window: Window) -> FieldPicture:
    """The number of the branch that holds at the nearest node."""
    assert result.branches is not None
    numbers = np.where(result.branches < 0, np.nan, result.branches)
    return _picture(result, window, lambda raster: raster.nearest(numbers))


def gradient(result: Result, window: Window, part: str) -> FieldPicture:
    """The recovered gradient: its "norm", "x" or "y"."""
    if part != "norm":
        return of_nodes(result, window, result.gradient["xy".index(part)])
    return _picture(
        result,
        window,
        lambda raster: np.hypot(*_components(raster, result.gradient)),
        np.hypot(*result.gradient),
    )


def gradient_arrows(result: Result, window: Window) -> Floats:
    return _arrows(result, window, result.gradient)


def drift_arrows(result: Result, window: Window) -> Floats:
    """Where the best controls steer."""
    return _arrows(result, window, drift_at_nodes(result.system))


def _arrows(result: Result, window: Window, vectors: Floats) -> Floats:
    """(2, points): arrows on a grid, as one line broken by NaN. All but the longest few are to scale."""
    raster = raster_of(result, replace(window, pixels=_ARROWS))
    places, slopes = raster.points @ [1, 1j], [1, 1j] @ _components(raster, vectors)
    sizes = np.abs(slopes)
    if not (sizes > 0).any():
        return np.empty((2, 0))
    lengths = 0.8 * window.width / _ARROWS / np.maximum(sizes, np.quantile(sizes[sizes > 0], 0.9))
    paths = places[:, None] + (lengths * slopes)[:, None] * _ARROW
    return broken_line(np.stack([paths.real, paths.imag], axis=-1))


def hessian(result: Result, window: Window, part: str) -> FieldPicture:
    """H_h u_h: its "norm", or one of `COMPONENTS`."""
    return _picture(result, window, lambda raster: _part(_components(raster, result.hessian), part))


def hessian_error(result: Result, window: Window, part: str) -> FieldPicture | None:
    """D²u − H_h u_h. Where u is not known, its estimate, if there is one."""
    exact = result.problem.exact
    nodal = result.hessian if exact else result.estimate.hessian
    if nodal is None:
        return None

    def values(raster: Raster | Axis) -> Floats:
        matrices = _components(raster, nodal)
        return _part(sample(exact.hessian, raster.points) - matrices if exact else matrices, part)

    return _picture(result, window, values)


def _components(raster: Raster | Axis, nodal: Floats) -> Floats:
    return np.array([raster.interpolate(component) for component in nodal])


def _part(matrices: Floats, part: str) -> Floats:
    if part == "norm":
        return np.sqrt(symmetric.contract(matrices, matrices))
    return matrices[COMPONENTS.index(part)]


def of_nodes(result: Result, window: Window, values: Floats) -> FieldPicture:
    return _picture(result, window, lambda raster: raster.interpolate(values), values)


def _picture(
    result: Result, window: Window, values: Callable[[Raster | Axis], Floats], nodal: Floats | None = None
) -> FieldPicture:
    """The range takes in the `nodal` values in view, since a peak may lie between pixels."""
    if result.mesh.strip_width:
        along = values(axis := Axis(result.space, _ALONG_AN_INTERVAL))
        known = along[np.isfinite(along)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        return FieldPicture(window, along, low, high, np.empty((2, 0)), x=axis.x)
    raster = raster_of(result, window)
    image = raster.image(values(raster))
    shown = image[~np.isnan(image)]
    if nodal is not None:
        shown = np.append(shown, nodal[window.holds(*result.nodes.T)])
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 0.0)
    # Single precision halves what is sent, where it can tell the values apart.
    single = high - low > 1e-30 and max(-low, high) < min(1e30, 1e4 * (high - low))
    return FieldPicture(
        window, image.astype(np.float32) if single else image, low, high, outline(result.space)
    )
