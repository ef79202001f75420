"""Newton's method for det H_h u_h = f (Section 6.4 of the paper), with a restart that keeps convexity."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.exceptions import SolveError
from hrcore.method.recovery import Recovery
from hrcore.method.solution.linear import solve_system
from hrcore.method.space import Space
from hrcore.method.system import System
from hrcore.method.system.schemes import nodal_system
from hrcore.problems import Problem

# On max |det H − f| / f, unless rounding keeps it higher.
TOLERANCE = 1e-9
_MAX_STEPS = {"cofactor": 12, "convex": 40}


@dataclass(frozen=True, eq=False)
class NewtonStep:
    """An iterate, and the linear problem A : H = F that gave it."""

    form: str  # "poisson" for the start, then "cofactor" (the paper's) or "convex"
    values: Floats = field(repr=False)
    coefficient: Floats = field(repr=False)
    source: Floats = field(repr=False)
    update: float | None  # largest change of a nodal value
    residual: float  # max |det H − f| over the interior nodes
    min_eigenvalue: float  # of H, over the interior nodes

    def system(self, space: Space, recovery: Recovery) -> System:
        return nodal_system(space, recovery, self.coefficient, self.source, self.values[space.is_boundary])


@dataclass(frozen=True, eq=False)
class NewtonHistory:
    """The Poisson start, then every step. `restart` says why the paper's iteration was given up."""

    steps: tuple[NewtonStep, ...]
    restart: str | None = None


def solve_monge_ampere(problem: Problem, space: Space, recovery: Recovery) -> NewtonHistory:
    """The convex solution: by the paper's iteration, or else by that of tr H = s from the same start."""
    iteration = _Iteration(problem, space, recovery)
    start = iteration.step("poisson", None)
    first, restart = iteration.run("cofactor", start)
    if restart is None:
        return NewtonHistory((start, *first))
    second, failure = iteration.run("convex", start)
    if failure is None:
        return NewtonHistory((start, *first, *second), restart)
    raise SolveError(
        f"Newton's iteration {restart}, and its convex form {failure}; "
        "set weight_power to 2, which steadies P1 on an irregular mesh, or try another mesh."
    )


def _cofactor_form(hessian: Floats, f: Floats) -> tuple[Floats, Floats]:
    return symmetric.cofactor(hessian), f + symmetric.determinant(hessian)


def _convex_form(hessian: Floats, f: Floats) -> tuple[Floats, Floats]:
    """Newton on tr H = s = √((H₁₁ − H₂₂)² + 4H₁₂² + 4f), whose solutions are all convex."""
    difference, mixed = hessian[0] - hessian[2], 2 * hessian[1]
    s = np.sqrt(difference**2 + mixed**2 + 4 * f)
    return np.array([1 - difference / s, -mixed / s, 1 + difference / s]), 4 * f / s


# From H = 0 the convex form is Δu = 2√f, the paper's start.
_FORMS: dict[str, Callable[[Floats, Floats], tuple[Floats, Floats]]] = {
    "poisson": _convex_form,
    "cofactor": _cofactor_form,
    "convex": _convex_form,
}


class _Iteration:
    def __init__(self, problem: Problem, space: Space, recovery: Recovery) -> None:
        self.space, self.recovery = space, recovery
        self.f = problem.source_at(space.nodes[space.interior])
        self.g = problem.boundary_at(space.nodes[space.is_boundary])
        sizes = [abs(matrix).sum(axis=1) for matrix in recovery.matrices]
        self.stencil_size = np.sum(sizes, axis=0)[space.interior]

    def step(self, form: str, previous: NewtonStep | None) -> NewtonStep:
        hessian = self._hessian(previous.values) if previous else np.zeros((3, len(self.f)))
        a, source = _FORMS[form](hessian, self.f)
        system = nodal_system(self.space, self.recovery, a, source, self.g)
        values = solve_system(system, near=previous.values if previous else None)
        hessian = self._hessian(values)
        return NewtonStep(
            form,
            values,
            a,
            source,
            update=float(np.abs(values - previous.values).max()) if previous else None,
            residual=float(np.abs(symmetric.determinant(hessian) - self.f).max()),
            min_eigenvalue=float(symmetric.smallest_eigenvalue(hessian).min()),
        )

    def run(self, form: str, start: NewtonStep) -> tuple[list[NewtonStep], str | None]:
        """The steps taken, and what went wrong if they did not reach a convex solution."""
        steps: list[NewtonStep] = []
        last = start
        while len(steps) < _MAX_STEPS[form]:
            try:
                last = self.step(form, last)
            except SolveError:
                return steps, "met a singular matrix"
            steps.append(last)
            if not last.residual < 1e6 * (start.residual + self.f.max()):
                return steps, "diverged"
            if self._converged(last.values):
                return steps, None if last.min_eigenvalue > 0 else "converged to a non-convex function"
        return steps, f"did not converge in {len(steps)} steps"

    def _converged(self, values: Floats) -> bool:
        hessian = self._hessian(values)
        rounding = 1e-14 * np.abs(values).max() * self.stencil_size * np.abs(hessian).max(axis=0)
        return bool((np.abs(symmetric.determinant(hessian) - self.f) <= TOLERANCE * self.f + rounding).all())

    def _hessian(self, values: Floats) -> Floats:
        return self.recovery.hessian(values)[:, self.space.interior]
