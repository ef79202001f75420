"""The gradient and Hessian of a program, including the points where the chain rule breaks down.

It does so on a switch, although the formula may be smooth there: at x = 0 it makes (|x|²)″ = 2 sgn²(0) = 0,
and at the origin it makes the Hessian of cos(r) a 0·∞. At such a point the derivatives are limits along
eight rays. Opposite rays are averaged, which for a jump is the convention sgn(0) = 0.
"""

from collections.abc import Sequence

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.formula.jets import GRADIENT, HESSIAN, Jet, Terms, coordinates, propagate
from hrcore.formula.primitives import SIGN_TESTS, Values
from hrcore.formula.program import Program

_KEYS = ((),), GRADIENT, HESSIAN
_SLOPE, _CURVATURE = (0,), (0, 0)

# Arrays on the rays have the axes (distance, sense, line, point).
_DISTANCES = 2.0 ** -np.array([80, 90, 100]).reshape(3, 1, 1, 1)
_SENSES = np.array([1.0, -1.0]).reshape(2, 1, 1)
_RAY_X, _RAY_Y = (_SENSES * np.reshape(lines, (4, 1)) for lines in ([1, 0, 1, 1], [0, 1, 1, -1]))

_ROUNDING = 32 * np.finfo(float).eps


def differentiate(program: Program, x: Floats, y: Floats, orders: Sequence[int]) -> list[Floats]:
    """For each order, the value (0), the gradient (1) or the Hessian (2) at a flat array of points."""
    results: list[Floats] = [np.empty((order + 1, len(x))) for order in orders]
    needs_limit = np.zeros((len(orders), len(x)), dtype=bool)
    for batch in program.batches(len(x)):
        jets = propagate(program.result_steps, coordinates(x[batch], y[batch]), max(orders))
        jet, on_switch = jets[program.result], _on_sign_test(program, jets)
        has_value = np.broadcast_to(np.isfinite(jet.value), on_switch.shape)
        for order, result, needs in zip(orders, results, needs_limit, strict=True):
            result[:, batch] = found = jet.stack(_KEYS[order], on_switch.shape)
            if order:
                result[:, batch][:, ~has_value] = np.nan
                needs[batch] = has_value & (on_switch | ~np.isfinite(found).all(axis=0))
    for order, result, points in zip(orders, results, map(np.flatnonzero, needs_limit), strict=True):
        for batch in program.batches(len(points), copies=_DISTANCES.size * _RAY_X.size):
            chosen = points[batch]
            result[:, chosen] = _limits(program, x[chosen], y[chosen], order)
    return results


def _on_sign_test(program: Program, jets: list[Jet]) -> Mask:
    found = np.zeros(np.shape(jets[0].value), dtype=bool)
    for step in program.result_steps:
        if step.primitive in SIGN_TESTS:
            found |= jets[step.arguments[0]].value == 0
    return found


def _limits(program: Program, x: Floats, y: Floats, order: int) -> Floats:
    rays = Jet(x + _DISTANCES * _RAY_X, {_SLOPE: _RAY_X}), Jet(y + _DISTANCES * _RAY_Y, {_SLOPE: _RAY_Y})
    jet = propagate(program.result_steps, rays, add_terms=_add_terms_on_ray)[program.result]
    value, slope, curvature = jet.stack([(), _SLOPE, _CURVATURE], np.shape(rays[0].value))
    samples = np.where(np.isnan(value), np.nan, _SENSES * slope if order == 1 else curvature)
    along_x, along_y, rising, falling = _mean_of_defined(_extrapolate(*samples))
    if order == 1:
        return np.stack([along_x, along_y])
    trace = along_x + along_y
    return np.stack([along_x, _mean_of_defined(np.stack([rising - trace, trace - falling])) / 2, along_y])


def _add_terms_on_ray(value: Values, terms: Terms) -> Jet:
    """The chain rule at a distance so small that adding it to a number of ordinary size changes nothing."""
    if not terms:
        return Jet(value, {})
    slope, curvature = (_sum_without_noise(terms.get(key, [])) for key in (_SLOPE, _CURVATURE))
    # Rounding loses the distance t in, say, (0.5 + t) − 0.5. Restore it, taking the step to be c·tᵐ.
    slope = np.where(slope == 0, _DISTANCES * curvature, slope)
    exponent = 1 + _DISTANCES * curvature / slope
    value = np.where((value == 0) & (exponent > 0), _DISTANCES * slope / exponent, value)
    return Jet(value, {_SLOPE: slope, _CURVATURE: curvature})


def _sum_without_noise(pairs: list[tuple[Values, Values]]) -> Floats:
    """Σ outer·inner with 0·∞ = 0. Terms of size 1/t that cancel must leave 0, not their rounding error."""
    products = [np.where((outer == 0) | (inner == 0), 0, outer * inner) for outer, inner in pairs]
    total, magnitude = sum(products, np.float64(0)), sum(map(np.abs, products))
    return np.where(np.abs(total) < _ROUNDING * magnitude, 0, total)


def _extrapolate(far: Floats, middle: Floats, near: Floats) -> Floats:
    """The limit of a + c·tᵐ as t → 0, by Aitken's method: the t^¼ of |x|^2.25 is still 3e-8 at `near`."""
    change = near - middle
    ratio = change / (middle - far)
    limit = np.where((ratio > 0) & (ratio < 0.999), near + change * ratio / (1 - ratio), near)
    diverges = (ratio >= 0.999) & np.isfinite(ratio) & (np.abs(change) > 1e-6 * np.abs(near))
    return np.where(diverges, np.inf * change, limit)


def _mean_of_defined(pair: Floats) -> Floats:
    """The mean of two sides, or the one side on which the formula is real, as for x^2.5 at x = 0."""
    first, second = pair
    return np.where(np.isnan(first), second, np.where(np.isnan(second), first, (first + second) / 2))
