"""Witnesses: the same problem solved again by a better method, with Scheme 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.mesh import refine
from hrcore.method.recovery import recover
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.solution import LinearSolver, Step, solve_problem
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator, prolong, restrict
from hrcore.method.system import DiscreteProblem, Discretisation, System
from hrcore.method.system.discrete import Stage
from hrcore.method.time import advance, first_frame, iterate_at
from hrcore.method.time.film import halved

# An iteration may stop once its update is this share of its distance from the answer on trial.
_SETTLED = 0.02
# Two digits of its distance from that answer are enough, and this leaves room for rough residuals.
_REDUCTION = 1e-6


@dataclass(frozen=True, eq=False)
class Answer:
    """A function in a space, with its recovered derivatives at all nodes."""

    space: Space
    derivatives: Derivatives
    system: System | None = None  # that a witness solves
    times: Floats | None = None  # of the steps that led to it
    span_in_time: float | None = None
    solver: LinearSolver | None = None  # that has solved the system, and can cheaply solve it again

    @property
    def values(self) -> Floats:
        return self.derivatives.value

    @property
    def span(self) -> float:
        """What its error is measured against: its range, or for an equation with u_t its frame's span."""
        return float(np.ptp(self.values)) if self.span_in_time is None else self.span_in_time

    def refined(self) -> "Answer":
        fine = lagrange_space(refine(self.space.mesh), self.space.degree)
        derivatives = self.derivatives.each(lambda nodal: prolong(nodal, self.space, fine))
        return Answer(fine, derivatives, times=None if self.times is None else halved(self.times))

    def at(self, points: Floats) -> Derivatives:
        """The derivatives are interpolated, since those of an interpolant would be mostly kinks."""
        return self.derivatives.together(
            lambda nodal: Locator(self.space).evaluate(nodal, points, extrapolate=True)
        )

    def restricted(self, coarse: Space) -> "Answer":
        return Answer(coarse, self.derivatives.together(lambda nodal: restrict(nodal, self.space, coarse)))


class Method(NamedTuple):
    fit_degree: int
    weight_power: float
    jumps: Sequence[Field] = ()
    repair: bool = False
    iterates: bool = True  # if not, a nonlinear problem is just linearised about the answer
    gradient: bool = False  # whether it is wanted even if the problem does not need it


def usual_method(problem: Problem, space: Space, method: Method) -> Method:
    """The refined witness's, given the answer's. A drift that needed repair would ruin it without one."""
    fit_degree = max(method.fit_degree, fit_settings(space.degree, None, None)[0])
    return method._replace(
        fit_degree=fit_degree, weight_power=2, repair=method.repair and problem.equation.has_drift
    )


def wider_method(fit_degree: int, jumps: Sequence[Field] = ()) -> Method:
    """An iteration with a wider fit often stalls, and one step from the answer is nearly as good."""
    return Method(*((4, 2) if fit_degree == 2 else (6, 3)), jumps, iterates=False)


def witness(problem: Problem, answer: Answer, method: Method) -> Answer:
    """The solution in the answer's space, by this method."""
    space = answer.space
    jumps = carrying_jumps(problem, space.mesh, method.jumps)
    recovery = recover(
        space,
        method.fit_degree,
        method.weight_power,
        gradient=method.gradient or problem.needs_gradient,
        jumps=jumps,
    )
    discrete = DiscreteProblem(problem, Discretisation(space, recovery, repair=method.repair))
    if answer.times is not None:
        return _in_time(discrete, answer.times)

    def settled(step: Step) -> bool:
        return (step.update or 0) <= _SETTLED * np.abs(step.values - answer.values).max()

    reduction = _REDUCTION if discrete.is_linear or not method.iterates else 0
    solver = LinearSolver()
    last = solve_problem(
        discrete,
        answer.derivatives,
        solver=solver,
        good_enough=settled,
        iterates=method.iterates,
        reduction=reduction,
    ).steps[-1]
    derivatives = discrete.derivatives(last.values, last.given_by.walls)
    return Answer(space, derivatives, discrete.system(last.given_by), solver=solver)


def _in_time(discrete: DiscreteProblem, times: Floats) -> Answer:
    """It also stops where the data change quickly, which a user's equal steps may not."""
    evolution, frame = discrete.problem.evolution, first_frame(discrete)
    assert evolution
    marks = evolution.marks(discrete.space.mesh.vertices)
    stops = np.union1d(times, marks[marks < times[-1]])
    stops = stops[np.diff(stops, prepend=-np.inf) > 1e-12 * times[-1]]
    frame = advance(discrete, frame, stops[1:])
    now, step = iterate_at(discrete, frame)
    # One long implicit step stands for how the whole run responds to a change in its data.
    whole = now.at_stage(frame.time, Stage(1 / (frame.time or 1e-9 * evolution.end_time), frame.values))
    derivatives = replace(now.derivatives(frame.values, frame.walls), rate=frame.rate)
    return Answer(discrete.space, derivatives, whole.system(step.given_by), times, frame.span)
