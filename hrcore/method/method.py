"""A method as a value: the elements' degree, a recovery and a scheme."""

from dataclasses import dataclass, field, replace

from hrcore.exceptions import InputError
from hrcore.method.equations import Problem
from hrcore.method.recoveries import RECOVERIES, Fit, Recoverer
from hrcore.method.recovery import Recovery
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.space import Space
from hrcore.method.system import DiscreteProblem, Scheme
from hrcore.method.system.schemes import Nodal, Repaired, scheme_conflict
from hrcore.method.viscosity import has_no_plain_solve, with_viscosity


@dataclass(frozen=True)
class Method:
    degree: int = 1
    recovery: Recoverer = field(default_factory=Fit)
    scheme: Scheme = field(default_factory=Nodal)
    viscosity: bool = False  # whether a scheme with viscosity may take over where this one would go wrong

    def recover(self, problem: Problem, space: Space, gradient: bool = False) -> Recovery:
        """The recovery's matrices, with the gradient if the caller or the problem needs it."""
        jumps = carrying_jumps(problem, space.mesh, problem.jumps) if self.recovery.respects_jumps else ()
        return self.recovery(space, gradient or problem.needs_gradient, jumps)

    def discretise(self, problem: Problem, space: Space, recovery: Recovery | None = None) -> DiscreteProblem:
        """The problem on a space. A caller that already has the `recovery` may give it."""
        scheme = self.scheme
        if problem.equation.iteration and not scheme.is_for_nonlinear:
            scheme = Repaired(Nodal()) if self.is_repaired else Nodal()
        discrete = DiscreteProblem(problem, space, recovery or self.recover(problem, space), scheme)
        if self.viscosity and not scheme.adds_viscosity and has_no_plain_solve(discrete):
            return with_viscosity(discrete)
        if problem.iteration and len(discrete.boundary.constrained.rows) and not scheme.adds_viscosity:
            raise InputError(
                "The rule constrained needs upwind rows; choose Scheme 4, or set viscosity to auto."
            )
        return discrete

    @property
    def is_repaired(self) -> bool:
        return isinstance(self.scheme, Repaired)

    def without_repair(self) -> "Method":
        return replace(self, scheme=self.scheme.inner) if isinstance(self.scheme, Repaired) else self

    def refined_check(self, problem: Problem) -> "Method":
        """The method that checks this one on the refined mesh. It always has a weighted fit."""
        return Method(self.degree, Fit(self._checking_degree, 2.0), self.scheme.checker(problem) or Nodal())

    def wider_check(self, problem: Problem) -> "Method":
        """The method that checks this one on the same nodes, with a fit of higher degree.

        Where viscosity is added, a wider fit could share a wrong limit, so it is the refined check again.
        """
        if self.scheme.adds_viscosity:
            return self.refined_check(problem)
        return Method(self.degree, Fit(4, 2.0) if self._checking_degree == 2 else Fit(6, 3.0))

    @property
    def _checking_degree(self) -> int:
        own = self.recovery.fit_degree if isinstance(self.recovery, Fit) else None
        return max(own or 0, fit_settings(self.degree, None, None)[0])


def method_conflict(degree: int, scheme: int, repair: bool = False, recovery: object = "fit") -> str | None:
    """Why these values of a case's fields do not go together; None if they do."""
    if isinstance(recovery, str) and degree not in RECOVERIES.get(recovery, Fit).degrees:
        return f"The recovery {recovery} is defined for P1 only, not P{degree}; choose degree 1, or another."
    return scheme_conflict(degree, scheme, repair)
