"""Fields of symmetric 2×2 matrices, stored as arrays (3, ...) of their xx, xy and yy entries."""

import numpy as np

from hrcore.common.arrays import Floats

# How often each stored entry occurs in the matrix.
MULTIPLICITY = (1, 2, 1)


def contract(a: Floats, b: Floats) -> Floats:
    """The Frobenius product A : B."""
    return a[0] * b[0] + 2 * a[1] * b[1] + a[2] * b[2]


def trace(a: Floats) -> Floats:
    return a[0] + a[2]


def determinant(a: Floats) -> Floats:
    return a[0] * a[2] - a[1] ** 2


def cofactor(a: Floats) -> Floats:
    return np.array([a[2], -a[1], a[0]])


def smallest_eigenvalue(a: Floats) -> Floats:
    return (trace(a) - np.hypot(a[0] - a[2], 2 * a[1])) / 2
