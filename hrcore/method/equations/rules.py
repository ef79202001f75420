"""What holds on each part of the boundary: given values, a wall's condition, or the equation alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import Field, sample
from hrcore.method.equations.exact import ExactSolution
from hrcore.method.equations.operator import Derivatives
from hrcore.method.equations.relation import Relation, named
from hrcore.method.mesh import Mesh

# The conditions that are one word, which is also their rule's `kind`.
WORDS = ("free", "periodic", "constrained")


class Slopes(NamedTuple):
    """A condition B = 0 at some points: B itself, and its slopes in u and in ∇u."""

    value: Floats
    gamma: Floats
    beta: Floats  # (2, ...)


class WallCondition(ABC):
    """B(x, n, u, ∇u) = 0."""

    is_affine = False
    uses_value = False
    is_oblique = False  # whether its direction is sure to cross the boundary

    @abstractmethod
    def at(self, points: Floats, normals: Floats) -> Callable[[Derivatives], Slopes]:
        """At points (P, 2) with these outward normals (2, P)."""


@dataclass(frozen=True)
class Rule:
    """With neither `values` nor a `wall`, it is one of WORDS. On a free part the equation itself holds."""

    where: str
    condition: str  # as it was typed
    chooses: Callable[[Mesh], Mask]  # among the mesh's boundary edges
    values: Field | None = None
    wall: WallCondition | None = None

    @property
    def kind(self) -> str:
        if self.values or self.wall:
            return "dirichlet" if self.values else "wall"
        return self.condition.lower() if self.condition.lower() in WORDS else "free"

    def __str__(self) -> str:
        return f"{self.where}: {self.condition}" if self.where else self.condition


class TypedCondition(WallCondition):
    """Given `exact`, the relation is a bare expression, which is to have the value that it has for that u."""

    def __init__(
        self, relation: Relation, time: float, g: Field | None, exact: ExactSolution | None = None
    ) -> None:
        self.relation, self.time, self.g, self.exact = relation, time, g, exact
        self.is_affine, self.uses_value = relation.is_affine, "u" in relation.uses

    def at(self, points: Floats, normals: Floats) -> Callable[[Derivatives], Slopes]:
        data = {"x": points[..., 0], "y": points[..., 1], "t": self.time, "nx": normals[0], "ny": normals[1]}
        if self.g and "g" in self.relation.uses:
            data["g"] = sample(self.g, points)
        bound, zero = self.relation.at(data), np.zeros(points.shape[:-1])
        wanted = bound.value(named(sample(self.exact.derivatives, points), normals)) if self.exact else 0.0

        def slopes(u: Derivatives) -> Slopes:
            tangent = bound.linearise(named(u, normals))
            gamma, by_x, by_y, by_n = (tangent.slopes.get(name, zero) for name in ("u", "u_x", "u_y", "u_n"))
            return Slopes(tangent.value - wanted, gamma, np.array([by_x, by_y]) + by_n * normals)

        return slopes

    def values(self, x: Floats, y: Floats) -> Floats:
        """The u that meets a condition with no derivative, by Newton's method; NaN if none is found."""
        points, flat = np.stack(np.broadcast_arrays(x, y), axis=-1), np.zeros((3, *np.shape(x)))
        slopes, u = self.at(points, flat[:2]), flat[0] + (not self.is_affine)
        for _ in range(60):
            value, gamma, _ = slopes(Derivatives(u, flat))
            step = np.where(value == 0, 0, value / gamma)
            u = u - step
            settled = np.abs(step) <= 1e-12 * (1 + np.abs(u))
            if self.is_affine or settled.all():
                return u
        return np.where(settled, u, np.nan)
