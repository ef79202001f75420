"""Witnesses: the same problem solved again by a better method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.streams import outcome
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.mesh import refine
from hrcore.method.method import Method
from hrcore.method.solution import LinearSolver, Step
from hrcore.method.solve import Approach, linearised, solving
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator, prolong, restrict
from hrcore.method.system import System
from hrcore.method.system.discrete import Stage
from hrcore.method.time import Frame
from hrcore.method.time.film import halved

# An iteration may stop once its update is this share of its distance from the answer on trial.
_SETTLED = 0.02
# A linear solve reduces its residual by this. Two digits of the distance from the answer would do, but the
# residual of rough data starts far larger than that distance.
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
    constant: float = 0.0  # the unknown parameter, or the constant that was added to f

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


@dataclass(frozen=True, eq=False)
class Witness:
    whole: Answer  # in its own space
    answer: Answer  # at the nodes of the answer on trial
    spaces: list[Space]  # from the answer's to its own, each the refinement of the one before


def witness(
    problem: Problem,
    answer: Answer,
    method: Method,
    iterates: bool = True,
    gradient: bool = False,
    watch: Callable[[Frame, Frame], None] | None = None,
) -> Answer:
    """The solution in the answer's space by this method, with the answer's time steps.

    Unless it `iterates`, a nonlinear problem is only linearised about the answer. The `gradient` may be
    wanted even where the problem does not need it. `watch` is given the two ends of each time step.
    """

    def settled(step: Step) -> bool:
        return (step.update or 0) <= _SETTLED * np.abs(step.values - answer.values).max()

    space, reduction = answer.space, 0 if iterates and problem.iteration else _REDUCTION
    discrete = method.discretise(problem, space, method.recover(problem, space, gradient))
    approach = Approach(answer.derivatives, settled, iterates, reduction, times=answer.times)
    last: Frame | Step
    run = solving(discrete, approach)
    if watch and answer.times is not None and answer.times[-1]:
        for before, last in pairwise(run):
            watch(before, last)
    else:
        last = outcome(run).last
    now, step = linearised(discrete, last)
    derivatives = now.derivatives(step.values, step.given_by.walls)
    if not isinstance(last, Frame):
        return Answer(
            space, derivatives, now.system(step.given_by), solver=approach.solver, constant=step.shift
        )
    # One long implicit step stands for how the whole run responds to a change in its data.
    assert problem.evolution
    whole = now.at_stage(last.time, Stage(1 / (last.time or 1e-9 * problem.evolution.end_time), last.values))
    derivatives = replace(derivatives, rate=last.rate)
    return Answer(space, derivatives, whole.system(step.given_by), answer.times, last.span)
