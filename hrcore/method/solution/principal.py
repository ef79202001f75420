"""A start for a principal eigenpair: a solution of one sign, and the constant for which there is one."""

from dataclasses import replace

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import SolveError
from hrcore.method.equations import Derivatives
from hrcore.method.solution.linear import LinearSolver
from hrcore.method.system import DiscreteProblem, System
from hrcore.method.system.schemes import Nodal

_MOST_STEPS, _SETTLED, _REDUCTION = 25, 1e-5, 1e-7
# Below this share of its peak, u is too faint for a ratio of two iterates to be trusted.
_FAINT = 1e-3
# The shift stops this far short of a bound that holds only for monotone matrices.
_CAUTION = 0.95
_ILL_CONDITIONED = (
    "Inverse iteration met a singular matrix. The principal eigenvalue may not be simple, or be too "
    "sensitive to compute, as it is under a very strong drift."
)


def mound(discrete: DiscreteProblem, solver: LinearSolver, initial: Floats | None) -> Derivatives:
    """A start for a scheme with viscosity. `initial` gives only the sign, since it may be flat."""
    plain = discrete.with_scheme(Nodal())
    sign = np.sign(_scaled_start(plain, solver, initial).sum())
    return discrete.recovery.derivatives(sign * np.abs(_scaled_start(plain, solver, None)))


def inverse_iteration(discrete: DiscreteProblem, solver: LinearSolver, initial: Floats | None) -> Derivatives:
    """Newton's method alone may find any eigenpair, and this brings it near the principal one.

    Each step is Newton's, but about a constant `shift` that is held on the stable side of the eigenvalue.
    For a linear operator that is inverse iteration. The ratios of two iterates then bound the eigenvalue
    (Collatz and Wielandt), and the shift follows the nearer bound (Noda). `initial` chooses the sign.
    """
    first, form, free = discrete.equation.start, discrete.equation.from_guess[0].name, discrete.free
    assert first
    values = _scaled_start(discrete, solver, initial)
    linear = discrete.linearise(form, values, discrete.start(first.name), 0.0)
    if not linear.is_finite:
        raise SolveError("The equation has no value at the start; give another in initial.")
    shift, last, sign = _stable_shift(discrete.system(linear), values), values, np.sign(values.sum())
    for _ in range(_MOST_STEPS):
        checkpoint()
        tangent = discrete.linearise(form, values, replace(linear, sense=0), shift)
        if not tangent.is_finite:  # The step has left the equation's domain, so it is halved.
            values = (values + last) / 2
            continue
        linear, last = tangent, values
        try:
            following = solver(system := discrete.system(linear), values, _REDUCTION)
        except SolveError:
            raise SolveError(_ILL_CONDITIONED) from None
        seen = free[np.abs(following[free]) > _FAINT * np.abs(following).max()]
        gap, ratios = system.imbalance(following) - shift, values[seen] / following[seen]
        values = sign * following / _peak(following[free])  # A shift past the eigenvalue flips the sign.
        diffusion = symmetric.trace(linear.operator.a).mean() / discrete.sites.extent**2
        if abs(gap) * np.ptp(ratios) <= _SETTLED * (abs(shift) + diffusion / np.abs(linear.response).max()):
            return discrete.derivatives(values, linear.walls)
        shift += _CAUTION * gap * np.clip(ratios.min(), 0, 1)
    return discrete.derivatives(last, linear.walls)


def _scaled_start(discrete: DiscreteProblem, solver: LinearSolver, initial: Floats | None) -> Floats:
    """A function of one sign with max |u| = 1: `initial`, or else the solution of an easy equation."""
    first, free = discrete.equation.start, discrete.free
    assert first
    values = solver(discrete.system(discrete.start(first.name))) if initial is None else initial
    if not (peak := _peak(values[free])):
        raise SolveError("The start is zero, but max |u| is to be 1; give another in initial.")
    is_either_sign = initial is None and first.name == "raised" and not discrete.g.any()
    return np.abs(values) / (abs(peak) if is_either_sign else peak)


def _peak(values: Floats) -> float:
    return float(values[np.abs(values).argmax()])


def _stable_shift(system: System, values: Floats) -> float:
    """The constant nearest 0 at which no row sums to less than zero. The system is that at 0."""
    assert system.response is not None
    u = values[system.free]
    slopes = np.divide(system.response, u, out=np.zeros(len(u)), where=np.abs(u) > _FAINT)
    direction = np.sign(slopes.sum())
    helped = direction * slopes > _FAINT * np.abs(slopes).mean()
    needed = -np.broadcast_to(system.row_sums, len(u))[helped] / np.abs(slopes[helped])
    return float(direction * needed.max(initial=0))
