"""Plane geometry that the mending and the checks share."""

import numpy as np

from hrcore.common.arrays import Floats

# How far a coordinate of size 1 may be from where its writer meant it.
ROUNDING = 4 * float(np.finfo(np.float64).eps)


def cross(u: Floats, v: Floats) -> Floats:
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def length(u: Floats) -> Floats:
    return np.hypot(u[..., 0], u[..., 1])


def longest_sides(corners: Floats) -> Floats:
    """Of triangles given by their corners, (T, 3, 2)."""
    return length(corners - np.roll(corners, 1, axis=1)).max(axis=1)


def signed_heights(corners: Floats) -> Floats:
    """Each triangle's least height: negative if it is clockwise, zero if it is flat to within rounding."""
    base = longest_sides(corners)
    twice_area = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    noise = 1e-12 * base + ROUNDING * np.abs(corners).max(axis=(1, 2))
    return np.divide(twice_area, base, out=np.zeros_like(base), where=np.abs(twice_area) > noise * base)


def place(point: Floats) -> str:
    """A point, for a message. Files number their nodes in too many ways for a number to help."""
    return "(" + ", ".join(f"{coordinate:.10g}" for coordinate in point) + ")"
