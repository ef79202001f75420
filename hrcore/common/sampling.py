"""Functions of (x, y) at given points. A value that cannot be used is refused, with its place."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.exceptions import InputError

T = TypeVar("T")
Field = Callable[[Floats, Floats], Floats]

_ANGLES = (np.arange(8) + 0.5) * np.pi / 4
_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def sample(field: Callable[[Floats, Floats], T], points: Floats) -> T:
    """A field at points (..., 2); NaN or infinite where it is not defined."""
    with np.errstate(all="ignore"):
        return field(points[..., 0], points[..., 1])


def finite_values(name: str, field: Field, points: Floats) -> Floats:
    """The field at the points. A hole such as that of sin(r)/r is filled with the limit."""
    values = sample(field, points)
    if (holes := np.isnan(values).reshape(-1, *points.shape[:-1]).any(axis=0)).any():
        values = np.array(values)
        values[..., holes] = _limits(field, points[holes], np.ptp(points.reshape(-1, 2), axis=0).max())
    require_finite(name, values, points)
    return values


def _limits(field: Field, points: Floats, extent: float) -> Floats:
    """The mean around each point where the field stays bounded, and else NaN."""
    scale = max(extent, 1e-3 * np.abs(points).max())
    rings = [sample(field, points[:, None] + radius * scale * _RING) for radius in (1e-5, 1e-7, 1e-12, 1e-15)]
    far, near = (np.fmax.reduce(np.abs(ring), axis=-1) for ring in rings[:2])
    # A wide ring is safe from cancellation. At the edge of where the field is real, a narrow one is nearer.
    limits = rings[0].mean(axis=-1)
    for ring in rings[:1:-1]:
        limits = np.where(np.isnan(limits), np.fmin.reduce(ring, axis=-1), limits)
    return np.where(near <= 1.1 * far, limits, np.nan)


def is_finite(values: Floats, points: Floats) -> Mask:
    # Squares of larger numbers overflow in the norms.
    return np.asarray((np.abs(values) < 1e100).reshape(-1, *points.shape[:-1]).all(axis=0))


def require_finite(name: str, values: Floats, points: Floats) -> None:
    fault = f"{name} is not a finite real number"
    require(is_finite(values, points), points, fault, "change the formula or the domain")


def require(holds: Mask, points: Floats, fault: str, remedy: str) -> None:
    if not holds.all():
        x, y = points[~holds][0] + 0.0
        raise InputError(f"{fault} at (x, y) = ({x:.6g}, {y:.6g}); {remedy}.")
