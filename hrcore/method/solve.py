"""The one way from a problem, a mesh and a method to a solution, steady or evolving."""

from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.streams import outcome
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.equations.equation import NO_SOLUTION
from hrcore.method.mesh import Mesh
from hrcore.method.method import Method
from hrcore.method.solution import History, LinearSolver, Step, solve_problem
from hrcore.method.space import Space, lagrange_space
from hrcore.method.system import DiscreteProblem, System
from hrcore.method.system.schemes import Nodal
from hrcore.method.time import Film, Frame, first_frame, iterate_at, march, record
from hrcore.method.time.marching import replay
from hrcore.method.viscosity import is_suspect, may_need_viscosity, with_viscosity

# Both have `times`, their `last` moment, and `at` for any other: a number of an iterate, or a time.
Solution = History | Film
Moment = Step | Frame


@dataclass(frozen=True)
class Approach:
    """What a caller already knows of the solution, and how exactly it needs it."""

    guess: Derivatives | None = None  # at all nodes
    good_enough: Callable[[Step], bool] = lambda step: False  # ends an iteration early
    iterates: bool = True  # if not, a nonlinear problem is only linearised about the guess
    reduction: float = 0.0  # by which the first linear solve must reduce its residual
    solver: LinearSolver = field(default_factory=LinearSolver)
    times: Floats | None = None  # the time steps to take, of which only the last is kept
    caution: float = 1.0  # otherwise steps are chosen, and this divides the tolerance on their error
    lands: bool = False  # whether the last chosen steps get ever shorter, for the sake of D²u at the end


def solve_on(
    problem: Problem, mesh: Mesh | Space, method: Method, approach: Approach | None = None
) -> tuple[DiscreteProblem, Solution]:
    """The discrete problem and its solution. `mesh` may be the method's space on it, if that is at hand.

    >>> from hrcore import Case, mesh, problems
    >>> problem = problems.build_problem(Case(problem="custom", u="x^2"))
    >>> discrete, solution = solve_on(problem, mesh.uniform_mesh(2), Method())
    >>> solution.last.values[3:6].round(9) + 0
    array([1., 0., 1.])
    """
    space = mesh if isinstance(mesh, Space) else lagrange_space(mesh, method.degree)
    discrete = method.discretise(problem, space)
    return discrete, outcome(solving(discrete, approach or Approach(), method.viscosity))


def solving(
    discrete: DiscreteProblem, approach: Approach, viscosity: bool = False
) -> Generator[Frame, None, Solution]:
    """Yields each frame of an evolving problem as soon as it is computed, and returns the solution.

    If `viscosity` may be added, and the plain solve fails or is suspect, it starts again with some.
    """
    if discrete.scheme.adds_viscosity:
        return (yield from _by_its_scheme(discrete, approach))
    again = replace(approach, solver=LinearSolver())
    try:
        plain = yield from _by_its_scheme(discrete, approach)
    except SolveError as failure:
        if not may_need_viscosity(discrete):
            raise
        if not viscosity:  # The plain rows are then a likelier cause than the lack of a solution.
            raise SolveError(str(failure).replace(NO_SOLUTION, "since the equation is degenerate")) from None
        with suppress(SolveError):
            return (yield from _by_its_scheme(with_viscosity(discrete), again))
        raise
    # Whoever chose another scheme, or repair, wants to see what that gives.
    with suppress(InputError, SolveError):
        if viscosity and discrete.scheme == Nodal() and is_suspect(discrete, plain.last):
            return (yield from _by_its_scheme(with_viscosity(discrete), again))
    return plain


def _by_its_scheme(discrete: DiscreteProblem, approach: Approach) -> Generator[Frame, None, Solution]:
    if not (evolution := discrete.problem.evolution):
        return solve_problem(
            discrete,
            approach.guess,
            solver=approach.solver,
            good_enough=approach.good_enough,
            iterates=approach.iterates,
            reduction=approach.reduction,
        )
    if (times := approach.times) is None:
        return (yield from record(march(discrete, approach.caution, approach.lands)))
    # It also stops where the data change quickly, which the given steps may not.
    marks = evolution.marks(discrete.space.mesh.vertices)
    stops = np.union1d(times, marks[marks < times[-1]])
    stops = stops[np.diff(stops, prepend=-np.inf) > 1e-12 * times[-1]]
    yield (frame := first_frame(discrete))
    for frame in replay(discrete, frame, stops[1:]):  # noqa: B020 (the first frame is also the last at t = 0)
        yield frame
    return Film(times, (frame,))


def linearised(discrete: DiscreteProblem, moment: Moment) -> tuple[DiscreteProblem, Step]:
    """The problem at a moment of its solution, and the iterate there with its linear problem."""
    discrete = discrete.with_scheme(moment.scheme or discrete.scheme)
    return iterate_at(discrete, moment) if isinstance(moment, Frame) else (discrete, moment)


def last_system(problem: Problem, mesh: Mesh, method: Method) -> System:
    """The system that a solve ends with, without its term in u_t. A steady linear problem needs no solve."""
    if not (problem.iteration or problem.evolution):
        discrete = method.discretise(problem, lagrange_space(mesh, method.degree))
        return discrete.steady_system(discrete.start())
    discrete, solution = solve_on(problem, mesh, method)
    now, step = linearised(discrete, solution.last)
    return now.steady_system(step.given_by)
