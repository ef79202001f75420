"""Continuation: from an easy equation to the real one, in strides that Newton's method can follow."""

from collections.abc import Callable
from dataclasses import replace

from hrcore.common.arrays import range_to_settle
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.solution.newton import Outcome, Status, Step, newton
from hrcore.method.system import DiscreteProblem

_FIRST_STRIDE, _SHORTEST_STRIDE = 1 / 4, 1 / 200
# A stride that needs more steps than this is too long, and a shorter one is the quicker way.
_STEPS_A_STRIDE = 12


def continued(
    discrete: DiscreteProblem, start: Step, solver: LinearSolver, good_enough: Callable[[Step], bool]
) -> Outcome:
    """The steps are the solution of each easier equation, and then Newton's for the real one."""
    form, reached, stride = discrete.equation.from_guess[0], 0.0, _FIRST_STRIDE
    steps: list[Step] = []
    while stride > _SHORTEST_STRIDE:
        ease, last = min(reached + stride, 1.0), steps[-1] if steps else start
        easier, is_real = discrete.eased(ease), ease == 1
        linear = easier.linearise(form.name, last.values, replace(last.given_by, sense=0), last.shift)
        brief = form._replace(max_steps=_STEPS_A_STRIDE * (3 if is_real or not form.searches else 1))
        outcome = newton(easier, brief, last, linear, solver, good_enough if is_real else _roughly)
        if outcome.status is Status.SOLVED and is_real:
            return Outcome(Status.SOLVED, steps + outcome.steps)
        if outcome.status is Status.SOLVED:
            steps.append(replace(outcome.steps[-1], form="continuation"))
            reached, stride = ease, 1.5 * stride
        elif is_real and outcome.status is Status.WRONG_BRANCH:
            return outcome
        else:
            stride = (ease - reached) / 3
    return Outcome(Status.FOLD, steps, discrete.equation.dead_end)


def _roughly(step: Step) -> bool:
    return (step.update or 0) <= 1e-3 * range_to_settle(step.values)
