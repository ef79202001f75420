"""An equation with its data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, finite_values, sample
from hrcore.method.equations.equation import Equation, Pointwise
from hrcore.method.equations.exact import ExactSolution
from hrcore.method.equations.operator import Derivatives
from hrcore.method.equations.rules import Rule
from hrcore.method.equations.sites import Sites


@dataclass(frozen=True)
class Evolution:
    """How a problem with u_t goes on from t = 0."""

    end_time: float
    steps: int | None  # equal ones; by default they are chosen by their error
    # The problem at a time, or None if its data do not change. What stays the same is the same object.
    at: Callable[[float], "Problem"] | None
    marks: Callable[[Floats], Floats]  # given a mesh's vertices, the times that a step must not leap over


@dataclass(frozen=True, repr=False)
class Problem:
    """The equation's left side equals `source`, and u = `boundary` wherever none of the `rules` holds."""

    equation: Equation
    source: Field
    boundary: Field | None
    exact: ExactSolution | None = None
    latex: tuple[str, ...] = ()  # the data, a line each
    about: str = ""
    may_have_poles: bool = True  # whether f, or the derivatives of a given u, may be unbounded
    rules: tuple[Rule, ...] = ()
    initial: Field | None = None  # u at t = 0, or Newton's start. It is given all the nodes at once.
    evolution: Evolution | None = None
    notices: tuple[str, ...] = ()
    jumps: tuple[Field, ...] = ()  # functions that vanish on the curves across which D²u may jump

    def __repr__(self) -> str:
        return f"Problem({self.about or '; '.join(self.latex)})"

    @property
    def typeset(self) -> list[str]:
        """The equation and its data, a line of LaTeX each."""
        if self.rules or self.equation.is_typed:
            return [self.equation.statement, *self.latex]
        return [rf"{self.equation.statement}, \quad u|_{{\partial\Omega}} = g", *self.latex]

    @cached_property
    def has_nonlinear_walls(self) -> bool:
        return any(rule.wall and not rule.wall.is_affine for rule in self.rules)

    @property
    def iteration(self) -> str:
        """What its iteration is called; a linear problem has none."""
        return self.equation.iteration or "Newton" * self.has_nonlinear_walls

    @property
    def needs_gradient(self) -> bool:
        return self.equation.has_drift or any(rule.wall for rule in self.rules)

    @property
    def uses_value(self) -> bool:
        """Whether the equation or a wall holds u itself, and not just its derivatives."""
        return self.equation.uses_value or any(rule.wall and rule.wall.uses_value for rule in self.rules)

    @property
    def is_eigenproblem(self) -> bool:
        """Whether an unknown constant is fixed by max |u| = 1. Any other is fixed by u's mean being zero."""
        return bool(self.equation.constant_name) and self.equation.uses_value

    def at_time(self, time: float) -> "Problem":
        if not self.evolution or not self.evolution.at:
            return self
        later = self.evolution.at(time)
        exact = self.exact and later.exact
        return replace(later, exact=exact, notices=self.notices, evolution=self.evolution, jumps=self.jumps)

    def at(self, sites: Sites) -> Pointwise:
        return self.equation.at(sites, self)

    def best_controls(self, points: Floats, u: Derivatives) -> dict[str, Floats]:
        """The equation's controls at points (..., 2), for a function with these derivatives there."""
        shape, points = points.shape[:-1], points.reshape(-1, 2)
        flat = u.each(lambda values: values.reshape(*values.shape[: values.ndim - len(shape)], -1))
        found = self.equation.best_controls(points[:, 0], points[:, 1], flat, sample(self.source, points))
        return {name: values.reshape(shape) for name, values in found.items()}

    def smooth_with(self, x: Floats, y: Floats) -> Floats:
        return self.equation.smooth_with(x, y, self.source(x, y))

    def source_at(self, sites: Sites) -> Floats:
        # An f that follows from u may be all rounding error, in which any peak would look like a pole.
        if self.exact and self.may_have_poles:
            sites.average("f", sites.singular(self.exact.hessian, sample(self.exact.hessian, sites.points)))
        return sites.values("f", self.source, may_have_poles=self.may_have_poles and not self.exact)

    def boundary_at(self, points: Floats) -> Floats:
        assert self.boundary
        return finite_values("g" if self.exact is None else "u", self.boundary, points)
