"""An equation as functions of (x, y). Symmetric 2×2 fields are arrays (3, ...) of xx, xy and yy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import Field, finite_values, require, sample


@dataclass(frozen=True)
class ExactSolution:
    value: Field
    gradient: Field
    hessian: Field
    latex: str
    # Given a mesh's vertices and edges, refuses a u that is not twice differentiable there.
    check: Callable[[Floats, Indices], None] | None = None


@dataclass(frozen=True, repr=False)
class Problem:
    """A:D²u = f, or det D²u = f where there is no coefficient; u = g on the boundary.

    The `*_at` methods take points (..., 2), and refuse values that a scheme cannot use.
    """

    coefficient: Field | None
    source: Field
    boundary: Field
    exact: ExactSolution | None
    latex: tuple[str, ...]
    about: str = ""

    def __repr__(self) -> str:
        return f"Problem({self.about or '; '.join(filter(None, self.latex))})"

    @classmethod
    def manufactured(
        cls, coefficient: Field | None, coefficient_latex: str, exact: ExactSolution, about: str = ""
    ) -> "Problem":
        """The problem whose solution is `exact`."""

        def source(x: Floats, y: Floats) -> Floats:
            if coefficient is None:
                return symmetric.determinant(exact.hessian(x, y))
            return symmetric.contract(coefficient(x, y), exact.hessian(x, y))

        return cls(coefficient, source, exact.value, exact, (coefficient_latex, f"u = {exact.latex}"), about)

    @property
    def typeset(self) -> list[str]:
        """The equation and its data, a line of LaTeX each."""
        operator = r"\det D^2u" if self.coefficient is None else "A : D^2u"
        return [rf"{operator} = f, \quad u|_{{\partial\Omega}} = g", *filter(None, self.latex)]

    def coefficient_at(self, points: Floats) -> Floats:
        assert self.coefficient is not None
        a = finite_values("A", self.coefficient, points)
        with np.errstate(all="ignore"):
            definite = (a[0] > 1e-100) & (symmetric.determinant(a / np.abs(a).max(axis=0)) > 0)
        require(definite, points, "A is not positive definite", "it needs a11 > 0 and a11·a22 > a12²")
        return a

    def source_at(self, points: Floats) -> Floats:
        f = finite_values("f", self.source, points)
        if self.coefficient is None:
            require(f > 0, points, "f is not positive", "Monge–Ampère needs f > 0, or a strictly convex u")
            if self.exact is not None:
                convex = symmetric.trace(sample(self.exact.hessian, points)) > 0
                require(convex, points, "u is concave", "Monge–Ampère needs a convex u, so change its sign")
        return f

    def boundary_at(self, points: Floats) -> Floats:
        return finite_values("g" if self.exact is None else "u", self.boundary, points)


def matrix_latex(a11: str, a12: str, a22: str) -> str:
    return rf"A = \begin{{pmatrix}} {a11} & {a12} \\ {a12} & {a22} \end{{pmatrix}}"
