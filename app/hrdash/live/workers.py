"""A few threads that all visitors share, in lanes, so that large work never queues in front of small."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from enum import Enum
from functools import cache
from typing import Any

_REST, _LONGEST_REST_SECONDS = 3, 5
# When, and for whom, the latest small jobs were asked for.
_small_jobs: deque[tuple[float, int]] = deque(maxlen=100)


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


# On a busy machine a thread of the lowest priority can stall all others while it holds Python's interpreter
# lock. So that is only for large work, which is mostly done without the lock.
_NICENESS = dict.fromkeys((Lane.MEDIUM, Lane.ESTIMATE, Lane.CURE, Lane.SMALL_STUDY), 5)
_NICENESS |= dict.fromkeys((Lane.LARGE, Lane.LARGE_STUDY), 19)


def submit(lane: Lane, visitor: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    if lane is Lane.SMALL:
        _small_jobs.append((time.monotonic(), visitor))
    if lane in (Lane.SMALL_STUDY, Lane.LARGE_STUDY):
        return _executor(lane).submit(_then_rest, visitor, function, *arguments)
    return _executor(lane).submit(function, *arguments)


def _then_rest(visitor: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """A low priority does not keep a study off Python's interpreter lock, so it rests while others work."""
    start = time.monotonic()
    result = function(*arguments)
    if any(when > start - 1 and who != visitor for when, who in _small_jobs.copy()):
        time.sleep(min(_REST * (time.monotonic() - start), _LONGEST_REST_SECONDS))
    return result


@cache
def _executor(lane: Lane) -> ThreadPoolExecutor:
    threads = 2 if lane is Lane.SMALL else 1
    return ThreadPoolExecutor(threads, f"hrdash-{lane.value}", _give_way, (_NICENESS.get(lane, 0),))


def _give_way(niceness: int) -> None:
    # Only on Linux is a priority the thread's own.
    if sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, max(niceness, os.getpriority(os.PRIO_PROCESS, thread)))
