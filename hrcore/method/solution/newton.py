"""Newton's loop, of which policy iteration is a case: linearise about the last iterate, and solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import SolveError
from hrcore.method.equations import Form, Linearisation
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.system import DiscreteProblem

# A form that may settle is given up when this many steps have brought no smaller update.
_PATIENCE = 15
# A step need not be solved to the last digit, since the next one corrects it.
_REDUCTION = 1e-7


@dataclass(frozen=True, eq=False)
class Step:
    """An iterate, and the linear problem that gave it."""

    form: str
    values: Floats = field(repr=False)
    given_by: Linearisation = field(repr=False)
    update: float | None = None  # the largest change of a nodal value
    residual: float = 0.0
    figures: dict[str, float] = field(default_factory=dict)


class Status(Enum):
    """How an iteration ended. Each value completes the sentence "Newton iteration …"."""

    SOLVED = "converged"
    WRONG_BRANCH = "converged to {fault}"
    SINGULAR = "met a singular matrix"
    DIVERGED = "diverged"
    CYCLED = "cycled through {period} iterates that are {update:.2g} apart"
    STALLED = "stalled, with no update below {least:.2g} in {count} steps"
    UNFINISHED = "did not converge in {count} steps"


class Outcome(NamedTuple):
    status: Status
    steps: list[Step]
    fault: str | None = None

    def __str__(self) -> str:
        updates = [step.update or 0 for step in self.steps] or [0]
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
    last, about = start, start.values
    limit = 1e6 * (start.residual + np.abs(linear.source).max())
    for _ in range(form.max_steps):
        checkpoint()
        try:
            values = solver(discrete.system(linear), last.values, _REDUCTION)
        except SolveError:
            return Outcome(Status.SINGULAR, steps)
        given_by, linear = linear, discrete.linearise(form.name, values, linear)
        update = float(np.abs(values - last.values).max())
        steps.append(last := Step(form.name, values, given_by, update, linear.residual, linear.figures))
        if linear.solved or update < form.settles_at * np.ptp(values):
            return Outcome(Status.WRONG_BRANCH if linear.fault else Status.SOLVED, steps, linear.fault)
        if good_enough(last):
            return Outcome(Status.SOLVED, steps)
        if not last.residual <= limit:
            return Outcome(Status.DIVERGED, steps)
        if form.settles_at and _period(steps):
            return Outcome(Status.CYCLED, steps)
        if form.settles_at and len(steps) - np.argmin([step.update or 0 for step in steps]) > _PATIENCE:
            return Outcome(Status.STALLED, steps)
        # Repaired rows need no relaxation, and their policies must be judged at the iterate itself.
        if form.relaxation < 1 and not discrete.repair:
            about = about + form.relaxation * (values - about)
            linear = discrete.linearise(form.name, about)
    return Outcome(Status.UNFINISHED, steps)


def _period(steps: list[Step]) -> int:
    """How many steps ago the last iterate was seen before; 0 if it is new."""
    for period, earlier in enumerate(steps[-3:-_PATIENCE:-1], start=2):
        if np.abs(steps[-1].values - earlier.values).max() < 1e-6 * (steps[-1].update or 0):
            return period
    return 0
