"""The one loop for nonlinear equations: linearise about the last iterate, and solve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats
from hrcore.exceptions import SolveError
from hrcore.method.equations import Derivatives, Form, Linearisation, Problem, Sites
from hrcore.method.recovery import Recovery
from hrcore.method.solution.factors import Factors
from hrcore.method.solution.linear import solve_system
from hrcore.method.space import Space
from hrcore.method.system import System, repair
from hrcore.method.system.schemes import nodal_system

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
    update: float | None  # the largest change of a nodal value
    residual: float
    figures: dict[str, float]

    def system(self, space: Space, recovery: Recovery) -> System:
        return nodal_system(space, recovery, self.given_by, self.values[space.is_boundary])


@dataclass(frozen=True, eq=False)
class History:
    """The start, then every step. `restart` says why the first form was given up."""

    name: str
    steps: tuple[Step, ...]
    restart: str | None = None
    notices: tuple[str, ...] = ()


def iterate(
    problem: Problem,
    space: Space,
    recovery: Recovery,
    guess: Derivatives | None = None,
    *,
    monotone: bool = False,
    good_enough: Callable[[Step], bool] = lambda step: False,
) -> History:
    """Try each of the equation's forms from the same start, until one reaches the solution.

    The start is linearised about `guess`, at the interior nodes; failing that, it is the equation's own.
    If the steps are to be `monotone`, each one's matrix is repaired.
    """
    loop, name = _Loop(problem, space, recovery, monotone, good_enough), problem.equation.iteration
    equation = loop.equation
    attempts = [(equation.from_guess[0].name, guess, equation.from_guess)] if guess else []
    failures: list[str] = []
    for start, about, forms in [*attempts, (equation.start.name, None, equation.forms)]:
        failures.clear()
        if failure := loop.start(start, about):
            failures.append(failure)
            continue
        for form in forms:
            if not (failure := loop.run(form)):
                restart = failures[0] if failures else None
                return History(name, tuple(loop.steps), restart, tuple(loop.sites.notices.values()))
            failures.append(f"its {form.name} form {failure}" if failures else failure)
    raise SolveError(f"{name} iteration {', and '.join(failures)}.")


class _Loop:
    def __init__(
        self,
        problem: Problem,
        space: Space,
        recovery: Recovery,
        monotone: bool,
        good_enough: Callable[[Step], bool],
    ) -> None:
        self.space, self.recovery, self.monotone, self.good_enough = space, recovery, monotone, good_enough
        self.sites = Sites.at_nodes(space, recovery.points)
        self.equation = problem.at(self.sites)
        self.g = problem.boundary_at(space.nodes[space.is_boundary])
        sizes = [abs(matrix).sum(axis=1) for matrix in recovery.matrices[:3]]
        self.stencil_size = np.sum(sizes, axis=0)[space.interior]
        self.steps: list[Step] = []
        self.multigrid = True
        self.kept: tuple[Any, Any] = None, None  # a linear problem and its system, to spare a repair

    def start(self, form: str, about: Derivatives | None) -> str | None:
        self.steps = []
        try:
            self.after_start = form, self._step(form, self.equation.linearise(form, about), None)
        except SolveError:
            return "met a singular matrix at its start"
        return None

    def run(self, form: Form) -> str | None:
        """Take steps from the start, and say what went wrong if they do not reach the solution."""
        taken = self.steps[:1]
        start_form, linearised = self.after_start
        if form.name != start_form:
            linearised = self._linearise(form.name, taken[0].values)
        limit = 1e6 * (taken[0].residual + np.abs(linearised.source).max())
        about = taken[0].values
        for _ in range(form.max_steps):
            try:
                linearised = self._step(form.name, linearised, taken[-1])
            except SolveError:
                return "met a singular matrix"
            taken.append(last := self.steps[-1])
            if linearised.solved or (last.update or 0) < form.settles_at * np.ptp(last.values):
                return linearised.fault
            if self.good_enough(last):
                return None
            if not last.residual <= limit:
                return "diverged"
            if form.settles_at and (trouble := _lack_of_progress(taken[1:])):
                return trouble
            if form.relaxation < 1 and not self.monotone:
                about = about + form.relaxation * (last.values - about)
                linearised = self._linearise(form.name, about)
        return f"did not converge in {form.max_steps} steps"

    def _step(self, form: str, linearised: Linearisation, last: Step | None) -> Linearisation:
        system = self._system(linearised) if self.kept[0] is not linearised else self.kept[1]

        def factors() -> Factors:
            self.multigrid = False  # Where it has failed once, it will fail again.
            return Factors(system.matrix)

        near, reduction = (last.values, _REDUCTION) if last else (None, 0)
        values = solve_system(system, factors, near, reduction, self.multigrid)
        update = float(np.abs(values - last.values).max()) if last else None
        following = self._linearise(form, values)
        if self.monotone and linearised.controls:
            following = self._gains_only(following, linearised, system, values)
        self.steps.append(Step(form, values, linearised, update, following.residual, following.figures))
        return following

    def _linearise(self, form: str, values: Floats) -> Linearisation:
        about = self.recovery.derivatives(values).each(lambda nodal: nodal[..., self.space.interior])
        return self.equation.linearise(form, about, 1e-14 * np.abs(values).max() * self.stencil_size)

    def _system(self, linearised: Linearisation) -> System:
        system = nodal_system(self.space, self.recovery, linearised, self.g)
        return repair(system, insist=True) if self.monotone else system

    def _gains_only(
        self, new: Linearisation, old: Linearisation, old_system: System, values: Floats
    ) -> Linearisation:
        """Keep the old control wherever the new one's repaired row is no better.

        The iterates then move one way, which is why Howard's algorithm converges on M-matrices.
        """
        system = self._system(new)
        gain = new.sense * (system.load - system.rows @ values)
        better = gain > 1e-13 * (abs(system.rows) @ np.abs(values))
        mixed = replace(new.only(better, old), residual=float(gain.max(initial=0)), solved=not better.any())
        rows = (
            sparse.diags_array(1.0 * better) @ system.rows
            + sparse.diags_array(1.0 * ~better) @ old_system.rows
        )
        self.kept = mixed, replace(system, rows=rows, load=-mixed.source)
        return mixed


def _lack_of_progress(steps: list[Step]) -> str | None:
    updates, last = [step.update or 0 for step in steps], steps[-1]
    for period, earlier in enumerate(steps[-3:-_PATIENCE:-1], start=2):
        if np.abs(last.values - earlier.values).max() < 1e-6 * updates[-1]:
            return f"cycled through {period} iterates that are {updates[-1]:.2g} apart"
    if len(steps) - np.argmin(updates) > _PATIENCE:
        return f"stalled, with no update below {min(updates):.2g} in {len(steps)} steps"
    return None
