"""Witnesses: the same problem solved again by a better method, with Scheme 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.mesh import refine
from hrcore.method.recovery import recover
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.solution import Step, solve_problem
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator, prolong, restrict
from hrcore.method.system import DiscreteProblem, Discretisation, System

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

    @property
    def values(self) -> Floats:
        return self.derivatives.value

    def refined(self) -> "Answer":
        fine = lagrange_space(refine(self.space.mesh), self.space.degree)
        return Answer(fine, self.derivatives.each(lambda nodal: prolong(nodal, self.space, fine)))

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


def witness(problem: Problem, answer: Answer, method: Method) -> Answer:
    """The solution in the answer's space, by this method."""
    space = answer.space
    jumps = carrying_jumps(problem, space.mesh, method.jumps)
    recovery = recover(
        space, method.fit_degree, method.weight_power, gradient=problem.equation.has_drift, jumps=jumps
    )
    discrete = DiscreteProblem(problem, Discretisation(space, recovery, repair=method.repair))

    def settled(step: Step) -> bool:
        return (step.update or 0) <= _SETTLED * np.abs(step.values - answer.values).max()

    reduction = _REDUCTION if discrete.is_linear or not method.iterates else 0
    history = solve_problem(
        discrete, answer.derivatives, good_enough=settled, iterates=method.iterates, reduction=reduction
    )
    last = history.steps[-1]
    return Answer(space, recovery.derivatives(last.values), discrete.system(last.given_by))
