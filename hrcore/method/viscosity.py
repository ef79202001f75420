"""When the plain equations cannot be trusted to find the viscosity solution.

A degenerate or first-order equation has many solutions almost everywhere, and only one is the limit of a
small diffusion. A monotone scheme converges to that one. Another scheme may converge, smoothly, to another.
"""

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask
from hrcore.exceptions import SolveError
from hrcore.method.equations import Operator
from hrcore.method.solution import LinearSolver, Step
from hrcore.method.space.integration import node_spacing
from hrcore.method.system import DiscreteProblem
from hrcore.method.system.discrete import Stage
from hrcore.method.system.monotone.kept import (
    easy_start,
    fades_with_gradient,
    is_degenerate_eigenproblem,
    rows_of,
)
from hrcore.method.system.schemes import Monotone, Nodal
from hrcore.method.system.schemes.viscous import agreed_laplacian, plus_viscosity
from hrcore.method.time import Frame, first_frame, iterate_at

# Cell Péclet numbers h|b|/2A. A linear equation has one solution, so only a far larger one counts against it.
_DOMINATED, _NEARLY_FIRST_ORDER = 2, 25
_MANY = 0.1  # of the rows
_FAINT = 0.25  # of the mean trace of A
# A kink is a change of slope, within one cell, by this share of the solution's mean slope.
_KINK = 0.5
# A plain answer stands unless viscosity at its kinks would move it by this share of its range.
_MOVED = 0.015


def with_viscosity(discrete: DiscreteProblem) -> DiscreteProblem:
    """With the scheme that takes over: upwind or viscous, and of second order wherever u is smooth."""
    return discrete.with_scheme(Monotone(gives_back=True))


def has_no_plain_solve(discrete: DiscreteProblem) -> bool:
    """Whether it is plain from the start that the equation needs viscosity."""
    problem = discrete.problem
    if not problem.equation.has_diffusion or (problem.iteration and len(discrete.boundary.constrained.rows)):
        return True
    if not (problem.evolution and problem.iteration and problem.equation.has_drift):
        return False
    # Without viscosity, the time steps would shrink for ever at the first kink.
    operator = iterate_at(discrete, first_frame(discrete))[1].given_by.operator
    drift = _spacing(discrete) * np.hypot(*operator.b) / 2 if operator.b is not None else 0
    return bool(np.mean(drift > _DOMINATED * symmetric.trace(operator.a)) > 3 * _MANY)


def may_need_viscosity(discrete: DiscreteProblem) -> bool:
    """Whether the equation is degenerate. A nonlinear one is linearised about two trial functions.

    Both solve Poisson's equation. One is about as steep as the solution is expected to be, and the other ten
    times as steep.
    """
    if not discrete.problem.equation.may_be_degenerate:
        return False
    if not discrete.problem.equation.iteration:
        return _is_degenerate(discrete, discrete.equation.linearise().operator)
    if discrete.equation.is_singular or _has_no_diffusion_where_flat(discrete):
        return True
    mound = LinearSolver()(Nodal().assemble(discrete, easy_start(discrete)))
    trials = (discrete.recovery.derivatives(height * mound) for height in (1, 10))
    return any(_is_degenerate(discrete, discrete.operator_about(u)) for u in trials)


def is_suspect(discrete: DiscreteProblem, moment: Step | Frame) -> bool:
    """Whether an answer of a degenerate equation has kinks that a little viscosity would not leave alone."""
    if not discrete.problem.equation.may_be_degenerate:
        return False
    if is_degenerate_eigenproblem(discrete):
        return True
    step, span = (moment, float(np.ptp(moment.values))) if isinstance(moment, Step) else (None, moment.span)
    if isinstance(moment, Frame):  # One long implicit step stands for how the whole run responds.
        discrete, step = iterate_at(discrete, moment)
        length = moment.time or 1e-300
        discrete = discrete.at_stage(moment.time, Stage(1 / length, moment.values - length * moment.rate))
    assert step
    linear, spacing, extent = step.given_by, _spacing(discrete), discrete.sites.extent
    is_weak, trace = _is_weak(discrete, linear.operator), symmetric.trace(linear.operator.a)
    if is_weak.mean() < _MANY:
        is_weak = trace < _FAINT * trace.mean()
        if not (is_weak.any() and discrete.problem.iteration and _has_no_diffusion_where_flat(discrete)):
            return False
    hessian = discrete.derivatives(step.values, linear.walls).hessian
    agreed = agreed_laplacian(hessian, rows_of(discrete).fans)
    change_of_slope = np.abs(symmetric.trace(hessian)[discrete.free] - agreed) * spacing
    if not (change_of_slope * is_weak).max() > _KINK * span / extent:
        return False
    drift = 0 if linear.operator.b is None else np.hypot(*linear.operator.b)
    if discrete.problem.iteration and fades_with_gradient(discrete):  # A term in u or u_t may pin a peak.
        trace = np.where(trace > 1e-9 * trace.max(), trace, _FAINT * trace.max())
    viscosity = is_weak * spacing * (drift / 4 + trace / extent)
    viscous = plus_viscosity(linear, viscosity, agreed)
    try:
        moved = LinearSolver()(discrete.system(viscous), step.values, 1e-4)
    except SolveError:
        return True
    return bool(np.abs(moved - step.values).max() > _MOVED * span)


def _has_no_diffusion_where_flat(discrete: DiscreteProblem) -> bool:
    """Whether A vanishes on a flat u, and no value from nearby makes up for that."""
    if discrete.equation.is_singular:
        return False
    flat = discrete.recovery.derivatives(np.zeros(len(discrete.space.nodes)))
    return not np.nan_to_num(discrete.operator_about(flat).a).any()


def _is_degenerate(discrete: DiscreteProblem, operator: Operator) -> bool:
    return bool(_is_weak(discrete, operator).mean() >= _MANY)


def _is_weak(discrete: DiscreteProblem, operator: Operator) -> Mask:
    """The rows in which A is singular, or far too small for the drift."""
    trace, least = symmetric.trace(operator.a), symmetric.smallest_eigenvalue(operator.a)
    is_weak = least < 1e-8 * trace
    if operator.b is None:
        return is_weak
    limit = _DOMINATED if discrete.problem.iteration else _NEARLY_FIRST_ORDER
    return is_weak | (_spacing(discrete) * np.hypot(*operator.b) / 2 > limit * (trace - least))


def _spacing(discrete: DiscreteProblem) -> Floats:
    return discrete.once("spacing", lambda: node_spacing(discrete.space)[discrete.free])
