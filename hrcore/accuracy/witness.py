"""Witnesses: the same problem solved again by a better method, with Scheme 1 and no repair."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.mesh import refine
from hrcore.method.recovery import recover
from hrcore.method.solution import iterate, solve_system
from hrcore.method.solution.iteration import Step
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import prolong, restrict
from hrcore.method.system import assemble

# An iteration may stop once its update is this share of its distance from the answer on trial.
_SETTLED = 0.02


@dataclass(frozen=True, eq=False)
class Answer:
    """A function in a space, with its recovered derivatives at all nodes."""

    space: Space
    derivatives: Derivatives

    @property
    def values(self) -> Floats:
        return self.derivatives.value

    def refined(self) -> "Answer":
        fine = lagrange_space(refine(self.space.mesh), self.space.degree)
        return Answer(fine, self.derivatives.each(lambda nodal: prolong(nodal, self.space, fine)))

    def restricted(self, coarse: Space) -> "Answer":
        return Answer(coarse, self.derivatives.each(lambda nodal: restrict(nodal, self.space, coarse)))


def witness(problem: Problem, answer: Answer, fit_degree: int, weight_power: float) -> Answer:
    """The solution in the answer's space, with this fit."""
    space = answer.space
    recovery = recover(space, fit_degree, weight_power, gradient=problem.equation.has_drift)
    if problem.equation.iteration:

        def settled(step: Step) -> bool:
            return (step.update or 0) <= _SETTLED * np.abs(step.values - answer.values).max()

        guess = answer.derivatives.each(lambda nodal: nodal[..., space.interior])
        values = iterate(problem, space, recovery, guess, good_enough=settled).steps[-1].values
    else:
        values = solve_system(assemble(problem, space, recovery))
    return Answer(space, recovery.derivatives(values))
