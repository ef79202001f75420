"""Runs in time whose answer and witnesses agree only because all of them have been damped.

An L-stable step damps whatever it cannot follow, and that includes growth and rotation. Monotone rows add a
diffusion of their own. Over a long run, either can leave nothing of the solution on any mesh.
"""

from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from hrcore.accuracy.solvability import feeding_rate
from hrcore.accuracy.solved import Fault
from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.streams import outcome
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Linearisation
from hrcore.method.solution import LinearSolver
from hrcore.method.system import DiscreteProblem
from hrcore.method.system.discrete import Stage
from hrcore.method.time import Film, Frame, iterate_at, record
from hrcore.method.time.marching import chosen_steps

# A step follows growth or rotation while its length times their rate is below this. Up to about three times
# as much, the halved steps of the refined witness still show the error.
_FOLLOWED = 2.0
# A run that checks long steps need only be right to a percent, and is given up after so many steps.
_CHECK_CAUTION, _MOST_CHECK_STEPS = 1 / 25, 1000
_FAR_APART = 0.15  # of the range
_LOOKS = 6  # frames at which the rates are looked at
# Rates of decay on two meshes are extrapolated as for an error of order 0.6, which is cautious for order 1.
_EXTRAPOLATION = 2.0


class LongRun:
    """The run that led to an answer. `times` are its steps, and `frames` some of their ends."""

    def __init__(self, discrete: DiscreteProblem, times: Floats, frames: list[Frame]) -> None:
        self.discrete, self.times, self.frames = discrete, times, frames
        is_changing = discrete.problem.iteration or getattr(discrete.problem.evolution, "at", None)
        looks = np.unique(np.linspace(len(frames) - 1, 0, _LOOKS if is_changing else 1).astype(int))
        self._linearised = [iterate_at(discrete, frames[look]) for look in looks]
        self._spacing = np.sqrt(np.median(discrete.space.mesh.areas)) / discrete.space.degree

    def has_long_steps(self) -> bool:
        """Whether equal steps may have missed growth or rotation. Chosen steps follow what u shows of it."""
        evolution = self.discrete.problem.evolution
        rate = max(max(_growth(step.given_by), self._rotation(step.given_by)) for _, step in self._linearised)
        return bool(evolution and evolution.steps) and rate * np.diff(self.times).max() > _FOLLOWED

    def may_grow(self) -> bool:
        """Whether u feeds itself strongly enough, at some time, to blow up a small error."""
        return max(_growth(step.given_by) for _, step in self._linearised) * self.times[-1] > _FOLLOWED

    def has_thin_diffusion(self) -> bool:
        """Whether the drift outweighs the diffusion within a cell, so that the mesh may add its own."""
        return any(
            (np.hypot(*each.b) * self._spacing > symmetric.trace(each.a) / 2).any()
            for each in (step.given_by.operator for _, step in self._linearised)
            if each.b is not None
        )

    def with_short_steps(self) -> Film | None:
        """The same run with steps that are chosen by their error; None if that takes too many, or fails."""
        most = max(_MOST_CHECK_STEPS, 2 * len(self.times))
        frames = chosen_steps(self.discrete, self.frames[0], self.times[-1], _CHECK_CAUTION)
        try:
            film = outcome(record(islice(frames, most)))
        except (InputError, SolveError):
            return None
        return film if len(film.times) < most else None

    def rests_unstably(self) -> bool:
        """Whether a mode grows at the end, and far more quickly than the last step can follow."""
        (now, step), last = self._linearised[-1], self.frames[-1]
        rate = _FOLLOWED / np.diff(self.times[-3:]).max()
        if _growth(step.given_by) <= rate or np.array_equal(self.frames[0].values, last.values):
            return False
        # With `rate` added to c, a positive source has a positive response just if no mode grows faster.
        system = now.at_stage(last.time, Stage(rate, last.values)).system(step.given_by)
        assert system.mass is not None
        source = system.mass @ np.ones(len(last.values))
        try:
            response = LinearSolver()(system.for_correction(source), None, 1e-3)
        except SolveError:
            return True
        return bool(response.min() < -0.2 * np.abs(response).max())

    def _rotation(self, linear: Linearisation) -> float:
        """How quickly the drift turns the shortest wave that the mesh shows and diffusion does not remove."""
        if linear.operator.b is None:
            return 0.0
        speed, diffusion = np.hypot(*linear.operator.b), symmetric.trace(linear.operator.a)
        return _per_time(speed**2 / (speed * self._spacing + 2 * diffusion + 1e-300), linear)


def _growth(linear: Linearisation) -> float:
    return _per_time(feeding_rate(linear), linear)


def _per_time(term: Floats, linear: Linearisation) -> float:
    """The largest ratio of a term to the factor of u_t."""
    assert linear.inertia is not None
    return float((term / np.where(linear.inertia > 0, linear.inertia, np.inf)).max(initial=0))


def long_steps(run: LongRun, check: Film | None, least: float) -> Fault:
    """For a run whose steps are in doubt. `check` has short ones, and errors below `least` are known."""
    evolution, length = run.discrete.problem.evolution, np.diff(run.times).max()
    remedy = (
        "raise steps, or leave it out" if evolution and evolution.steps else "set steps to a large number"
    )
    size = np.inf if check is None else float(np.abs(check.last.values - run.frames[-1].values).max())
    return Fault(
        f"time steps of {length:.3g} are too long to follow the growth or the rotation in the equation, and "
        f"damp it instead; {remedy}",
        size if size > least else 0.0,
    )


def tipped(run: LongRun, widest_gap: float, error: float) -> Fault | None:
    """Past an unstable state, the sign of a small error can decide where u ends. Two meshes share that sign.

    The finer one has less of it, and so leaves later. For a while the two are then far apart all over the
    domain: `widest_gap` is their largest mean distance, and `error` is what they show at the end.
    """
    whole = run.frames[-1].high - run.frames[-1].low
    if widest_gap <= max(_FAR_APART * whole, 3 * error) or not run.may_grow():
        return None
    return Fault(
        "it passes near an unstable state, and leaves that at another time on a finer mesh, so the mesh's "
        "own errors may have decided where it ends; raise the degree, or refine the mesh",
        2 * whole,
    )


class Activity:
    """When a run's changes take place, on average. For a decay like exp(−kt), that time is 1/k."""

    def __init__(self, frames: Sequence[Frame] = ()) -> None:
        self._total = self._moment = 0.0
        for before, after in pairwise(frames):
            self.add(before, after)

    def add(self, before: Frame, after: Frame) -> None:
        change = float(np.abs(after.rate).mean()) * (after.time - before.time)
        self._total += change
        self._moment += change * (before.time + after.time) / 2

    @property
    def decay_rate(self) -> float:
        return self._total / self._moment if self._moment else 0.0


def false_decay(own: Activity, refined: Activity, last: Frame) -> Fault | None:
    """A run that has come to rest, and takes much longer to do so on the refined mesh."""
    coarse, fine = own.decay_rate * last.time, refined.decay_rate * last.time
    if coarse < 4 or coarse < 1.2 * fine:
        return None
    true = max(fine - _EXTRAPOLATION * (coarse - fine), 0)
    return Fault(
        f"it dies away {coarse / max(fine, 1e-300):.2g} times as fast as on a finer mesh, so it is damped by "
        "the mesh and not by the equation; turn repair off and raise the degree, or refine the mesh",
        (last.high - last.low) * float(np.exp(-true) - np.exp(-fine)),
    )
