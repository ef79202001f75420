"""What a worker does to bring a case to the page: its refinements or time steps, a few at a time."""

import time
from collections.abc import Iterator
from contextlib import suppress

from hrcore import Case, InputError, Result, SolveError

_SECONDS_BETWEEN_FRAMES, _MOST_FRAMES = 0.4, 64


class Run:
    """A case on its way to its result. `latest` is a refinement or a frame, and at last the result."""

    def __init__(self, case: Case) -> None:
        self.whole = self.latest = Result(case)
        self.refinements: list[Result] = []
        self.frames: list[Result] = []  # some of those so far, evenly spread
        self._steps = self._refine() if case.tolerance else self._march()
        self.advance()

    @property
    def is_done(self) -> bool:
        return self.latest is self.whole

    def advance(self) -> None:
        self.latest = with_signs(next(self._steps, self.whole))

    def _refine(self) -> Iterator[Result]:
        for result in self.whole.refinements():
            self.refinements = [*self.refinements, result]
            yield result

    def _march(self) -> Iterator[Result]:
        if not self.whole.problem.evolution:
            return
        due, stride, unseen = time.monotonic() + _SECONDS_BETWEEN_FRAMES, 1, None
        try:
            for step, frame in enumerate(self.whole.frames()):
                if step % stride == 0:
                    self.frames = [*self.frames, frame]
                if len(self.frames) > _MOST_FRAMES:
                    self.frames, stride = self.frames[::2], 2 * stride
                unseen = frame if step else None
                if time.monotonic() > due:
                    yield frame
                    due, unseen = time.monotonic() + _SECONDS_BETWEEN_FRAMES, None
        except (InputError, SolveError):
            if unseen:  # The last frame shows what went wrong, if it can be drawn at all.
                with suppress(InputError, SolveError):
                    yield with_signs(unseen)
            raise
        self.frames = []


def located(result: Result, frames: list[Result], iterate: int | None, moment: float | None) -> Result:
    """The result at an iterate or a time, if it has that. An unfinished run has only its `frames`."""
    if result.history and iterate is not None and 0 <= iterate < len(result.history.steps) - 1:
        return with_signs(result.at_step(iterate))
    if result.time is None or moment is None or moment >= result.time:
        return result
    if frames:
        return with_signs(min(frames, key=lambda frame: abs((frame.time or 0) - moment)))
    return with_signs(result.at_time(max(moment, 0)))


def with_signs(result: Result) -> Result:
    """Touch all that the event loop may later read, so that it never computes."""
    _ = result.problem, result.history, result.system, result.sign_figures(), result.notices
    return result
