"""The one loop for nonlinear equations: linearise about the last iterate, and solve."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import SolveError
from hrcore.method.equations import Derivatives, Form, Linearisation, Problem, Sites
from hrcore.method.recovery import Recovery
from hrcore.method.solution.linear import solve_system
from hrcore.method.space import Space
from hrcore.method.system import System
from hrcore.method.system.schemes import nodal_system


@dataclass(frozen=True, eq=False)
class Step:
    """An iterate, and the linear problem that gave it."""

    form: str
    values: Floats = field(repr=False)
    given_by: Linearisation = field(repr=False)
    update: float | None  # the largest change of a nodal value
    residual: float
    figures: dict[str, float]

    def system(self, space: Space, recovery: Recovery) -> System:
        return nodal_system(space, recovery, self.given_by, self.values[space.is_boundary])


@dataclass(frozen=True, eq=False)
class History:
    """The start, then every step. `restart` says why the first form was given up."""

    name: str
    steps: tuple[Step, ...]
    restart: str | None = None
    notices: tuple[str, ...] = ()


def iterate(
    problem: Problem,
    space: Space,
    recovery: Recovery,
    guess: Derivatives | None = None,
    good_enough: Callable[[Step], bool] = lambda step: False,
) -> History:
    """Try each of the equation's forms from the same start, until one reaches the solution.

    The start is linearised about `guess`, at the interior nodes; failing that, it is the equation's own.
    """
    loop, name = _Loop(problem, space, recovery, good_enough), problem.equation.iteration
    equation = loop.equation
    attempts = [(equation.forms[-1].name, guess, equation.forms[-1:])] if guess else []
    failures: list[str] = []
    for start, about, forms in [*attempts, (equation.start.name, None, equation.forms)]:
        failures.clear()
        if failure := loop.start(start, about):
            failures.append(failure)
            continue
        for form in forms:
            if not (failure := loop.run(form)):
                restart = failures[0] if failures else None
                return History(name, tuple(loop.steps), restart, tuple(loop.sites.notices))
            failures.append(f"its {form.name} form {failure}" if failures else failure)
    raise SolveError(f"{name} iteration {', and '.join(failures)}.")


class _Loop:
    def __init__(
        self, problem: Problem, space: Space, recovery: Recovery, good_enough: Callable[[Step], bool]
    ) -> None:
        self.space, self.recovery, self.good_enough = space, recovery, good_enough
        self.sites = Sites.at_nodes(space)
        self.equation = problem.at(self.sites)
        self.g = problem.boundary_at(space.nodes[space.is_boundary])
        sizes = [abs(matrix).sum(axis=1) for matrix in recovery.matrices]
        self.stencil_size = np.sum(sizes, axis=0)[space.interior]
        self.steps: list[Step] = []

    def start(self, form: str, about: Derivatives | None) -> str | None:
        self.steps = []
        try:
            self._step(form, self.equation.linearise(form, about), None)
        except SolveError:
            return "met a singular matrix at its start"
        return None

    def run(self, form: Form) -> str | None:
        """Take steps from the start, and say what went wrong if they do not reach the solution."""
        start = last = self.steps[0]
        linearised = self._linearise(form.name, start.values)
        limit = 1e6 * (start.residual + np.abs(linearised.source).max())
        for _ in range(form.max_steps):
            try:
                linearised = self._step(form.name, linearised, last)
            except SolveError:
                return "met a singular matrix"
            last = self.steps[-1]
            if not last.residual <= limit:
                return "diverged"
            if linearised.solved:
                return linearised.fault
            if self.good_enough(last):
                return None
        return f"did not converge in {form.max_steps} steps"

    def _step(self, form: str, linearised: Linearisation, last: Step | None) -> Linearisation:
        system = nodal_system(self.space, self.recovery, linearised, self.g)
        values = solve_system(system, near=last.values if last else None)
        update = float(np.abs(values - last.values).max()) if last else None
        following = self._linearise(form, values)
        self.steps.append(Step(form, values, linearised, update, following.residual, following.figures))
        return following

    def _linearise(self, form: str, values: Floats) -> Linearisation:
        interior, rounding = self.space.interior, 1e-14 * np.abs(values).max() * self.stencil_size
        about = Derivatives(values[interior], self.recovery.hessian(values)[:, interior], rounding)
        return self.equation.linearise(form, about)
