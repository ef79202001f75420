"""An equation with its data."""

from collections.abc import Callable
from dataclasses import dataclass

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import Field, finite_values, sample
from hrcore.method.equations.equation import Equation, Pointwise
from hrcore.method.equations.operator import Derivatives
from hrcore.method.equations.sites import Sites


@dataclass(frozen=True)
class ExactSolution:
    value: Field
    gradient: Field
    hessian: Field
    # Given a mesh's vertices and edges, refuses a u that is too rough there.
    check: Callable[[Floats, Indices], None] | None = None
    jet: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]] | None = None  # a shortcut to all three

    def derivatives(self, x: Floats, y: Floats) -> Derivatives:
        if self.jet:
            return Derivatives(*self.jet(x, y))
        return Derivatives(self.value(x, y), self.hessian(x, y), self.gradient(x, y))

    def source(self, equation: Equation) -> Field:
        """The f that makes this the solution."""
        return lambda x, y: equation.left_side(x, y, self.derivatives(x, y))


@dataclass(frozen=True, repr=False)
class Problem:
    """The equation's left side equals `source`, and u = `boundary` on the boundary."""

    equation: Equation
    source: Field
    boundary: Field
    exact: ExactSolution | None = None
    latex: tuple[str, ...] = ()  # the data, a line each
    about: str = ""
    may_have_poles: bool = True  # whether f, or the derivatives of a given u, may be unbounded

    def __repr__(self) -> str:
        return f"Problem({self.about or '; '.join(self.latex)})"

    @property
    def typeset(self) -> list[str]:
        """The equation and its data, a line of LaTeX each."""
        return [rf"{self.equation.latex} = f, \quad u|_{{\partial\Omega}} = g", *self.latex]

    def at(self, sites: Sites) -> Pointwise:
        return self.equation.at(sites, self)

    def smooth_with(self, x: Floats, y: Floats) -> Floats:
        return self.equation.smooth_with(x, y, self.source(x, y))

    def source_at(self, sites: Sites) -> Floats:
        # An f that follows from u may be all rounding error, in which any peak would look like a pole.
        if self.exact and self.may_have_poles:
            sites.average("f", sites.singular(self.exact.hessian, sample(self.exact.hessian, sites.points)))
        return sites.values("f", self.source, may_have_poles=self.may_have_poles and not self.exact)

    def boundary_at(self, points: Floats) -> Floats:
        return finite_values("g" if self.exact is None else "u", self.boundary, points)
