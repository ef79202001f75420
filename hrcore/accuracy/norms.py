"""The paper's error measures (Section 6.1)."""

from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import finite_values
from hrcore.method.equations import ExactSolution
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature, quadrature_batches
from hrcore.method.space.quadrature import triangle_rule


@dataclass(frozen=True)
class Errors:
    e0: float  # ‖u − u_h‖
    e1: float  # |u − u_h|₁
    e2: float | None  # the broken H² seminorm, which means nothing for P1
    eH: float  # ‖D²u − H_h u_h‖
    eDelta: float  # ‖Δu − tr H_h u_h‖
    nodal_error: float  # max |u − u_h| over the nodes


def measure_errors(exact: ExactSolution, space: Space, values: Floats, hessian: Floats) -> Errors:
    """Errors of nodal `values` and of their recovered `hessian`, by a rule of degree 2k + 4."""
    pieces = quadrature_batches(space, triangle_rule(2 * space.degree + 4))
    squares = np.sum([_squared_errors(exact, piece, values, hessian) for piece in pieces], axis=0)
    e0, e1, e2, eH, eDelta = np.sqrt(squares).tolist()
    nodal_error = float(np.abs(finite_values("u", exact.value, space.nodes) - values).max())
    return Errors(e0, e1, e2 if space.degree > 1 else None, eH, eDelta, nodal_error)


def _squared_errors(exact: ExactSolution, piece: Quadrature, values: Floats, hessian: Floats) -> list[float]:
    exact_hessian = finite_values("The Hessian of u", exact.hessian, piece.points)
    value = finite_values("u", exact.value, piece.points) - piece.value(values)
    gradient = finite_values("The gradient of u", exact.gradient, piece.points) - piece.gradient(values)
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
