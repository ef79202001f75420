"""What the method needs of a typed expression F(x, y, t, u, ∇u, D²u, …): its values and its slopes."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.method.equations.operator import Derivatives

CONSTANT = "parameter"  # the name of an unknown constant among a relation's variables


class Tangent(Protocol):
    @property
    def value(self) -> Floats: ...
    @property
    def slopes(self) -> dict[str, Floats]: ...  # by the unknown's name; one that is absent is zero
    @property
    def branch(self) -> Indices: ...
    @property
    def choices(self) -> Any: ...  # of the outer player of a game


class BoundRelation(Protocol):
    def value(self, unknowns: Mapping[str, Any]) -> Floats: ...
    def linearise(self, unknowns: Mapping[str, Any], hold: Any = None) -> Tangent: ...
    def best_controls(self, unknowns: Mapping[str, Any]) -> dict[str, Floats]: ...
    def moves(self) -> list[list[Any]]: ...


class Relation(Protocol):
    """See `hrcore.formula.relation.Relation`, which also explains each member."""

    @property
    def latex(self) -> str: ...
    @property
    def uses(self) -> frozenset[str]: ...
    @property
    def is_affine(self) -> bool: ...
    @property
    def is_piecewise_affine(self) -> bool: ...
    @property
    def has_determinant(self) -> bool: ...
    @property
    def is_game(self) -> bool: ...
    @property
    def sense(self) -> int: ...
    @property
    def branch_labels(self) -> tuple[str, ...]: ...
    @property
    def control_names(self) -> tuple[str, ...]: ...

    def at(self, data: Mapping[str, Any]) -> BoundRelation: ...


def named(u: Derivatives, normals: Floats | None = None, constant: float | None = None) -> dict[str, Any]:
    """The derivatives by the names that they have in a formula. `normals` are (2, ...)."""
    u_x, u_y = (0.0, 0.0) if u.gradient is None else u.gradient
    names = {"u": u.value, "u_x": u_x, "u_y": u_y, "u_t": 0.0 if u.rate is None else u.rate}
    if normals is not None:
        names["u_n"] = normals[0] * u_x + normals[1] * u_y
    if constant is not None:
        names[CONSTANT] = constant
    return names | dict(zip(("u_xx", "u_xy", "u_yy"), u.hessian, strict=True))


@np.errstate(all="ignore")
def best_constant(bound: BoundRelation, u: Derivatives) -> float:
    """The unknown constant with which u misses the equation least, by Gauss–Newton: a Rayleigh quotient."""
    constant = 1.0
    for _ in range(30):
        tangent = bound.linearise(named(u, constant=constant))
        slope = tangent.slopes.get(CONSTANT, 0.0) + 0 * tangent.value
        if not np.isfinite(step := np.nansum(slope * tangent.value) / np.nansum(slope**2)):
            break
        constant -= float(step)
        if abs(step) <= 1e-12 * abs(constant):
            break
    return constant
