"""Weighted least-squares polynomials on many patches at once."""

from collections.abc import Iterator

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.compiled import compiled
from hrcore.method.recovery.patches import by_size, is_first
from hrcore.method.recovery.shapes import Shapes
from hrcore.method.space.element import exponents

_KERNEL = compiled("hrcore.method.recovery._fit")
# Where x², xy, y², x and y stand among the monomials, and what turns their coefficients into derivatives.
_MONOMIALS, _ORDERS = np.array([3, 4, 5, 1, 2]), np.array([2, 2, 2, 1, 1])[:, None, None]
_FACTORIALS = np.array([2.0, 1.0, 2.0, 1.0, 1.0])[:, None, None]
# Normal equations, refined once, are as accurate as QR up to this squared condition number.
_NORMAL_EQUATIONS_LIMIT = 1e9
_BATCH_ENTRIES = 30_000
# A shape that is this many times as long as it is wide, and not sound, is fitted as if it were round.
_STRETCHED = 10


def derivative_weights(
    shapes: Shapes, degree: int, weight_power: float, min_ratio: float, count: int
) -> tuple[Floats, Mask]:
    """Weights (count, offsets) that take the values on each shape to derivatives of its fit at the centre.

    Those are the first `count` of xx, xy, yy, x and y. The mask tells which shapes are sound: those whose
    design matrix has σ_min/σ_max ≥ `min_ratio`. The weights of the others mean nothing.
    """
    weights, sound = _as_they_are(shapes, degree, weight_power, min_ratio, count)
    if sound.all():
        return weights, sound
    for some, slots in by_size(shapes.starts, _BATCH_ENTRIES, ~sound):
        # The offsets are `round_ones` · `lengths` · `axes`, and `round_ones` have equal second moments.
        offsets = np.stack([shapes.dx[slots], shapes.dy[slots]], axis=2)
        round_ones, lengths, axes = np.linalg.svd(offsets, full_matrices=False)
        if (chosen := lengths[:, 0] > _STRETCHED * lengths[:, 1]).any():
            starts = slots.shape[1] * np.arange(chosen.sum() + 1, dtype=np.int32)
            rounded = Shapes(starts, round_ones[chosen, :, 0].flatten(), round_ones[chosen, :, 1].flatten())
            found, sound[some[chosen]] = _as_they_are(rounded, degree, weight_power, min_ratio, 5)
            jacobian = axes[chosen] / lengths[chosen, :, None]
            weights[:, slots[chosen]] = _by_chain_rule(found.reshape(5, len(jacobian), -1), jacobian)[:count]
    return weights, sound


def _by_chain_rule(weights: Floats, jacobian: Floats) -> Floats:
    """The weights (5, P, size) for x and y, from those for coordinates with this Jacobian (P, 2, 2)."""
    hessian = np.einsum("pai,abpn,pbj->ijpn", jacobian, weights[np.array([[0, 1], [1, 2]])], jacobian)
    return np.concatenate([hessian[[0, 0, 1], [0, 1, 1]], np.einsum("pai,apn->ipn", jacobian, weights[3:])])


def _as_they_are(
    shapes: Shapes, degree: int, weight_power: float, min_ratio: float, count: int
) -> tuple[Floats, Mask]:
    weights, inverse_trace = np.empty((count, len(shapes.dx))), np.empty(len(shapes.starts) - 1)
    wanted = _MONOMIALS[:count]

    def padded(chosen: Mask | bool) -> Iterator[tuple[Indices, Indices, Floats, Floats, Mask]]:
        for some, slots in by_size(shapes.starts, _BATCH_ENTRIES, chosen, pad=True):
            yield some, slots, shapes.dx[slots], shapes.dy[slots], is_first(slots)

    if _KERNEL:
        _KERNEL.fit(*shapes, degree, weight_power, count, weights, inverse_trace)
    else:
        for some, slots, dx, dy, present in padded(True):
            design, weight, radius = _weighted_design(dx, dy, present, degree, weight_power)
            with np.errstate(all="ignore"):  # Overflow marks a shape as doubtful.
                rows, inverse_trace[some] = _by_normal_equations(design, wanted)
                weights[:, slots[present]] = _as_derivatives(rows * weight, radius)[:, present]
    # ‖V‖² ‖V⁺‖², in Frobenius norms, is about the squared condition number. It is cheap, and shows most
    # shapes to be well conditioned. Each node adds at most 1 to ‖V‖² for each degree.
    limit = min(min_ratio**-2, _NORMAL_EQUATIONS_LIMIT)
    sound = inverse_trace < limit / ((degree + 1) * np.diff(shapes.starts))
    for some, slots, dx, dy, present in padded(~sound):
        x, y, _ = _in_unit_disc(dx, dy)
        singular_values = np.linalg.svd(design_matrices(x, y, degree, present[:, None]), compute_uv=False)
        sound[some] = hard = singular_values[:, -1] >= min_ratio * singular_values[:, 0]
        if hard.any():
            design, weight, radius = _weighted_design(dx[hard], dy[hard], present[hard], degree, weight_power)
            found = _as_derivatives(_by_qr(design, wanted) * weight, radius)
            weights[:, slots[present & hard[:, None]]] = found[:, present[hard]]
    return weights, sound


