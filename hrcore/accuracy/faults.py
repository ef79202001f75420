"""The search for faults that an answer shares with its witnesses."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hrcore.accuracy.long_runs import Activity, LongRun, false_decay, long_steps, tipped
from hrcore.accuracy.solvability import resonance
from hrcore.accuracy.solved import Fault, Solved
from hrcore.accuracy.thin_in_u import find_spikes, pinned_front
from hrcore.accuracy.witness import Answer, Witness, witness
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.method import Method
from hrcore.method.time import Film, Frame
from hrcore.problems.data import Data

_PLACES = 6  # at which a formula in u, x and y is looked at


class FaultSearch:
    """It starts before the witnesses are computed, so that it can `watch` the refined one's time steps."""

    def __init__(self, problem: Problem, data: Data, answer: Answer, method: Method, solved: Solved) -> None:
        self.problem, self.answer, self.method, self.solved = problem, answer, method, solved
        self.time = None if answer.times is None else float(answer.times[-1])
        self._frames, self._activity = self._frames_so_far(), Activity()
        self._by_time, self._widest_gap = {frame.time: frame for frame in self._frames}, 0.0
        values = np.append(answer.values, [(last.low, last.high) for last in self._frames[-1:]])
        self.whole_range = float(np.ptp(values))  # in time, of the whole run
        self._spikes = find_spikes(
            data.at_time(self.time or 0.0).in_u,
            answer.space.mesh.random_points(_PLACES) if data.in_u else answer.space.nodes,
            values.min(),
            values.max(),
        )

    def _frames_so_far(self) -> list[Frame]:
        film = self.solved.solution
        if not (self.time and isinstance(film, Film)):
            return []
        last = film.at(self.solved.discrete, self.time)
        return [*(frame for frame in film.frames if frame.time < last.time), last]

    def watch(self, before: Frame, after: Frame) -> None:
        self._activity.add(before, after)
        if own := self._by_time.get(after.time):
            vertices = len(self.answer.space.mesh.vertices)  # which are the first nodes on both meshes
            gap = np.abs(after.values[:vertices] - own.values[:vertices]).mean()
            self._widest_gap = max(self._widest_gap, float(gap))
        for spikes in self._spikes:
            spikes.add_step(before.values, after.values)

    def faults(self, witnesses: list[Witness], error: float) -> Iterator[Fault | None]:
        """The refined witness comes first. The witnesses put the answer's error at `error`."""
        refined = witnesses[0].whole
        yield from (spikes.fault(refined) for spikes in self._spikes)
        if (
            self.problem.equation.iteration
            and self.problem.equation.allows_negative_c
            and self.problem.uses_value
        ):
            with suppress(InputError):
                yield pinned_front(self.problem, refined, self.time)
        if self.time is None:
            yield resonance(self.solved, self.answer, witnesses)
        elif self.time:
            yield from self._of_the_run(error)

    def _of_the_run(self, error: float) -> Iterator[Fault | None]:
        assert self.answer.times is not None
        run = LongRun(self.solved.discrete, self.answer.times, self._frames)
        is_long = run.has_long_steps()
        check = run.with_short_steps() if is_long else None
        fault = long_steps(run, check, least=1.5 * error)
        yield fault if is_long else tipped(run, self._widest_gap, error)
        # Chosen steps, too, grow long once u is at rest, and can miss a growth from next to nothing.
        if not (is_long and fault.size) and run.rests_unstably():
            yield fault._replace(size=np.inf)
        if not run.has_thin_diffusion():
            return
        if not is_long:
            yield false_decay(Activity(run.frames), self._activity, run.frames[-1])
        elif check and not fault.size and self.solved.discrete.scheme.is_monotone:
            # Long steps decay too quickly on any mesh, so the meshes are compared with the short ones.
            refined, finer = Activity(), replace(self.answer, times=check.times).refined()
            with suppress(InputError, SolveError):
                witness(self.problem, finer, self.method.refined_check(self.problem), watch=refined.add)
                yield false_decay(Activity(check.frames), refined, check.last)
