"""Weighted least-squares polynomials on many patches at once."""

import numpy as np

from hrcore.arrays import Floats, Mask
from hrcore.space.element import exponents

# Where x², xy and y² stand among the monomials, and what turns their coefficients into a Hessian.
_QUADRATIC = slice(3, 6)
_FACTORIALS = np.array([2.0, 1.0, 2.0])[:, None]
# Normal equations, refined once, are as accurate as an SVD up to this squared condition number.
_NORMAL_EQUATIONS_LIMIT = 1e9


def hessian_weights(
    dx: Floats, dy: Floats, degree: int, weight_power: float, min_ratio: float
) -> tuple[Floats, Mask]:
    """Weights (P, 3, size) that take values on patches to the Hessian of their fit at the centre.

    `dx` and `dy` (P, size) are offsets from the centre. The mask tells which patches are sound:
    those whose design matrix has σ_min/σ_max of at least `min_ratio`.
    """
    distance = np.sqrt(dx**2 + dy**2)
    radius = distance.max(axis=1, keepdims=True)
    design = _design(dx / radius, dy / radius, degree)
    emphasis = (distance / radius + 0.01)[:, None, :] ** -weight_power
    weighted = design * emphasis if weight_power else design

    rows, inverse_trace = _by_normal_equations(weighted)
    # ‖V‖² ‖V⁺‖² in Frobenius norms bounds the squared condition number, which clears most patches.
    squared_condition = np.einsum("pcs,pcs->p", design, design) * inverse_trace
    sound = squared_condition < min(min_ratio**-2, _NORMAL_EQUATIONS_LIMIT)
    if not sound.all():
        doubtful = ~sound
        singular_values = np.linalg.svd(design[doubtful], compute_uv=False)
        sound[doubtful] = singular_values[:, -1] >= min_ratio * singular_values[:, 0]
        rows[doubtful & sound] = _by_svd(weighted[doubtful & sound])
    return rows * (emphasis / radius[..., None] ** 2) * _FACTORIALS, sound


def _design(x: Floats, y: Floats, degree: int) -> Floats:
    """(P, monomials, size): each patch's design matrix, transposed."""
    powers = exponents(degree)
    columns = np.empty((len(powers), *x.shape))
    columns[0] = 1
    for column, (i, j) in zip(columns[1:], powers[1:], strict=True):
        lower, factor = ((i - 1, j), x) if i else ((i, j - 1), y)
        np.multiply(columns[powers.index(lower)], factor, out=column)
    return columns.transpose(1, 0, 2)


def _by_normal_equations(design: Floats) -> tuple[Floats, Floats]:
    """The quadratic rows of each pseudo-inverse, and the trace of each inverse Gram matrix."""
    identity = np.eye(design.shape[1])
    gram = design @ design.mT
    # The shift lets rank-deficient patches through, to be caught by their huge inverse.
    inverse = np.linalg.inv(gram + identity * (1e-15 * gram + 1e-30))
    rows = inverse[:, _QUADRATIC] @ design
    defect = identity[_QUADRATIC] - rows @ design.mT
    rows += (defect @ inverse) @ design
    return rows, np.abs(np.einsum("pcc->pc", inverse)).sum(axis=1)


def _by_svd(design: Floats) -> Floats:
    norms = np.linalg.norm(design, axis=2, keepdims=True)
    return (np.linalg.pinv((design / norms).mT) / norms)[:, _QUADRATIC]
