"""Threads that all visitors share, in lanes, so that large work never queues in front of small.

A lane is only a guess at a job's cost. A job that outlasts its lane's patience gives its place to the next,
and goes on in the gaps that other visitors leave. One that nobody waits for stops at its next checkpoint.
"""

import asyncio
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum
from functools import cache, partial
from typing import Any, Generic, TypeVar

from hrcore.common.checkpoints import Abandoned, supervised
from hrcore.method.time import checking_steps
from hrcore.pipeline.sizes import check_steps
from hrdash.settings import settings

T = TypeVar("T")

# Long work rests this many times as long as it works, while another visitor has asked for something lately.
_REST, _LONGEST_REST_SECONDS, _LATELY_SECONDS = 3, 5, 2


class Lane(Enum):
    """A queue for jobs of about one cost. A case's lane is SMALL, MEDIUM or LARGE, and gives the others."""

    PAGE = "page"  # building a tab's plots
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"
    FIGURES = "figures"  # of a small case's matrix, beside its pictures
    ESTIMATE = "estimate"  # of a small case's error, which must not hold up the visitor's next case
    CURE = "cure"
    SMALL_STUDY = "small study"
    LARGE_STUDY = "large study"

    @property
    def for_figures(self) -> "Lane":
        return Lane.FIGURES if self is Lane.SMALL else self

    @property
    def for_estimate(self) -> "Lane":
        return Lane.ESTIMATE if self is Lane.SMALL else self

    @property
    def for_cure(self) -> "Lane":
        """A cure's trials may be far larger than the case itself."""
        return Lane.LARGE if self is Lane.LARGE else Lane.CURE

    @property
    def for_study(self) -> "Lane":
        return Lane.SMALL_STUDY if self is Lane.SMALL else Lane.LARGE_STUDY


@dataclass(frozen=True)
class _Rules:
    places: int  # how many jobs run at once
    patience: float  # seconds, after which a job is long and gives up its place
    threads: int  # for the places and the long jobs together, which bounds their memory
    niceness: int


# On a busy machine a thread of the lowest priority can stall all others while it holds Python's interpreter
# lock. So that is only for large work, which is mostly done without the lock.
_RULES = {
    Lane.PAGE: _Rules(1, 60, 1, 0),
    Lane.SMALL: _Rules(2, 1, 64, 0),
    Lane.MEDIUM: _Rules(1, 5, 8, 5),
    Lane.LARGE: _Rules(1, 30, 2, 19),
    Lane.FIGURES: _Rules(1, 1, 32, 0),
    Lane.ESTIMATE: _Rules(1, 2, 32, 5),
    Lane.CURE: _Rules(1, 5, 4, 5),
    Lane.SMALL_STUDY: _Rules(1, 2, 32, 5),
    Lane.LARGE_STUDY: _Rules(1, 30, 2, 19),
}
# While a crowd arrives, everybody's first pictures go before anybody's estimate or study.
_CROWD, _LONGEST_WAIT_FOR_A_CROWD_SECONDS = 4, 15
_AFTER_A_CROWD = (Lane.ESTIMATE, Lane.CURE, Lane.SMALL_STUDY)
# The time and the visitor of each recent request for quick work. The threads only read it.
_requests: list[tuple[float, int]] = []
_long_jobs: set["Job[Any]"] = set()
# The same for each recent visitor whose page was sent, or whose browser connected.
_arrivals: list[tuple[float, int]] = []


def note_arrival(visitor: int) -> None:
    """A visitor's page is being built or drawn."""
    _arrivals[:] = [*_arrivals[-100:], (time.monotonic(), visitor)]
    _ask_others_to_rest(visitor)


def is_crowd_arriving() -> bool:
    """Whether several visitors have come lately, as at the start of a lecture."""
    return len({who for when, who in _arrivals if when > time.monotonic() - _LATELY_SECONDS}) >= _CROWD


def _ask_others_to_rest(visitor: int) -> None:
    """Have the long work of all other visitors rest for a moment."""
    _requests[:] = [*_requests[-100:], (time.monotonic(), visitor)]


class Job(Generic[T]):
    """One call of a function in a worker. `visitor` is any number that tells visitors apart."""

    def __init__(self, lane: Lane, visitor: int, call: Callable[[], T]) -> None:
        self._lane, self._visitor, self._call = lane, visitor, call
        self._unwanted = threading.Event()

    async def start(self) -> Future[T]:
        """Wait for a place in the lane, and begin."""
        loop = asyncio.get_running_loop()
        places, deadline = _places(loop, self._lane), time.monotonic() + _LONGEST_WAIT_FOR_A_CROWD_SECONDS
        while self._lane in _AFTER_A_CROWD and is_crowd_arriving() and time.monotonic() < deadline:
            await asyncio.sleep(0.2)
        await places.acquire()
        if self._lane in (Lane.SMALL, Lane.PAGE):
            _ask_others_to_rest(self._visitor)
        future = _executor(self._lane).submit(self._run)
        left = loop.create_future()
        left.add_done_callback(lambda _: places.release())

        def leave() -> None:
            patience.cancel()
            if not left.done():
                left.set_result(None)

        patience = loop.call_later(_RULES[self._lane].patience, leave)
        future.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(leave))
        return future

    def abandon(self) -> None:
        self._unwanted.set()

    def _run(self) -> T:
        self._began = self._rested = time.monotonic()
        within_limit = partial(check_steps, max_nodes=settings().max_nodes)
        try:
            with supervised(self._at_checkpoint), checking_steps(within_limit):
                value = self._call()
            # A study is many short jobs, which together take long, so it rests after each.
            if self._lane in (Lane.SMALL_STUDY, Lane.LARGE_STUDY):
                self._rest()
            return value
        finally:
            _long_jobs.discard(self)

    def _at_checkpoint(self) -> None:
        if time.monotonic() - self._began > _RULES[self._lane].patience:
            _long_jobs.add(self)
            self._rest()
        if self._unwanted.is_set():
            raise Abandoned

    def _rest(self) -> None:
        """Sleep in proportion to the work done since the last rest, so that other visitors get their turn.

        A low priority is not enough, since a thread of any priority can hold Python's interpreter lock.
        """
        now, long_jobs = time.monotonic(), _long_jobs.copy()
        if any(when > now - _LATELY_SECONDS and who != self._visitor for when, who in _requests.copy()):
            rest = _REST * max(len(long_jobs), 1)
        else:  # The long jobs of a lane share the time that one job would have.
            rest = sum(job._lane is self._lane for job in long_jobs - {self})
        self._unwanted.wait(min(rest * (now - self._rested), _LONGEST_REST_SECONDS))
        self._rested = time.monotonic()


@cache
def _places(loop: asyncio.AbstractEventLoop, lane: Lane) -> asyncio.Semaphore:
    return asyncio.Semaphore(_RULES[lane].places)


@cache
def _executor(lane: Lane) -> ThreadPoolExecutor:
    """The lane's pool, which starts a thread only when none is idle."""
    rules = _RULES[lane]
    return ThreadPoolExecutor(rules.threads, f"hrdash-{lane.value}", _lower_priority, (rules.niceness,))


def _lower_priority(niceness: int) -> None:
    # Only on Linux is a priority the thread's own.
    if sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, max(niceness, os.getpriority(os.PRIO_PROCESS, thread)))
