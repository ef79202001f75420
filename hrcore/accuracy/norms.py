"""The paper's error measures (Section 6.1)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.poles import is_square_integrable
from hrcore.common.sampling import finite_values, is_finite, sample
from hrcore.method.equations import ExactSolution
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature, quadrature_batches
from hrcore.method.space.quadrature import triangle_rule


@dataclass(frozen=True)
class Errors:
    e0: float  # ‖u − u_h‖
    # These are None where u is too rough to have the norm.
    e1: float | None  # |u − u_h|₁
    e2: float | None  # the broken H² seminorm, which means nothing for P1
    eH: float | None  # ‖D²u − H_h u_h‖
    eDelta: float | None  # ‖Δu − tr H_h u_h‖
    nodal_error: float  # max |u − u_h| over the nodes


def measure_errors(
    exact: ExactSolution, space: Space, values: Floats, hessian: Floats, may_have_poles: bool = True
) -> Errors:
    """Errors of nodal `values` and of their recovered `hessian`, by a rule of degree 2k + 4."""
    pieces = quadrature_batches(space, triangle_rule(2 * space.degree + 4))
    squares = np.sum([_squared_errors(exact, piece, values, hessian) for piece in pieces], axis=0)
    e0, e1, e2, eH, eDelta = np.sqrt(squares / (space.mesh.strip_width or 1)).tolist()
    nodal_error = float(np.abs(finite_values("u", exact.value, space.nodes) - values).max())
    in_h1, in_h2, has_laplacian = (
        not may_have_poles or is_square_integrable(field, space.mesh.corners)
        for field in (exact.gradient, exact.hessian, partial(_laplacian, exact))
    )
    return Errors(
        e0,
        e1 if in_h1 else None,
        e2 if in_h2 and space.degree > 1 else None,
        eH if in_h2 else None,
        eDelta if has_laplacian else None,
        nodal_error,
    )


def _laplacian(exact: ExactSolution, x: Floats, y: Floats) -> Floats:
    """Δu, without the rounding error that a harmonic singularity leaves."""
    hessian = exact.hessian(x, y)
    trace = symmetric.trace(hessian)
    return np.where(np.abs(trace) > 1e-9 * np.abs(hessian).max(axis=0), trace, 0)


def _squared_errors(exact: ExactSolution, piece: Quadrature, values: Floats, hessian: Floats) -> list[float]:
    u = sample(exact.derivatives, piece.points)
    assert u.gradient is not None
    # A point that happens to lie on a pole has no weight in the integral.
    exact_gradient, exact_hessian = (np.where(np.isfinite(each), each, 0) for each in (u.gradient, u.hessian))
    is_usable = is_finite(u.value, piece.points).all()
    value = (u.value if is_usable else finite_values("u", exact.value, piece.points)) - piece.value(values)
    gradient = exact_gradient - piece.gradient(values)
    broken = exact_hessian - piece.hessian(values) if piece.space.degree > 1 else exact_hessian
    recovered = exact_hessian - piece.value(hessian)
    integrands = (
        value**2,
        (gradient**2).sum(axis=0),
        symmetric.contract(broken, broken),
        symmetric.contract(recovered, recovered),
        symmetric.trace(recovered) ** 2,
    )
    return [piece.integral(integrand) for integrand in integrands]
