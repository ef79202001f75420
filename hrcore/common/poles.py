"""Where a function is unbounded in some triangles, and whether its integral exists there."""

from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import Field, sample

_DIVISIONS = 6
_LATTICE = (
    np.array([(i, j, _DIVISIONS - i - j) for i, j in np.ndindex(7, 7) if i + j <= _DIVISIONS]) / _DIVISIONS
)
_CORNERS_AND_MIDPOINTS = np.vstack([np.eye(3), (np.eye(3) + np.roll(np.eye(3), 1, axis=1)) / 2])
_QUARTERS = _CORNERS_AND_MIDPOINTS[[[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
# Points that a line of poles is unlikely to run through.
_INSIDE = np.array([[0.59, 0.28, 0.13], [0.17, 0.54, 0.29], [0.31, 0.11, 0.58]])
_ZOOMS, _ZOOMS_TO_SETTLE = 32, 10
_FAR, _NEAR = 1e-3, 1e-5  # distances from a pole, as shares of its triangle
_LEAST_ORDER = 0.02  # which a logarithm exceeds


class Poles(NamedTuple):
    """For each triangle: where the function is largest, and how it behaves there."""

    points: Floats
    unbounded: Mask
    integrable: Mask


def find_poles(field: Field, triangles: Floats) -> Poles:
    """Search triangles (K, 3, 2), with their sides, for the poles of a field that is not negative.

    A pole d⁻ᵖ has an integral if p < 2 at a point, or p < 1 along a line.
    """
    points = _zoom(field, (_QUARTERS @ triangles[:, None]).reshape(-1, 3, 2)).reshape(-1, 4, 2)
    rays = (_INSIDE @ triangles)[:, None] - points[:, :, None]
    far, near = (sample(field, points[:, :, None] + share * rays) for share in (_FAR, _NEAR))
    with np.errstate(all="ignore"):
        orders = np.nan_to_num(np.log(near / far) / np.log(_FAR / _NEAR), posinf=0, neginf=0)
    orders = np.median(orders, axis=2)

    each, worst = np.arange(len(points)), orders.argmax(axis=1)
    order, place = orders[each, worst], points[each, worst]
    apart = (
        np.abs(points - place[:, None]).max(axis=2) > 1e-3 * np.ptp(triangles, axis=1).max(axis=1)[:, None]
    )
    on_line = (apart & (orders > 0.9 * order[:, None])).any(axis=1)
    return Poles(place, order > _LEAST_ORDER, order < np.where(on_line, 1, 2) - _LEAST_ORDER)


def _zoom(field: Field, triangles: Floats) -> Floats:
    """Shrink each triangle about its largest value, without leaving it."""
    each = np.arange(len(triangles))
    for zooms in range(_ZOOMS):
        points = _LATTICE @ triangles
        values = np.nan_to_num(sample(field, points), nan=-1, posinf=1e300)
        best = values.argmax(axis=1)
        if zooms == _ZOOMS_TO_SETTLE and (np.ptp(values, axis=1) <= 0.02 * values[each, best]).all():
            break
        floor = np.maximum(_LATTICE[best] - 1.2 / _DIVISIONS, 0)[:, None]
        triangles = (floor + (1 - floor.sum(axis=2, keepdims=True)) * np.eye(3)) @ triangles
    return points[each, best]


def roughest(field: Field, corners: Floats, count: int = 24) -> Floats:
    """Those of the triangles (T, 3, 2) across which the field changes most: where to look for poles."""
    values = np.nan_to_num(sample(field, _INSIDE @ corners), nan=0, posinf=1e300)
    return corners[np.argsort(-np.ptp(values, axis=1), kind="stable")[:count]]


def is_square_integrable(field: Field, corners: Floats) -> bool:
    """Whether a field, with any components, has an L² norm on these triangles."""

    def square(x: Floats, y: Floats) -> Floats:
        return (field(x, y) ** 2).reshape(-1, *x.shape).sum(axis=0)

    return bool(find_poles(square, roughest(square, corners)).integrable.all())
