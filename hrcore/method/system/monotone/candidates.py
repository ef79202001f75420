"""The controls that a node tries, beside the one that is best for its recovered derivatives."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.method.equations import Derivatives
from hrcore.method.system.monotone.fans import Fans, Vectors, cross, dot, vectors
from hrcore.method.system.monotone.planes import Planes

# The equation's tangent planes at some derivatives.
PlanesAt = Callable[[Derivatives], Planes]

# A smooth Hessian differs a little from node to node, so it counts in full if each neighbour has half of it.
_BOLDNESS = 2
_WIDENINGS, _CUTS = 30, 12


def with_gradient(u: Derivatives, gradient: Vectors) -> Derivatives:
    return replace(u, gradient=np.array([gradient.real, gradient.imag]))


@np.errstate(all="ignore")
def best_upwind(
    planes_at: PlanesAt, u: Derivatives, fans: Fans, gradients: Vectors, sense: int
) -> tuple[Planes, Mask]:
    """The best control, if each is given the gradient of the triangle that its drift points into.

    It is either the best one for some triangle's gradient, or it runs along an edge, between the best ones
    of two triangles that both point across that edge. The mask tells where either kind was found.
    """
    own = Planes(np.stack([planes_at(with_gradient(u, each)).terms for each in gradients], axis=1))
    drifts, values, edge = own.drift, own.at(u, gradients), fans.edges[1]

    def following(array: np.ndarray) -> np.ndarray:
        return np.take_along_axis(array, fans.following, axis=0)

    before, after = cross(edge, drifts), cross(edge, following(drifts))
    share = before / (before - after)
    along = dot(edge, drifts + share * (following(drifts) - drifts)) >= -1e-9 * np.abs(edge * drifts)
    # Both triangles have the same slope along their common edge, so either gradient serves.
    beyond = following(values) + dot(following(drifts), gradients - following(gradients))
    scores = np.vstack(
        [
            np.where(fans.depth(drifts) >= -1e-12 * np.abs(drifts), sense * values, np.nan),
            np.where(
                (before > 0) & (after < 0) & along, sense * (values + share * (beyond - values)), np.nan
            ),
        ]
    )
    scores[np.isnan(scores)] = -np.inf
    (is_mixed, slot), node = np.divmod(scores.argmax(axis=0), len(drifts)), np.arange(scores.shape[1])
    first, second = Planes(own.terms[:, slot, node]), Planes(own.terms[:, fans.following[slot, node], node])
    return first.mixed(np.where(is_mixed, share[slot, node], 0), second), np.isfinite(scores.max(axis=0))


@np.errstate(all="ignore")
def kept_inside(planes_at: PlanesAt, u: Derivatives, normals: Vectors, sense: int, slope: float) -> Planes:
    """The best control that does not leave through a side with these outward `normals` (2, nodes).

    By Lagrange, that is the best control for a gradient that is tilted along the normal, just so far that
    the drift runs along the side. The tilt is found by cutting planes. A corner has two sides.
    """
    assert u.gradient is not None
    gradient = vectors(u.gradient)
    planes = planes_at(u)
    for normal in normals:
        if not (leaves := leaving(planes, normal)).any():
            continue
        outer = inner = planes
        low, high = gradient, gradient
        tilt = -sense * normal * (np.abs(gradient) + 1e-3 * slope) / 4
        for widening in range(_WIDENINGS):
            if not (short := leaving(inner, normal)).any():
                break
            outer, low = inner.where(short, outer), np.where(short, high, low)
            high = np.where(short, gradient + 4**widening * tilt, high)
            inner = planes_at(with_gradient(u, high)).where(short, inner)
        for _ in range(_CUTS):
            at_low, at_high = (outer.at(u, end) - inner.at(u, end) for end in (low, high))
            middle = low + np.nan_to_num(at_low / (at_low - at_high), nan=0.5).clip(0, 1) * (high - low)
            trial = planes_at(with_gradient(u, middle))
            short = leaving(trial, normal)
            outer, low = trial.where(short, outer), np.where(short, middle, low)
            inner, high = inner.where(short, trial), np.where(short, high, middle)
        out, back = dot(outer.drift, normal), dot(inner.drift, normal)
        planes = outer.mixed((out / (out - back)).clip(0, 1), inner).where(leaves, planes)
        gradient = np.where(leaves, high, gradient)
    return planes


def leaving(planes: Planes, normals: Vectors) -> Mask:
    """Whether the drift points out through these normals, by more than rounding."""
    drift = planes.drift
    return dot(drift, normals) > 1e-9 * np.fmax.reduce(np.abs(drift), initial=0)


def agreed_hessian(hessian: Floats, fans: Fans) -> Floats:
    """(3, F): as much of each node's Hessian as all its neighbours have too. Beside a kink that is little."""
    around, space = fans.members.reshape(-1, len(fans.free)), fans.space

    def limited(own: Floats, others: Floats) -> Floats:
        weighted = own * [[1], [2], [1]]
        overlap = np.einsum("cf,csf->sf", weighted, others).min(axis=0)
        return own * (_BOLDNESS * overlap / ((weighted * own).sum(axis=0) + 1e-300)).clip(0, 1)

    agreed = limited(hessian[:, fans.free], hessian[:, around])
    # A patch at the boundary reaches twice as far inwards, so there the neighbours' neighbours count too.
    rows, everywhere = space.is_boundary[fans.free], hessian.copy()
    everywhere[:, fans.free] = agreed
    agreed[:, rows] = limited(agreed[:, rows], everywhere[:, around[:, rows]])
    return agreed
