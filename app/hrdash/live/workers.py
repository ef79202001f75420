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
    PAGE = "page"  # building a tab's plots
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"
    ESTIMATE = "estimate"  # of a small case's error, which must not hold up the visitor's next case
    CURE = "cure"
    SMALL_STUDY = "small study"
    LARGE_STUDY = "large study"

    @property
    def for_estimate(self) -> "Lane":
        return Lane.ESTIMATE if self is Lane.SMALL else self

    @property
    def for_study(self) -> "Lane":
        return Lane.SMALL_STUDY if self is Lane.SMALL else Lane.LARGE_STUDY


@dataclass(frozen=True)
class _Rules:
    places: int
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
    Lane.ESTIMATE: _Rules(1, 2, 32, 5),
    Lane.CURE: _Rules(1, 5, 4, 5),
    Lane.SMALL_STUDY: _Rules(1, 2, 32, 5),
    Lane.LARGE_STUDY: _Rules(1, 30, 2, 19),
}
# When, and for whom, something quick was asked for lately. The threads only read it.
_requests: list[tuple[float, int]] = []
_long_jobs: set["Job[Any]"] = set()


def ask_for_way(visitor: int = 0) -> None:
    """Have the long work of all other visitors rest for a moment."""
    _requests[:] = [*_requests[-100:], (time.monotonic(), visitor)]


class Job(Generic[T]):
    """A call for a visitor, who is named by any number."""

    def __init__(self, lane: Lane, visitor: int, call: Callable[[], T]) -> None:
        self._lane, self._visitor, self._call = lane, visitor, call
        self._unwanted = threading.Event()

    async def start(self) -> Future[T]:
        """Wait for a place in the lane, and begin."""
        loop = asyncio.get_running_loop()
        places = _places(loop, self._lane)
        await places.acquire()
        if self._lane in (Lane.SMALL, Lane.PAGE):
            ask_for_way(self._visitor)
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
            if self._lane in (Lane.SMALL_STUDY, Lane.LARGE_STUDY):  # A study is long, if none of its jobs is.
                self._give_way()
            return value
        finally:
            _long_jobs.discard(self)

    def _at_checkpoint(self) -> None:
        if time.monotonic() - self._began > _RULES[self._lane].patience:
            _long_jobs.add(self)
            self._give_way()
        if self._unwanted.is_set():
            raise Abandoned

    def _give_way(self) -> None:
        """A low priority does not keep work off Python's interpreter lock, so it rests."""
        now, long_jobs = time.monotonic(), _long_jobs.copy()
        if any(when > now - _LATELY_SECONDS and who != self._visitor for when, who in _requests.copy()):
            rest = _REST * max(len(long_jobs), 1)
        else:  # Together, a lane's long jobs still take no more than one would.
            rest = sum(job._lane is self._lane for job in long_jobs - {self})
        self._unwanted.wait(min(rest * (now - self._rested), _LONGEST_REST_SECONDS))
        self._rested = time.monotonic()


@cache
def _places(loop: asyncio.AbstractEventLoop, lane: Lane) -> asyncio.Semaphore:
    return asyncio.Semaphore(_RULES[lane].places)


@cache
def _executor(lane: Lane) -> ThreadPoolExecutor:
    """It starts a thread only when none is idle."""
    rules = _RULES[lane]
    return ThreadPoolExecutor(rules.threads, f"hrdash-{lane.value}", _lower_priority, (rules.niceness,))


def _lower_priority(niceness: int) -> None:
    # Only on Linux is a priority the thread's own.
    if sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, max(niceness, os.getpriority(os.PRIO_PROCESS, thread)))
