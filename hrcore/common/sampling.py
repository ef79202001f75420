"""Functions of (x, y) at given points. A value that cannot be used is refused, with its place."""

from collections.abc import Callable

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.exceptions import InputError

Field = Callable[[Floats, Floats], Floats]


def sample(field: Field, points: Floats) -> Floats:
    """A field at points (..., 2); NaN or infinite where it is not defined."""
    with np.errstate(all="ignore"):
        return field(points[..., 0], points[..., 1])


def finite_values(name: str, field: Field, points: Floats) -> Floats:
    values = sample(field, points)
    # Squares of larger numbers overflow in the norms.
    usable = (np.abs(values) < 1e100).reshape(-1, *points.shape[:-1]).all(axis=0)
    require(
        np.asarray(usable), points, f"{name} is not a finite real number", "change the formula or the domain"
    )
    return values


def require(holds: Mask, points: Floats, fault: str, remedy: str) -> None:
    if not holds.all():
        x, y = points[~holds][0]
        raise InputError(f"{fault} at (x, y) = ({x:.6g}, {y:.6g}); {remedy}.")
