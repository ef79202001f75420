"""A : D²u + b · ∇u − c u = f."""

from dataclasses import dataclass
from functools import partial

from hrcore.common.arrays import Floats
from hrcore.common.sampling import require
from hrcore.method.equations.coefficients import Coefficients, in_full
from hrcore.method.equations.equation import Equation, Iterate, Linearisation, Pointwise
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.problem import Problem
from hrcore.method.equations.sites import Sites


class Linear(Equation):
    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients, self.latex = coefficients, coefficients.latex
        self.has_drift = coefficients.b is not None

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        return self.coefficients(x, y)(u)

    def at(self, sites: Sites, problem: Problem) -> Pointwise:
        terms = self.coefficients
        a = sites.values("A", partial(in_full, terms.a))
        b = sites.values("b", partial(in_full, terms.b)) if terms.b else None
        c = sites.values("c", partial(in_full, [terms.c]))[0] if terms.c else None
        Operator(a, b, c).require_elliptic(sites.points)
        # Where the operator vanishes the equation says nothing, but its local mean may.
        if (vanishes := ~(Operator(a, b, c).size > 1e-100)).any():
            sites.average("A", vanishes)
            a = sites.values("A", partial(in_full, terms.a))
            require(Operator(a, b, c).size > 1e-100, sites.points, "A is zero", "give it a positive trace")
        return _Fixed(Linearisation(Operator(a, b, c), problem.source_at(sites)))

    def check(self, points: Floats, problem: Problem) -> None:
        self.coefficients.in_full(*points.T).require_elliptic(points)

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return self.coefficients.in_full(x, y).where_definite(f)

    def size(self, x: Floats, y: Floats) -> Floats:
        return self.coefficients(x, y).size


@dataclass(frozen=True)
class _Fixed(Pointwise):
    """A linear equation is its own linearisation."""

    itself: Linearisation

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        return self.itself
