"""Vanishing viscosity: start with much of it, and halve it down to what each node needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask, range_to_settle
from hrcore.exceptions import SolveError
from hrcore.method.equations import Derivatives, Operator
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.solution.newton import Outcome, Status, Step, newton
from hrcore.method.system import DiscreteProblem
from hrcore.method.system.monotone.kept import rows_of
from hrcore.method.system.schemes import Nodal
from hrcore.method.system.schemes.viscous import ROUNDS_OF_GIVING_BACK, Viscous

_MOST_SOLVES = 60
_SLOWEST_FALL = 0.95
_FEW = 0.1  # of the rows
_FINE = 2000  # rows


def vanishing(
    discrete: DiscreteProblem,
    scheme: Viscous,
    guess: Derivatives | None,
    solver: LinearSolver,
    good_enough: Callable[[Step], bool],
) -> Outcome:
    """The steps are the start, the solution for each viscosity, and then Newton's for the last one."""
    (form,), start = scheme.forms, scheme.start(discrete, "newton", None)
    steps = [Step("start", guess.value if guess else solver(discrete.system(start)), start)]

    def solved(viscosity: Floats, bend: Floats | float, enough: Callable[[Step], bool], most: int) -> Outcome:
        last = steps[-1]
        linear = scheme.about(discrete, derivatives(), viscosity, bend, last.shift)
        last, brief = replace(last, residual=linear.residual), form._replace(max_steps=most)
        outcome = newton(discrete, brief, last, linear, solver, enough)
        # At a kink of F, or where a stencil changes, iterates may go on differing by far less than the error.
        error = max(discrete.space.mesh.h / discrete.sites.extent, 0.02)
        has_stopped = outcome.status in (Status.CYCLED, Status.STALLED)
        is_near = has_stopped and _roughly(outcome.steps[-1], 0.05 * error)
        return Outcome(Status.SOLVED, outcome.steps) if is_near else outcome

    def derivatives() -> Derivatives:
        return discrete.derivatives(steps[-1].values, steps[-1].given_by.walls)

    def own_operator() -> Operator:
        return discrete.operator_about(derivatives())

    # `level` is a floor under each node's own viscosity. At first it outweighs the equation's own terms.
    own = own_operator()
    drift = 0 if own.b is None else np.hypot(*own.b) * discrete.sites.extent / 4
    level, fall = float(np.nanmean(symmetric.trace(own.a) + drift) or 1) * (0.5 if guess else 2), 0.5
    negligible, ceiling = 1e-6 * level, 1e4 * level
    raised = np.zeros(len(discrete.free))  # where Newton's method was seen to need more
    for _ in range(_MOST_SOLVES):
        needed = np.maximum(scheme.needed(discrete, own), raised)
        is_last = (
            len(steps) > 1 and fall * level < np.mean(needed + 0.01 * symmetric.trace(own.a)) + negligible
        )
        viscosity = needed if is_last else np.maximum(fall * level, needed)
        outcome = solved(viscosity, 0.0, _roughly, 12)
        if outcome.status is Status.SOLVED:
            steps.append(replace(outcome.steps[-1], form="viscosity"))
            if is_last:
                break
            own, level, fall = own_operator(), fall * level, max(fall**2, 0.5)
        elif len(steps) == 1 and fall * level < ceiling:
            level *= 8
        elif (
            len(steps) > 1
            and raised.max() < ceiling
            and (is_stuck := _stuck_rows(discrete, (outcome.steps or steps)[-1])).mean() < _FEW
        ):
            raised = np.where(is_stuck, 2 * viscosity, raised)
        elif (fall := fall**0.5) > _SLOWEST_FALL:
            return outcome._replace(steps=steps + outcome.steps)
    else:
        return Outcome(Status.UNFINISHED, steps)
    for _ in range(ROUNDS_OF_GIVING_BACK * scheme.gives_back):
        outcome = solved(viscosity, scheme.given_back(discrete, derivatives()), _roughly, 12)
        if outcome.status is not Status.SOLVED:
            break
        steps.append(replace(outcome.steps[-1], form="viscosity"))
    outcome = solved(viscosity, steps[-1].given_by.choices, good_enough, form.max_steps)
    return outcome._replace(steps=steps + outcome.steps)


def viscous_guess(discrete: DiscreteProblem) -> Derivatives | None:
    """A start for policy iteration on a first-order equation; None on a coarse mesh, which needs none.

    A step of that iteration moves a ridge by only about one cell, and a step with viscosity moves it by the
    width over which that spreads. So one Newton step is taken for each viscosity, as that is halved.
    """
    if discrete.stage or discrete.problem.equation.has_diffusion or len(discrete.free) < _FINE:
        return None
    if (
        discrete.is_linear
        or not np.array_equal(discrete.free, discrete.space.interior)
        or not discrete.g.size
    ):
        return None
    scheme, solver, width = Viscous(Nodal()), LinearSolver(), discrete.sites.extent / 8
    viscous = discrete.with_scheme(scheme)
    with suppress(SolveError):
        u = viscous.derivatives(
            solver(viscous.system(scheme.start(viscous, "newton", None)), None, 1e-3), None
        )
        while width > discrete.space.mesh.h / 2:
            drift = viscous.operator_about(u).b
            assert drift is not None
            linear = scheme.about(
                viscous, u, np.full(len(viscous.free), width * np.hypot(*drift).mean()), 0.0
            )
            if not linear.is_finite:
                return None
            u, width = viscous.derivatives(solver(viscous.system(linear), u.value, 1e-2), None), width / 2
        return u
    return None


def _stuck_rows(discrete: DiscreteProblem, step: Step) -> Mask:
    """The rows with the largest residuals, as at a peak that is not smooth, and their neighbours."""
    if step.given_by.viscosity is None:
        return np.ones(len(discrete.free), dtype=bool)
    linear = discrete.linearise("newton", step.values, step.given_by, step.shift)
    u, misfit = discrete.at_free_nodes(discrete.derivatives(step.values, linear.walls)), 0 * step.values
    misfit[discrete.free] = np.abs(linear.defect(u) - step.shift * linear.response)
    nearby = np.maximum(misfit[rows_of(discrete).fans.members].max(axis=(0, 1)), misfit[discrete.free])
    return ~(nearby < 0.5 * np.nanmax(misfit))  # A row without a value is stuck too.


def _roughly(step: Step, share: float = 3e-3) -> bool:
    return (step.update or 0) <= share * range_to_settle(step.values)
