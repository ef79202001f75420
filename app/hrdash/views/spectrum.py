"""The eigenvalues of L_h in the complex plane, and their modes on the mesh."""

import math
from contextlib import suppress
from numbers import Integral

import holoviews as hv
import numpy as np

from hrcore import InputError, Result, SolveError
from hrcore.diagnostics.spectrum import Eigenpairs
from hrcore.exceptions import quoted
from hrcore.pictures import fields
from hrcore.pictures.mesh import mesh_picture
from hrcore.pictures.raster import Window
from hrcore.report.figures import written
from hrcore.studies.stabilising import ruining_mode
from hrdash.parts import colours
from hrdash.views.chart import power_of_ten
from hrdash.views.elements import Axes, Limits, Look, Ticks, axes_of, dots, line, overlay
from hrdash.views.fields import field_map

# Errors cost a solve on a finer mesh, and mean little for the modes that the mesh cannot resolve.
_WITH_ERRORS = 12
_NO_PARTNER = "with no partner on a finer mesh"
_TIPS = (("λ", "@eigenvalue"), ("estimated error", "@error"), ("number", "@number"))
# Edges closer than this share of the window would hide the colours under them.
_LEAST_SPACING = 0.025


def spectrum(
    result: Result, number: int | None = None, count: int | None = None, errors: bool = True
) -> hv.Overlay:
    """The axes are linear near 0 and logarithmic beyond, since the sizes span many decades."""
    values = _pairs(result, count).values
    at, sizes = _chosen(values, number), np.abs(values[values != 0])
    unit = 10.0 ** math.floor(math.log10(sizes.min())) if len(sizes) else 1.0
    x, y = np.arcsinh(values.real / unit), np.arcsinh(values.imag / unit)
    (x_limits, x_ticks), (y_limits, y_ticks) = _axis(x, unit), _axis(np.append(y, -y), unit)
    estimates = _errors(result, values) if errors else np.full(len(values), np.nan)
    columns = {
        "x": x,
        "y": y,
        "number": np.arange(len(values), dtype=np.int32),
        "eigenvalue": np.array([_written(value, 6) for value in values], dtype=object),
        "error": np.array([_error_of(values, *each) for each in enumerate(estimates)], dtype=object),
    }
    whole = len(values) == (total := len(result.system.free))
    wrong, size = values.real < 0, 7 if len(values) < 100 else 5

    def some(name: str, chosen: np.ndarray, colour: str, label: str) -> hv.Points:
        kept = {key: column[chosen] for key, column in columns.items()}
        return dots(name, kept, Look(colour, size, tips=_TIPS), label if chosen.any() else "")

    error = columns["error"][at]
    ringed = f"λ = {_written(values[at])}" + {"–": "", _NO_PARTNER: f", {error}"}.get(error, f" ± {error}")
    ruining = ruining_mode(result) if errors and count is None else None
    ruins = [] if ruining is None else [ruining]
    layers = [
        line("axis", ([0, 0], y_limits), Look(width=1.5)),
        some("right", ~wrong, colours.NEGATIVE, ""),
        some("wrong", wrong, colours.BAD, f"{'' if whole else 'at least '}{wrong.sum():,} of wrong sign"),
        dots("picked", {"x": x[[at]], "y": y[[at]]}, Look(size=13, width=2, hollow=True), ringed),
        dots(
            "ruining",
            {"x": x[ruins], "y": y[ruins]},
            Look(size=9, width=1.5, marker="x"),
            "".join(f"λ = {_written(values[each])} ruins the answer" for each in ruins),
        ),
    ]
    share = f"all {total:,}" if whole else f"{len(values):,} of {total:,}"
    names = f"real part ({share} eigenvalues)", "imaginary part"
    return overlay(Axes("Spectrum of Lₕ", *names, x_limits, y_limits, ticks=(x_ticks, y_ticks)), layers)


