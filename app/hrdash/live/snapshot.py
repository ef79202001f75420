"""What the page knows of one case at one time. Every picture, file, link and pin is made from a snapshot."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from hrcore import Case, InputError, Result, SolveError
from hrdash.live.admission import lane_for, within_limit
from hrdash.live.workers import Lane

_SECONDS_BETWEEN_FRAMES, _MOST_FRAMES = 0.4, 64


class Moment(NamedTuple):
    """Where in a result to look. None means the last mesh, the last iterate, and the end time."""

    refinement: int | None = None
    iterate: int | None = None
    time: float | None = None


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A case, its result, and the moment of it that is shown.

    A worker has computed the mesh, the matrix and the signs of both results, for the event loop to read.
    """

    case: Case  # as it was asked for
    result: Result  # until the run is finished, its latest mesh or time step
    shown: Result  # the result at `moment`
    moment: Moment
    is_finished: bool
    refinements: tuple[Result, ...] = ()  # with a tolerance, the result on each mesh so far
    frames: tuple[Result, ...] = ()  # until a run in time is finished, some of its steps, evenly spread

    @property
    def is_refining(self) -> bool:
        return bool(self.refinements) and not self.is_finished

    @property
    def is_stepping(self) -> bool:
        return bool(self.frames)

    @cached_property
    def lane(self) -> Lane:
        """The lane for work on this result."""
        return lane_for(self.result.case, len(self.result.nodes))

    def at(self, moment: Moment) -> "Snapshot":
        """The same, showing another moment. What the result lacks of that moment becomes None."""
        shown, (refinement, iterate, now) = self.result, moment
        if refinement is not None and 0 <= refinement < len(self.refinements):
            shown = self.refinements[refinement]
        if len(shown.nodes) == len(self.result.nodes):
            shown, refinement = self.result, None
        if shown.history and iterate is not None and 0 <= iterate < len(shown.history.steps) - 1:
            shown, now = shown.at_step(iterate), None
        elif shown.time is None or now is None or now >= shown.time:
            now = None
        elif self.frames:
            shown = min(self.frames, key=lambda frame: abs((frame.time or 0) - (moment.time or 0)))
        else:
            shown = shown.at_time(now := max(now, 0))
        return replace(self, shown=_assembled(shown), moment=Moment(refinement, shown.step, now))


def snapshots(case: Case) -> Iterator[Snapshot]:
    """A case on its way to its result: each refinement, or a time step now and then, and last the result."""

    def of(result: Result, frames: tuple[Result, ...] = ()) -> Snapshot:
        return Snapshot(case, _assembled(result), result, Moment(), result is whole, refinements, frames)

    whole = Result(within_limit(case))
    refinements: tuple[Result, ...] = ()
    if case.tolerance:
        for result in whole.refinements():
            refinements += (result,)
            yield of(result)
    elif whole.problem.evolution:
        for frame, frames in _some_frames(whole):
            yield of(frame, frames)
    yield of(whole)


def finished_snapshot(case: Case) -> Snapshot:
    """The last of `snapshots`."""
    return next(snapshot for snapshot in snapshots(case) if snapshot.is_finished)


def _some_frames(whole: Result) -> Iterator[tuple[Result, tuple[Result, ...]]]:
    """The latest time step now and then, with those that are kept for the time slider."""
    due, stride, unseen = time.monotonic() + _SECONDS_BETWEEN_FRAMES, 1, None
    kept: tuple[Result, ...] = ()
    try:
        for step, frame in enumerate(whole.frames()):
            if step % stride == 0:
                kept += (frame,)
            if len(kept) > _MOST_FRAMES:
                kept, stride = kept[::2], 2 * stride
            unseen = frame if step else None
            if time.monotonic() > due:
                yield frame, kept
                due, unseen = time.monotonic() + _SECONDS_BETWEEN_FRAMES, None
    except (InputError, SolveError):
        if unseen:  # The last frame shows what went wrong, if it can be drawn at all.
            with suppress(InputError, SolveError):
                yield _assembled(unseen), kept
        raise


def _assembled(result: Result) -> Result:
    """The result, with all that the event loop reads already computed. The loop serves every visitor."""
    _ = result.problem, result.history, result.system, result.sign_figures(), result.notices
    return result
