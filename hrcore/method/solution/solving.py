"""The solution of a steady problem, or of one stage of a time step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import finite_values
from hrcore.exceptions import Breakdown, SolveError
from hrcore.method.equations import Derivatives, Form
from hrcore.method.solution.continuation import continued
from hrcore.method.solution.levels import balanced_guesses
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.solution.newton import Status, Step, newton
from hrcore.method.solution.principal import inverse_iteration, mound
from hrcore.method.solution.vanishing import vanishing, viscous_guess
from hrcore.method.system import DiscreteProblem
from hrcore.method.system.schemes.viscous import Viscous


@dataclass(frozen=True, eq=False)
class History:
    """The start, then every step. A linear problem has just the start.

    `name` is the iteration's, and `restart` says why its first form was given up.
    """

    name: str
    steps: tuple[Step, ...]
    restart: str | None = None

    @property
    def times(self) -> Floats:
        return np.empty(0)

    @property
    def frames(self) -> tuple[()]:
        return ()

    @property
    def last(self) -> Step:
        return self.steps[-1]

    def at(self, discrete: DiscreteProblem, step: float) -> Step:
        return self.steps[int(step)]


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
    history = _history(discrete, guess, solver or LinearSolver(), good_enough, iterates, reduction)
    if discrete.stage:  # Its frame names the scheme.
        return history
    return replace(history, steps=tuple(replace(step, scheme=discrete.scheme) for step in history.steps))


def _attempts(
    discrete: DiscreteProblem, guess: Derivatives | None
) -> Iterator[tuple[Derivatives | None, Form, tuple[Form, ...]]]:
    """What each attempt starts about, the form of its first step, and the forms that follow."""
    equation, own = discrete.equation, discrete.scheme.forms
    if guess:
        yield guess, (own or equation.from_guess)[0], own or equation.from_guess
    if equation.start and not (discrete.stage or discrete.problem.is_eigenproblem):
        for first in (equation.start, *(() if own else equation.other_starts)):
            yield None, first, own or equation.forms
    if not (discrete.stage or own) and discrete.problem.uses_value:
        for level in balanced_guesses(discrete):
            yield level, equation.from_guess[0], equation.from_guess


def _history(
    discrete: DiscreteProblem,
    guess: Derivatives | None,
    solver: LinearSolver,
    good_enough: Callable[[Step], bool],
    iterates: bool,
    reduction: float,
) -> History:
    equation, scheme, name = discrete.equation, discrete.scheme, discrete.problem.iteration
    guess = guess or _own_guess(discrete, solver)
    if isinstance(scheme, Viscous) and not discrete.stage:
        outcome = vanishing(discrete, scheme, guess, solver, good_enough)
        if outcome.status is not Status.SOLVED:
            raise SolveError(f"Newton iteration with a vanishing viscosity {outcome}.")
        return _finished(discrete, History("Newton", tuple(outcome.steps)))
    if scheme.forms:
        name, guess = scheme.forms[0].name.title(), guess or viscous_guess(discrete)
    failures: list[str] = []
    steps: list[Step] = []
    for about, first, forms in _attempts(discrete, guess):
        if first in equation.other_starts and steps:
            continue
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
        for form in map(_brief, map(discrete.scheme.adapt, forms)) if discrete.stage else forms:
            if form.name != first.name and not scheme.forms:
                following = discrete.linearise(form.name, values, replace(linear, sense=0), start.shift)
            outcome = newton(discrete, form, start, following, solver, good_enough)
            steps += outcome.steps
            if outcome.status is Status.SOLVED:
                return _finished(discrete, History(name, tuple(steps), failures[0] if failures else None))
            failures.append(f"its {form.name} form {outcome}" if failures else str(outcome))
    if equation.can_ease and steps and not (discrete.stage or scheme.forms):
        outcome = continued(discrete, steps[0], solver, good_enough)
        if outcome.status is Status.SOLVED:
            return _finished(discrete, History(name, (steps[0], *outcome.steps), failures[0]))
        if place := _lone_misfit(discrete, steps[-1]):
            raise SolveError(f"{name} iteration {failures[0]}: only the rows near {place} cannot be met.")
        raise Breakdown(f"{name} iteration {failures[0]}, and continuation {outcome}.")
    raise SolveError(f"{name} iteration {', and '.join(failures)}.")


def _own_guess(discrete: DiscreteProblem, solver: LinearSolver) -> Derivatives | None:
    problem, initial = discrete.problem, None
    if problem.initial and not discrete.is_linear:
        initial = finite_values("initial", problem.initial, discrete.space.nodes)
    if problem.is_eigenproblem:
        start = mound if isinstance(discrete.scheme, Viscous) else inverse_iteration
        return start(discrete, solver, initial)
    return None if initial is None else discrete.recovery.derivatives(initial)


def _brief(form: Form) -> Form:
    """The form with fewer steps allowed, for a stage in time.

    A time step starts near its solution. If Newton's method is slow there, a shorter time step is the quicker
    way.
    """
    return form._replace(max_steps=10) if form.searches else form


def _lone_misfit(discrete: DiscreteProblem, step: Step) -> str | None:
    """Where an iterate fails the equation, if it does so in only a few rows. The mesh is then at fault."""
    linear = discrete.linearise(step.form, step.values, replace(step.given_by, sense=0), step.shift)
    if not linear.is_finite or not (step.update or np.inf) < 1e-4 * np.ptp(step.values):
        return None
    misfit = np.abs(discrete.system(linear).residual(step.values, step.shift))
    x, y = discrete.space.nodes[discrete.free[misfit.argmax()]] + 0.0
    return f"({x:.4g}, {y:.4g})" if (misfit > 0.01 * misfit.max()).mean() < 0.02 else None


def _finished(discrete: DiscreteProblem, history: History) -> History:
    discrete.require_no_condition_due(history.steps[-1].given_by)
    return history