def mode(result: Result, window: Window, number: int | None = None, count: int | None = None) -> hv.Overlay:
    values, modes = _pairs(result, count)
    at, mesh = _chosen(values, number), mesh_picture(result, window)
    edges = mesh.edges if mesh.spacing * result.space.degree > _LEAST_SPACING else np.empty((2, 0))
    caption = f"λ = {_written(values[at])}" + ("; the real part" if values[at].imag else "")
    return field_map(
        "A wrong-signed mode" if values[at].real < 0 else "Mode of Lₕ",
        fields.of_nodes(result, window, modes[at].real),
        "signed",
        line("edges", edges, Look(colours.MESH, width=0.4)),
        caption=caption,
    )


def eigenvalue_at(view: hv.Overlay, x: float, y: float) -> int | None:
    """The number of the eigenvalue that is drawn nearest to this place."""
    width, height = (high - low for low, high in (axes_of(view).x_limits, axes_of(view).y_limits))
    distances = {
        int(number): math.hypot((across - x) / width, (up - y) / height)
        for layer in view
        if "number" in layer.data
        for number, across, up in zip(*(layer.data[key] for key in ("number", "x", "y")), strict=True)
    }
    return min(distances, key=distances.__getitem__, default=None)


def _pairs(result: Result, count: int | None) -> Eigenpairs:
    return result.spectrum if count is None else result.eigenpairs(count)


def _chosen(values: np.ndarray, number: int | None) -> int:
    """By default the wrong-signed one nearest zero, which harms most, or else the one nearest zero."""
    if not len(values):
        raise SolveError("No eigenvalue converged.")
    if number is None:
        return int(np.lexsort([-values.imag, np.abs(values), values.real >= 0])[0])
    if not isinstance(number, Integral) or number < 0:
        raise InputError(f"An eigenvalue's number counts from 0, by real part; it is not {quoted(number)}.")
    return min(int(number), len(values) - 1)


def _errors(result: Result, values: np.ndarray) -> np.ndarray:
    errors, count = np.full(len(values), np.nan), min(_WITH_ERRORS, len(values))
    with suppress(SolveError):  # The eigenvalues are worth seeing without them.
        gaps = np.abs(values[:, None] - result.eigenpairs(count).values)
        known = gaps.min(axis=1) <= 1e-6 * np.abs(values)
        errors[known] = result.eigenvalue_errors(count)[gaps.argmin(axis=1)][known]
    return errors


def _error_of(values: np.ndarray, at: int, error: float) -> str:
    """An eigenvalue has no partner if its error is larger than itself, and reaches past three neighbours."""
    if np.isnan(error):
        return "–"
    reach = np.sort(np.abs(values - values[at]))[:4].max()
    return _NO_PARTNER if error > max(abs(values[at]), reach) else written("", float(error), 2)


def _axis(places: np.ndarray, unit: float) -> tuple[Limits, Ticks]:
    """It ends at whole decades, so that it stands still while the eigenvalues move."""
    low, high = (
        math.ceil(math.log10(max(math.sinh(end), 1)))
        for end in (-places.min(initial=0), places.max(initial=0))
    )
    stride = 1 + (low + high) // 6
    ticks = [(0.0, "0")]
    for sign, prefix, last in ((-1, "−", low), (1, "", high)):
        ticks += [
            (sign * math.asinh(10.0**decade), prefix + power_of_ten(unit * 10.0**decade))
            for decade in range(last, -1, -stride)
            if decade >= (low + high - 2) / 8  # Or it would crowd the 0.
        ]
    room = 0.1 + 0.15 * (low + high)
    return (-math.asinh(10.0**low) - room, math.asinh(10.0**high) + room), tuple(sorted(ticks))


def _written(value: complex, digits: int = 4) -> str:
    real, imaginary = written("", float(value.real), digits), written("", abs(float(value.imag)), digits)
    return f"{real} {'−' if value.imag < 0 else '+'} {imaginary}i" if value.imag else real
