"""A : D²u + b · ∇u − c u = f."""

from dataclasses import dataclass, replace
from functools import partial

from hrcore.common.arrays import Floats
from hrcore.common.sampling import require
from hrcore.method.equations.coefficients import Coefficients, Term, in_full
from hrcore.method.equations.equation import Equation, Iterate, Linearisation, Pointwise, RightSide
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.sites import Sites


class Linear(Equation):
    inertia: Term | None = None  # the factor of −u_t
    response: Term | None = None  # that of an unknown constant, on the right side

    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients, self.latex = coefficients, coefficients.latex
        self.has_drift, self.uses_value = coefficients.b is not None, coefficients.c is not None

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        value = self.coefficients(x, y)(u)
        return value if self.inertia is None or u.rate is None else value - self.inertia(x, y) * u.rate

    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        terms = self.coefficients

        def sampled(name: str, *some: Term) -> Floats:
            return sites.values(name, partial(in_full, some), may_have_poles=terms.may_have_poles)

        a, b = sampled("A", *terms.a), sampled("b", *terms.b) if terms.b else None
        c = sampled("c", terms.c)[0] if terms.c else None
        inertia = sampled("The factor of u_t", self.inertia)[0] if self.inertia else None
        sign = self._orientation(Operator(a, b, c), sites.points)
        sign = sign if a.any() else self._sign_without_diffusion(sites, inertia, c)
        # Where the operator vanishes the equation says nothing, but its local mean may.
        if inertia is None and (vanishes := ~(Operator(sign * a, b, c).size > 1e-100)).any():
            sites.average("A", vanishes)
            a = sampled("A", *terms.a)
            require(
                Operator(sign * a, b, c).size > 1e-100, sites.points, "A is zero", "give it a positive trace"
            )
        left_sites, source = sites.branched(), sign * problem.source_at(sites)
        operator, inertia = (
            Operator(a, b, c).each(lambda term: sign * term),
            None if inertia is None else sign * inertia,
        )
        response = (
            sign * sampled(f"The factor of {self.constant_name}", self.response)[0] if self.response else sign
        )
        itself = Linearisation(operator, source, solved=True, inertia=inertia, response=response)
        return _Fixed(itself, sign, left_sites)

    def check(self, points: Floats, problem: RightSide) -> None:
        self._orientation(self.coefficients.in_full(*points.T), points)

    def _orientation(self, operator: Operator, points: Floats) -> float:
        """The sign that makes the operator elliptic. If none does, it is refused."""
        operator.require_elliptic(points)
        return 1.0

    def _sign_without_diffusion(self, sites: Sites, *factors: Floats | None) -> float:
        """The sign that makes the first of these factors positive, if either sign is allowed."""
        return 1.0

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return self.coefficients.in_full(x, y).where_definite(f)

    def size(self, x: Floats, y: Floats) -> Floats:
        return self.coefficients(x, y).size


@dataclass(frozen=True)
class _Fixed(Pointwise):
    """A linear equation is its own linearisation."""

    itself: Linearisation
    sign: float  # by which both sides were multiplied, to make the operator elliptic
    sites: Sites  # as they were before the source was sampled

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        return self.itself

    def with_source(self, problem: RightSide) -> tuple[Sites, Pointwise]:
        sites = self.sites.branched()
        return sites, replace(self, itself=replace(self.itself, source=self.sign * problem.source_at(sites)))