def _weighted_design(
    dx: Floats, dy: Floats, present: Mask, degree: int, weight_power: float
) -> tuple[Floats, Floats, Floats]:
    """The design matrices, the emphasis on each of their nodes, and the radii."""
    x, y, radius = _in_unit_disc(dx, dy)
    weight = emphasis(np.sqrt(x**2 + y**2), weight_power) * present[:, None]
    return design_matrices(x, y, degree, weight), weight, radius


def _as_derivatives(rows: Floats, radius: Floats) -> Floats:
    """(count, P, size), from rows (P, count, size) for the wanted monomials in the unit disc."""
    count = rows.shape[1]
    return rows.transpose(1, 0, 2) * (_FACTORIALS[:count] / radius ** _ORDERS[:count])


def _in_unit_disc(dx: Floats, dy: Floats) -> tuple[Floats, Floats, Floats]:
    radius = np.sqrt((dx**2 + dy**2).max(axis=1, keepdims=True))
    return dx / radius, dy / radius, radius


def emphasis(distance: Floats, power: float) -> Floats:
    """(P, 1, size): what each residual is multiplied by, at distances that are shares of the radius."""
    return (distance + 0.01)[:, None, :] ** -power


def design_matrices(x: Floats, y: Floats, degree: int, weight: Floats | Mask) -> Floats:
    """(P, monomials, size): each patch's weighted design matrix, transposed."""
    powers = exponents(degree)
    columns = np.empty((len(powers), *x.shape))
    columns[0] = weight[:, 0]
    for column, (i, j) in zip(columns[1:], powers[1:], strict=True):
        lower, factor = ((i - 1, j), x) if i else ((i, j - 1), y)
        np.multiply(columns[powers.index(lower)], factor, out=column)
    return columns.transpose(1, 0, 2)


def _by_normal_equations(design: Floats, wanted: Indices) -> tuple[Floats, Floats]:
    """The wanted rows of each pseudo-inverse, and the trace of each inverse Gram matrix."""
    # With Gram = C Cᵀ and Z = C⁻¹, the inverse is ZᵀZ.
    z = _inverse_cholesky(design @ design.mT)
    rows = (z[:, :, wanted].mT @ z) @ design
    defect = np.eye(design.shape[1])[wanted] - rows @ design.mT
    rows += (defect @ z.mT @ z) @ design
    return rows, np.einsum("pij,pij->p", z, z)


def _inverse_cholesky(gram: Floats) -> Floats:
    """C⁻¹ for each C Cᵀ = gram. Row by row over all patches is three times as quick as LAPACK on each."""
    gram = np.ascontiguousarray(gram.transpose(1, 2, 0))
    z = np.zeros_like(gram)
    for k in range(len(gram)):
        row = np.einsum("ijp,jp->ip", z[:k, :k], gram[k, :k])
        # The floor lets rank-deficient patches through, to be caught by their huge inverse.
        pivot = np.maximum(gram[k, k] - np.einsum("ip,ip->p", row, row), 1e-15 * gram[k, k] + 1e-30)
        z[k, k] = 1 / np.sqrt(pivot)
        z[k, :k] = np.einsum("ip,ijp->jp", row, z[:k, :k]) * -z[k, k]
    return np.ascontiguousarray(z.transpose(2, 0, 1))


def _by_qr(design: Floats, wanted: Indices) -> Floats:
    q, r = np.linalg.qr(design.mT)
    inverse = np.linalg.inv(r) @ q.mT
    # Steep weights cost QR some digits, which one refinement wins back.
    return 2 * inverse[:, wanted] - inverse[:, wanted] @ design.mT @ inverse
