"""The one way from a discrete problem to its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hrcore.exceptions import SolveError
from hrcore.method.equations import Derivatives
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
    equation, name, solver = discrete.equation, discrete.problem.equation.iteration, solver or LinearSolver()
    attempts = [(guess, equation.from_guess[0], equation.from_guess)] if guess else []
    failures: list[str] = []
    for about, first, forms in [*attempts, (None, equation.start, equation.forms)]:
        linear, failures = discrete.start(first.name, about), []
        try:
            start = Step(
                first.name, solver(discrete.system(linear), about.value if about else None, reduction), linear
            )
        except SolveError:
            if discrete.is_linear or not iterates:
                raise
            failures.append("met a singular matrix at its start")
            continue
        if discrete.is_linear or not iterates:
            return History(name, (start,))
        following = discrete.linearise(first.name, start.values, linear)
        steps = [start := replace(start, residual=following.residual, figures=following.figures)]
        for form in forms:
            linear = following if form.name == first.name else discrete.linearise(form.name, start.values)
            outcome = newton(discrete, form, start, linear, solver, good_enough)
            steps += outcome.steps
            if outcome.status is Status.SOLVED:
                return History(name, tuple(steps), failures[0] if failures else None)
            failures.append(f"its {form.name} form {outcome}" if failures else str(outcome))
    raise SolveError(f"{name} iteration {', and '.join(failures)}.")
