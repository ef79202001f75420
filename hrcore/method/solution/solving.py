"""The one way from a discrete problem to its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.sampling import finite_values
from hrcore.exceptions import Breakdown, SolveError
from hrcore.method.equations import Derivatives, Form
from hrcore.method.solution.continuation import continued
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.solution.newton import Status, Step, newton
from hrcore.method.system import DiscreteProblem


@dataclass(frozen=True, eq=False)
class History:
    """The start, then every step. A linear problem has just the start.

    `name` is the iteration's, and `restart` says why its first form was given up.
    """

    name: str
    steps: tuple[Step, ...]
    restart: str | None = None


def solve_problem(
    discrete: DiscreteProblem,
    guess: Derivatives | None = None,
    *,
    solver: LinearSolver | None = None,
    good_enough: Callable[[Step], bool] = lambda step: False,
    iterates: bool = True,
    reduction: float = 0.0,
) -> History:
    """Take one linear step, and from there try each of the equation's forms until one reaches the solution.

    The first step is linearised about `guess`; failing that, it is the equation's own start. Its residual
    need only fall by the factor `reduction`. A linear problem ends there, as does any unless it `iterates`.
    """
    equation, name, solver = discrete.equation, discrete.problem.iteration, solver or LinearSolver()
    if not guess and not discrete.is_linear and (initial := discrete.problem.initial):
        guess = discrete.recovery.derivatives(finite_values("initial", initial, discrete.space.nodes))
    attempts: list[tuple[Derivatives | None, Form, tuple[Form, ...]]] = []
    attempts += [(guess, equation.from_guess[0], equation.from_guess)] if guess else []
    if equation.start and not discrete.stage:
        attempts += [(None, first, equation.forms) for first in (equation.start, *equation.other_starts)]
    failures: list[str] = []
    steps: list[Step] = []
    for about, first, forms in attempts:
        if first in equation.other_starts and steps:
            break
        linear, failures = discrete.start(first.name, about), []
        try:
            if not linear.is_finite:
                raise SolveError("The equation has no value at the start.")
            values = solver(system := discrete.system(linear), about.value if about else None, reduction)
        except SolveError:
            if discrete.is_linear or not iterates:
                raise
            failures.append(
                f"{(Status.SINGULAR if linear.is_finite else Status.UNDEFINED).value} at its start"
            )
            continue
        start = Step(first.name, values, linear, shift=discrete.shift(system, values))
        if discrete.is_linear or not iterates:
            return History(name, (start,))
        following = discrete.linearise(first.name, values, linear, start.shift)
        if not following.is_finite:
            failures.append(f"{Status.UNDEFINED.value} at its start; give another in initial")
            continue
        steps = [start := replace(start, residual=following.residual, figures=following.figures)]
        if discrete.stage and following.solved and not following.fault:
            return History(name, (start,))
        for form in map(_brief, forms) if discrete.stage and not discrete.repair else forms:
            if form.name != first.name:
                following = discrete.linearise(form.name, values, replace(linear, sense=0), start.shift)
            outcome = newton(discrete, form, start, following, solver, good_enough)
            steps += outcome.steps
            if outcome.status is Status.SOLVED:
                return _finished(discrete, History(name, tuple(steps), failures[0] if failures else None))
            failures.append(f"its {form.name} form {outcome}" if failures else str(outcome))
    if equation.can_ease and steps and not discrete.stage:
        outcome = continued(discrete, steps[0], solver, good_enough)
        if outcome.status is Status.SOLVED:
            return _finished(discrete, History(name, (steps[0], *outcome.steps), failures[0]))
        if place := _lone_misfit(discrete, steps[-1]):
            raise SolveError(f"{name} iteration {failures[0]}: only the rows near {place} cannot be met.")
        raise Breakdown(f"{name} iteration {failures[0]}, and continuation {outcome}.")
    raise SolveError(f"{name} iteration {', and '.join(failures)}.")


def _brief(form: Form) -> Form:
    """A time step starts near its solution. If Newton's method is slow there, a shorter step is quicker."""
    return form._replace(max_steps=10) if form.searches else form


def _lone_misfit(discrete: DiscreteProblem, step: Step) -> str | None:
    """The place, if an iterate has settled but for a few rows. It is then the mesh that is at fault."""
    linear = discrete.linearise(step.form, step.values, replace(step.given_by, sense=0), step.shift)
    if not linear.is_finite or not (step.update or np.inf) < 1e-4 * np.ptp(step.values):
        return None
    misfit = np.abs(discrete.system(linear).residual(step.values, step.shift))
    x, y = discrete.space.nodes[discrete.free[misfit.argmax()]] + 0.0
    return f"({x:.4g}, {y:.4g})" if (misfit > 0.01 * misfit.max()).mean() < 0.02 else None


def _finished(discrete: DiscreteProblem, history: History) -> History:
    discrete.boundary.require_no_condition_due(history.steps[-1].given_by.operator)
    return history
