"""Newton's loop, of which policy iteration is a case: linearise about the last iterate, and solve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from hrcore.common.arrays import Floats, freeze, range_to_settle
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import SolveError
from hrcore.method.equations import Form, Linearisation
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.system import DiscreteProblem, Scheme, System
from hrcore.method.system.system import largest_in_row

_LONGEST_CYCLE = 14
# A step need not be solved to the last digit, since the next one corrects it.
_REDUCTION = 1e-7
_SHORTEST = 2.0**-8  # share of a step


@dataclass(frozen=True, eq=False)
class Step:
    """An iterate, and the linear problem that gave it."""

    form: str
    values: Floats = field(repr=False)
    given_by: Linearisation = field(repr=False)
    update: float | None = None  # the largest change of a nodal value
    residual: float = 0.0
    figures: dict[str, float] = field(default_factory=dict)
    shift: float = 0.0  # the unknown constant or, where only fluxes are given, the one added to f
    scheme: Scheme | None = None  # that gave it, once the solve is over


class Status(Enum):
    """How an iteration ended. Each value completes the sentence "Newton iteration …"."""

    SOLVED = "converged"
    WRONG_BRANCH = "converged to {fault}"
    SINGULAR = "met a singular matrix"
    UNDEFINED = "met an iterate at which the equation has no value"
    NO_DESCENT = "found no step that makes progress"
    FOLD = "came to a stop on the way from an easier equation, {fault}"
    DIVERGED = "diverged"
    CYCLED = "cycled through {period} iterates that are {update:.2g} apart"
    STALLED = "stalled, with no update below {least:.2g} in {count} steps"
    UNFINISHED = "did not converge in {count} steps"


class Outcome(NamedTuple):
    status: Status
    steps: list[Step]
    fault: str | None = None

    def __str__(self) -> str:
        updates = [step.update for step in self.steps if step.update is not None] or [0]
        return self.status.value.format(
            fault=self.fault,
            period=_period(self.steps),
            update=updates[-1],
            least=min(updates),
            count=len(self.steps),
        )


def newton(
    discrete: DiscreteProblem,
    form: Form,
    start: Step,
    linear: Linearisation,
    solver: LinearSolver,
    good_enough: Callable[[Step], bool],
) -> Outcome:
    """Steps in one form from `start`, about which the equation is `linear`."""
    steps: list[Step] = []
    form, last, about = discrete.scheme.adapt(form), start, start.values
    limit = 1e6 * (start.residual + np.abs(linear.source).max())
    for _ in range(form.max_steps):
        checkpoint()
        if not linear.is_finite:
            return Outcome(Status.UNDEFINED, steps)
        try:
            system = discrete.system(linear)
            values = solver(system, last.values, _REDUCTION)
            whole = Step(form.name, values, linear, shift=discrete.shift(system, values))
            share, step, following = _line_search(discrete, form, last, whole, system, solver)
        except SolveError:
            return Outcome(Status.SINGULAR, steps)
        if share < _SHORTEST:
            return Outcome(Status.NO_DESCENT, steps)
        values, linear, update = step.values, following, float(np.abs(step.values - last.values).max())
        is_drifting = bool(discrete.problem.equation.constant_name) and _drifts(last, step)
        steps.append(last := replace(step, update=update, residual=linear.residual, figures=linear.figures))
        if linear.solved or (
            share == 1
            and linear.is_finite
            and not (linear.is_provisional or is_drifting)
            and update < form.settles_at * range_to_settle(values)
        ):
            return Outcome(Status.WRONG_BRANCH if linear.fault else Status.SOLVED, steps, linear.fault)
        is_sound = linear.is_finite and not (linear.fault and (discrete.stage or linear.is_judged))
        if share == 1 and is_sound and good_enough(last):
            return Outcome(Status.SOLVED, steps)
        # The branches of a min or max may have different units, and the start shows only some of them.
        if not last.residual <= max(limit, 1e6 * steps[0].residual * bool(np.any(linear.sense))):
            return Outcome(Status.DIVERGED, steps)
        # A judged policy cannot cycle, though its iterate may come back when the right side is changed.
        if form.settles_at and not (linear.is_judged and linear.is_provisional) and _period(steps):
            return Outcome(Status.CYCLED, steps)
        if form.settles_at and len(steps) - np.argmin([step.update or 0 for step in steps]) > form.patience:
            return Outcome(Status.STALLED, steps)
        if form.relaxation < 1 and not linear.is_judged:  # A judged policy belongs to the iterate itself.
            about = about + form.relaxation * (values - about)
            linear = discrete.linearise(form.name, about, last.given_by, last.shift)
    return Outcome(Status.UNFINISHED, steps)


def _line_search(
    discrete: DiscreteProblem, form: Form, last: Step, whole: Step, system: System, solver: LinearSolver
) -> tuple[float, Step, Linearisation]:
    """The share t of a step, halved until ‖J⁻¹F(new)‖ ≤ (1 − t/2)‖J⁻¹F(old)‖; the iterate; its linearisation.

    That test is Deuflhard's. It costs a solve, which is spared where the scaled residual itself has fallen.
    """
    share, step, change = 1.0, whole, whole.values - last.values
    while True:
        following = discrete.linearise(form.name, step.values, whole.given_by, step.shift)
        is_rounding = np.abs(change).max() <= 1e-8 * np.abs(whole.values).max()
        if not form.searches or following.solved or is_rounding or share < _SHORTEST:
            return share, step, following
        if following.is_finite:
            scale, goal = largest_in_row(system.rows), 1 - share / 2
            residual = discrete.system(following).residual(step.values, step.shift)
            if norm(residual / scale) <= goal * norm(system.residual(last.values, last.shift) / scale):
                return share, step, following
            if norm(solver(system.for_correction(residual), None, 1e-2)) <= goal * norm(change):
                return share, step, following
        share /= 2
        shift = last.shift + share * (whole.shift - last.shift)
        step = replace(whole, values=last.values + share * change, shift=shift)
        freeze(step.values)


def _drifts(last: Step, step: Step) -> bool:
    """Whether an unknown constant is still changing, which it can do even after u has settled."""
    response = np.abs(step.given_by.response).max()
    size = abs(step.shift) * response + np.abs(step.given_by.source).max()
    return bool(abs(step.shift - last.shift) * response > 1e-6 * size)


def _period(steps: list[Step]) -> int:
    """How many steps ago the last iterate was seen before; 0 if it is new."""
    for period, earlier in enumerate(steps[-3 : -_LONGEST_CYCLE - 1 : -1], start=2):
        if np.abs(steps[-1].values - earlier.values).max() < 1e-6 * (steps[-1].update or 0):
            return period
    return 0
